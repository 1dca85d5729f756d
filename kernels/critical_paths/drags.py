"""Moves that take the rest of a route along, so that a job overtakes another on several machines.

Each operation of the route gets a new time, and passes those on its machine that start between the
old one and the new. Times rise along every route and machine, so there can be no cycle.
"""

from ..compiling.compiler import kernel
from ..rules.layout import Array, Index, Long, Record, Shop, record
from .network import Network

# `ahead` is the node that an operation is to follow, and once that is done, the one that it did.
CHANGE = record(operation=Long, time=Long, ahead=Long, mode_index=Long, end=Long)


@kernel
def start_of(node: Record) -> int:
    return Long(node.end) - node.duration


@kernel
def plan_delay(shop: Shop, network: Network, changes: Array, operation: int, time: int) -> int:
    """List an operation and the successors that its delay reaches. Return how many, or 0."""
    count = 0
    while operation < len(network.order) and start_of(network.nodes[operation]) < time:
        if operation >= len(shop.operations) or count == len(changes):
            return 0
        changes[count].operation = operation
        changes[count].time = time
        count += 1
        time += network.nodes[operation].duration
        operation = Long(network.nodes[operation].job_after)
    for at in range(count >> 1):  # the last must make way first
        one = changes[at]
        other = changes[count - 1 - at]
        one.operation, other.operation = other.operation, one.operation
        one.time, other.time = other.time, one.time
    return count


@kernel
def plan_advance(
    shop: Shop, network: Network, changes: Array, operation: int, time: int, successors: int
) -> int:
    """List an operation, predecessors in its way and some successors. Return how many, or 0."""
    nodes = network.nodes
    wanted = 1 + successors
    while (
        nodes[operation].job_before < len(network.order)
        and nodes[nodes[operation].job_before].end > time
    ):
        operation = Long(nodes[operation].job_before)
        if operation >= len(shop.operations):
            return 0
        time -= nodes[operation].duration
        wanted += 1
    count = 0
    while count < min(wanted, len(changes)) and operation < len(shop.operations):
        changes[count].operation = operation
        changes[count].time = time
        count += 1
        time += nodes[operation].duration
        operation = Long(nodes[operation].job_after)
    return count


@kernel
def ahead_at(network: Network, operation: int, time: int) -> int:
    """Return the node that an operation follows if it starts at a time, ahead of equal starts."""
    nodes = network.nodes
    ahead = Long(nodes[operation].before)
    while ahead < len(network.order) and start_of(nodes[Index(ahead)]) >= time:
        ahead = Long(nodes[Index(ahead)].before)
    following = Long(nodes[operation].after)
    while following < len(network.order) and start_of(nodes[Index(following)]) < time:
        ahead = following
        following = Long(nodes[Index(following)].after)
    return ahead
