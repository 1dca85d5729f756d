"""What the dispatcher reads beside the shop, what a row of its keys means, and its scratch.

A row holds the parameters of a dispatching rule, each a level from 0 to ``LEVELS - 1``, and then a
priority for each job. Priorities and scores count ``POINTS`` to a factor of e in urgency.
"""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..rules.layout import Array, Index, Long, record
from ..searching.clock import Clock

POINTS = 1024
LEVELS = 256
FIXED_BITS = 16  # a parameter's value is a multiplier with so many bits after the point

# The parameters. Points for a tick of:
SLACK, SETUP, IDLE, BLOCKED, EXTRA, BACKLOG = range(6)
# Multipliers of an operation's attributes:
WEIGHT, WORK_LEFT, DURATION, SCARCE_WORK, LEAD, QUEUES, BUSY = range(6, 13)
# Typical durations that a machine will wait for better work, and that work may start ahead of its
# due date or its latest start:
PATIENCE, ADVANCE = range(13, 15)
PARAMETERS = 15

# Times here are working time, cut down by `coarseness` bits so that products fit.
ATTRIBUTES = record(
    due=Long,  # of the job that needs it soonest
    work_left=Long,  # until that job ends
    queues_left=Long,  # the time in queues on the way there, at a guess
    latest_start=Long,  # to start and keep a hard rule, its own or a successor's
    margin=Long,  # the time in queues until then, at a guess
    least_cost=Long,
    weight_points=Long,
    work_left_points=Long,
    duration_points=Long,
    scarce_work_points=Long,  # for the work left on busy machines
    first_successor=Index,
    successors_end=Index,
    first_similar=Index,
    similar_end=Index,
    next_queue=Index,  # where its job goes next
)
# `begin` is when its longest setup would have to begin, and `soonest` the least of those to come.
PIN = record(start=Long, begin=Long, soonest=Long, pauses=Long, operation=Index, mode_index=Index)
QUEUE = record(origin=Long, end=Long, busy=Long)  # its cells, and its machine's load
CONSTANTS = record(
    coarseness=Long,
    typical=Long,
    short_setup=Long,
    horizon=Long,
    jobs=Long,
    leaves=Long,
    sources=Long,
)


class DispatchData(NamedTuple):
    attributes: Array
    successors: Array
    similar: Array  # groups of operations with the same tool or family, each by due date
    sources: Array  # operations with no predecessor or pin, by ready time
    pins: Array  # operations with a pinned start, in its order; the last one never comes
    constrained: Array  # operations with a latest start, the most pressing first; and a spare
    queues: Array  # each machine's, then the one for work that any machine does alike
    values: Array  # [parameter, level]
    constants: Array  # one record
    clock: Clock


OPERATION_STATE = record(
    points=Long,  # its score once it has no slack
    urgent_at=Long,
    pressing_at=Long,  # from then on, it goes before everything else
    arrival=Long,  # in working time
    min_start=Long,
    waiting_for=Long,  # for so many predecessors, or QUEUED, or PLACED
    next_similar=Long,  # kept by a group's first operation: all before this one are placed
    barred_until=Long,  # it would be in the way of a pin
    barred_from=Long,  # a machine, or ANYWHERE
    position=Index,
    mode_index=Index,
)
QUEUED = -1
PLACED = -2
ANYWHERE = NOTHING = -1
# By resource, with one more for the queue of work that any machine does alike.
QUEUE_STATE = record(
    free=Long,  # a tool's, in working time
    window=Long,  # the next downtime
    relaxed=Long,  # the size of the heap of work that has slack
    urgent=Long,  # and of the heap of work that has none
    backlog=Long,
    last=Long,  # the operation that a machine did last
)
CURSORS = record(
    placed=Long,  # how many operations are
    source=Long,  # the next of `DispatchData.sources` to arrive
    pin=Long,  # the next of `DispatchData.pins` to come
    constrained=Long,  # the first of `DispatchData.constrained` that is not placed
    woken=Long,  # the machine that was last woken for work that any machine does alike
    spare_decisions=Long,  # before idle machines begin to sleep longer
)


class Workspace(NamedTuple):
    """One individual's scratch. ``states`` ends up holding its plan."""

    states: Array
    queue_states: Array
    cells: Array  # the queues' heaps
    events: Array  # a tournament of the machines' next decisions
    parameters: Array
    resources: Array
    ends: Array
    cursors: Array  # one record


@kernel
def scaled(value: int, multiplier: int) -> int:
    return min(value, 2**30) * multiplier >> FIXED_BITS
