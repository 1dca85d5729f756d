"""What the builder reads beside the shop, what a row of its keys means, and its scratch.

A row holds the knobs of a dispatching rule, each a level from 0 to ``LEVELS - 1``, and then a
priority for each job. Priorities and scores count ``POINTS`` to a factor of e in urgency.
"""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..rules.layout import Array, Index, Long, record
from ..searching.clock import Clock

POINTS = 1024
LEVELS = 256
FIXED_BITS = 16  # a knob's value is a multiplier with so many bits after the point

# The knobs. Points for a tick of:
SLACK, SETUP, IDLE, BLOCKED, EXTRA, BACKLOG = range(6)
# Multipliers of an operation's traits:
WEIGHT, WORK_LEFT, DURATION, SCARCE_WORK, LEAD, QUEUES, BUSY = range(6, 13)
# Ticks that a machine will wait for better work, and that held or pledged work may be early:
PATIENCE, ADVANCE = range(13, 15)
KNOBS = 15

# Times here are working time, cut down by `coarseness` bits so that products fit.
TRAITS = record(
    due=Long,  # of the job that needs it soonest
    work_left=Long,  # until that job ends
    queues_left=Long,  # the time in queues on the way there, at a guess
    last_chance=Long,  # to start and keep a hard rule, its own or a follower's
    margin=Long,  # the time in queues until then, at a guess
    least_cost=Long,
    weight_points=Long,
    work_left_points=Long,
    duration_points=Long,
    scarce_work_points=Long,  # for the work left on busy machines
    first_follower=Index,
    followers_end=Index,
    first_mate=Index,
    mates_end=Index,
    next_queue=Index,  # where its job goes next
)
# `begin` is when its longest setup would have to begin, and `soonest` the least of those to come.
PIN = record(start=Long, begin=Long, soonest=Long, pauses=Long, operation=Index, pick=Index)
QUEUE = record(origin=Long, end=Long, busy=Long)  # its cells, and its machine's load
LIMITS = record(
    coarseness=Long,
    typical=Long,
    short_setup=Long,
    horizon=Long,
    jobs=Long,
    leaves=Long,
    entries=Long,
)


class Rulebook(NamedTuple):
    traits: Array
    followers: Array
    mates: Array  # operations with one tool or family stand together, by due date
    entries: Array  # operations with no predecessor or pin, by ready time
    pins: Array  # operations with a pinned start, in its order; the last one never comes
    pledged: Array  # operations with a last chance, the most pressing first; and one to spare
    queues: Array  # each machine's, then the one for work that any machine does alike
    values: Array  # [knob, level]
    limits: Array  # one record
    clock: Clock


TASK = record(
    points=Long,  # its score once it has no slack
    urgent_at=Long,
    pressing_at=Long,  # from then on, it goes before everything else
    arrival=Long,  # in working time
    hold=Long,
    waits=Long,  # for so many predecessors, or QUEUED, or PLACED
    next_mate=Long,  # in the first of its mates: all before this one are placed
    barred_until=Long,  # it would be in the way of a pin
    barred_from=Long,  # a machine, or ANYWHERE
    position=Index,
    pick=Index,
)
QUEUED, PLACED = -1, -2
ANYWHERE = NOTHING = -1
# By resource, with one more for the common queue, whose `window` is the machine last woken for it,
# and whose `last` is the first of the pledged operations that is not placed.
POST = record(free=Long, window=Long, relaxed=Long, urgent=Long, backlog=Long, last=Long)


class Yard(NamedTuple):
    """One individual's scratch. ``tasks`` ends up holding its plan."""

    tasks: Array
    posts: Array
    cells: Array  # the queues' heaps
    alarms: Array  # a tournament of the machines' next decisions
    knobs: Array
    resources: Array
    ends: Array


@kernel
def times(value: int, multiplier: int) -> int:
    return min(value, 2**30) * multiplier >> FIXED_BITS
