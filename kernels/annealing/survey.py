"""Readies a walk for a sweep: puts it in order of time, and finds what is worth moving.

An operation is critical if it has a cost that could be avoided, or if a critical one waits for it.
"""

import numpy as np

from ..compiling.compiler import kernel
from ..compiling.features import MIXED, ROUTED, Time
from ..rules.costs import peak_cost, total_cost
from ..rules.layout import Index, Long, Record, Shop, Step
from ..rules.placing import duration_of, step_of
from ..rules.resources import reset
from ..rules.tools import tool_at, tool_count
from .walk import Walk, join, settle

_FURTHEST_SORT = 64  # positions; keeps the sort linear, and the next sweep carries on


@kernel
def sort_by_start(walk: Walk) -> None:
    plan, lifted = walk.plan, walk.carried
    for position in range(1, walk.scope[0].horizon):
        if plan[position].start < plan[position - 1].start:
            lifted[0] = plan[position]
            gap = position
            while gap > max(0, position - _FURTHEST_SORT) and plan[gap - 1].start > lifted[0].start:
                plan[gap] = plan[gap - 1]
                gap -= 1
            plan[gap] = lifted[0]


@kernel
def later_of(walk: Walk, cause: int, until: int, other: int, gap: int) -> tuple[int, int]:
    if other >= 0 and walk.plan[other].end + gap >= until:
        return Long(other), Long(walk.plan[other].end + gap)
    return cause, until


@kernel
def note_cause(shop: Shop, walk: Walk, position: int, step: Step) -> None:
    """Find the operation that this one waits for longest. ``marks`` holds the latest positions."""
    slot, count = walk.plan[position], len(walk.plan)
    cause, until = later_of(walk, -1, 0, walk.marks[count + step.machine], slot.setup)
    if MIXED and not until < slot.hold == slot.start:
        slot.hold = 0  # it holds nothing back, and would only resist a shift
    for nth in range(tool_count(shop, step.operation)):
        tool = count + tool_at(shop, step, nth)
        cause, until = later_of(walk, cause, until, walk.marks[tool], 0)
        walk.marks[tool] = position
    if ROUTED:
        detail = shop.details[step.operation]
        for link in range(detail.first_predecessor, detail.links_end):
            cause, until = later_of(walk, cause, until, walk.marks[shop.links[link]], 0)
    walk.marks[count + step.machine] = walk.marks[step.operation] = position
    walk.tails[position].cause = cause if slot.start > shop.operations[step.operation].ready else -1
    slot.is_critical = Index(slot.excess > 0)


@kernel
def note_tail(shop: Shop, walk: Walk, slot: Record) -> None:
    """Find the longest chain of work behind a slot. ``marks`` holds those found so far."""
    machine = len(walk.plan) + slot.machine
    slot.tail = max(walk.marks[machine], walk.marks[slot.operation])
    ahead = slot.tail + duration_of(shop, step_of(shop, slot.operation, slot.pick))
    walk.marks[machine] = ahead
    detail = shop.details[slot.operation]
    for link in range(detail.first_predecessor, detail.links_end):
        walk.marks[shop.links[link]] = max(walk.marks[shop.links[link]], ahead)


@kernel
def sets_a_maximum(shop: Shop, slot: Record, whole: Record) -> bool:
    if shop.settings[0].makespan_price and slot.end == whole.makespan:
        return True
    return bool(whole.peak > 0 and peak_cost(shop, slot.operation, slot.end) == whole.peak)


@kernel
def survey(shop: Shop, walk: Walk) -> tuple[int, int]:
    """Decode the plan and rewind the cursor. Return the cost, and how many slots are critical."""
    plan, tails, head = walk.plan, walk.tails, walk.head[0]
    for mark in range(len(walk.marks)):
        walk.marks[mark] = -1
    reset(shop, walk.cursor)
    head.excess, head.peak, head.makespan = 0, 0, Time(0)
    for position in range(len(plan)):
        step = settle(shop, walk, walk.cursor, plan[position])
        note_cause(shop, walk, position, step)
        join(shop, head, plan[position], head)

    critical, fading = 0, 1 - 0.5 / len(walk.standings)
    for mark in range(len(walk.marks)):
        walk.marks[mark] = 0
    tails[len(plan)].to_critical = 2**30
    for position in range(len(plan) - 1, -1, -1):
        slot = plan[position]
        join(shop, tails[position + 1], slot, tails[position])
        if slot.is_critical or (MIXED and sets_a_maximum(shop, slot, head)):
            slot.is_critical, tails[position].to_critical = 1, 0
            critical += 1
            if tails[position].cause >= 0:
                plan[tails[position].cause].is_critical = 1
        else:
            tails[position].to_critical = tails[position + 1].to_critical + 1
        pressure = tails[position + 1].pressure * np.float32(1 if slot.is_critical else fading)
        tails[position].pressure = pressure + np.float32(
            shop.operations[slot.operation].weight * (slot.excess > 0)
        )
        if MIXED and shop.settings[0].makespan_price:
            note_tail(shop, walk, slot)

    cost = total_cost(shop, head.excess, head.peak, head.makespan)
    reset(shop, walk.cursor)
    reset(shop, walk.trial)
    head.excess, head.peak, head.makespan = 0, 0, Time(0)
    return cost, critical
