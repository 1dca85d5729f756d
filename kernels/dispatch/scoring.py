"""What a machine that has come free does next: a rule of the ATCS family, in whole numbers.

Times here are guesses that only rank the work. ``place`` has the last word.
"""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..compiling.features import (
    CONSTRAINED,
    HARD_RULES,
    MIXED_OBJECTIVE,
    RESUMABLE,
    ROUTED,
    SETUP_RULES,
    TOOL_MODES,
)
from ..rules.layout import FORBIDDEN, NO_MODE_INDEX, Index, Long, Record, Shop, Step
from ..rules.placing import release_time
from ..rules.steps import duration_of, listed_setup, mode_index_of, setup_time, step_of
from ..rules.tools import crew_at, crew_count, tool_at, tool_count
from ..searching.clock import working_time
from ..searching.heap import remove
from .data import (
    BACKLOG,
    BLOCKED,
    BUSY,
    EXTRA,
    FIXED_BITS,
    IDLE,
    NOTHING,
    PLACED,
    QUEUED,
    SETUP,
    SLACK,
    DispatchData,
    Workspace,
    scaled,
)
from .deadlines import is_barred
from .queues import promote_urgent, unpack
from .tuning import TUNING

_MISFIT = 2**40  # points lost by work that would run into downtime or a pin


class Decision(NamedTuple):
    """A machine's decision."""

    machine: int
    now: int
    working_now: int


@kernel
def to_working_time(data: DispatchData, time: int) -> int:
    return working_time(data.clock, time) >> data.constants[0].coarseness


@kernel
def next_window(shop: Shop, workspace: Workspace, resource: int, now: int) -> Record:
    """Return a resource's first downtime that ends after now."""
    queue_state = workspace.queue_states[resource]
    while shop.windows[Index(queue_state.window)].end <= now and (
        shop.windows[Index(queue_state.window)].start < shop.windows[Index(queue_state.window)].end
    ):
        queue_state.window += 1
    return shop.windows[Index(queue_state.window)]


@kernel
def lead_of(is_needed_for_setup: int, setup: int) -> int:
    """Return how long before something is there a setup can begin."""
    return Long(0) if SETUP_RULES and is_needed_for_setup else Long(setup)


@kernel
def earliest_begin(shop: Shop, workspace: Workspace, step: Step, now: int) -> int:
    """Return when the step's setup could begin, so that nothing keeps it waiting."""
    operation = step.operation
    settings = shop.settings[0]
    setup = Long(setup_time(shop, step, workspace.resources[step.machine].last_family))
    begin = release_time(shop, workspace.ends, operation) - lead_of(settings.setup_needs_job, setup)
    begin = (
        max(now, begin, workspace.states[operation].min_start - setup)
        if MIXED_OBJECTIVE
        else max(now, begin)
    )
    if CONSTRAINED:
        tools = tool_count(shop, step)
        for nth in range(tools):
            free = workspace.resources[tool_at(shop, step, nth)].free
            begin = max(begin, free - lead_of(settings.setup_holds_tools, setup))
        may_pause = RESUMABLE and shop.details[operation].resumable
        length = 1 if may_pause else setup + duration_of(shop, step)
        for nth in range(-1, tools):
            resource = Long(step.machine) if nth < 0 else Long(tool_at(shop, step, nth))
            window = next_window(shop, workspace, resource, now)
            if window.start < min(window.end, begin + length):
                begin = max(begin, Long(window.end))
    return begin


@kernel
def available_at(shop: Shop, workspace: Workspace, copy: int, now: int) -> int:
    """Return when a copy of a tool is next both free and up, at a guess."""
    window = next_window(shop, workspace, copy, now)
    free = max(now, Long(workspace.resources[copy].free))
    return max(free, Long(window.end)) if window.start <= free else free


@kernel
def blocked_points(
    shop: Shop, data: DispatchData, workspace: Workspace, operation: int, decision: Decision
) -> int:
    """Return the points that an operation loses because others still have its tools."""
    detail = shop.details[Index(operation)]
    wait = Long(0)
    if TOOL_MODES:
        extra = shop.extras[Index(operation)]
        soonest = Long(2**62)
        tool_mode = Long(extra.first_tool_mode)
        for _ in range(TUNING.most_tool_modes):
            complete = decision.now
            stop = Long(shop.demands[Index(tool_mode)].tool_mode_end)
            for at in range(tool_mode, stop):
                copy = Index(shop.demands[Index(at)].tool + shop.demands[Index(at)].copies - 1)
                complete = max(complete, available_at(shop, workspace, copy, decision.now))
            soonest = min(soonest, complete)
            tool_mode = stop
            if tool_mode >= extra.tool_modes_end or soonest == decision.now:
                break
        wait = (
            to_working_time(data, soonest) - decision.working_now if soonest > decision.now else 0
        )
    elif CONSTRAINED:
        for link in range(detail.first_tool, detail.first_predecessor):
            wait = max(wait, workspace.queue_states[shop.links[link]].free - decision.working_now)
    return scaled(wait, workspace.parameters[BLOCKED])


@kernel
def runs_into_downtime(shop: Shop, workspace: Workspace, step: Step, now: int, setup: int) -> bool:
    end = now + setup + duration_of(shop, step)
    if RESUMABLE and shop.details[step.operation].resumable:
        end = now + 1
    is_hit = shop.windows[Index(workspace.queue_states[step.machine].window)].start < end
    tools = Long(tool_count(shop, step))
    if TOOL_MODES and step.tool_mode + tools != shop.extras[step.operation].tool_modes_end:
        return is_hit  # another tool mode may fit
    for nth in range(tools):
        tool = tool_at(shop, step, nth)
        if workspace.resources[tool].next_down < end:
            is_hit |= next_window(shop, workspace, tool, now).start < end
    return is_hit


@kernel
def score_of(
    shop: Shop, data: DispatchData, workspace: Workspace, step: Step, decision: Decision
) -> int:
    """Return the step's urgency, less what it would waste of the machine's time."""
    operation = step.operation
    parameters = workspace.parameters
    coarseness = data.constants[0].coarseness
    state = workspace.states[operation]
    listed = Long(listed_setup(shop, step, workspace.resources[step.machine].last_family))
    setup = (max(0, listed) if HARD_RULES else listed) >> coarseness
    lead = lead_of(shop.settings[0].setup_needs_job, setup)
    begin = max(decision.working_now, state.arrival - lead)
    extra = Long(duration_of(shop, step) - shop.operations[operation].duration) >> coarseness
    score = state.points - scaled(max(0, state.urgent_at - decision.working_now), parameters[SLACK])
    if TOOL_MODES:
        for nth in range(crew_count(shop, step, listed)):
            comes = available_at(shop, workspace, crew_at(shop, step, nth), decision.now)
            begin = max(begin, to_working_time(data, comes))
    if HARD_RULES:
        if listed == FORBIDDEN:
            score -= 4 * _MISFIT
        if is_barred(state, step.machine, decision.now):
            score -= 2 * _MISFIT
    if CONSTRAINED:
        if runs_into_downtime(shop, workspace, step, decision.now, setup << coarseness):
            score -= _MISFIT
        score -= blocked_points(shop, data, workspace, operation, decision)
    if ROUTED:
        next_queue = workspace.queue_states[data.attributes[operation].next_queue]
        backlog = min(TUNING.long_backlog, next_queue.backlog)
        score -= scaled(backlog * data.constants[0].typical, parameters[BACKLOG])
    waste = scaled(setup, parameters[SETUP]) + scaled(extra, parameters[EXTRA])
    waste += scaled(begin - decision.working_now, parameters[IDLE])
    scarcity = data.queues[step.machine].busy * parameters[BUSY] >> FIXED_BITS
    return score - waste - scaled(waste, scarcity)


@kernel
def best_similar(
    shop: Shop, data: DispatchData, workspace: Workspace, decision: Decision
) -> tuple[int, int, int]:
    """Look at the work that is like the machine's last, which may lie deep in its queue."""
    chosen = Long(NOTHING)
    chosen_mode_index = Long(0)
    best_score = Long(-(2**62))
    last = workspace.queue_states[decision.machine].last
    if last != NOTHING and data.constants[0].short_setup:
        attributes = data.attributes[last]
        leader = workspace.states[data.similar[attributes.first_similar]]
        for at in range(
            leader.next_similar,
            min(leader.next_similar + TUNING.most_similar, Long(attributes.similar_end)),
        ):
            similar = data.similar[at]
            if workspace.states[similar].waiting_for == PLACED and at == leader.next_similar:
                leader.next_similar += 1
            mode_index = (
                mode_index_of(shop, similar, decision.machine)
                if workspace.states[similar].waiting_for == QUEUED
                else NO_MODE_INDEX
            )
            if mode_index != NO_MODE_INDEX:
                score = score_of(
                    shop, data, workspace, step_of(shop, similar, mode_index), decision
                )
                if score > best_score:
                    chosen = Long(similar)
                    chosen_mode_index = mode_index
                    best_score = score
    return chosen, chosen_mode_index, best_score


@kernel
def choose(
    shop: Shop, data: DispatchData, workspace: Workspace, decision: Decision
) -> tuple[int, int]:
    """Return the operation with the best score on a machine, and its mode index; or ``NOTHING``."""
    chosen, chosen_mode_index, best_score = best_similar(shop, data, workspace, decision)
    least_waste = (
        scaled(data.constants[0].short_setup, workspace.parameters[SETUP])
        if workspace.queue_states[decision.machine].last != NOTHING
        else 0
    )
    for heap in range(4):
        is_common = heap >= 2
        is_urgent = heap % 2 == 0
        queue = Long(len(shop.initial)) if is_common else decision.machine
        queue_state = workspace.queue_states[queue]
        cells = data.queues[queue]
        if is_urgent:
            promote_urgent(data, workspace, queue, decision.working_now)
        origin, stride = (cells.end - 1, -1) if is_urgent else (cells.origin, 1)
        size = queue_state.urgent if is_urgent else queue_state.relaxed
        gained = 0 if is_urgent else scaled(decision.working_now, workspace.parameters[SLACK]) + 1
        # An entry's points bound its own score and those below it, so most are never looked at.
        at = 0
        reach = 1
        scored = 0
        while at < min(reach, size) and scored < TUNING.most_scored:
            points, operation, mode_index = unpack(workspace.cells[Index(origin + at * stride)])
            points += gained - least_waste
            if points > best_score:
                if workspace.states[Index(operation)].waiting_for == PLACED:
                    size -= 1
                    remove(workspace.cells, origin, stride, at, size)
                    continue
                reach = min(2 * at + 3, TUNING.deepest_look)
            if (
                points > best_score
                and points - blocked_points(shop, data, workspace, operation, decision) > best_score
            ):
                mode_index = decision.machine if is_common else mode_index
                scored += 1
                score = score_of(
                    shop, data, workspace, step_of(shop, Index(operation), mode_index), decision
                )
                if score > best_score:
                    chosen = operation
                    chosen_mode_index = mode_index
                    best_score = score
            at += 1
        if is_urgent:
            queue_state.urgent = size
        else:
            queue_state.relaxed = size
    return chosen, chosen_mode_index
