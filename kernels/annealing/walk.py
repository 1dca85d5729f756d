"""A schedule under local search, and the cost of a change to it without decoding all of it.

A cursor sweeps the one order of all operations. A move rewrites the slots from the cursor on as a
draft, which is replayed from the cursor's resources until it fails or rejoins the old schedule.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..compiling.compiler import kernel
from ..compiling.features import CONSTRAINED, MIXED, ROUTED, Time
from ..rules.costs import peak_cost, summed_cost, total_cost
from ..rules.layout import Array, Index, Long, Record, Shop, Step, record
from ..rules.placing import place, step_of
from ..rules.resources import copy_resource
from ..rules.tools import copy_count, tool_at, tool_count
from ..searching.effort import Reach

REJECTED = -1
# How a machine stands against the old schedule. Their sum tells whether any machine is either.
_BEHIND = 1
_MAY_GAIN = 1 << 16


class Walk(NamedTuple):
    plan: Array  # slots, by position
    draft: Array
    carried: Array  # the slots that a move takes along
    tails: Array  # the cost of the plan from each position on
    cursor: Array  # the resources at the cursor
    trial: Array  # the same, between replays
    ends: Array
    floors: Array  # each operation's unavoidable cost
    standings: Array  # by machine
    marks: Array  # by operation, then by resource
    head: Array  # one record: the cost of the plan before the cursor
    scope: Array  # one record
    dice: Array


# Work from the position `horizon` on is left out. In its stead, machine time up to it has a price.
SCOPE = record(horizon=np.int64, price=np.int64)


class WalkLayout(NamedTuple):
    slot: np.dtype
    costs: np.dtype


@cache
def walk_layout(time: type) -> WalkLayout:
    index = np.uint32
    return WalkLayout(
        slot=record(
            excess=np.int64,  # its summed cost above its floor
            start=time,
            end=time,
            hold=time,
            setup=time,
            span=time,  # from the end of the work before it on its machine to its own
            tail=time,  # the makespan is at least this much after its end
            operation=index,
            pick=index,
            machine=index,
            is_critical=index,
        ),
        costs=record(
            excess=np.int64,
            peak=np.int64,
            makespan=time,
            to_critical=np.int32,  # positions ahead
            pressure=np.float32,  # the weight of the late work that queues from here
            cause=np.int32,  # the position that this one waits for
        ),
    )


@kernel
def settle(shop: Shop, walk: Walk, resources: Array, slot: Record) -> Step:
    """Place a slot's operation, and record its times and cost."""
    step = step_of(shop, slot.operation, slot.pick)
    free = resources[step.machine].free
    slot.setup, slot.start, slot.end = place(shop, resources, walk.ends, step, slot.hold)
    slot.span = slot.end - free
    slot.excess = (
        summed_cost(shop, step.operation, slot.setup, slot.end) - walk.floors[step.operation]
    )
    return step


@kernel
def copy_used(shop: Shop, step: Step, source: Array, target: Array) -> None:
    copy_resource(source, target, step.machine)
    for nth in range(tool_count(shop, step.operation)):
        tool = tool_at(shop, step, nth)
        for copy in range(copy_count(source, tool)):
            copy_resource(source, target, tool + copy)


@kernel
def join(shop: Shop, costs: Record, slot: Record, joined: Record) -> None:
    joined.excess = costs.excess + slot.excess
    if MIXED:
        joined.peak = max(costs.peak, peak_cost(shop, slot.operation, slot.end))
        joined.makespan = max(costs.makespan, slot.end)


@kernel
def step_cursor(shop: Shop, walk: Walk, position: int) -> None:
    step = settle(shop, walk, walk.cursor, walk.plan[position])
    copy_used(shop, step, walk.cursor, walk.trial)
    join(shop, walk.head[0], walk.plan[position], walk.head[0])


@kernel
def replay(
    shop: Shop, walk: Walk, first: int, last: int, limit: int, reach: Reach
) -> tuple[int, int]:
    """Evaluate a draft of the positions from ``first``, the cursor, to ``last``.

    Returns the cost above the floors, or ``REJECTED`` if it is over the limit, and the position
    at which the replay stopped. A draft is given up if it would be over the limit even with no
    excess in the next ``reach.foresight`` positions.
    """
    plan, draft, standings, head = walk.plan, walk.draft, walk.standings, walk.head[0]
    count, machines = walk.scope[0].horizon, len(standings)
    excess, peak, makespan = head.excess, head.peak, head.makespan
    standing, changed_until, passed, drift = 0, Time(0), 0, 0
    stop, is_hopeless = first, False
    while stop < count:
        old, new = plan[Index(stop)], draft[Index(stop)]
        if stop > last:
            draft[Index(stop)] = old
        elif MIXED:
            new.tail = 0
        settle(shop, walk, walk.trial, new)
        drift += new.span - old.span
        stop += 1
        excess += new.excess
        if MIXED:
            peak = max(peak, peak_cost(shop, new.operation, new.end))
            makespan = max(makespan, Time(new.end + new.tail))
        sight = max(stop, last) + reach.foresight
        hoped = walk.tails[Index(min(count, sight))].excess
        if total_cost(shop, excess + hoped, peak, makespan) > limit:
            is_hopeless = True
            break

        may_gain = new.end < old.end or (MIXED and reach.has_holds)
        latest = 0 if new.end == old.end else _MAY_GAIN if may_gain else _BEHIND
        if stop <= last + 1:
            latest = _MAY_GAIN
            standing += latest - standings[old.machine]
            standings[old.machine] = latest
        standing += latest - standings[new.machine]
        standings[new.machine] = latest
        if latest:
            changed_until, passed = max(changed_until, new.end, old.end), 0
        if standing < _MAY_GAIN:
            rest = walk.tails[Index(stop)].excess
            is_local = not (ROUTED and reach.is_job_shop)  # or a gain may yet come along a route
            if is_local and total_cost(shop, excess + rest, peak, makespan) > limit:
                is_hopeless = True
                break
            if standing == 0:
                # Tools and predecessors no longer matter once every machine is past their ends.
                while passed < machines and walk.trial[passed].free >= changed_until:
                    passed += 1
                if passed == machines or not (CONSTRAINED or ROUTED):
                    break

    added_work = 0
    for position in range(first, stop):
        old, new = plan[Index(position)], draft[Index(position)]
        if MIXED:
            added_work += (new.end - new.start) - (old.end - old.start)
        copy_used(shop, step_of(shop, new.operation, new.pick), walk.cursor, walk.trial)
        standings[new.machine] = standings[old.machine] = 0
    tail = walk.tails[stop]
    cost = total_cost(
        shop, excess + tail.excess, max(peak, tail.peak), max(makespan, tail.makespan)
    )
    is_hopeless |= cost + walk.scope[0].price * drift + Long(reach.work_price * added_work) > limit
    return (REJECTED if is_hopeless else cost), stop


@kernel
def accept(shop: Shop, walk: Walk, first: int, stop: int) -> None:
    for position in range(stop - 1, first - 1, -1):
        slot = walk.draft[Index(position)]
        slot.is_critical |= Index(slot.excess > 0)
        walk.plan[Index(position)] = slot
        join(shop, walk.tails[Index(position + 1)], slot, walk.tails[Index(position)])
