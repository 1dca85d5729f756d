"""Every move exchanges two segments (CROSS-exchange): what that costs, and how it is made."""

from typing import NamedTuple

import numpy as np

from ..compiling.compiler import kernel, vectorised
from ..compiling.features import (
    CONSTRAINED,
    HARD_RULES,
    MIXED_OBJECTIVE,
    Time,
)
from ..rules.costs import penalty_cost
from ..rules.layout import FORBIDDEN, NO_MODE_INDEX, Index, Long, Record, Shop, Step
from ..rules.placing import place
from ..rules.steps import duration_of, listed_setup, mode_index_of, step_of
from .idle_time import choose_min_starts
from .sequences import Sequences, fill, gather, length_price, price_of, resume_from
from .tuning import TUNING

IMPOSSIBLE = 2**62


class Exchange(NamedTuple):
    """The segments [first, cut) and [resume, stop). On one machine, the first is the earlier."""

    first: int
    cut: int
    resume: int
    stop: int


class MachineState(NamedTuple):
    machine: int
    end: int
    family: int


NO_EXCHANGE = Exchange(0, 0, 0, 0)


@kernel
def has_room(sequences: Sequences, exchange: Exchange) -> bool:
    own = sequences.extents[sequences.positions[Index(exchange.first)].machine]
    other = sequences.extents[sequences.positions[Index(exchange.resume)].machine]
    given = (exchange.cut - exchange.first) - (exchange.stop - exchange.resume)
    return bool(
        own.origin == other.origin
        or (other.last + given <= other.room and own.last - given <= own.room)
    )


@kernel
def least_delta(sequences: Sequences, first: int, stop: int, shift: int) -> int:
    """Return what shifting a segment adds to its price, or less: tardiness is convex."""
    before = sequences.positions[Index(first - 1)]
    through = sequences.positions[Index(stop - 1)]
    price = through.price_to - before.price_to
    if shift > 0:
        shift = max(0, shift - (through.idle_to - before.idle_to))
    elif MIXED_OBJECTIVE and price >= sequences.least_step_cost:
        return -price
    return max(shift * (through.slope_to - before.slope_to), -price)


@kernel
@vectorised
def rigid_delta(sequences: Sequences, first: int, stop: int, shift: int) -> int:
    delta = (
        sequences.positions[Index(first - 1)].price_to
        - sequences.positions[Index(stop - 1)].price_to
    )
    for at in range(np.uint64(first), np.uint64(stop)):
        delta += Long(sequences.weights[at]) * max(
            Time(0), Time(sequences.lateness[at] + Time(shift))
        )
    return delta


@kernel
def segment_of(sequences: Sequences, exchange: Exchange, side: int, nth: int) -> tuple[int, int]:
    """Return the nth of the four segments that follow each other on a side after the exchange."""
    first, cut, resume, stop = exchange
    machine = sequences.positions[Index(first)].machine
    other = sequences.positions[Index(resume)].machine
    if nth == 0:
        return (first, cut) if side else (resume, stop)
    if nth == 3:
        ends_here = machine != other and not side
        if ends_here:
            return cut, sequences.extents[machine].last + 1
        return stop, sequences.extents[other].last + 1
    if machine != other:
        return first, first
    return (cut, resume) if nth == 1 else (first, cut)


@kernel
def time_job(
    shop: Shop, sequences: Sequences, step: Step, free: int, family: int, exactly: bool
) -> tuple[int, int]:
    """Return a job's end and price behind the machine's last job. A guess ignores downtime."""
    if exactly:
        slot = place(shop, sequences.resources, sequences.lateness, step, Time(0))
        setup = slot.setup
        end = Long(slot.end)
        penalty = slot.penalty
    else:
        listed = listed_setup(shop, step, family)
        setup = max(listed, Time(0)) if HARD_RULES else listed
        start = max(free + setup, shop.operations[step.operation].ready)
        if HARD_RULES:
            start = max(start, shop.extras[step.operation].earliest_start)
        end = start + duration_of(shop, step)
        penalty = penalty_cost(shop, step.operation, listed == FORBIDDEN, start, end)
    return end, price_of(shop, sequences, step.operation, setup, end) + penalty


@kernel
def shifted_end(own: Record, last: Record, shift: int) -> int:
    """Return the end of a segment whose first job shifts. Idle time absorbs a delay."""
    if shift > 0:
        shift = max(0, shift - (last.idle_to - own.idle_to))
    return last.end + shift


@kernel
def evaluate_segment(
    shop: Shop,
    sequences: Sequences,
    segment: tuple[int, int],
    state: MachineState,
    exactly: bool,
    most: int,
) -> tuple[int, int, MachineState]:
    """Put a segment behind a machine's state. Return the delta, the jobs timed and the new state.

    Once the delta is sure to be over ``most``, it returns a figure that is, and an end of -1.
    """
    positions = sequences.positions
    machine, end, family = state
    first, stop = segment
    delta = Long(0)
    timed = 0
    for at in range(first, stop):
        own = positions[Index(at)]
        timed += 1
        mode_index = Long(own.mode_index)
        if own.machine != machine:
            mode_index = mode_index_of(shop, own.operation, machine)
        if mode_index == NO_MODE_INDEX:
            return Long(IMPOSSIBLE), timed, MachineState(machine, Long(-1), family)
        step = step_of(shop, own.operation, mode_index)
        end, price = time_job(shop, sequences, step, end, family, exactly)
        family = own.family
        delta += price - (own.price_to - positions[Index(at - 1)].price_to)
        if own.machine != machine or at + 1 == stop:
            continue
        shift = end - own.end
        rest = least_delta(sequences, at + 1, stop, shift) if shift else 0
        if delta + rest > most:
            return delta + rest, timed, MachineState(machine, Long(-1), family)
        if shift == 0 or not exactly or sequences.is_rigid:  # the rest shifts as a whole
            if not (MIXED_OBJECTIVE or CONSTRAINED) and exactly and shift:
                rest = rigid_delta(sequences, at + 1, stop, shift)
                timed += (stop - at - 1) // 16
            last = positions[Index(stop - 1)]
            end = shifted_end(own, last, shift)
            if exactly:
                resume_from(shop, sequences, machine, last, end)
            return delta + rest, timed, MachineState(machine, end, last.family)
    return delta, timed, MachineState(machine, end, family)


@kernel
def evaluate_exchange(
    shop: Shop, sequences: Sequences, exchange: Exchange, exactly: bool, most: int
) -> tuple[int, int]:
    """Return what an exchange adds to the price, and how many jobs were timed to find out.

    Unless ``exactly``, it is a guess on the low side that takes no longer for long segments. If it
    is exact, it may be given up at any figure over ``most``.
    """
    positions = sequences.positions
    delta = Long(0)
    timed = 0
    sides = sides_of(sequences, exchange)
    stride = 1 if sides == 1 else 3  # between machines, the two middle segments are empty
    for side in range(sides):
        before = positions[Index((exchange.resume if side else exchange.first) - 1)]
        state = MachineState(before.machine, before.end, before.family)
        if exactly:
            resume_from(shop, sequences, before.machine, before, before.end)
        for nth in range(0, 4, stride):
            is_last = nth == 3 and side == sides - 1
            limit = most - delta if exactly and is_last and not MIXED_OBJECTIVE else 2**63 - 1
            segment = segment_of(sequences, exchange, side, nth)
            own_delta, own_timed, state = evaluate_segment(
                shop, sequences, segment, state, exactly, limit
            )
            timed += own_timed
            if own_delta == IMPOSSIBLE:
                return own_delta, timed
            delta += own_delta
            if state.end < 0:
                return delta, timed
        old_end = positions[sequences.extents[before.machine].last].end
        delta += length_price(sequences, state.end) - length_price(sequences, old_end)
    return delta, timed


@kernel
def sides_of(sequences: Sequences, exchange: Exchange) -> int:
    return (
        1
        if sequences.positions[Index(exchange.first)].machine
        == sequences.positions[Index(exchange.resume)].machine
        else 2
    )


@kernel
def gather_side(sequences: Sequences, exchange: Exchange, side: int) -> tuple[int, int]:
    """Write a side's jobs to ``spare``, from the first that may change. Return where, how many."""
    first = changed = exchange.resume if side else exchange.first
    if MIXED_OBJECTIVE and sequences.inserts_idle_time:
        first = sequences.extents[sequences.positions[Index(first)].machine].origin + 1
    count = gather(sequences, first, changed, sequences.spare[side], 0)
    for nth in range(4):
        begin, stop = segment_of(sequences, exchange, side, nth)
        count = gather(sequences, begin, stop, sequences.spare[side], count)
    return first, count


@kernel
def delta_with_idle_time(shop: Shop, sequences: Sequences, exchange: Exchange) -> tuple[int, int]:
    delta = Long(0)
    timed = 0
    for side in range(sides_of(sequences, exchange)):
        first, count = gather_side(sequences, exchange, side)
        origin = sequences.positions[first - 1]
        jobs = sequences.spare[side]
        for nth in range(count):
            if mode_index_of(shop, jobs[nth], origin.machine) == NO_MODE_INDEX:
                return Long(IMPOSSIBLE), timed
        choose_min_starts(shop, origin, jobs, count, sequences.idle_times, sequences.heap)
        resume_from(shop, sequences, origin.machine, origin, origin.end)
        for nth in range(count):
            step = step_of(shop, jobs[nth], mode_index_of(shop, jobs[nth], origin.machine))
            slot = place(
                shop,
                sequences.resources,
                sequences.lateness,
                step,
                Time(sequences.idle_times[nth].min_start),
            )
            delta += price_of(shop, sequences, jobs[nth], slot.setup, slot.end) + slot.penalty
        last = sequences.positions[sequences.extents[origin.machine].last]
        timed += 2 * count
        delta += (
            length_price(sequences, sequences.resources[origin.machine].free)
            - length_price(sequences, last.end)
            - last.price_to
        )
    return delta, timed


@kernel
def error_margin(shop: Shop, sequences: Sequences, exchange: Exchange) -> int:
    """Return by how much a guess may be too high where idle time is inserted.

    It leaves the jobs before the exchange where they are, and knows nothing of idle time.
    """
    positions = sequences.positions
    (first, cut, resume, stop) = exchange
    is_within = sides_of(sequences, exchange) == 1
    span = Long(0)
    rate = Long(0)
    first_reach = resume if is_within else cut
    for begin, end, reach in (first, cut, first_reach), (resume, stop, stop):
        last = sequences.extents[positions[Index(begin)].machine].last
        if (
            positions[Index(min(reach, last))].idle_to != positions[Index(begin - 1)].idle_to
            or begin > last
        ):
            return Long(IMPOSSIBLE)
        if 0 < end - begin <= TUNING.longest_in_margin:
            span = max(span, positions[Index(end - 1)].end - positions[Index(begin - 1)].end)
            for at in range(begin, end):
                operation = positions[Index(at)].operation
                rate += shop.operations[operation].weight + shop.details[operation].early_price
    return span * rate


@kernel
def delta_of(shop: Shop, sequences: Sequences, exchange: Exchange, most: int) -> tuple[int, int]:
    """Return an exchange's delta in price, or any figure over ``most``; and the jobs timed."""
    delta = Long(0)
    timed = 0
    inserts_idle_time = MIXED_OBJECTIVE and sequences.inserts_idle_time
    margin = error_margin(shop, sequences, exchange) if MIXED_OBJECTIVE and inserts_idle_time else 0
    tiers = 1 if inserts_idle_time else 2  # a guess, and then the exact figure
    for tier in range(tiers):
        delta, more = evaluate_exchange(shop, sequences, exchange, tier == 1, most)
        timed += more
        if delta - margin > most:
            return delta, timed
    return (
        delta_with_idle_time(shop, sequences, exchange)
        if MIXED_OBJECTIVE and inserts_idle_time
        else (delta, timed)
    )


@kernel
def apply_exchange(shop: Shop, sequences: Sequences, exchange: Exchange) -> int:
    """Make an exchange, and return how many jobs that timed."""
    sides = sides_of(sequences, exchange)
    timed = 0
    lined_up = (0, 0), (0, 0)
    for side in range(sides):
        own = gather_side(sequences, exchange, side)
        lined_up = (lined_up[0], own) if side else (own, own)
    for side in range(sides):
        first, count = lined_up[side]
        changed = exchange.stop - exchange.first if sides == 1 else count
        timed += fill(shop, sequences, first, sequences.spare[side], count, changed)
    return timed
