"""Chooses a trade: a random block of jobs, and the place near a random one where it fits best."""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..compiling.features import MIXED, UNRELATED
from ..rules.layout import NO_PICK, Array, Index, Long, Shop
from ..rules.steps import duration_of, pick_of, step_of
from ..searching.draws import below, chance, mostly_small
from .lines import Lines, changeover, setup_row_of
from .trades import NO_TRADE, Trade

# The chances of a move:
_FROM_LONGEST = 0.3  # line, with a makespan
_SINGLE = 0.85  # job, and not a block
_TO_OTHER_MACHINE, _TO_FASTEST = 0.7, 0.8
_INSERTION = 0.3  # and not a swap
_LONGEST_SWAP = 3
_FROM_ANYWHERE = 0.3  # and not from a job that has a cost, or one behind it
_FAR, _FAR_WITH_HOLDS = 0.1, 0.6  # an early job may belong far on the late side
_MOST_DRAWS = 6  # in search of such a job


class Habits(NamedTuple):
    """How the moves are fitted to a shop."""

    by_speed: Array  # beside `shop.options`: each operation's picks, the fastest first
    longest_block: int
    widest_look: int  # places that are compared for their setups
    is_timeless: bool  # only the lines' lengths count, so any place is as near as another


@kernel
def place_at(lines: Lines, machine: int, time: int) -> int:
    """Return a machine's first place that ends after a time, or its closing place."""
    low, size = (
        lines.lines[machine].origin,
        lines.lines[machine].last + 1 - lines.lines[machine].origin,
    )
    while size > 1:
        half = size >> 1
        low += half if lines.places[Index(low + half)].end <= time else 0
        size -= half
    return low + 1


@kernel
def choose_block(lines: Lines, habits: Habits, dice: Array, longest: int) -> tuple[int, int]:
    for _ in range(1 if habits.is_timeless or chance(dice, _FROM_ANYWHERE) else _MOST_DRAWS):
        at = Long(lines.place_of[Index(below(dice, len(lines.place_of)))])
        line = lines.lines[lines.places[Index(at)].machine]
        if lines.places[Index(line.last)].price_to > lines.places[Index(at - 1)].price_to:
            break
    if MIXED and lines.caps[0].excess_price and chance(dice, _FROM_LONGEST):
        line = lines.lines[lines.places[Index(longest)].machine]
        at = line.origin + 1 + below(dice, line.last - line.origin)
    size = 1 if chance(dice, _SINGLE) else 1 + mostly_small(dice, habits.longest_block - 1)
    return at, min(at + size, line.last + 1)


@kernel
def best_fit(
    shop: Shop, lines: Lines, block: tuple[int, int], low: int, high: int, size: int, pick: int
) -> int:
    """Return where from ``low`` to ``high`` the block adds least work, replacing ``size`` jobs."""
    places, (first, stop) = lines.places, block
    head, family = places[Index(first)], places[Index(stop - 1)].family
    row = setup_row_of(shop, step_of(shop, head.operation, pick))
    last, own_last = lines.lines[places[Index(low)].machine].last, lines.lines[head.machine].last
    best, least = Long(0), Long(2**62)
    for at in range(low, high + 1):
        if first - size <= at <= stop and (not size or first - size < at < stop):
            continue
        behind = places[Index(at + size)]
        added = changeover(shop, row, places[Index(at - 1)].family, head.family)
        if at + size <= last:
            added += changeover(shop, behind.setup_row, family, behind.family) - behind.setup
        if size:
            guest, after = places[Index(at)], places[Index(stop)]
            its_pick = pick_of(shop, guest.operation, head.machine)
            if its_pick == NO_PICK:
                continue
            step = step_of(shop, guest.operation, its_pick)
            added += changeover(
                shop, setup_row_of(shop, step), places[Index(first - 1)].family, guest.family
            )
            added += (
                duration_of(shop, step)
                - duration_of(shop, step_of(shop, guest.operation, guest.pick))
                - guest.setup
            )
            if stop <= own_last:
                added += changeover(
                    shop, after.setup_row, places[Index(at + size - 1)].family, after.family
                )
        best, least = (at, added) if added < least else (best, least)
    return best


@kernel
def propose(
    shop: Shop, lines: Lines, habits: Habits, dice: Array, longest: int
) -> tuple[Trade, int]:
    """Return a trade or ``NO_TRADE``, and how many places were looked at."""
    first, stop = choose_block(lines, habits, dice, longest)
    head = lines.places[Index(first)]
    pick, options = Long(head.pick), Long(shop.details[head.operation].option_count)
    if options > 1 and chance(dice, _TO_OTHER_MACHINE):
        pick, listed = below(dice, options), shop.operations[head.operation].first_option
        if UNRELATED and listed:
            pick = (
                mostly_small(dice, options) - 1
                if chance(dice, _TO_FASTEST)
                else pick * below(dice, options + 1) // options
            )
            pick = Long(habits.by_speed[Index(listed + pick)])
    machine = step_of(shop, head.operation, pick).machine
    line, is_own = lines.lines[machine], machine == head.machine
    size = (
        0
        if chance(dice, 2 * _INSERTION if MIXED and lines.has_holds else _INSERTION)
        else mostly_small(dice, _LONGEST_SWAP)
    )
    low, high = line.origin + 1, line.last + 1 - size
    width = habits.widest_look if habits.is_timeless else mostly_small(dice, habits.widest_look)
    if high - low >= width:
        near = first if is_own else place_at(lines, machine, lines.places[Index(first - 1)].end)
        distance = 1 + below(dice, high - low + 1)
        if not chance(dice, _FAR_WITH_HOLDS if MIXED and lines.has_holds else _FAR):
            distance = mostly_small(dice, high - low + 1)
        if chance(dice, 0.5):
            near = (stop - (1 if size else 0) + distance) if is_own else near + distance - 1
        else:
            near += 1 - distance - width - (max(0, size - 1) if is_own else 0)
        low = max(low, min(near, high + 1 - width))
        high = low + width - 1
    at = best_fit(shop, lines, (first, stop), low, high, size, pick) if low <= high else 0
    looked = max(0, high - low) * (3 if size else 1)
    if not at:
        return NO_TRADE, looked
    if not is_own:
        return Trade(first, stop, at, at + size), looked
    if at < first:
        return Trade(at, at + size if size else first, first, stop), looked
    return Trade(first, stop, at if size else stop, at + size), looked
