"""The moves: a block to another time or next to its family, a swap, or a job along its route.

In a full shop, much of the cost lies in which jobs are left for last. So there are also long moves,
which bring a late job back to its due date, or put any job off.
"""

from ..compiling.compiler import kernel
from ..rules.layout import NO_MODE_INDEX, Index, Long, Shop
from ..rules.steps import mode_index_of, step_of
from ..searching.draws import below, mostly_small, next_draw
from .delta import relocate
from .network import NO_PIN, Network
from .tuning import TUNING


@kernel
def is_movable(network: Network, node: int) -> bool:
    return bool(node < len(network.order) and network.nodes[node].pin == NO_PIN)


@kernel
def node_at(network: Network, near: int, time: int) -> int:
    """Return the last node that starts before a time, on the machine of the node ``near``."""
    nodes = network.nodes
    count = len(network.order)
    while near < count and nodes[near].start >= time:
        near = nodes[near].before
    while nodes[near].after < count and nodes[nodes[near].after].start < time:
        near = nodes[near].after
    return near


@kernel
def fits_route(network: Network, operation: int) -> bool:
    """Say whether an operation's new neighbours are sure to close no cycle with its job's."""
    nodes = network.nodes
    node = nodes[operation]
    count = len(network.order)
    is_too_late = (
        is_movable(network, node.job_after)
        and node.before < count
        and nodes[node.before].start >= nodes[node.job_after].end
    )
    is_too_early = (
        is_movable(network, node.job_before)
        and node.after < count
        and nodes[node.after].end <= nodes[node.job_before].start
    )
    is_reversed = node.before == node.job_after or node.after == node.job_before
    return not (is_too_late or is_too_early or is_reversed)


@kernel
def draw_goal(shop: Shop, network: Network, operation: int, is_far: bool) -> tuple[int, int]:
    """Return a node for an operation to follow, and the time that this stands for."""
    nodes = network.nodes
    node = nodes[operation]
    bits = next_draw(network.rng)
    first = network.first_peers[operation, 0]
    if bits & 127 < TUNING.to_family:
        peer = network.peers[first + below(network.rng, network.first_peers[operation, 1] - first)]
        return (peer if bits & 128 else nodes[peer].before), Long(nodes[peer].start)
    mode_index = below(network.rng, Long(shop.details[operation].mode_count))
    machine = step_of(shop, operation, mode_index).machine
    distance = mostly_small(network.rng, (TUNING.far if is_far else TUNING.near) * network.typical)
    time = node.start - distance + 1 if bits & 128 else node.end + distance
    if machine != node.machine and bits & 128:
        time += node.duration
    near = operation if machine == node.machine else network.hints[machine]
    return node_at(network, Index(near), time), time


@kernel
def move_block(shop: Shop, network: Network, first: int, size: int, ahead: int) -> int:
    """Move up to so many operations of one family behind a node. Return the last, or that node."""
    nodes = network.nodes
    family = nodes[first].family
    operation = first
    for _ in range(size):
        if (
            not is_movable(network, operation)
            or nodes[operation].family != family
            or operation == ahead
        ):
            break
        mode_index = mode_index_of(shop, operation, nodes[ahead].machine)
        if mode_index == NO_MODE_INDEX:
            break
        following = nodes[operation].after
        relocate(shop, network, operation, ahead, mode_index)
        ahead = operation
        operation = following
    return ahead


@kernel
def drag_route(shop: Shop, network: Network, operation: int, time: int) -> None:
    """Move the predecessors or successors that an operation would overtake at a new time."""
    nodes = network.nodes
    is_later = time > nodes[operation].start
    for _ in range(TUNING.longest_drag):
        linked = nodes[operation].job_after if is_later else nodes[operation].job_before
        time += nodes[operation].duration if is_later else -nodes[linked].duration
        if not is_movable(network, linked) or (nodes[linked].start < time) != is_later:
            break
        operation = linked
        relocate(
            shop,
            network,
            operation,
            node_at(network, operation, time),
            Long(nodes[operation].mode_index),
        )


@kernel
def move_job(shop: Shop, network: Network, operation: int, time: int) -> bool:
    """Move an operation to a time on any of its machines, with the part of its job in the way."""
    mode_index = below(network.rng, Long(shop.details[operation].mode_count))
    machine = step_of(shop, operation, mode_index).machine
    near = operation if machine == network.nodes[operation].machine else network.hints[machine]
    relocate(shop, network, operation, node_at(network, Index(near), time), mode_index)
    drag_route(shop, network, operation, time)
    return bool(network.counters[0].relinked)


@kernel
def postpone(shop: Shop, network: Network, operation: int) -> bool:
    end = network.nodes[operation].end
    last_end = network.nodes[network.order[len(network.order) - 1]].end
    return move_job(shop, network, operation, end + below(network.rng, max(1, last_end - end)))


@kernel
def expedite(shop: Shop, network: Network, operation: int) -> bool:
    """Bring a late job forward: to shortly before its due date, or a part of the way."""
    node = network.nodes[operation]
    time = Long(node.due) - node.duration
    if below(network.rng, 2):
        time += below(network.rng, max(1, node.start - time))
    else:
        time -= mostly_small(network.rng, TUNING.near * network.typical)
    return move_job(shop, network, operation, time)


@kernel
def propose(shop: Shop, network: Network, operation: int) -> bool:
    """Relink some operations around one. Say whether that is worth timing."""
    nodes = network.nodes
    counters = network.counters[0]
    node = nodes[operation]
    if node.pin == NO_PIN and below(network.rng, 100) < TUNING.postponements:
        return postpone(shop, network, operation)
    kind = below(network.rng, 100)
    is_drag = kind < TUNING.drags
    ahead, time = draw_goal(shop, network, operation, is_drag or kind & 3 == 0)
    if node.pin != NO_PIN:  # only its machine is open
        mode_index = mode_index_of(shop, operation, nodes[ahead].machine)
        if mode_index != NO_MODE_INDEX:
            relocate(shop, network, operation, node_at(network, ahead, Long(node.pin)), mode_index)
        return bool(counters.relinked)
    left = node.before
    size = 1 if is_drag or kind & 4 else TUNING.longest_block
    last = move_block(shop, network, operation, size, ahead)
    if not counters.relinked:
        return False
    if is_drag:
        drag_route(shop, network, operation, time)
        return True
    if kind >= 100 - TUNING.swaps:
        size = 1 if kind & 8 else TUNING.longest_block
        move_block(shop, network, nodes[last].after, size, left)
    fitting = 0
    while fitting < counters.relinked and fits_route(network, network.relinked[fitting].node):
        fitting += 1
    return bool(fitting == counters.relinked)
