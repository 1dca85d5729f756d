"""The scheduling rules: where one operation goes.

The CPU and CUDA evaluators, the local search and the final schedule all call these. Sums are cast
back to ``Time``, because Numba would widen them to 64 bits, which is slow on a GPU.
"""

from ..compiling.compiler import kernel, rarely
from ..compiling.features import (
    CONSTRAINED,
    HARD_RULES,
    MIXED_OBJECTIVE,
    PROCESS,
    RESUMABLE,
    ROUTED,
    SETUP_RULES,
    TOOL_MODES,
    Time,
)
from .costs import finish_of, penalty_cost, penalty_for
from .downtime import ActiveResources, fit, skip_downtime, work_with_pauses
from .layout import FORBIDDEN, Array, Index, Long, Shop, Slot, Step
from .process import (
    excess_wait,
    fits_last_load,
    is_oven,
    last_load,
    may_pause,
    record_step,
    release_by_lots,
    supplied_at,
)
from .steps import duration_of, listed_setup, with_tool_mode
from .tools import (
    copies_in,
    copy_count,
    crew_at,
    crew_count,
    occupy_copies,
    occupy_tool,
    tool_at,
    tool_count,
)


@kernel
def release_time(shop: Shop, ends: Array, operation: int) -> int:
    """release >= ready, and release >= end + wait of every predecessor."""
    release = shop.operations[operation].ready
    if ROUTED:
        detail = shop.details[operation]
        for link in range(detail.first_predecessor, detail.links_end):
            release = max(release, finish_of(shop, shop.links[link], ends[shop.links[link]]))
    return release


@kernel
def place(shop: Shop, resources: Array, ends: Array, step: Step, min_start: int) -> Slot:
    """Put an operation last on its machine, as early as the rules and ``min_start`` allow."""
    slot = find_slot(shop, resources, ends, step, min_start)
    occupy(shop, resources, ends, step, slot)
    return slot


@kernel
def find_slot(shop: Shop, resources: Array, ends: Array, step: Step, min_start: int) -> Slot:
    """Of several tool modes, the first that ends soonest is taken.

    This moves the resources on past downtime. Only with ``TOOL_MODES`` is that undone when needed,
    so only then may a slot that was found be left unused.
    """
    listed = listed_setup(shop, step, resources[step.machine].last_family)
    release = release_time(shop, ends, step.operation)
    if not (TOOL_MODES or HARD_RULES):
        start, end = span_of(shop, resources, step, release, min_start, listed, Time(0))
        return Slot(listed, start, end, step.tool_mode, Long(0))
    extra = shop.extras[step.operation]
    setup = max(listed, Time(0))
    min_start = max(min_start, extra.earliest_start)
    start = end = Time(shop.settings[0].horizon + 1)
    chosen = tried = step.tool_mode
    if PROCESS:
        release = release_by_lots(shop, resources, ends, step, release)
        min_start = max(min_start, supplied_at(shop, resources, step.operation))
        if is_oven(shop, step.machine) and fits_last_load(
            shop, resources, step, release, min_start
        ):
            slot = slot_in_last_load(shop, resources, ends, step)
            if slot.end:
                return slot
    while True:
        span = span_of(shop, resources, with_tool_mode(step, tried), release, min_start, setup, end)
        if span[1] < end:
            start, end = span
            chosen = tried
        tried = shop.demands[tried].tool_mode_end
        if tried >= extra.tool_modes_end:
            penalty = penalty_cost(shop, step.operation, listed == FORBIDDEN, start, end)
            if PROCESS:
                penalty += penalty_for(shop, excess_wait(shop, ends, step.operation, start))
            return Slot(setup, start, end, chosen, penalty)


@kernel
def slot_in_last_load(shop: Shop, resources: Array, ends: Array, step: Step) -> Slot:
    """Take the first tool mode that is free and up for all of it. With none, the end is 0."""
    start, setup = last_load(shop, resources, step.machine)
    end = resources[step.machine].free
    taken = Time(start - setup) if shop.settings[0].setup_holds_tools else start
    tried = step.tool_mode
    while TOOL_MODES and not are_spare(shop, resources, with_tool_mode(step, tried), taken, end):
        tried = shop.demands[tried].tool_mode_end
        if tried >= shop.extras[step.operation].tool_modes_end:
            return Slot(Time(0), Time(0), Time(0), tried, Long(0))
    penalty = penalty_cost(shop, step.operation, False, start, end)
    penalty += penalty_for(shop, excess_wait(shop, ends, step.operation, start))
    return Slot(Time(0), start, end, tried, penalty)


@kernel
def are_spare(shop: Shop, resources: Array, step: Step, begin: int, end: int) -> bool:
    for nth in range(tool_count(shop, step)):
        tool = resources[tool_at(shop, step, nth)]
        if tool.free > begin or skip_downtime(shop, tool, begin, Time(end - begin)) > begin:
            return False
    return True


@kernel
def span_of(
    shop: Shop, resources: Array, step: Step, release: int, min_start: int, setup: int, rival: int
) -> tuple[int, int]:
    """Return a step's start and end. A tool mode that can't end before ``rival`` is not fitted."""
    machine = resources[step.machine]
    duration = duration_of(shop, step)
    earliest_start = release
    tools_free = Time(0)
    next_down = machine.next_down
    for nth in range(tool_count(shop, step)):
        tool = resources[tool_at(shop, step, nth)]
        earliest_start = max(earliest_start, tool.free)
        tools_free = max(tools_free, tool.free)
        next_down = min(next_down, tool.next_down)

    earliest_setup = machine.free
    if MIXED_OBJECTIVE:
        earliest_start = max(earliest_start, min_start)
    if SETUP_RULES:
        if shop.settings[0].setup_needs_job:
            earliest_setup = max(earliest_setup, release)
        if shop.settings[0].setup_holds_tools:
            earliest_setup = max(earliest_setup, tools_free)
    if TOOL_MODES:
        earliest_setup = max(earliest_setup, crew_free(shop, resources, step, setup))
    start = max(earliest_start, Time(earliest_setup + setup))
    end = Time(start + duration)
    if (
        CONSTRAINED
        and machine.free < shop.settings[0].last_downtime
        and (end < rival if TOOL_MODES else rarely(end > next_down))
    ):
        return around_downtime(
            shop, resources, step, earliest_setup, earliest_start, setup, duration
        )
    return start, end


@kernel
def crew_free(shop: Shop, resources: Array, step: Step, setup: int) -> int:
    """setup_start >= when a copy of each of the crew is free, beside those taken as tools."""
    free = Time(0)
    for nth in range(crew_count(shop, step, setup)):
        tool = crew_at(shop, step, nth)
        held = copies_in(shop, step.tool_mode, tool) if shop.settings[0].setup_holds_tools else 0
        free = max(free, resources[Index(tool + held)].free)
    return free


@kernel
def active_in_setup(shop: Shop, step: Step, setup: int) -> ActiveResources:
    held = Long(tool_count(shop, step)) if shop.settings[0].setup_holds_tools else Long(0)
    return ActiveResources(held, crew_count(shop, step, setup))


@kernel
def around_downtime(
    shop: Shop,
    resources: Array,
    step: Step,
    earliest_setup: int,
    earliest_start: int,
    setup: int,
    duration: int,
) -> tuple[int, int]:
    """Return the start and end of work that downtime may get in the way of."""
    tools = Long(tool_count(shop, step))
    tool_lead = Time(0)
    if RESUMABLE:
        if may_pause(shop, step):
            active = active_in_setup(shop, step, setup)
            _, set_up = work_with_pauses(shop, resources, step, active, earliest_setup, setup)
            start = max(set_up, earliest_start)
            return work_with_pauses(
                shop, resources, step, ActiveResources(tools, Long(0)), start, duration
            )
        if shop.settings[0].setup_holds_tools:
            tool_lead = setup
    start = max(earliest_start, Time(earliest_setup + setup))
    active = ActiveResources(tools, crew_count(shop, step, setup))
    start = fit(shop, resources, step, active, start, setup, tool_lead, duration)
    return start, Time(start + duration)


@kernel
def occupy(shop: Shop, resources: Array, ends: Array, step: Step, slot: Slot) -> None:
    if PROCESS:
        record_step(shop, resources, step, slot)
    machine = resources[step.machine]
    machine.free = slot.end
    machine.last_family = shop.operations[step.operation].family
    if ROUTED:
        ends[step.operation] = slot.end
    if TOOL_MODES:
        occupy_crew(shop, resources, with_tool_mode(step, slot.tool_mode), slot)
        for at in range(slot.tool_mode, shop.demands[slot.tool_mode].tool_mode_end):
            demand = shop.demands[at]
            occupy_copies(shop, resources, demand.tool, Long(0), Long(demand.copies), slot.end)
    else:
        for nth in range(tool_count(shop, step)):
            occupy_tool(shop, resources, tool_at(shop, step, nth), slot.end)


@kernel
def occupy_crew(shop: Shop, resources: Array, step: Step, slot: Slot) -> None:
    """Take the copy that came free last but in time, which leaves the others to earlier setups."""
    active = active_in_setup(shop, step, slot.setup)
    for nth in range(active.crew):
        tool = crew_at(shop, step, nth)
        copy = copy_count(shop, tool) - 1
        while copy:
            free = resources[Index(tool + copy)].free
            set_up = Time(free + slot.setup)
            if set_up <= slot.start and may_pause(shop, step):
                _, set_up = work_with_pauses(shop, resources, step, active, free, slot.setup)
            if set_up <= slot.start:
                break
            copy -= 1
        occupy_copies(shop, resources, tool, copy, Long(1), slot.start)
