"""Every move lets two runs of places trade places. Here is what that costs, and how it is made."""

from typing import NamedTuple

import numpy as np

from ..compiling.compiler import kernel, vectorised
from ..compiling.features import CONSTRAINED, FLOOR, MIXED, Time
from ..rules.costs import breach_cost
from ..rules.layout import FORBIDDEN, NO_PICK, Index, Long, Shop
from ..rules.placing import place
from ..rules.steps import duration_of, listed_setup, pick_of, step_of
from .holding import plan_holds
from .lines import Lines, fill, gather, length_price, price_of, resume_from

IMPOSSIBLE = 2**62
_LONGEST_DOUBTED = 3  # jobs; a longer run is what the others move past


class Trade(NamedTuple):
    """The runs [first, cut) and [resume, stop). On one machine, the first is the earlier."""

    first: int
    cut: int
    resume: int
    stop: int


NO_TRADE = Trade(0, 0, 0, 0)


@kernel
def has_room(lines: Lines, trade: Trade) -> bool:
    own = lines.lines[lines.places[Index(trade.first)].machine]
    other = lines.lines[lines.places[Index(trade.resume)].machine]
    given = (trade.cut - trade.first) - (trade.stop - trade.resume)
    return bool(
        own.origin == other.origin
        or (other.last + given <= other.room and own.last - given <= own.room)
    )


@kernel
def least_change(lines: Lines, first: int, stop: int, shift: int) -> int:
    """Return what shifting a run adds to its price, or less: tardiness is convex."""
    before, through = lines.places[Index(first - 1)], lines.places[Index(stop - 1)]
    price = through.price_to - before.price_to
    if shift > 0:
        shift = max(0, shift - (through.idle_to - before.idle_to))
    elif MIXED and price >= lines.jump:
        return -price
    return max(shift * (through.slope_to - before.slope_to), -price)


@kernel
@vectorised
def rigid_change(lines: Lines, first: int, stop: int, shift: int) -> int:
    added = lines.places[Index(first - 1)].price_to - lines.places[Index(stop - 1)].price_to
    for at in range(np.uint64(first), np.uint64(stop)):
        added += Long(lines.weights[at]) * max(Time(0), Time(lines.lateness[at] + Time(shift)))
    return added


@kernel
def run_of(lines: Lines, trade: Trade, side: int, nth: int) -> tuple[int, int]:
    """Return the nth of the four runs that follow each other on a side, once the trade is made."""
    first, cut, resume, stop = trade
    machine, other = lines.places[Index(first)].machine, lines.places[Index(resume)].machine
    if nth == 0:
        return (first, cut) if side else (resume, stop)
    if nth == 3:
        ends_here = machine != other and not side
        return (cut if ends_here else stop), lines.lines[machine if ends_here else other].last + 1
    if machine != other:
        return first, first
    return (cut, resume) if nth == 1 else (first, cut)


@kernel
def walk_through(
    shop: Shop, lines: Lines, trade: Trade, exactly: bool, most: int
) -> tuple[int, int]:
    """Return what a trade adds to the price, and how many jobs were timed to find out.

    Unless ``exactly``, it is a guess on the low side that takes no longer for long runs. If it is
    exact, it may be given up at any figure over ``most``.
    """
    places, added, timed = lines.places, Long(0), 0
    sides = sides_of(lines, trade)
    for side in range(sides):
        before = places[Index((trade.resume if side else trade.first) - 1)]
        machine, end, family = before.machine, before.end, before.family
        if exactly:
            resume_from(shop, lines, machine, before, end)
        for nth in range(0, 4, 1 if sides == 1 else 3):
            at, stop = run_of(lines, trade, side, nth)
            while at < stop:
                own, at, timed = places[Index(at)], at + 1, timed + 1
                is_guest = own.machine != machine
                pick = pick_of(shop, own.operation, machine) if is_guest else Long(own.pick)
                if pick == NO_PICK:
                    return Long(IMPOSSIBLE), timed
                step = step_of(shop, own.operation, pick)
                if exactly:
                    slot = place(shop, lines.resources, lines.lateness, step, Time(0))
                    setup, end, breach = slot.setup, Long(slot.end), slot.breach
                else:
                    listed = listed_setup(shop, step, family)
                    setup = max(listed, Time(0)) if FLOOR else listed
                    start = max(end + setup, shop.operations[own.operation].ready)
                    if FLOOR:
                        start = max(start, shop.extras[own.operation].earliest_start)
                    end = start + duration_of(shop, step)
                    breach = breach_cost(shop, own.operation, listed == FORBIDDEN, start, end)
                family, shift = own.family, end - own.end
                added += price_of(shop, lines, own.operation, setup, end) + breach
                added -= own.price_to - places[Index(at - 2)].price_to
                if is_guest or at == stop:
                    continue
                least, last = (
                    least_change(lines, at, stop, shift) if shift else 0,
                    places[Index(stop - 1)],
                )
                if (
                    exactly
                    and nth == 3
                    and side == sides - 1
                    and not MIXED
                    and added + least > most
                ):
                    return added + least, timed
                if shift == 0 or not exactly or lines.is_rigid:
                    if not (MIXED or CONSTRAINED) and exactly and shift:
                        least, timed = (
                            rigid_change(lines, at, stop, shift),
                            timed + (stop - at) // 16,
                        )
                    idle = last.idle_to - own.idle_to
                    if shift > 0:
                        shift = max(0, shift - idle)
                    added, end, family, at = added + least, last.end + shift, last.family, stop
                    if exactly:
                        resume_from(shop, lines, machine, last, end)
        added += length_price(lines, end) - length_price(
            lines, places[lines.lines[machine].last].end
        )
    return added, timed


@kernel
def sides_of(lines: Lines, trade: Trade) -> int:
    return (
        1
        if lines.places[Index(trade.first)].machine == lines.places[Index(trade.resume)].machine
        else 2
    )


@kernel
def line_up(lines: Lines, trade: Trade, side: int) -> tuple[int, int]:
    """Write a side's jobs to ``spare``, from the first that may change. Return where, how many."""
    first = changed = trade.resume if side else trade.first
    if MIXED and lines.has_holds:
        first = lines.lines[lines.places[Index(first)].machine].origin + 1
    count = gather(lines, first, changed, lines.spare[side], 0)
    for nth in range(4):
        begin, stop = run_of(lines, trade, side, nth)
        count = gather(lines, begin, stop, lines.spare[side], count)
    return first, count


@kernel
def change_with_holds(shop: Shop, lines: Lines, trade: Trade) -> tuple[int, int]:
    added, timed = Long(0), 0
    for side in range(sides_of(lines, trade)):
        first, count = line_up(lines, trade, side)
        origin, jobs = lines.places[first - 1], lines.spare[side]
        for nth in range(count):
            if pick_of(shop, jobs[nth], origin.machine) == NO_PICK:
                return Long(IMPOSSIBLE), timed
        plan_holds(shop, origin, jobs, count, lines.waits, lines.heap)
        resume_from(shop, lines, origin.machine, origin, origin.end)
        for nth in range(count):
            step = step_of(shop, jobs[nth], pick_of(shop, jobs[nth], origin.machine))
            slot = place(shop, lines.resources, lines.lateness, step, Time(lines.waits[nth].hold))
            added += price_of(shop, lines, jobs[nth], slot.setup, slot.end) + slot.breach
        last, timed = lines.places[lines.lines[origin.machine].last], timed + 2 * count
        added += (
            length_price(lines, lines.resources[origin.machine].free)
            - length_price(lines, last.end)
            - last.price_to
        )
    return added, timed


@kernel
def doubt_of(shop: Shop, lines: Lines, trade: Trade) -> int:
    """Return by how much a guess may be too high where jobs are held.

    It leaves the jobs before the trade where they are, and knows nothing of idle time.
    """
    places, (first, cut, resume, stop) = lines.places, trade
    is_within, span, rate = sides_of(lines, trade) == 1, Long(0), Long(0)
    for begin, end, reach in (first, cut, resume if is_within else cut), (resume, stop, stop):
        last = lines.lines[places[Index(begin)].machine].last
        if (
            places[Index(min(reach, last))].idle_to != places[Index(begin - 1)].idle_to
            or begin > last
        ):
            return Long(IMPOSSIBLE)
        if 0 < end - begin <= _LONGEST_DOUBTED:
            span = max(span, places[Index(end - 1)].end - places[Index(begin - 1)].end)
            for at in range(begin, end):
                operation = places[Index(at)].operation
                rate += shop.operations[operation].weight + shop.details[operation].early_price
    return span * rate


@kernel
def change_of(shop: Shop, lines: Lines, trade: Trade, most: int) -> tuple[int, int]:
    """Return what a trade adds to the price, or any figure over ``most``; and the jobs timed."""
    added, timed, has_holds = Long(0), 0, MIXED and lines.has_holds
    doubt = doubt_of(shop, lines, trade) if MIXED and has_holds else 0
    for tier in range(1 if has_holds else 2):
        added, more = walk_through(shop, lines, trade, tier == 1, most)
        timed += more
        if added - doubt > most:
            return added, timed
    return change_with_holds(shop, lines, trade) if MIXED and has_holds else (added, timed)


@kernel
def make(shop: Shop, lines: Lines, trade: Trade) -> int:
    """Make a trade, and return how many jobs that timed."""
    sides, timed = sides_of(lines, trade), 0
    lined_up = (0, 0), (0, 0)
    for side in range(sides):
        own = line_up(lines, trade, side)
        lined_up = (lined_up[0], own) if side else (own, own)
    for side in range(sides):
        first, count = lined_up[side]
        changed = trade.stop - trade.first if sides == 1 else count
        timed += fill(shop, lines, first, lines.spare[side], count, changed)
    return timed
