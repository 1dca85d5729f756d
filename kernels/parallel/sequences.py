"""Machines that share nothing, each with a sequence of positions for its jobs.

A sequence is its machine's state at the start, then its jobs, and a closing position. Prefix sums
tell at once what a segment of positions costs, and what it would cost to shift it in time.
"""

from typing import NamedTuple

import numpy as np

from ..compiling.compiler import kernel
from ..compiling.features import (
    CONSTRAINED,
    HARD_RULES,
    MIXED_OBJECTIVE,
    SPARSE_SETUPS,
    Time,
)
from ..rules.costs import peak_cost, summed_cost, total_cost
from ..rules.layout import FORBIDDEN, Array, Index, Long, Record, Shop, Step, record
from ..rules.placing import place
from ..rules.steps import duration_of, mode_index_of, sparse_setup, step_of
from .idle_time import choose_min_starts

POSITION = record(
    price_to=Long,  # of the jobs up to and including this one: their cost, and their peaks' excess
    slope_to=Long,  # what a tick's delay adds to that
    idle_to=Long,
    cost_to=Long,
    peak_to=Long,
    end=Long,
    setup=Long,
    min_start=Long,
    operation=Index,
    mode_index=Index,
    family=Index,
    setup_row=Index,
    window=Index,
    machine=Index,
)
EXTENT = record(
    origin=Long, last=Long, room=Long
)  # positions; `room` is the last that a job may take
# A maximum gives no slope to what is just below it. So whatever is above a cap has a price.
CAPS = record(peak=Long, length=Long, length_price=np.float64, excess_price=np.float64)
# Of the annealing. `longest` is the last position of the longest sequence.
STATUS = record(cost=Long, best_cost=Long, spent=Long, longest=Long, is_saved=Long)
BEST, LAST = range(2)


class Sequences(NamedTuple):
    positions: Array
    extents: Array  # by machine
    position_of: Array
    lateness: Array  # by position; apart from the records, so that sums over them vectorise
    weights: Array
    resources: Array
    caps: Array  # one record
    status: Array  # one record
    spare: Array  # [2, job]: operations on their way to new positions
    saved: Array  # [BEST or LAST, position]: operations; at a sequence's origin, how many it has
    saved_min_starts: Array  # [BEST or LAST, operation]
    idle_times: Array  # for `choose_min_starts`, like the next
    heap: Array
    rng: Array
    least_step_cost: int  # the least cost that a job can lose all at once
    inserts_idle_time: bool  # then a sequence is always timed as a whole
    is_rigid: bool  # nothing waits and only tardiness counts, so a segment shifts as a whole


@kernel
def setup_between(shop: Shop, setup_row: int, previous: int, family: int) -> int:
    """Return a setup time, as a guide to where a job fits."""
    if SPARSE_SETUPS and shop.settings[0].sparse_setups:
        setup = sparse_setup(shop, setup_row, previous, family, shop.settings[0].default_setup)
    else:
        setup = shop.setups[Index(setup_row + previous)]
    return Long(shop.settings[0].horizon if HARD_RULES and setup == FORBIDDEN else setup)


@kernel
def setup_row_of(shop: Shop, step: Step) -> int:
    return Index(shop.modes[step.mode].setup_table + shop.operations[step.operation].setup_row)


@kernel
def price_of(shop: Shop, sequences: Sequences, operation: int, setup: int, end: int) -> int:
    price = summed_cost(shop, operation, Time(setup), Time(end))
    if MIXED_OBJECTIVE:
        price += max(0, peak_cost(shop, operation, Time(end)) - sequences.caps[0].peak)
    return price


@kernel
def slope_of(shop: Shop, sequences: Sequences, operation: int, end: int) -> int:
    """Return what a tick's delay adds to an operation's price."""
    task = shop.operations[operation]
    slope = Long(task.weight) if end > task.due else Long(0)
    if MIXED_OBJECTIVE:
        detail = shop.details[operation]
        slope += detail.flow_price
        if peak_cost(shop, operation, end) > sequences.caps[0].peak:
            slope += detail.peak_price
        if end < task.due:
            slope -= detail.early_price
    return slope


@kernel
def length_price(sequences: Sequences, end: int) -> int:
    if MIXED_OBJECTIVE:
        caps = sequences.caps[0]
        return Long(
            min(caps.length_price * end + caps.excess_price * max(0, end - caps.length), 2.0**60)
        )
    return Long(0)


@kernel
def resume_from(shop: Shop, sequences: Sequences, machine: int, before: Record, end: int) -> None:
    """Leave the machine as a position does that ends at this time."""
    state = sequences.resources[machine]
    state.free = end
    state.last_family = before.family
    if CONSTRAINED:
        state.window = before.window
        state.next_down = shop.windows[before.window].start


@kernel
def balance_slopes(shop: Shop, positions: Array, first: int, stop: int) -> None:
    """Give the jobs that end just when due the slopes that make each busy stretch's sum 0.

    A well timed stretch gains nothing by a shift, and only then do its slopes say so.
    """
    delta = Long(0)
    lacking = Long(0)
    stretch_end = first
    for at in range(first, stop):
        own = positions[at]
        if at == stretch_end:
            while stretch_end < stop and positions[stretch_end].idle_to == own.idle_to:
                stretch_end += 1
            lacking = positions[at - 1].slope_to - delta - positions[stretch_end - 1].slope_to
        task = shop.operations[own.operation]
        if own.end == task.due:
            slope = max(-shop.details[own.operation].early_price, min(lacking, Long(task.weight)))
            delta += slope
            lacking -= slope
        own.slope_to += delta


@kernel
def fill(
    shop: Shop, sequences: Sequences, first: int, jobs: Array, count: int, changed: int
) -> int:
    """Put ``jobs[:count]`` on a machine from position ``first`` on. Return how many it timed.

    Jobs from the number ``changed`` on are in their positions already.
    """
    positions = sequences.positions
    machine = sequences.positions[first].machine
    resume_from(shop, sequences, machine, positions[first - 1], positions[first - 1].end)
    sequences.extents[machine].last = first + count - 1
    inserts_idle_time = MIXED_OBJECTIVE and sequences.inserts_idle_time
    if MIXED_OBJECTIVE and inserts_idle_time:
        choose_min_starts(
            shop, positions[first - 1], jobs, count, sequences.idle_times, sequences.heap
        )
    for nth in range(count):
        at = Index(first + nth)
        operation = jobs[nth]
        before = positions[Index(at - 1)]
        own = positions[at]
        task = shop.operations[operation]
        mode_index = mode_index_of(shop, operation, machine)
        step = step_of(shop, operation, mode_index)
        if MIXED_OBJECTIVE and inserts_idle_time:
            own.min_start = sequences.idle_times[nth].min_start
        setup, _, end, _, penalty = place(
            shop, sequences.resources, sequences.lateness, step, Time(own.min_start)
        )
        peak = peak_cost(shop, operation, end) if MIXED_OBJECTIVE else Long(0)
        slope = slope_of(shop, sequences, operation, end)
        price = price_of(shop, sequences, operation, setup, end) + penalty
        price += before.price_to - own.price_to
        slope = before.slope_to + slope - own.slope_to
        idle = before.idle_to + end - before.end - setup - duration_of(shop, step) - own.idle_to
        if not MIXED_OBJECTIVE and nth >= changed and end == own.end:  # the rest stands as it did
            for rest in range(first + nth, first + count):
                later = positions[Index(rest)]
                later.price_to += price
                later.slope_to += slope
                later.idle_to += idle
                later.cost_to = later.price_to
            own.setup = setup
            return nth + (count - nth) // 8
        own.price_to += price
        own.slope_to += slope
        own.idle_to += idle
        own.end = end
        own.setup = setup
        own.cost_to = before.cost_to + summed_cost(shop, operation, setup, end) + penalty
        own.peak_to = max(before.peak_to, peak)
        own.window = sequences.resources[machine].window
        own.operation = operation
        own.mode_index = mode_index
        own.family = task.family
        own.setup_row = setup_row_of(shop, step)
        sequences.position_of[operation] = at
        if not (MIXED_OBJECTIVE or CONSTRAINED):
            sequences.lateness[at] = end - task.due
            sequences.weights[at] = task.weight
    positions[first + count].setup_row = positions[first + count].setup = 0
    if MIXED_OBJECTIVE and inserts_idle_time:
        balance_slopes(shop, positions, first, first + count)
    return count


@kernel
def save(sequences: Sequences, row: int) -> None:
    for extent in sequences.extents:
        first = extent.origin + 1
        sequences.saved[row, extent.origin] = extent.last - extent.origin
        gather(sequences, first, extent.last + 1, sequences.saved[row], first)
        if MIXED_OBJECTIVE and sequences.inserts_idle_time:
            for at in range(first, extent.last + 1):
                position = sequences.positions[at]
                sequences.saved_min_starts[row, position.operation] = position.min_start


@kernel
def restore(shop: Shop, sequences: Sequences) -> None:
    """Fill the sequences with the plan saved as ``LAST``."""
    for extent in sequences.extents:
        count = Long(sequences.saved[LAST, extent.origin])
        fill(
            shop,
            sequences,
            extent.origin + 1,
            sequences.saved[LAST, extent.origin + 1 :],
            count,
            count,
        )


@kernel
def gather(sequences: Sequences, first: int, stop: int, jobs: Array, count: int) -> int:
    """Append the operations of a segment to ``jobs[:count]``, and return the new count."""
    for at in range(first, stop):
        jobs[Index(count + at - first)] = sequences.positions[Index(at)].operation
    return count + max(0, stop - first)


@kernel
def totals(shop: Shop, sequences: Sequences) -> tuple[int, int, int]:
    """Return the plan's cost, its peak, and the last position of its longest sequence."""
    summed = Long(0)
    peak = Long(0)
    longest = Long(0)
    makespan = Long(0)
    for extent in sequences.extents:
        last = sequences.positions[Index(extent.last)]
        summed += last.cost_to
        peak = max(peak, last.peak_to)
        if extent.last > extent.origin and last.end >= makespan:
            longest = extent.last
            makespan = last.end
    return total_cost(shop, summed, peak, Time(makespan)), peak, longest
