"""A shop as linked lists in working time, with its pins and deadlines as soft constraints.

Where all machines keep one calendar and all work may pause, downtime drops out of the timing, and
only tardiness needs real time. Work that comes late to its pin pays for each tick, and then starts
on time all the same. This is the "time warp" of vehicle routing (Nagata, Bräysy and Dullaert): one
clash doesn't delay all that follows, so each has its own price, and a move that eases it shows a
gain.

The nodes are the operations, then each machine, which closes its operations into a ring, and then
one for no operation at all.
"""

from typing import NamedTuple

import numpy as np

from ..compiling.compiler import kernel
from ..rules.layout import Array, Index, Long, Record, Shop, record

NO_PIN = -1
_Tick = np.int32
NODE = record(
    start=_Tick,
    end=_Tick,
    duration=_Tick,
    setup=_Tick,
    ready=_Tick,
    pin=_Tick,
    latest_end=_Tick,
    due=_Tick,
    before=Index,
    after=Index,
    job_before=Index,
    job_after=Index,
    family=Index,
    setup_row=Index,
    machine=np.uint16,
    mode_index=np.uint16,
    excess=_Tick,  # ticks past its pin and its deadline
    tardiness=Long,  # weighted, in real time
    price=Long,  # of a tick of excess
    delay_cost=Long,  # of a tick, as of the last backward pass
    expected=Long,  # what its predecessors' changes are expected to cost through it, while queued
    saved_in=Long,  # the last move that saved its times
    is_queued=Long,
)
SAVED = record(node=Index, start=_Tick, end=_Tick, setup=_Tick, excess=_Tick, tardiness=Long)
RELINKED = record(node=Index, ahead=Index, mode_index=Long)  # where it came from
COUNTERS = record(
    move=Long, saved=Long, relinked=Long, queued=Long, spent=Long, tardiness=Long, excess=Long
)


class Shifts(NamedTuple):
    """The way back from working time: from each of ``opens`` on, real time is ``closed`` ahead."""

    opens: Array  # the last one never comes
    closed: Array
    stretch: int  # real ticks for sixteen of working time, on average


class Network(NamedTuple):
    nodes: Array
    order: Array  # of the operations, by start as of the last sweep
    peers: Array  # the operations in groups of one family and one first machine
    first_peers: Array  # by operation: where its group begins, and where it ends
    hints: Array  # by machine: a node near the last move
    saved: Array
    relinked: Array
    queue: Array  # a heap of starts, each above its node
    counters: Array  # one record
    rng: Array
    shifts: Shifts
    typical: int  # ticks that an operation takes


@kernel
def real_end(shifts: Shifts, end: int) -> int:
    low = 0
    size = len(shifts.opens)
    while size > 1:
        half = size >> 1
        low += half if shifts.opens[Index(low + half)] < end else 0
        size -= half
    return end + shifts.closed[Index(low)]


@kernel
def setup_of(shop: Shop, nodes: Array, node: Record) -> int:
    return shop.setups[Index(node.setup_row + nodes[node.before].family)]


@kernel
def time_node(shop: Shop, network: Network, operation: int) -> None:
    nodes = network.nodes
    node = nodes[operation]
    start = max(node.ready, nodes[node.job_before].end, nodes[node.before].end + node.setup)
    excess = 0
    if node.pin != NO_PIN:
        excess = max(0, start - node.pin)
        start = node.pin
    end = start + node.duration
    node.start = start
    node.end = end
    node.excess = excess + max(0, end - node.latest_end)
    node.tardiness = 0
    if end > node.due:
        task = shop.operations[operation]
        node.tardiness = Long(task.weight) * (real_end(network.shifts, end) - task.due)


@kernel
def sort_by_start(network: Network) -> None:
    """An insertion sort, since a sweep leaves the order nearly sorted."""
    nodes = network.nodes
    order = network.order
    for position in range(len(order)):
        operation = order[position]
        gap = position
        while gap and nodes[order[Index(gap - 1)]].start > nodes[operation].start:
            order[Index(gap)] = order[Index(gap - 1)]
            gap -= 1
        order[Index(gap)] = operation


@kernel
def backward_pass(shop: Shop, network: Network) -> None:
    """Pass each cost back to the node that causes its start."""
    nodes = network.nodes
    order = network.order
    for operation in order:
        nodes[operation].delay_cost = 0
    # The cause of a pin's excess may start after it, so those go first.
    for operation in order:
        node = nodes[operation]
        if node.pin != NO_PIN and node.excess:
            is_by_job = nodes[node.job_before].end >= nodes[node.before].end + node.setup
            nodes[node.job_before if is_by_job else node.before].delay_cost += node.price
    for position in range(len(order) - 1, -1, -1):
        operation = order[position]
        node = nodes[operation]
        if node.pin != NO_PIN:
            node.delay_cost = node.price
            continue
        if node.end > node.due:
            node.delay_cost += shop.operations[operation].weight * network.shifts.stretch >> 4
        if node.excess:
            node.delay_cost += node.price
        if nodes[node.before].end + node.setup == node.start:
            nodes[node.before].delay_cost += node.delay_cost
        elif nodes[node.job_before].end == node.start:
            nodes[node.job_before].delay_cost += node.delay_cost
