"""The serial schedule generation scheme: puts a job into the earliest gaps that fit it.

Finding a gap changes no timeline, and booking is a step of its own. So a job can also be put into a
plan that is booked already, and an operation can be sought again from a later time.
"""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..compiling.features import CONSTRAINED, PROCESS, Time
from ..rules.costs import Costs, penalty_cost, penalty_for, with_slot
from ..rules.layout import Array, Index, Long, Record, Shop, Slot, Step
from ..rules.placing import around_downtime, release_time
from ..rules.process import (
    excess_wait,
    is_oven,
    record_draws,
    record_lots,
    release_by_lots,
    supplied_at,
)
from ..rules.steps import duration_of, mode_index_of, setup_time, step_of
from .data import MIRRORED, JobData
from .timelines import Timelines, clear, delete, duplicate, entry_at, first_spare, take_copies


class Gap(NamedTuple):
    """Where a step fits: behind a block of its machine, or in a block that is a load."""

    block: int
    setup: int
    start: int
    end: int


class Plan(NamedTuple):
    """By operation."""

    starts: Array
    ends: Array
    mode_indices: Array
    resources: Array  # scratch for finding downtime


@kernel
def span_from(
    shop: Shop, plan: Plan, step: Step, free: int, earliest: int, setup: int
) -> tuple[int, int]:
    """Return a step's start and end on a machine that is free from a time on."""
    duration = duration_of(shop, step)
    if CONSTRAINED:
        start, end = around_downtime(
            shop, plan.resources, step, Time(free), Time(earliest), Time(setup), duration
        )
        return Long(start), Long(end)
    start = max(earliest, free + setup)
    return start, start + duration


@kernel
def tools_allow(shop: Shop, timelines: Timelines, operation: int, start: int, length: int) -> int:
    """Return ``start`` if an operation's tools are spare then, and else a later time to try."""
    first = shop.extras[operation].first_tool_mode
    for at in range(first, shop.demands[first].tool_mode_end):
        demand = shop.demands[at]

        spare = first_spare(timelines, demand.tool, Long(demand.copies), start, length)
        if spare > start:
            return spare
    return start


@kernel
def leaves_room(
    shop: Shop, data: JobData, plan: Plan, step: Step, end: int, following: int, its_start: int
) -> bool:
    """Say whether the next block's setup fits behind a step."""
    if not data.constants[0].has_setups or its_start == shop.windows[0].start:
        return bool(end <= its_start)
    its_step = step_of(shop, following, mode_index_of(shop, following, step.machine))
    setup = Long(setup_time(shop, its_step, shop.operations[step.operation].family))
    return bool(
        end + setup <= its_start
        and span_from(shop, plan, its_step, end, its_start, setup)[0] == its_start
    )


@kernel
def can_join(shop: Shop, timelines: Timelines, step: Step, load: Record, earliest: int) -> bool:
    start = Long(load.start)
    return bool(
        is_oven(shop, step.machine)
        and start >= earliest
        and load.room >= shop.process[step.operation].load_size
        and load.value == shop.operations[step.operation].family
        and load.end - start >= duration_of(shop, step)
        and tools_allow(shop, timelines, step.operation, start, load.end - start) == start
    )


@kernel
def find_gap(
    shop: Shop, data: JobData, timelines: Timelines, plan: Plan, step: Step, earliest: int
) -> Gap:
    """Return the first gap of the machine in which the tools are spare too."""
    entries = timelines.entries
    duration = Long(duration_of(shop, step))
    block = entry_at(timelines, step.machine, earliest)
    while True:
        before = entries[Index(block)]
        following = entries[Index(block + 1)]
        if PROCESS and can_join(shop, timelines, step, before, earliest):
            return Gap(block, Long(0), Long(before.start), Long(before.end))
        if max(earliest, Long(before.end)) + duration > following.start:
            block += 1
            continue
        setup = (
            Long(setup_time(shop, step, before.value)) if data.constants[0].has_setups else Long(0)
        )
        start, end = span_from(shop, plan, step, Long(before.end), earliest, setup)
        if not leaves_room(shop, data, plan, step, end, following.operation, Long(following.start)):
            block += 1
            continue
        earliest = tools_allow(shop, timelines, step.operation, start, end - start)
        if earliest == start:
            return Gap(block, setup, start, end)


@kernel
def book_machine(shop: Shop, data: JobData, timelines: Timelines, step: Step, gap: Gap) -> None:
    entries = timelines.entries
    at = gap.block
    shortest = data.constants[0].shortest
    if PROCESS and is_oven(shop, step.machine):
        shortest = Long(0)  # so that no two loads become one block
        if gap.start < entries[Index(at)].end:
            entries[Index(at)].room -= shop.process[step.operation].load_size
            return
    if gap.start - gap.setup - entries[Index(at)].end >= shortest:
        duplicate(timelines, step.machine, at)
        at += 1
        entries[Index(at)].start = gap.start
        entries[Index(at)].operation = step.operation
    own = entries[Index(at)]
    own.end = gap.end
    own.value = shop.operations[step.operation].family
    if PROCESS:
        own.room = shop.ovens[step.machine].capacity - shop.process[step.operation].load_size
    if entries[Index(at + 1)].start - gap.end < shortest:
        own.end = entries[Index(at + 1)].end
        own.value = entries[Index(at + 1)].value
        delete(timelines, step.machine, at + 1)


@kernel
def book(shop: Shop, data: JobData, timelines: Timelines, step: Step, gap: Gap) -> None:
    book_machine(shop, data, timelines, step, gap)
    timelines.latest_start[0] = max(timelines.latest_start[0], gap.start)
    for row in range(step.tool_mode, shop.demands[step.tool_mode].tool_mode_end):
        demand = shop.demands[row]
        take_copies(timelines, demand.tool, Long(demand.copies), gap.start, gap.end)
    if PROCESS:
        record_draws(shop, timelines.registers, step.operation)
        record_lots(shop, timelines.registers, step)


@kernel
def commit(
    shop: Shop, data: JobData, timelines: Timelines, plan: Plan, step: Step, gap: Gap, costs: Costs
) -> Costs:
    book(shop, data, timelines, step, gap)
    operation = step.operation
    plan.starts[operation] = gap.start
    plan.ends[operation] = gap.end
    plan.mode_indices[operation] = step.mode - shop.operations[operation].first_mode
    penalty = penalty_cost(shop, operation, False, gap.start, gap.end)
    if PROCESS and shop.extras[operation].latest_start == shop.settings[0].horizon:
        penalty += penalty_for(shop, excess_wait(shop, plan.ends, operation, gap.start))
    slot = Slot(Time(gap.setup), Time(gap.start), Time(gap.end), step.tool_mode, penalty)
    return with_slot(shop, costs, operation, slot)


@kernel
def book_pins(shop: Shop, data: JobData, timelines: Timelines, plan: Plan) -> Costs:
    """Begin a plan with nothing in it but the pins, and return what they cost."""
    clear(shop, data, timelines)
    costs = Costs(Long(0), Long(0), Long(0))
    for at in range(len(data.pins) - 1):
        step = step_of(shop, data.pins[at].operation, Long(data.pins[at].mode_index))
        block = timelines.lasts[step.machine] - 1
        pinned_start = Long(shop.extras[step.operation].earliest_start)
        start, end = span_from(
            shop, plan, step, Long(timelines.entries[block].end), pinned_start, Long(0)
        )
        costs = commit(shop, data, timelines, plan, step, Gap(block, Long(0), start, end), costs)
    return costs


@kernel
def soonest_gap(
    shop: Shop, data: JobData, timelines: Timelines, plan: Plan, operation: int, earliest: int
) -> tuple[Gap, int]:
    """Return the gap in which an operation ends soonest, and its mode index there.

    Under process rules, ``earliest`` is a hold, and the operation's release is found here.
    """
    best = Gap(Long(0), Long(0), Long(0), Long(2**62))
    least_waste = chosen = Long(0)
    for mode_index in range(Long(shop.details[operation].mode_count)):
        step = step_of(shop, operation, mode_index)
        ready = earliest
        if PROCESS:
            release = release_time(shop, plan.ends, operation)
            release = release_by_lots(shop, timelines.registers, plan.ends, step, release)
            ready = max(ready, release, supplied_at(shop, timelines.registers, operation))
        gap = find_gap(shop, data, timelines, plan, step, ready)
        waste = gap.start - timelines.entries[Index(gap.block)].end
        if (gap.end + gap.setup, waste) < (best.end + best.setup, least_waste):
            best = gap
            least_waste = waste
            chosen = mode_index
    return best, chosen


@kernel
def find_holds(
    shop: Shop, data: JobData, timelines: Timelines, plan: Plan, first: int, job_end: int
) -> int:
    """Write starts for the operations that longest waits tie to one, and return where those end.

    Nothing is booked. Where one would wait too long, the one before it is sought again from that
    much later.
    """
    end = Long(first) + 1
    while end < job_end and shop.process[Index(end)].longest_wait < shop.settings[0].horizon:
        end += 1
    for each in range(first, end):
        plan.starts[Index(each)] = 0
    each = Long(first) if end > first + 1 else end
    while each < end:
        operation = Index(each)
        gap, chosen = soonest_gap(
            shop, data, timelines, plan, operation, Long(plan.starts[operation])
        )
        plan.starts[operation] = gap.start
        plan.ends[operation] = gap.end
        record_lots(shop, timelines.registers, step_of(shop, operation, chosen))
        excess = excess_wait(shop, plan.ends, operation, gap.start)
        if excess > 0 and each > first and gap.start < shop.process[Index(each - 1)].latest_hold:
            plan.starts[Index(each - 1)] += excess
            each -= 1
        else:
            each += 1
    return end


@kernel
def insert_job(
    shop: Shop,
    data: JobData,
    timelines: Timelines,
    plan: Plan,
    number: int,
    direction: int,
    costs: Costs,
) -> Costs:
    """Book each operation of a job on the machine that ends it soonest, and add its costs."""
    job = data.jobs[number]
    earliest = max(0, timelines.latest_start[0] - data.constants[0].lookback)
    if direction == MIRRORED:  # then each job is one operation
        for link in range(
            data.first_links[MIRRORED, number], data.first_links[MIRRORED, number + 1]
        ):
            earliest = max(earliest, Long(plan.ends[data.links[link]]))
    held_until = Long(0)
    for each in range(job.first_operation, job.operations_end):
        operation = Index(each)
        if PROCESS:
            if Long(each) >= held_until:
                held_until = find_holds(
                    shop, data, timelines, plan, Long(each), Long(job.operations_end)
                )
            earliest = Long(plan.starts[operation])
        elif direction != MIRRORED:
            earliest = max(earliest, Long(release_time(shop, plan.ends, operation)))
        gap, chosen = soonest_gap(shop, data, timelines, plan, operation, earliest)
        costs = commit(shop, data, timelines, plan, step_of(shop, operation, chosen), gap, costs)
    return costs
