"""The work that waits for each machine, and when each machine next decides.

An operation's score rises as its slack shrinks, at the same rate for all, and then stays. So each
queue is two heaps whose order never changes: the relaxed operations, and the urgent ones.
"""

from ..compiling.compiler import kernel
from ..rules.layout import MACHINE_BITS, OPERATION_BITS, Index, Long, Shop
from ..searching.heap import remove, sift_up
from .data import PLACED, SLACK, DispatchData, Workspace, scaled
from .tuning import TUNING

NEVER = 2**52 - 1

_NAME_BITS = OPERATION_BITS + MACHINE_BITS  # an entry's operation and mode index, below its score
_MOST_POINTS = 2**32 - 1


@kernel
def entry_for(points: int, operation: int, mode_index: int) -> int:
    rank = -max(-_MOST_POINTS, min(points, _MOST_POINTS))
    return rank * (1 << _NAME_BITS) + (Long(operation) << MACHINE_BITS) + mode_index


@kernel
def unpack(entry: int) -> tuple[int, int, int]:
    """Return an entry's points, operation and mode index."""
    name = entry & ((1 << _NAME_BITS) - 1)
    return -(entry >> _NAME_BITS), name >> MACHINE_BITS, name & ((1 << MACHINE_BITS) - 1)


@kernel
def next_event(workspace: Workspace) -> tuple[int, int]:
    return workspace.events[1] >> MACHINE_BITS, workspace.events[1] & ((1 << MACHINE_BITS) - 1)


@kernel
def event_of(data: DispatchData, workspace: Workspace, machine: int) -> int:
    return workspace.events[Index(data.constants[0].leaves + machine)] >> MACHINE_BITS


@kernel
def set_event(data: DispatchData, workspace: Workspace, machine: int, time: int) -> None:
    node = data.constants[0].leaves + machine
    event = (Long(time) << MACHINE_BITS) + machine
    while node:
        workspace.events[Index(node)] = event
        event = min(event, workspace.events[Index(node ^ 1)])
        node = node >> 1


@kernel
def is_common(shop: Shop, operation: int) -> bool:
    return bool(shop.operations[operation].first_mode == 0)


@kernel
def queue_count(shop: Shop, operation: int) -> int:
    return 1 if is_common(shop, operation) else Long(shop.details[operation].mode_count)


@kernel
def queue_of(shop: Shop, operation: int, mode_index: int) -> int:
    if is_common(shop, operation):
        return Long(len(shop.initial))
    return Long(shop.modes[Index(shop.operations[operation].first_mode + mode_index)].machine)


@kernel
def wake(data: DispatchData, workspace: Workspace, machine: int, now: int) -> None:
    time = max(now, Long(workspace.resources[machine].free))
    if time < event_of(data, workspace, machine):
        set_event(data, workspace, machine, time)


@kernel
def enqueue(shop: Shop, data: DispatchData, workspace: Workspace, operation: int, now: int) -> None:
    """Offer an operation to its machines, and wake those that sleep."""
    state = workspace.states[operation]
    points = state.points - scaled(state.urgent_at, workspace.parameters[SLACK])
    for mode_index in range(queue_count(shop, operation)):
        queue = queue_of(shop, operation, mode_index)
        queue_state = workspace.queue_states[queue]
        entry = entry_for(points, operation, mode_index)
        sift_up(workspace.cells, data.queues[queue].origin, 1, queue_state.relaxed, entry)
        queue_state.relaxed += 1
        queue_state.backlog += 1
        if not is_common(shop, operation):
            wake(data, workspace, queue, now)
    if is_common(shop, operation):  # a few at a time, in turn
        cursors = workspace.cursors[0]
        machines = Long(shop.settings[0].machines)
        for _ in range(min(machines, TUNING.most_woken)):
            cursors.woken = cursors.woken + 1 if cursors.woken + 1 < machines else 0
            wake(data, workspace, cursors.woken, now)


@kernel
def promote_urgent(data: DispatchData, workspace: Workspace, queue: int, working_now: int) -> None:
    """Move what has run out of slack from the top of the relaxed heap to the urgent one."""
    queue_state = workspace.queue_states[queue]
    cells = data.queues[queue]
    while queue_state.relaxed:
        _, operation, mode_index = unpack(workspace.cells[cells.origin])
        state = workspace.states[operation]
        if state.waiting_for != PLACED and state.urgent_at > working_now:
            break
        queue_state.relaxed -= 1
        remove(workspace.cells, cells.origin, 1, 0, queue_state.relaxed)
        if state.waiting_for != PLACED:
            entry = entry_for(state.points, operation, mode_index)
            sift_up(workspace.cells, cells.end - 1, -1, queue_state.urgent, entry)
            queue_state.urgent += 1
