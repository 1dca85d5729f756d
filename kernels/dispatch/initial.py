"""The dispatcher's workspace before the first decision, for one row of parameters."""

from ..compiling.compiler import kernel
from ..compiling.features import HARD_RULES, MIXED_OBJECTIVE
from ..rules.layout import Array, Long, Shop
from ..rules.resources import reset
from .data import (
    ADVANCE,
    DURATION,
    FIXED_BITS,
    LEAD,
    NOTHING,
    PARAMETERS,
    POINTS,
    QUEUES,
    SCARCE_WORK,
    WEIGHT,
    WORK_LEFT,
    DispatchData,
    Workspace,
    scaled,
)
from .queues import set_event
from .scoring import to_working_time
from .tuning import TUNING


@kernel
def initialise_operation(
    shop: Shop, data: DispatchData, workspace: Workspace, operation: int, priority: int
) -> None:
    parameters = workspace.parameters
    constants = data.constants[0]
    state = workspace.states[operation]
    attributes = data.attributes[operation]
    detail = shop.details[operation]
    points = attributes.weight_points * parameters[WEIGHT]
    points += attributes.duration_points * parameters[DURATION]
    points += attributes.work_left_points * parameters[WORK_LEFT]
    points += attributes.scarce_work_points * parameters[SCARCE_WORK]
    state.points = (points >> FIXED_BITS) + priority
    lead = scaled(attributes.work_left, parameters[LEAD])
    lead += scaled(attributes.queues_left, parameters[QUEUES])
    state.urgent_at = max(0, attributes.due - lead)
    state.waiting_for = Long(detail.links_end) - detail.first_predecessor
    state.min_start = 0
    state.next_similar = attributes.first_similar
    if HARD_RULES:
        if shop.extras[operation].latest_start < shop.settings[0].horizon:
            state.waiting_for += 1  # a pin waits for its time too
        state.barred_until = state.barred_from = 0
        margin = scaled(attributes.margin, parameters[ADVANCE])
        state.pressing_at = (
            attributes.latest_start - margin - priority * constants.typical // POINTS
        )
    if MIXED_OBJECTIVE and detail.idle_key:
        end = shop.operations[operation].due
        if HARD_RULES:
            end = min(end, shop.extras[operation].latest_end)
        on_time = Long(end) - shop.operations[operation].duration
        advance = scaled(constants.typical, parameters[ADVANCE]) << constants.coarseness
        state.min_start = max(0, on_time - advance)


@kernel
def initialise(
    shop: Shop, data: DispatchData, workspace: Workspace, row: Array, contributions: Array
) -> None:
    machines = Long(shop.settings[0].machines)
    for parameter in range(PARAMETERS):
        workspace.parameters[parameter] = data.values[parameter, row[parameter]]
    for operation in range(len(shop.operations)):
        job = Long(shop.details[operation].job)
        initialise_operation(shop, data, workspace, operation, row[PARAMETERS + job])
        contributions[job] = 0
    reset(shop, workspace.resources)
    for resource in range(len(shop.initial) + 1):
        queue_state = workspace.queue_states[resource]
        queue_state.relaxed = queue_state.urgent = queue_state.backlog = 0
        queue_state.last = NOTHING
        if resource < len(shop.initial):
            queue_state.free = to_working_time(data, shop.initial[resource].free)
            queue_state.window = shop.initial[resource].window
    cursors = workspace.cursors[0]
    cursors.placed = cursors.source = cursors.pin = cursors.constrained = cursors.woken = 0
    cursors.spare_decisions = TUNING.decisions_per_step * machines
    for node in range(2 * data.constants[0].leaves):
        workspace.events[node] = 2**63 - 1
    for machine in range(machines):
        set_event(data, workspace, machine, shop.initial[machine].free)
