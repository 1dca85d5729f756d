"""The best exchange of a block of jobs on rigid sequences, where a segment shifts as a whole.

An exchange is costed in full only if it adds little setup time and its lower bound shows a gain.
"""

import numpy as np

from ..compiling.compiler import kernel
from ..rules.layout import Index, Long, Shop
from .exchanges import NO_EXCHANGE, Exchange, delta_of, has_room, rigid_delta
from .sequences import Sequences
from .tuning import TUNING


@kernel
def added_setup(shop: Shop, sequences: Sequences, at: int, family: int) -> int:
    """Return how much longer a position's setup gets if it follows this family."""
    position = sequences.positions[Index(at)]
    return Long(shop.setups[Index(position.setup_row + family)]) - position.setup


@kernel
def shift_behind(shop: Shop, sequences: Sequences, first: int, ahead: int, its_shift: int) -> int:
    """Return the shift of the segment from ``first``, if it follows ``ahead``, which shifts too."""
    position = sequences.positions[Index(ahead)]
    gap = position.end + its_shift - sequences.positions[Index(first - 1)].end
    return gap + added_setup(shop, sequences, first, position.family)


@kernel
def rigid_bound(sequences: Sequences, first: int, stop: int, shift: int) -> int:
    before = sequences.positions[Index(first - 1)]
    through = sequences.positions[Index(stop - 1)]
    return max(shift * (through.slope_to - before.slope_to), before.price_to - through.price_to)


@kernel
def delta_within(
    shop: Shop, sequences: Sequences, exchange: Exchange, last: int, best_delta: int
) -> int:
    """Return the delta of an exchange on one machine. It is exact only below ``best_delta``."""
    first, cut, resume, stop = exchange
    later = shift_behind(shop, sequences, resume, first - 1, 0)
    between = Long(0)
    ahead = stop - 1
    shift = later
    if cut < resume:
        between = shift = shift_behind(shop, sequences, cut, ahead, shift)
        ahead = resume - 1
    earlier = shift_behind(shop, sequences, first, ahead, shift)
    tail = shift_behind(shop, sequences, stop, cut - 1, earlier)
    # The segment that is delayed has the weakest bound, so it is the first to be costed.
    segments = (
        (first, cut, earlier),
        (resume, stop, later),
        (cut, resume, between),
        (stop, last + 1, tail),
    )
    bounds = (
        rigid_bound(sequences, first, cut, earlier),
        rigid_bound(sequences, resume, stop, later),
        rigid_bound(sequences, cut, resume, between),
        rigid_bound(sequences, stop, last + 1, tail),
    )
    delta = bounds[0] + bounds[1] + bounds[2] + bounds[3]
    for nth in range(4):
        if delta >= best_delta:
            break
        begin, end, moved = segments[nth]
        delta += rigid_delta(sequences, begin, end, moved) - bounds[nth] if moved else 0
    return delta


@kernel
def next_cheap(
    shop: Shop,
    sequences: Sequences,
    goal: int,
    last: int,
    row: int,
    family: int,
    skip: int,
    most: int,
) -> int:
    """Return the first position from ``goal`` where a block's own two setups add at most ``most``.

    The block has this setup row and last family, and displaces ``skip`` jobs. This is the hot loop.
    """
    at = np.uint64(goal)
    end = np.uint64(last + 1 - skip)
    while at < end:
        behind = sequences.positions[at + np.uint64(skip)]
        delta = (
            shop.setups[Index(row + sequences.positions[at - np.uint64(1)].family)] - behind.setup
        )
        if delta + shop.setups[Index(behind.setup_row + family)] <= most:
            break
        at += np.uint64(1)
    return Long(at)


@kernel
def best_within(
    shop: Shop, sequences: Sequences, first: int, stop: int, most_setup: int, reach: int
) -> tuple[int, Exchange]:
    """Try the block [first, stop) at each other position on its machine, and swaps of one job."""
    positions = sequences.positions
    machine = positions[first].machine
    family = positions[stop - 1].family
    origin = sequences.extents[machine].origin
    last = sequences.extents[machine].last
    best = NO_EXCHANGE
    best_delta = Long(0)
    until = min(last, stop + reach)
    most_swapped = 1 if stop == first + 1 else 0
    for swaps in range(most_swapped + 1):
        most = most_setup + positions[first].setup
        if stop <= last and not swaps:
            most -= added_setup(shop, sequences, stop, positions[first - 1].family)
        goal = max(origin, first - reach) if most >= 0 else until
        while goal + swaps <= until:
            goal = next_cheap(
                shop, sequences, goal + 1, until, positions[first].setup_row, family, swaps, most
            )
            if first - swaps <= goal <= stop:
                continue
            if goal < first:
                exchange = Exchange(goal, goal + 1 if swaps else first, first, stop)
            else:
                exchange = Exchange(first, stop, goal if swaps else stop, goal + swaps)
            delta = delta_within(shop, sequences, exchange, last, best_delta)
            if delta < best_delta:
                best_delta = delta
                best = exchange
    return best_delta, best


@kernel
def best_between(
    shop: Shop, sequences: Sequences, first: int, stop: int, window: int
) -> tuple[int, Exchange]:
    """Try a short block on the other machines: last, and for short segments near it in time."""
    machine = sequences.positions[first].machine
    begin = sequences.positions[first - 1].end
    best = NO_EXCHANGE
    best_delta = Long(0)
    if stop - first > TUNING.longest_incoming:
        return best_delta, best
    for other in range(len(sequences.extents)):
        if other == machine:
            continue
        last = sequences.extents[other].last
        for goal in range(sequences.extents[other].origin + 1, last + 2):
            if goal <= last and abs(sequences.positions[Index(goal - 1)].end - begin) > window:
                continue
            for after in range(goal, min(goal + TUNING.longest_incoming, last + 1) + 1):
                exchange = Exchange(first, stop, goal, after)
                delta, _ = delta_of(shop, sequences, exchange, best_delta - 1)
                if delta < best_delta and has_room(sequences, exchange):
                    best_delta = delta
                    best = exchange
    return best_delta, best
