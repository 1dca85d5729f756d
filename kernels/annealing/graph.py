"""A window of a plan as a graph, so that a move costs only as much as it changes.

Each machine and tool has a chain of seats, one for each operation that may use it, between a head
and a tail. All chains follow one order, that of the operations' keys, so there is no cycle and the
graph's times are exactly those of the forward pass. A seat keeps the state in which its operation
leaves the resource, which is all that ``place`` needs for the next.
"""

from typing import NamedTuple

import numpy as np

from ..compiling.compiler import kernel
from ..compiling.features import CONSTRAINED
from ..rules.layout import Array, Index, Long, Shop, record
from ..searching.clock import Clock

NONE = -1
MACHINE = -1  # in place of the number of one of an operation's tools
# A key is a moment above the operation's index. A moment is about its start, in parts of a tick.
NAME_BITS, TICK_BITS = 19, 11
LAST_KEY = 2**63 - 1

# Nodes are the operations, and then the tail of each resource.
NODE = record(
    key=Long,
    hold=Long,
    woken=Long,  # the last move that had it timed again
    drafted=Long,  # the last move that had it in its draft
    pending=np.float64,  # what its cause's change is expected to cost, until it is timed
    flow=np.float64,  # what a tick's delay costs, through all that waits for it
    pick=np.int32,
    machine=np.int32,
    change=np.int32,  # its place in that draft
    is_inside=np.int16,
    is_critical=np.int16,
)
TIMING = record(cost=Long, start=Long, end=Long, reading=Long, setup=Long, cause=Long)
# Seats are the nodes' on their machines, then the heads, then one for each entry of `shop.links`.
SEAT = record(key=Long, before=np.int32, after=np.int32, node=np.int32, state=np.int32)
# Stands in for the work after the window that waits for a node. Times are working time.
EXIT = record(
    needed_at=Long,
    latest=Long,  # later than this, some job gets late or later
    hard_latest=Long,  # and later than this, a hard rule breaks
    price=np.float64,  # of a tick after `needed_at`
    reward=np.float64,  # for a tick before it
    penalty=np.float64,  # for a tick after `latest`
    hard_price=np.float64,
    operation=np.int32,  # on a machine, the next one, and its pick
    pick=np.int32,
)
CHANGE = record(operation=Long, moment=Long, pick=Long, hold=Long, wish=Long)
TALLY = record(
    move=Long,  # counts them, and so tells this one's marks from older ones
    drafted=Long,
    queued=Long,
    timed=Long,
    peak=Long,
    makespan=Long,
    spent=Long,
)


class Manner(NamedTuple):
    """What differs between cooling a whole tile and rolling a wave through it."""

    tries: int  # moves for each operation in a sweep
    reach: int  # how far along a machine a move may go
    hope: float  # the share of its own excess cost that an operation may shed by a move
    # As shares of the pressure:
    work_price: float  # of added setups and durations, which steers towards free capacity
    exit_price: float  # of a delay to the work after the window
    exit_reward: float  # for a lead on it
    exit_penalty: float  # as a share of the jobs' own rates, for making them late
    tool_share: float  # how much of the first two holds for tools


class Surroundings(NamedTuple):
    """What doesn't change while a window is searched."""

    exits: Array  # by node
    pressures: Array  # by operation: a smooth `flow`, for the whole plan
    least_costs: Array
    first_followers: Array
    followers: Array
    clock: Clock
    manner: Manner
    coarseness: int  # bits of a tick that moments leave out
    typical: int  # ticks that an operation takes
    typical_rate: float  # what a tick's delay of one job costs
    has_holds: bool
    setups_share_copies: bool  # of a tool or of a crew
    outer_peak: int
    outer_makespan: int


class Graph(NamedTuple):
    members: Array  # the window's operations, in order as of the last survey
    nodes: Array
    seats: Array
    timings: Array
    states: Array  # the heads' come first
    kept_timings: Array  # as they were before the move
    kept_states: Array
    ends: Array
    resources: Array
    hints: Array  # by machine: a seat near the last move
    draft: Array  # changes; once made, they hold what undoes them
    queue: Array  # a heap of the keys of the operations to be timed
    timed: Array  # the nodes that the move has timed
    tally: Array  # one record
    dice: Array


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
def seat_of(shop: Shop, graph: Graph, operation: int, nth: int) -> tuple[int, int]:
    """Return an operation's seat on its machine or its nth tool, and that resource."""
    if CONSTRAINED and nth != MACHINE:
        link = Long(shop.details[Index(operation)].first_tool) + nth
        return head_of(shop, len(shop.initial)) + link, Long(shop.links[Index(link)])
    return Long(operation), Long(graph.nodes[Index(operation)].machine)


@kernel
def seat_before(graph: Graph, seat: int) -> int:
    return Long(graph.seats[Index(seat)].before)


@kernel
def seat_after(graph: Graph, seat: int) -> int:
    return Long(graph.seats[Index(seat)].after)


@kernel
def moment_of(graph: Graph, seat: int) -> int:
    return graph.seats[Index(seat)].key >> NAME_BITS


@kernel
def as_moment(around: Surroundings, time: int) -> int:
    return Long(time) >> around.coarseness << TICK_BITS


@kernel
def last_before(graph: Graph, near: int, key: int) -> int:
    """Return the last seat with a smaller key, on the chain of the seat ``near``."""
    while graph.seats[Index(near)].key >= key:
        near = seat_before(graph, near)
    while graph.seats[Index(seat_after(graph, near))].key < key:
        near = seat_after(graph, near)
    return near


@kernel
def link(graph: Graph, seat: int, behind: int) -> None:
    following = seat_after(graph, behind)
    graph.seats[Index(seat)].before, graph.seats[Index(seat)].after = behind, following
    graph.seats[Index(behind)].after = graph.seats[Index(following)].before = seat


@kernel
def unlink(graph: Graph, seat: int) -> None:
    previous, following = seat_before(graph, seat), seat_after(graph, seat)
    graph.seats[Index(previous)].after, graph.seats[Index(following)].before = following, previous
