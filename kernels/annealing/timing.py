"""Times one operation of the graph from its neighbours, and prices the section's boundaries."""

from ..compiling.compiler import kernel
from ..compiling.features import (
    CONSTRAINED,
    HARD_RULES,
    MIXED_OBJECTIVE,
    ROUTED,
    TOOL_MODES,
    Time,
)
from ..rules.costs import finish_of, summed_cost
from ..rules.layout import Array, Index, Long, Record, Shop, Slot, Step
from ..rules.placing import place
from ..rules.steps import setup_time, step_of
from ..rules.tools import copies_in, copy_count
from ..searching.clock import working_time
from .graph import MACHINE, NONE, Context, Graph, tail_of, tools_of, visit_before, visit_of
from .tuning import TUNING

_DEAREST_BOUNDARY = 2.0**44  # so that their sum can't overflow


@kernel
def to_working_time(context: Context, time: int) -> int:
    if CONSTRAINED:
        return working_time(context.clock, time)
    return Long(time)


@kernel
def boundary_cost(context: Context, boundary: Record, working_end: int) -> int:
    lateness = working_end - boundary.needed_at
    cost = boundary.price * max(0, lateness) + boundary.lateness_price * max(
        0, working_end - boundary.latest
    )
    if HARD_RULES:
        cost += boundary.hard_price * max(0, working_end - boundary.hard_latest)
    cost -= boundary.reward * min(max(0, -lateness), TUNING.rewarded * context.typical)
    return Long(max(-_DEAREST_BOUNDARY, min(cost, _DEAREST_BOUNDARY)))


@kernel
def tail_cost(shop: Shop, context: Context, graph: Graph, tail: int) -> int:
    """Return the price of the state in which the section leaves a resource."""
    boundary = context.boundaries[Index(tail)]
    state = graph.states[graph.visits[visit_before(graph, tail)].state]
    working_end = to_working_time(context, state.free)
    if tail < tail_of(shop, shop.settings[0].machines):
        working_end += setup_time(
            shop, step_of(shop, boundary.operation, boundary.mode_index), state.last_family
        )
    return boundary_cost(context, boundary, working_end)


@kernel
def copies_at(shop: Shop, resource: int, nth: int) -> int:
    return 1 if nth == MACHINE else copy_count(shop, resource)


@kernel
def copy_states(source: Array, first: int, target: Array, goal: int, count: int) -> None:
    for copy in range(count):
        target[Index(goal + copy)] = source[Index(first + copy)]


@kernel
def tool_cause(shop: Shop, graph: Graph, step: Step, slot: Slot) -> tuple[int, int]:
    """Return the operation whose tool lets a step start latest, or ``NONE``, and when that is."""
    cause = Long(NONE)
    until = Long(0)
    for nth in range(tools_of(shop, step.operation)):
        visit, tool = visit_of(shop, graph, step.operation, nth)
        copies = Long(1)
        lead = Long(slot.setup) * shop.settings[0].setup_holds_tools
        if TOOL_MODES:
            copies = copies_in(shop, slot.tool_mode, tool)
            if not copies and slot.setup:
                copies = copies_in(shop, shop.modes[step.mode].crew, tool)
                lead = Long(slot.setup)
        user = graph.visits[Index(visit_before(graph, visit))]
        free = Long(graph.states[Index(user.state + copies - 1)].free) if copies else Long(0)
        if free and free + lead > until:
            # The last in the chain may have had another copy, or none.
            while user.node != NONE and graph.ends[user.node] != free:
                if TOOL_MODES and graph.timings[user.node].start == free:
                    break
                user = graph.visits[Index(user.before)]
            cause = Long(user.node)
            until = free + lead
    return cause, until


@kernel
def time_operation(shop: Shop, context: Context, graph: Graph, operation: int) -> None:
    """Place an operation behind its neighbours, and write its timing and its visits' states."""
    node = graph.nodes[Index(operation)]
    timing = graph.timings[Index(operation)]
    step = step_of(shop, Index(operation), node.mode_index)
    tools = tools_of(shop, operation)
    previous = graph.visits[Index(visit_before(graph, operation))]
    graph.resources[step.machine] = graph.states[Index(previous.state)]
    free = Long(graph.resources[step.machine].free)
    for nth in range(tools):
        visit, tool = visit_of(shop, graph, operation, nth)
        state = graph.visits[Index(visit_before(graph, visit))].state
        copy_states(graph.states, state, graph.resources, tool, copies_at(shop, tool, nth))
    slot = place(shop, graph.resources, graph.ends, step, Time(node.min_start))
    graph.ends[Index(operation)] = slot.end
    graph.states[Index(graph.visits[Index(operation)].state)] = graph.resources[step.machine]
    for nth in range(tools):
        visit, tool = visit_of(shop, graph, operation, nth)
        state = graph.visits[Index(visit)].state
        copy_states(graph.resources, tool, graph.states, state, copies_at(shop, tool, nth))

    cause, until = tool_cause(shop, graph, step, slot)
    if free + slot.setup >= until:
        cause = Long(previous.node)
        until = free + slot.setup
    if ROUTED:
        detail = shop.details[Index(operation)]
        lead = Long(slot.setup) * shop.settings[0].setup_needs_job
        for at in range(detail.first_predecessor, detail.links_end):
            arrival = finish_of(shop, shop.links[at], graph.ends[shop.links[at]]) + lead
            if arrival > until:
                cause = Long(shop.links[at])
                until = arrival
    if until < shop.operations[Index(operation)].ready or (
        MIXED_OBJECTIVE and until < node.min_start
    ):
        cause = Long(NONE)
    if HARD_RULES and slot.start == shop.extras[Index(operation)].earliest_start:
        cause = Long(NONE)
    timing.setup = slot.setup
    timing.start = slot.start
    timing.end = slot.end
    timing.cause = cause
    timing.working_end = to_working_time(context, slot.end)
    timing.cost = summed_cost(shop, Index(operation), slot.setup, slot.end) + slot.penalty
    if ROUTED and context.boundaries[Index(operation)].price:
        timing.cost += boundary_cost(
            context, context.boundaries[Index(operation)], timing.working_end
        )
