"""The best move of a block of jobs among independent machines.

Every move lets two runs of places trade places. A move is costed in full only if it adds little
setup time and its lower bound shows a gain.
"""

from typing import NamedTuple

import numpy as np

from ..compiling.compiler import kernel
from ..rules.layout import Index, Long, Shop
from ..rules.placing import duration_of, setup_time, step_of
from .sequences import Lines, added_setup, change, least_change, shift_behind

_LONGEST_TRADE = 2


class Trade(NamedTuple):
    """The runs [first, cut) and [resume, stop). On one machine, the first is the earlier."""

    first: int
    cut: int
    resume: int
    stop: int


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
        least_change(lines, first, cut - 1, earlier),
        least_change(lines, resume, stop - 1, later),
        least_change(lines, cut, resume - 1, between),
        least_change(lines, stop, last, tail),
    )
    added = bounds[0] + bounds[1] + bounds[2] + bounds[3]
    for nth in range(4):
        if added >= bar:
            break
        begin, end, moved = runs[nth]
        added += change(lines, begin, end - 1, moved) - bounds[nth]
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
    shop: Shop, lines: Lines, first: int, stop: int, most_setup: int
) -> tuple[int, Trade]:
    """Try the block [first, stop) at every other place on its line, and one job in every swap."""
    places = lines.places
    machine, family = places[first].machine, places[stop - 1].family
    origin, last = lines.origins[machine], lines.lasts[machine]
    best, bar = Trade(0, 0, 0, 0), Long(0)
    for swaps in range(2 if stop == first + 1 else 1):
        most = most_setup + places[first].setup
        if stop <= last and not swaps:
            most -= added_setup(shop, lines, stop, places[first - 1].family)
        goal = origin if most >= 0 else last
        while goal + swaps <= last:
            goal = next_cheap(
                shop, lines, goal + 1, last, places[first].setup_row, family, swaps, most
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
def host(
    shop: Shop, lines: Lines, first: int, stop: int, guests: int, guests_stop: int
) -> tuple[bool, int, int]:
    """Put a run from another line where [first, stop) is. Either may be empty.

    Returns whether the guests are eligible, the change in cost up to them, and the rest's shift.
    """
    before, replaced = lines.places[Index(first - 1)], lines.places[Index(stop - 1)]
    end, family, added = Long(before.end), before.family, before.cost_to - replaced.cost_to
    for at in range(guests, guests_stop):
        guest = lines.places[Index(at)]
        pick = lines.picks[guest.operation, before.machine]
        if pick < 0:
            return False, added, end
        step = step_of(shop, guest.operation, pick)
        end += Long(setup_time(shop, step, family)) + duration_of(shop, step)
        family = guest.family
        added += lines.weights[Index(at)] * max(0, end - guest.end + lines.lateness[Index(at)])
    return True, added, end - replaced.end + added_setup(shop, lines, stop, family)


@kernel
def best_between(shop: Shop, lines: Lines, first: int, stop: int, window: int) -> tuple[int, Trade]:
    """Try the block on the other lines: at their ends, and for short runs near it in time."""
    machine, begin = lines.places[first].machine, lines.places[first - 1].end
    own_last, best, bar = lines.lasts[machine], Trade(0, 0, 0, 0), Long(0)
    for other in range(len(lines.lasts)):
        last = lines.lasts[other]
        if other == machine or stop - first > _LONGEST_TRADE:
            continue
        for goal in range(lines.origins[other] + 1, last + 2):
            if goal <= last and abs(lines.places[Index(goal - 1)].end - begin) > window:
                continue
            for after in range(goal, min(goal + _LONGEST_TRADE, last + 1) + 1):
                fits_there, there, shift = host(shop, lines, goal, after, first, stop)
                fits_here, here, own_shift = host(shop, lines, first, stop, goal, after)
                added, bound = here + there, least_change(lines, after, last, shift)
                own_bound = least_change(lines, stop, own_last, own_shift)
                if fits_there and fits_here and added + bound + own_bound < bar:
                    added += change(lines, stop, own_last, own_shift)
                    if added + bound < bar:
                        added += change(lines, after, last, shift)
                        if added < bar:
                            bar, best = added, Trade(first, stop, goal, after)
    return bar, best
