"""Builds the graph anew between sweeps, and finds what is worth moving.

An operation is critical if it has a cost that could be avoided, or if a critical one waits for it.
"""

from ..compiling.compiler import kernel
from ..compiling.features import FLOOR, MIXED
from ..rules.costs import finish_of, peak_cost, total_cost
from ..rules.layout import Index, Long, Record, Shop
from ..rules.steps import duration_of, step_of
from .graph import (
    LAST_KEY,
    MACHINE,
    NAME_BITS,
    NONE,
    Graph,
    Surroundings,
    as_moment,
    head_of,
    is_operation,
    link,
    seat_before,
    seat_of,
    tail_of,
    tools_of,
)
from .ripple import maxima
from .timing import copies_at, copy_states, tail_cost, time_operation

_ROOM = 16  # moments between operations that start together


@kernel
def rebuild(shop: Shop, around: Surroundings, graph: Graph) -> int:
    """Chain and time the members in their order, and return the window's cost."""
    for resource in range(len(shop.initial)):
        head, tail = graph.seats[head_of(shop, resource)], graph.seats[tail_of(shop, resource)]
        head.key, head.node, head.state, head.after = -1, NONE, resource, tail_of(shop, resource)
        tail.key, tail.node, tail.before = LAST_KEY, head.after, head_of(shop, resource)
        graph.hints[resource] = tail.before
    summed, moment, states = Long(0), Long(0), len(shop.initial)
    for member in graph.members:
        operation, node = Long(member), graph.nodes[member]
        node.machine = step_of(shop, member, node.pick).machine
        for nth in range(MACHINE, tools_of(shop, operation)):
            seat, resource = seat_of(shop, graph, operation, nth)
            graph.seats[seat].node, graph.seats[seat].state = operation, states
            link(graph, seat, seat_before(graph, tail_of(shop, resource)))
            states += copies_at(shop, resource, nth)
        on_time = Long(0)
        if MIXED and shop.details[member].hold_key:
            duration = duration_of(shop, step_of(shop, member, node.pick))
            on_time = max(0, Long(shop.operations[member].due) - duration)
        node.hold = min(node.hold, on_time)
        time_operation(shop, around, graph, operation)
        node.hold = min(graph.timings[member].start, on_time)  # so it gets no earlier by accident
        graph.kept_timings[member] = graph.timings[member]
        summed += graph.timings[member].cost
        moment = max(moment + _ROOM, as_moment(around, graph.timings[member].start) + 16 * _ROOM)
        node.key, node.flow, node.is_critical = (moment << NAME_BITS) + operation, 0.0, 0
        for nth in range(MACHINE, tools_of(shop, operation)):
            graph.seats[seat_of(shop, graph, operation, nth)[0]].key = node.key
    copy_states(graph.states, 0, graph.kept_states, 0, states)
    for tail in range(tail_of(shop, 0), head_of(shop, 0)):
        cost = tail_cost(shop, around, graph, tail) if around.exits[tail].price else Long(0)
        graph.timings[tail].cost = graph.kept_timings[tail].cost = cost
        summed += cost
    tally = graph.tally[0]
    if MIXED:
        tally.peak, tally.makespan = maxima(shop, around, graph)
    return total_cost(shop, summed, tally.peak, tally.makespan)


@kernel
def exit_slope(exit: Record, reading: int) -> float:
    return exit.price if reading > exit.needed_at else exit.reward


@kernel
def trace_flows(shop: Shop, around: Surroundings, graph: Graph, least_flow: float) -> int:
    """Pass each cost back along its causes. Return how many operations are critical."""
    tally, critical = graph.tally[0], 0
    for tail in range(tail_of(shop, 0), head_of(shop, 0)):
        last = graph.seats[seat_before(graph, tail)].node
        if is_operation(shop, last):
            graph.nodes[last].flow += exit_slope(around.exits[tail], graph.timings[last].reading)
    for position in range(len(graph.members) - 1, -1, -1):
        operation = graph.members[position]
        node, timing = graph.nodes[operation], graph.timings[operation]
        task, detail = shop.operations[operation], shop.details[operation]
        node.flow += exit_slope(around.exits[operation], timing.reading)
        node.is_critical |= node.flow * around.typical >= least_flow
        node.is_critical |= timing.cost > around.least_costs[operation]
        node.flow += task.weight if timing.end > task.due else 0
        if FLOOR:
            extra = shop.extras[operation]
            if timing.start > extra.latest_start or timing.end > extra.latest_end:
                node.flow += shop.settings[0].breach_price
        if MIXED:
            node.flow += detail.flow_price - (detail.early_price if timing.end < task.due else 0)
            is_last = finish_of(shop, operation, timing.end) == tally.makespan
            if is_last and shop.settings[0].makespan_price:
                node.flow, node.is_critical = node.flow + shop.settings[0].makespan_price, 1
            if 0 < tally.peak == peak_cost(shop, operation, timing.end):
                node.flow, node.is_critical = node.flow + detail.peak_price, 1
        critical += node.is_critical
        if timing.cause != NONE and graph.nodes[Index(timing.cause)].is_inside:
            graph.nodes[Index(timing.cause)].flow += node.flow
            graph.nodes[Index(timing.cause)].is_critical |= node.is_critical
    return critical
