"""Looks at a whole plan, to price what a section of it leaves to the work that comes after.

An operation's delay cost is what a tick's delay of it costs further on. It jumps whenever another
predecessor becomes the cause of a start. The smoothed cost doesn't jump, since each operation
passes its own to all that it almost waits for. Times here are working time.
"""

from typing import NamedTuple

import numpy as np

from ..compiling.compiler import kernel
from ..compiling.features import (
    HARD_RULES,
    TOOL_MODES,
    WAITS,
)
from ..rules.costs import finish_of
from ..rules.layout import Array, Long, Record, Shop, record
from ..rules.steps import step_of
from .graph import MACHINE, NONE, Context, tail_of, tools_of
from .timing import to_working_time
from .tuning import TUNING

_FAR = 2**60
_UNUSED = -2  # as what a link follows

SUMMARY = record(
    start=Long, end=Long, latest_end=Long, hard_end=Long, rate=np.float64, position=Long
)


class TimedSolution(NamedTuple):
    order: Array
    mode_indices: Array
    setups: Array
    starts: Array
    ends: Array
    rates: Array  # what a tick's delay costs each operation once it is late


class Scratch(NamedTuple):
    """Scratch."""

    summaries: Array
    previous: Array  # by operation on its machine, then by link: the operation that it follows
    last_users: Array  # by resource
    on_machines: Array  # the smoothed cost of each machine's next operation


class Arc(NamedTuple):
    earlier: int  # or NONE
    boundary: int
    lead: int  # how long before the start it must have ended
    gap: int


@kernel
def nearness(context: Context, gap: int) -> float:
    return 1.0 / (1.0 + max(0, gap) / (TUNING.near * context.typical)) ** 2


@kernel
def note_own_costs(shop: Shop, context: Context, solution: TimedSolution, scratch: Scratch) -> None:
    makespan = Long(0)
    settings = shop.settings[0]
    for operation in solution.order:
        makespan = max(makespan, Long(finish_of(shop, operation, solution.ends[operation])))
    price = settings.makespan_price
    last = to_working_time(context, makespan)
    extend = max(1.0, makespan / max(1, last))  # lateness counts the nights too
    for position, operation in enumerate(solution.order):
        own = scratch.summaries[operation]
        flow_price = shop.details[operation].flow_price
        own.start = to_working_time(context, solution.starts[operation])
        own.end = to_working_time(context, solution.ends[operation])
        own.position = position
        own.latest_end = last if price else _FAR
        own.rate = (price + solution.rates[operation]) * extend
        smoothed_cost = flow_price + price * nearness(context, last - own.end) / settings.machines
        if solution.rates[operation]:
            due = to_working_time(context, max(0, shop.operations[operation].due))
            own.latest_end = min(own.latest_end, max(own.end, due))
            smoothed_cost += (solution.rates[operation] - flow_price) * nearness(
                context, due - own.end
            )
        context.smoothed_costs[operation] = smoothed_cost * extend
        if HARD_RULES:
            extra = shop.extras[operation]
            own.hard_end = _FAR
            if extra.latest_start < settings.horizon:
                own.hard_end = own.end + to_working_time(context, extra.latest_start) - own.start
            if extra.latest_end < settings.horizon:
                own.hard_end = min(own.hard_end, to_working_time(context, max(0, extra.latest_end)))


@kernel
def is_crew(shop: Shop, operation: int, link: int) -> bool:
    first = shop.extras[operation].first_crew
    stop = shop.details[operation].first_predecessor
    return bool(first <= link < stop)


@kernel
def note_previous(shop: Shop, solution: TimedSolution, scratch: Scratch) -> None:
    count = len(shop.operations)
    previous = scratch.previous
    last_users = scratch.last_users
    for resource in range(len(last_users)):
        last_users[resource] = NONE
    for operation in solution.order:
        machine = step_of(shop, operation, solution.mode_indices[operation]).machine
        detail = shop.details[operation]
        previous[operation] = last_users[machine]
        last_users[machine] = operation
        for at in range(Long(detail.first_tool), Long(detail.links_end)):
            linked = previous[count + at] = shop.links[at]
            if TOOL_MODES and is_crew(shop, operation, at) and not solution.setups[operation]:
                previous[count + at] = _UNUSED
            elif at < detail.first_predecessor:
                previous[count + at] = last_users[linked]
                last_users[linked] = operation


@kernel
def arc_of(
    shop: Shop,
    context: Context,
    solution: TimedSolution,
    scratch: Scratch,
    operation: int,
    nth: int,
) -> Arc:
    """Return what an operation waits for: on its machine, its tools, and then in its job."""
    settings = shop.settings[0]
    setup = Long(solution.setups[operation])
    at = Long(shop.details[operation].first_tool) + nth
    if nth == MACHINE:
        machine = step_of(shop, operation, solution.mode_indices[operation]).machine
        earlier = scratch.previous[operation]
        boundary = tail_of(shop, machine)
        lead = setup
    else:
        earlier = boundary = scratch.previous[len(shop.operations) + at]
        lead = setup * settings.setup_needs_job
        if TOOL_MODES and is_crew(shop, operation, at):
            gap = Long(_FAR)
            if earlier >= 0:
                gap = scratch.summaries[operation].start - setup - scratch.summaries[earlier].start
            return Arc(earlier, tail_of(shop, shop.links[at]), setup, gap if gap >= 0 else _FAR)
        if nth < tools_of(shop, operation):
            boundary = tail_of(shop, shop.links[at])
            lead = setup * settings.setup_holds_tools
        elif WAITS and shop.extras[earlier].wait:
            needed = max(0, solution.starts[operation] - lead - shop.extras[earlier].wait)
            lead = scratch.summaries[operation].start - to_working_time(context, needed)
    gap = Long(_FAR)
    if earlier != NONE and scratch.summaries[earlier].end <= scratch.summaries[operation].start:
        gap = max(0, scratch.summaries[operation].start - lead - scratch.summaries[earlier].end)
    return Arc(earlier, boundary, lead, gap)


@kernel
def shared_smoothed_cost(
    shop: Shop, solution: TimedSolution, scratch: Scratch, operation: int, own: float
) -> float:
    """Return the mean over an operation's machines, since work would move to a cheaper one."""
    mode_count = Long(shop.details[operation].mode_count)
    mode_index = Long(solution.mode_indices[operation])
    scratch.on_machines[step_of(shop, operation, mode_index).machine] = own
    summed = 0.0
    for nth in range(min(mode_count, TUNING.most_machines)):
        other = (mode_index + nth * (1 + mode_count // TUNING.most_machines)) % mode_count
        summed += scratch.on_machines[step_of(shop, operation, other).machine]
    return summed / min(mode_count, TUNING.most_machines)


@kernel
def add_boundary(
    context: Context,
    boundary: Record,
    waiter: Record,
    lead: int,
    smoothed_cost: float,
    share: float,
) -> None:
    params = context.params
    needed_at = waiter.start - lead
    latest = needed_at + waiter.latest_end - waiter.end
    boundary.needed_at = min(boundary.needed_at, needed_at) if boundary.price else needed_at
    boundary.latest = min(boundary.latest, latest) if boundary.price else latest
    if HARD_RULES and waiter.hard_end < _FAR // 2:
        latest = needed_at + waiter.hard_end - waiter.end
        boundary.hard_latest = min(boundary.hard_latest, latest) if boundary.hard_price else latest
        boundary.hard_price += (
            params.lateness_share * TUNING.hardness * max(smoothed_cost, context.typical_rate)
        )
    boundary.price += params.delay_share * smoothed_cost + 1e-9  # any price marks it as an boundary
    boundary.reward += params.lead_share * smoothed_cost * share
    boundary.lateness_price = max(boundary.lateness_price, params.lateness_share * waiter.rate)


def price_boundary(
    shop: Shop, context: Context, solution: TimedSolution, scratch: Scratch, stop: int
) -> None:
    """Write the smoothed costs, and the boundaries of a section that ends at position ``stop``."""
    note_own_costs(shop, context, solution, scratch)
    note_previous(shop, solution, scratch)
    for position in range(len(solution.order) - 1, -1, -1):
        operation = solution.order[position]
        own = scratch.summaries[operation]
        smoothed_cost = context.smoothed_costs[operation]
        shared = context.smoothed_costs[operation] = shared_smoothed_cost(
            shop, solution, scratch, operation, smoothed_cost
        )
        links = Long(shop.details[operation].links_end) - shop.details[operation].first_tool
        shares = 0.0
        for nth in range(MACHINE, links):
            shares += nearness(
                context, arc_of(shop, context, solution, scratch, operation, nth).gap
            )
        for nth in range(MACHINE, links):
            arc = arc_of(shop, context, solution, scratch, operation, nth)
            if TOOL_MODES and arc.earlier == _UNUSED:
                continue
            share = nearness(context, arc.gap) / max(1.0, shares)
            if position >= stop and (
                arc.earlier == NONE or scratch.summaries[arc.earlier].position < stop
            ):
                boundary = context.boundaries[arc.boundary]
                if nth == MACHINE:  # it adds the setup by itself, which depends on the section
                    boundary.operation = operation
                    boundary.mode_index = solution.mode_indices[operation]
                    add_boundary(context, boundary, own, 0, shared, nearness(context, arc.gap))
                else:
                    part = context.params.tool_share if nth < tools_of(shop, operation) else 1.0
                    add_boundary(context, boundary, own, arc.lead, part * smoothed_cost, share)
            if arc.gap < _FAR:
                context.smoothed_costs[arc.earlier] += smoothed_cost * share
                other = scratch.summaries[arc.earlier]
                latest_end = other.end + arc.gap + own.latest_end - own.end
                if HARD_RULES:
                    hard_end = other.end + arc.gap + own.hard_end - own.end
                    other.hard_end = min(other.hard_end, hard_end)
                if latest_end < other.latest_end:
                    other.latest_end = latest_end
                    other.rate = max(other.rate, own.rate)
