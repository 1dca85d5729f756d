"""The event loop of the dispatcher: one row of parameters and priorities becomes one plan.

The machine that is free soonest chooses among the work that has arrived, or sleeps if that is not
about to start. Work is placed as the forward pass would, so its order and modes decode to the same.
"""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..compiling.features import CONSTRAINED, HARD_RULES, MIXED_OBJECTIVE, ROUTED, TOOL_MODES, Time
from ..rules.costs import Costs, total_cost, with_slot
from ..rules.layout import FORBIDDEN, Array, Index, Long, Shop, Slot, Step
from ..rules.placing import find_slot, place, release_time
from ..rules.steps import listed_setup, step_of
from ..rules.tools import tool_at, tool_count
from .data import NOTHING, PATIENCE, PLACED, QUEUED, DispatchData, Workspace, scaled
from .deadlines import bar_if_in_the_way, is_barred, most_pressing
from .initial import initialise
from .queues import NEVER, enqueue, next_event, queue_count, queue_of, set_event
from .scoring import Decision, choose, earliest_begin, next_window, to_working_time
from .tuning import TUNING

GIVEN_UP = 2**63 - 1  # as a cost
_RETRY = -1  # as a begin: the queues have changed, and the event loop goes on without placing


class Choice(NamedTuple):
    operation: int  # or NOTHING
    mode_index: int
    begin: int  # when its setup could begin


@kernel
def arrive(shop: Shop, data: DispatchData, workspace: Workspace, operation: int, now: int) -> None:
    state = workspace.states[operation]
    release = max(Long(release_time(shop, workspace.ends, operation)), state.min_start)
    state.arrival = to_working_time(data, release)
    state.waiting_for = QUEUED
    enqueue(shop, data, workspace, operation, now)


@kernel
def commit(shop: Shop, data: DispatchData, workspace: Workspace, choice: Choice, now: int) -> Slot:
    """Place an operation, and offer the work that waited for it."""
    operation = Index(choice.operation)
    step = step_of(shop, operation, choice.mode_index)
    state = workspace.states[operation]
    cursors = workspace.cursors[0]
    slot = place(shop, workspace.resources, workspace.ends, step, Time(state.min_start))
    state.waiting_for = PLACED
    state.position = cursors.placed
    state.mode_index = choice.mode_index
    cursors.placed += 1
    cursors.spare_decisions += TUNING.decisions_per_step + 2 * queue_count(shop, operation)
    workspace.queue_states[step.machine].last = operation
    set_event(data, workspace, Long(step.machine), max(now, Long(slot.end)))
    if not TOOL_MODES:  # otherwise `blocked_points` reads each copy itself
        for nth in range(tool_count(shop, step)):
            tool = tool_at(shop, step, nth)
            workspace.queue_states[tool].free = to_working_time(
                data, workspace.resources[tool].free
            )
    if ROUTED:
        for mode_index in range(queue_count(shop, operation)):
            workspace.queue_states[queue_of(shop, operation, mode_index)].backlog -= 1
        attributes = data.attributes[operation]
        for link in range(attributes.first_successor, attributes.successors_end):
            successor = data.successors[link]
            workspace.states[successor].waiting_for -= 1
            if not workspace.states[successor].waiting_for:
                arrive(shop, data, workspace, successor, now)
    return slot


@kernel
def allowed_begin(
    shop: Shop, data: DispatchData, workspace: Workspace, step: Step, now: int, patience: int
) -> int:
    """As ``earliest_begin``, under hard rules. A step that is newly barred gets ``_RETRY``."""
    state = workspace.states[step.operation]
    if is_barred(state, step.machine, now):
        return state.barred_until + patience
    if listed_setup(shop, step, workspace.resources[step.machine].last_family) == FORBIDDEN:
        return Long(NEVER)
    slot = find_slot(shop, workspace.resources, workspace.ends, step, Time(state.min_start))
    begin = max(now, Long(slot.start) - slot.setup)
    if begin > now + patience:
        return begin
    if bar_if_in_the_way(shop, data, workspace, step, slot, workspace.cursors[0].pin):
        return Long(_RETRY)
    return now


@kernel
def decide(
    shop: Shop, data: DispatchData, workspace: Workspace, machine: int, now: int, patience: int
) -> Choice:
    """Return what a machine would do next."""
    if CONSTRAINED:
        next_window(shop, workspace, machine, now)
    decision = Decision(machine, now, to_working_time(data, now))
    operation = Long(NOTHING)
    mode_index = Long(0)
    if HARD_RULES:
        operation, mode_index = most_pressing(
            shop, data, workspace, machine, now, decision.working_now
        )
    if operation == NOTHING:
        operation, mode_index = choose(shop, data, workspace, decision)
    else:
        patience = (
            TUNING.pressing_patience * data.constants[0].typical << data.constants[0].coarseness
        )
    if operation == NOTHING:
        return Choice(operation, mode_index, Long(NEVER))
    step = step_of(shop, Index(operation), mode_index)
    if HARD_RULES:
        return Choice(
            operation, mode_index, allowed_begin(shop, data, workspace, step, now, patience)
        )
    return Choice(operation, mode_index, earliest_begin(shop, workspace, step, now))


@kernel
def take_pin(shop: Shop, data: DispatchData, workspace: Workspace, now: int) -> Choice:
    """Return the pinned operation whose time has come."""
    pin = data.pins[workspace.cursors[0].pin]
    workspace.cursors[0].pin += 1
    workspace.states[pin.operation].waiting_for -= 1
    if workspace.states[pin.operation].waiting_for:  # it will be late, and queue like any other
        return Choice(Long(NOTHING), Long(0), Long(_RETRY))
    arrive(shop, data, workspace, pin.operation, now)
    return Choice(Long(pin.operation), Long(pin.mode_index), now)


@kernel
def sleep(
    shop: Shop,
    data: DispatchData,
    workspace: Workspace,
    machine: int,
    now: int,
    until: int,
    at_most: int,
) -> None:
    """Machines that often find nothing to do sleep longer, which keeps the total time linear."""
    constants = data.constants[0]
    workspace.cursors[0].spare_decisions -= 1
    overdrawn = min(max(0, -workspace.cursors[0].spare_decisions), 2**31)
    debt = Long(Index(overdrawn) // shop.settings[0].machines)  # in 32 bits, for a GPU's sake
    shortest = 1 + min(debt, 2**10) * (constants.typical << constants.coarseness >> 3)
    set_event(data, workspace, machine, min(max(until, now + shortest), at_most))


@kernel
def note_contribution(
    shop: Shop, data: DispatchData, operation: int, cost: int, contributions: Array
) -> None:
    """Write how much of an operation's cost could be avoided, as its job's contribution."""
    avoidable = cost - data.attributes[operation].least_cost
    if MIXED_OBJECTIVE and shop.settings[0].makespan_price:
        avoidable += 1
    job = shop.details[operation].job
    if HARD_RULES:  # any of a job's operations may break one
        contributions[job] += max(0, avoidable)
    else:
        contributions[job] = max(0, avoidable)


@kernel
def dispatch(
    shop: Shop,
    data: DispatchData,
    workspace: Workspace,
    row: Array,
    contributions: Array,
    halt: Array,
) -> int:
    """Make a row's plan and return its cost. ``contributions`` gets a running sum over the jobs."""
    initialise(shop, data, workspace, row, contributions)
    constants = data.constants[0]
    cursors = workspace.cursors[0]
    foresight = TUNING.foresight * constants.typical << constants.coarseness
    patience = scaled(constants.typical, workspace.parameters[PATIENCE]) << constants.coarseness
    costs = Costs(Long(0), Long(0), Long(0))
    now = Long(0)
    while cursors.placed < len(shop.operations):
        if halt[0]:
            return Long(GIVEN_UP)
        event, machine = next_event(workspace)
        next_release = Long(NEVER)
        if cursors.source < constants.sources:
            next_release = shop.operations[data.sources[cursors.source]].ready - foresight
        next_pin = data.pins[cursors.pin].start if HARD_RULES else Long(2**62)
        now = max(now, min(event, next_release, next_pin))
        if next_release <= now:
            arrive(shop, data, workspace, data.sources[cursors.source], now)
            cursors.source += 1
            continue
        if HARD_RULES and next_pin <= now:
            choice = take_pin(shop, data, workspace, now)
        else:
            choice = decide(shop, data, workspace, machine, now, patience)
        if HARD_RULES and choice.begin == _RETRY:
            continue
        if choice.operation != NOTHING and (
            choice.begin <= now + patience or now >= constants.horizon
        ):
            slot = commit(shop, data, workspace, choice, now)
            before = costs.summed
            costs = with_slot(shop, costs, Index(choice.operation), slot)
            note_contribution(shop, data, choice.operation, costs.summed - before, contributions)
        else:
            at_most = Long(NEVER) if choice.operation == NOTHING else constants.horizon
            until = choice.begin if choice.operation == NOTHING else choice.begin - patience
            sleep(shop, data, workspace, machine, now, until, at_most)
    for job in range(1, constants.jobs):
        contributions[job] += contributions[job - 1]
    return total_cost(shop, costs.summed, costs.peak, costs.makespan)
