"""A section of a plan as a graph, so that a move costs only as much as it changes.

Each machine and tool has a chain of visits, one for each operation that may use it, between a head
and a tail. All chains follow one order, that of the operations' keys, so there is no cycle and the
graph's times are exactly those of the forward pass. A visit keeps the state in which its operation
leaves the resource, which is all that ``place`` needs for the next.
"""

from typing import NamedTuple

import numpy as np

from ..compiling.compiler import kernel
from ..compiling.features import (
    CONSTRAINED,
)
from ..rules.layout import OPERATION_BITS, Array, Index, Long, Shop, record
from ..searching.clock import Clock
from .tuning import AnnealParams

NONE = -1
MACHINE = -1  # in place of the number of one of an operation's tools
# A node's key is its sort time above its index. That time is near its start, in parts of a tick.

TICK_BITS = 11
LAST_KEY = 2**63 - 1

# Nodes are the operations, and then the tail of each resource.
NODE = record(
    key=Long,
    min_start=Long,
    timed_in=Long,  # the last move that had it timed again
    changed_in=Long,  # the last move that changed it
    pending=np.float64,  # what its cause's change is expected to cost, until it is timed
    delay_cost=np.float64,  # what a tick's delay costs, through all that waits for it
    mode_index=np.int32,
    machine=np.int32,
    change=np.int32,  # its place among that move's changes
    is_inside=np.int16,
    is_critical=np.int16,
)
TIMING = record(cost=Long, start=Long, end=Long, working_end=Long, setup=Long, cause=Long)
# Visits are the nodes' on their machines, then the heads, then one for each entry of `shop.links`.
VISIT = record(key=Long, before=np.int32, after=np.int32, node=np.int32, state=np.int32)
# Stands in for the work after the section that waits for a node. Times are working time.
BOUNDARY = record(
    needed_at=Long,
    latest=Long,  # later than this, some job gets late or later
    hard_latest=Long,  # and later than this, a hard rule breaks
    price=np.float64,  # of a tick after `needed_at`
    reward=np.float64,  # for a tick before it
    lateness_price=np.float64,  # for a tick after `latest`
    hard_price=np.float64,
    operation=np.int32,  # on a machine, the next one, and its mode index
    mode_index=np.int32,
)
CHANGE = record(operation=Long, sort_time=Long, mode_index=Long, min_start=Long, wanted_start=Long)
COUNTERS = record(
    move=Long,  # counts them, and so tells this one's marks from older ones
    change_count=Long,
    queued=Long,
    timed=Long,
    peak=Long,
    makespan=Long,
    spent=Long,
)


class Context(NamedTuple):
    """What doesn't change while a section is searched."""

    boundaries: Array  # by node
    smoothed_costs: Array  # by operation, for the whole plan: see `boundary`
    least_costs: Array
    first_successors: Array
    successors: Array
    clock: Clock
    params: AnnealParams
    coarseness: int  # bits of a tick that sort times leave out
    typical: int  # ticks that an operation takes
    typical_rate: float  # what a tick's delay of one job costs
    inserts_idle_time: bool
    setups_share_copies: bool  # of a tool or of a crew
    outer_peak: int
    outer_makespan: int


class Graph(NamedTuple):
    members: Array  # the section's operations, in order as of the last forward pass
    nodes: Array
    visits: Array
    timings: Array
    states: Array  # the heads' come first
    saved_timings: Array  # as they were before the move
    saved_states: Array
    ends: Array
    resources: Array
    hints: Array  # by machine: a visit near the last move
    changes: Array  # of the candidate move; once made, each is replaced by its undoing
    queue: Array  # a heap of the keys of the operations to be timed
    timed: Array  # the nodes that the move has timed
    counters: Array  # one record
    rng: Array


@kernel
def tools_of(shop: Shop, operation: int) -> int:
    if CONSTRAINED:
        detail = shop.details[Index(operation)]
        return Long(detail.first_predecessor) - detail.first_tool
    return 0


@kernel
def tail_of(shop: Shop, resource: int) -> int:
    return len(shop.operations) + Long(resource)


@kernel
def head_of(shop: Shop, resource: int) -> int:
    return tail_of(shop, resource) + len(shop.initial)


@kernel
def is_operation(shop: Shop, node: int) -> bool:
    return 0 <= node < len(shop.operations)


@kernel
def visit_of(shop: Shop, graph: Graph, operation: int, nth: int) -> tuple[int, int]:
    """Return an operation's visit on its machine or its nth tool, and that resource."""
    if CONSTRAINED and nth != MACHINE:
        link = Long(shop.details[Index(operation)].first_tool) + nth
        return head_of(shop, len(shop.initial)) + link, Long(shop.links[Index(link)])
    return Long(operation), Long(graph.nodes[Index(operation)].machine)


@kernel
def visit_before(graph: Graph, visit: int) -> int:
    return Long(graph.visits[Index(visit)].before)


@kernel
def visit_after(graph: Graph, visit: int) -> int:
    return Long(graph.visits[Index(visit)].after)


@kernel
def sort_time_of(graph: Graph, visit: int) -> int:
    return graph.visits[Index(visit)].key >> OPERATION_BITS


@kernel
def as_sort_time(context: Context, time: int) -> int:
    return Long(time) >> context.coarseness << TICK_BITS


@kernel
def last_before(graph: Graph, near: int, key: int) -> int:
    """Return the last visit with a smaller key, on the chain of the visit ``near``."""
    while graph.visits[Index(near)].key >= key:
        near = visit_before(graph, near)
    while graph.visits[Index(visit_after(graph, near))].key < key:
        near = visit_after(graph, near)
    return near


@kernel
def link(graph: Graph, visit: int, behind: int) -> None:
    following = visit_after(graph, behind)
    graph.visits[Index(visit)].before = behind
    graph.visits[Index(visit)].after = following
    graph.visits[Index(behind)].after = graph.visits[Index(following)].before = visit


@kernel
def unlink(graph: Graph, visit: int) -> None:
    previous = visit_before(graph, visit)
    following = visit_after(graph, visit)
    graph.visits[Index(previous)].after = following
    graph.visits[Index(following)].before = previous
