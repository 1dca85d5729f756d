"""The best trade of a block of jobs on rigid lines, where a run shifts as a whole.

A trade is costed in full only if it adds little setup time and its lower bound shows a gain.
"""

import numpy as np

from ..compiling.compiler import kernel
from ..rules.layout import Index, Long, Shop
from .lines import Lines
from .trades import NO_TRADE, Trade, change_of, has_room, rigid_change

_LONGEST_GUEST = 2  # jobs that go to another line together


@kernel
def added_setup(shop: Shop, lines: Lines, at: int, family: int) -> int:
    """Return how much longer a place's setup gets if it follows this family."""
    place = lines.places[Index(at)]
    return Long(shop.setups[Index(place.setup_row + family)]) - place.setup


@kernel
def shift_behind(shop: Shop, lines: Lines, first: int, ahead: int, its_shift: int) -> int:
    """Return how far the run from ``first`` moves if it follows the place ``ahead``, shifted."""
    place = lines.places[Index(ahead)]
    gap = place.end + its_shift - lines.places[Index(first - 1)].end
    return gap + added_setup(shop, lines, first, place.family)


@kernel
def rigid_bound(lines: Lines, first: int, stop: int, shift: int) -> int:
    before, through = lines.places[Index(first - 1)], lines.places[Index(stop - 1)]
    return max(shift * (through.slope_to - before.slope_to), before.price_to - through.price_to)


@kernel
def change_within(shop: Shop, lines: Lines, trade: Trade, last: int, bar: int) -> int:
    """Return a trade's change in cost on one line, or at least ``bar`` if it is not below that."""
    first, cut, resume, stop = trade
    later = shift_behind(shop, lines, resume, first - 1, 0)
    between, ahead, shift = Long(0), stop - 1, later
    if cut < resume:
        between = shift = shift_behind(shop, lines, cut, ahead, shift)
        ahead = resume - 1
    earlier = shift_behind(shop, lines, first, ahead, shift)
    tail = shift_behind(shop, lines, stop, cut - 1, earlier)
    # The run that is delayed has the weakest bound, so it is the first to be costed.
    runs = (
        (first, cut, earlier),
        (resume, stop, later),
        (cut, resume, between),
        (stop, last + 1, tail),
    )
    bounds = (
        rigid_bound(lines, first, cut, earlier),
        rigid_bound(lines, resume, stop, later),
        rigid_bound(lines, cut, resume, between),
        rigid_bound(lines, stop, last + 1, tail),
    )
    added = bounds[0] + bounds[1] + bounds[2] + bounds[3]
    for nth in range(4):
        if added >= bar:
            break
        begin, end, moved = runs[nth]
        added += rigid_change(lines, begin, end, moved) - bounds[nth] if moved else 0
    return added


@kernel
def next_cheap(
    shop: Shop, lines: Lines, goal: int, last: int, row: int, family: int, skip: int, most: int
) -> int:
    """Return the first place from ``goal`` where a block's own two setups add at most ``most``.

    The block has this setup row and last family, and displaces ``skip`` jobs. This is the hot loop.
    """
    at, end = np.uint64(goal), np.uint64(last + 1 - skip)
    while at < end:
        behind = lines.places[at + np.uint64(skip)]
        added = shop.setups[Index(row + lines.places[at - np.uint64(1)].family)] - behind.setup
        if added + shop.setups[Index(behind.setup_row + family)] <= most:
            break
        at += np.uint64(1)
    return Long(at)


@kernel
def best_within(
    shop: Shop, lines: Lines, first: int, stop: int, most_setup: int, reach: int
) -> tuple[int, Trade]:
    """Try the block [first, stop) at every other place on its line, and one job in every swap."""
    places = lines.places
    machine, family = places[first].machine, places[stop - 1].family
    origin, last = lines.lines[machine].origin, lines.lines[machine].last
    best, bar, until = NO_TRADE, Long(0), min(last, stop + reach)
    for swaps in range(2 if stop == first + 1 else 1):
        most = most_setup + places[first].setup
        if stop <= last and not swaps:
            most -= added_setup(shop, lines, stop, places[first - 1].family)
        goal = max(origin, first - reach) if most >= 0 else until
        while goal + swaps <= until:
            goal = next_cheap(
                shop, lines, goal + 1, until, places[first].setup_row, family, swaps, most
            )
            if first - swaps <= goal <= stop:
                continue
            if goal < first:
                trade = Trade(goal, goal + 1 if swaps else first, first, stop)
            else:
                trade = Trade(first, stop, goal if swaps else stop, goal + swaps)
            added = change_within(shop, lines, trade, last, bar)
            if added < bar:
                bar, best = added, trade
    return bar, best


@kernel
def best_between(shop: Shop, lines: Lines, first: int, stop: int, window: int) -> tuple[int, Trade]:
    """Try a short block on the other lines: at their ends, and for short runs near it in time."""
    machine, begin = lines.places[first].machine, lines.places[first - 1].end
    best, bar = NO_TRADE, Long(0)
    for other in range(len(lines.lines) if stop - first <= _LONGEST_GUEST else 0):
        last = lines.lines[other].last
        for goal in range(lines.lines[other].origin + 1, last + 2 if other != machine else 0):
            if goal <= last and abs(lines.places[Index(goal - 1)].end - begin) > window:
                continue
            for after in range(goal, min(goal + _LONGEST_GUEST, last + 1) + 1):
                trade = Trade(first, stop, goal, after)
                added, _ = change_of(shop, lines, trade, bar - 1)
                if added < bar and has_room(lines, trade):
                    bar, best = added, trade
    return bar, best
