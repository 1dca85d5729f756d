"""A job shop as a network, in which each operation waits for its job and for its machine.

The nodes are the operations; then nodes of no duration, through which routes join and fork, since a
node has only two arcs each way; then each machine, which closes its operations into a ring; and
last one for no operation at all.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..compiling.compiler import kernel
from ..compiling.features import WAITS, Time
from ..rules.layout import Array, Index, Long, Record, record


@cache
def node_layout(time: type, has_waits: bool) -> np.dtype:
    return record(
        end=time,
        tail=time,  # from its start to the end of the longest path behind it
        duration=time,
        ready=time,
        job_before=Index,
        job_after=Index,
        before=Index,
        after=Index,
        **({"wait": time} if has_waits else {}),
    )


class Network(NamedTuple):
    nodes: Array
    order: Array  # of all nodes but the rings, each behind all that it waits for
    positions: Array  # in that order
    mode_indices: Array
    marks: Array
    spare: Array


@kernel
def finish_at(node: Record) -> int:
    return Time(node.end + node.wait) if WAITS else node.end


@kernel
def arrival_at(nodes: Array, node: Record) -> int:
    """Return when its job lets an operation start."""
    return max(node.ready, finish_at(nodes[node.job_before]))


@kernel
def tail_after(nodes: Array, node: Record) -> int:
    """Return the longest path from an operation's end through its job."""
    tail = nodes[node.job_after].tail
    return Time(tail + node.wait) if WAITS else tail


@kernel
def retime(network: Network, first: int, last: int) -> int:
    """Renew the ends from one position on, and the tails up to another. Return the makespan."""
    nodes = network.nodes
    order = network.order
    for position in range(Index(first), Index(len(order))):
        node = nodes[order[position]]
        start = max(arrival_at(nodes, node), nodes[node.before].end)
        node.end = Time(start + node.duration)
    for position in range(last, -1, -1):
        node = nodes[order[Index(position)]]
        node.tail = Time(node.duration + max(tail_after(nodes, node), nodes[node.after].tail))
    makespan = Long(0)
    if WAITS:  # the last to finish need not end last
        for operation in range(len(order)):
            makespan = max(makespan, Long(finish_at(nodes[operation])))
    for machine in range(len(order), len(nodes) - 1):
        if nodes[machine].before != machine:
            makespan = max(makespan, Long(nodes[nodes[machine].before].end))
    return makespan


@kernel
def carry_past(network: Network, operation: int, goal: int) -> None:
    """Take an operation past a position of the order, with all that must stay on its far side."""
    nodes = network.nodes
    order = network.order
    marks = network.marks
    origin = Long(network.positions[operation])
    carried = 0
    direction = 1 if goal > origin else -1
    kept = origin
    for position in range(origin, goal + direction, direction):
        each = order[Index(position)]
        node = nodes[each]
        job, machine = (
            (node.job_before, node.before) if direction > 0 else (node.job_after, node.after)
        )
        if position == origin or marks[job] or marks[machine]:
            marks[each] = 1
            network.spare[carried] = each
            carried += 1
        else:
            order[Index(kept)] = each
            network.positions[each] = kept
            kept += direction
    for nth in range(carried):
        each = network.spare[nth]
        order[Index(kept)] = each
        network.positions[each] = kept
        marks[each] = 0
        kept += direction


@kernel
def move_behind(network: Network, operation: int, ahead: int) -> tuple[int, int]:
    """Put an operation behind a node. Return the first and last position that need retiming."""
    nodes = network.nodes
    positions = network.positions
    count = len(network.order)
    node = nodes[operation]
    left = node.before
    right = node.after
    nodes[left].after = right
    nodes[right].before = left
    node.before = ahead
    node.after = nodes[ahead].after
    nodes[node.after].before = nodes[ahead].after = operation
    first = last = goal = Long(positions[operation])
    if node.before < count and positions[node.before] > goal:
        goal = last = Long(positions[node.before])
    elif node.after < count and positions[node.after] < goal:
        goal = first = Long(positions[node.after])
    carry_past(network, operation, goal)
    return first, last


@kernel
def save_best(network: Network, best: Array) -> None:
    for operation in range(best.shape[1]):
        best[0, operation] = network.nodes[operation].end
        best[1, operation] = network.mode_indices[operation]
