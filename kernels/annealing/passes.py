"""Between sweeps, a forward pass rebuilds the graph and a backward pass finds the critical work.

An operation is critical if it has a cost that could be avoided, or if a critical one waits for it.
"""

from ..compiling.compiler import kernel
from ..compiling.features import (
    HARD_RULES,
    MIXED_OBJECTIVE,
)
from ..rules.costs import finish_of, peak_cost, total_cost
from ..rules.layout import OPERATION_BITS, Index, Long, Record, Shop
from ..rules.steps import duration_of, step_of
from .delta import maxima
from .graph import (
    LAST_KEY,
    MACHINE,
    NONE,
    Context,
    Graph,
    as_sort_time,
    head_of,
    is_operation,
    link,
    tail_of,
    tools_of,
    visit_before,
    visit_of,
)
from .timing import copies_at, copy_states, tail_cost, time_operation

_ROOM = 16  # sort times between operations that start together


@kernel
def rebuild(shop: Shop, context: Context, graph: Graph) -> int:
    """Chain and time the members in their order, and return the section's cost."""
    for resource in range(len(shop.initial)):
        head = graph.visits[head_of(shop, resource)]
        tail = graph.visits[tail_of(shop, resource)]
        head.key = -1
        head.node = NONE
        head.state = resource
        head.after = tail_of(shop, resource)
        tail.key = LAST_KEY
        tail.node = head.after
        tail.before = head_of(shop, resource)
        graph.hints[resource] = tail.before
    summed = Long(0)
    sort_time = Long(0)
    states = len(shop.initial)
    for member in graph.members:
        operation = Long(member)
        node = graph.nodes[member]
        node.machine = step_of(shop, member, node.mode_index).machine
        for nth in range(MACHINE, tools_of(shop, operation)):
            visit, resource = visit_of(shop, graph, operation, nth)
            graph.visits[visit].node = operation
            graph.visits[visit].state = states
            link(graph, visit, visit_before(graph, tail_of(shop, resource)))
            states += copies_at(shop, resource, nth)
        on_time = Long(0)
        if MIXED_OBJECTIVE and shop.details[member].idle_key:
            duration = duration_of(shop, step_of(shop, member, node.mode_index))
            on_time = max(0, Long(shop.operations[member].due) - duration)
        node.min_start = min(node.min_start, on_time)
        time_operation(shop, context, graph, operation)
        node.min_start = min(
            graph.timings[member].start, on_time
        )  # so it gets no earlier by accident
        graph.saved_timings[member] = graph.timings[member]
        summed += graph.timings[member].cost
        sort_time = max(
            sort_time + _ROOM, as_sort_time(context, graph.timings[member].start) + 16 * _ROOM
        )
        node.key = (sort_time << OPERATION_BITS) + operation
        node.delay_cost = 0.0
        node.is_critical = 0
        for nth in range(MACHINE, tools_of(shop, operation)):
            graph.visits[visit_of(shop, graph, operation, nth)[0]].key = node.key
    copy_states(graph.states, 0, graph.saved_states, 0, states)
    for tail in range(tail_of(shop, 0), head_of(shop, 0)):
        cost = tail_cost(shop, context, graph, tail) if context.boundaries[tail].price else Long(0)
        graph.timings[tail].cost = graph.saved_timings[tail].cost = cost
        summed += cost
    counters = graph.counters[0]
    if MIXED_OBJECTIVE:
        counters.peak, counters.makespan = maxima(shop, context, graph)
    return total_cost(shop, summed, counters.peak, counters.makespan)


@kernel
def boundary_slope(boundary: Record, working_end: int) -> float:
    return boundary.price if working_end > boundary.needed_at else boundary.reward


@kernel
def backward_pass(shop: Shop, context: Context, graph: Graph, least_delay_cost: float) -> int:
    """Pass each cost back along its causes. Return how many operations are critical."""
    counters = graph.counters[0]
    critical = 0
    for tail in range(tail_of(shop, 0), head_of(shop, 0)):
        last = graph.visits[visit_before(graph, tail)].node
        if is_operation(shop, last):
            graph.nodes[last].delay_cost += boundary_slope(
                context.boundaries[tail], graph.timings[last].working_end
            )
    for position in range(len(graph.members) - 1, -1, -1):
        operation = graph.members[position]
        node = graph.nodes[operation]
        timing = graph.timings[operation]
        task = shop.operations[operation]
        detail = shop.details[operation]
        node.delay_cost += boundary_slope(context.boundaries[operation], timing.working_end)
        node.is_critical |= node.delay_cost * context.typical >= least_delay_cost
        node.is_critical |= timing.cost > context.least_costs[operation]
        node.delay_cost += task.weight if timing.end > task.due else 0
        if HARD_RULES:
            extra = shop.extras[operation]
            if timing.start > extra.latest_start or timing.end > extra.latest_end:
                node.delay_cost += shop.settings[0].penalty_price
        if MIXED_OBJECTIVE:
            node.delay_cost += detail.flow_price - (
                detail.early_price if timing.end < task.due else 0
            )
            is_last = finish_of(shop, operation, timing.end) == counters.makespan
            if is_last and shop.settings[0].makespan_price:
                node.delay_cost += shop.settings[0].makespan_price
                node.is_critical = 1
            if 0 < counters.peak == peak_cost(shop, operation, timing.end):
                node.delay_cost += detail.peak_price
                node.is_critical = 1
        critical += node.is_critical
        if timing.cause != NONE and graph.nodes[Index(timing.cause)].is_inside:
            graph.nodes[Index(timing.cause)].delay_cost += node.delay_cost
            graph.nodes[Index(timing.cause)].is_critical |= node.is_critical
    return critical
