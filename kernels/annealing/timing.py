"""Times one operation of the graph from its neighbours, and prices the window's exits."""

from ..compiling.compiler import kernel
from ..compiling.features import CONSTRAINED, FLOOR, MIXED, ROUTED, Time
from ..rules.costs import finish_of, summed_cost
from ..rules.layout import Array, Index, Long, Record, Shop, Slot, Step
from ..rules.placing import place
from ..rules.steps import setup_time, step_of
from ..rules.tools import copies_in, copy_count
from ..searching.clock import working_time
from .graph import MACHINE, NONE, Graph, Surroundings, seat_before, seat_of, tail_of, tools_of

_DEAREST_EXIT = 2.0**44  # so that their sum can't overflow
_REWARDED = 8  # typical durations; a greater lead is of no use to the work after the window


@kernel
def reading_of(around: Surroundings, time: int) -> int:
    if CONSTRAINED:
        return working_time(around.clock, time)
    return Long(time)


@kernel
def exit_cost(around: Surroundings, exit: Record, reading: int) -> int:
    lateness = reading - exit.needed_at
    cost = exit.price * max(0, lateness) + exit.penalty * max(0, reading - exit.latest)
    if FLOOR:
        cost += exit.hard_price * max(0, reading - exit.hard_latest)
    cost -= exit.reward * min(max(0, -lateness), _REWARDED * around.typical)
    return Long(max(-_DEAREST_EXIT, min(cost, _DEAREST_EXIT)))


@kernel
def tail_cost(shop: Shop, around: Surroundings, graph: Graph, tail: int) -> int:
    """Return the price of the state in which the window leaves a resource."""
    exit, state = (
        around.exits[Index(tail)],
        graph.states[graph.seats[seat_before(graph, tail)].state],
    )
    reading = reading_of(around, state.free)
    if tail < tail_of(shop, shop.settings[0].machines):
        reading += setup_time(shop, step_of(shop, exit.operation, exit.pick), state.family)
    return exit_cost(around, exit, reading)


@kernel
def copies_at(shop: Shop, resource: int, nth: int) -> int:
    return 1 if nth == MACHINE else copy_count(shop.initial, resource)


@kernel
def copy_states(source: Array, first: int, target: Array, goal: int, count: int) -> None:
    for copy in range(count):
        target[Index(goal + copy)] = source[Index(first + copy)]


@kernel
def tool_cause(shop: Shop, graph: Graph, step: Step, slot: Slot) -> tuple[int, int]:
    """Return the operation whose tool lets a step start latest, or ``NONE``, and when that is."""
    cause, until = Long(NONE), Long(0)
    for nth in range(tools_of(shop, step.operation)):
        seat, tool = seat_of(shop, graph, step.operation, nth)
        copies, lead = Long(1), Long(slot.setup) * shop.settings[0].setup_holds_tools
        if FLOOR:
            copies = copies_in(shop, slot.kit, tool)
            if not copies and slot.setup:
                copies = copies_in(shop, shop.options[step.option].crew, tool)
                lead = Long(slot.setup)
        user = graph.seats[Index(seat_before(graph, seat))]
        free = Long(graph.states[Index(user.state + copies - 1)].free) if copies else Long(0)
        if free and free + lead > until:
            # The last in the chain may have had another copy, or none.
            while user.node != NONE and graph.ends[user.node] != free:
                if FLOOR and graph.timings[user.node].start == free:
                    break
                user = graph.seats[Index(user.before)]
            cause, until = Long(user.node), free + lead
    return cause, until


@kernel
def time_operation(shop: Shop, around: Surroundings, graph: Graph, operation: int) -> None:
    """Place an operation behind its neighbours, and write its timing and its seats' states."""
    node, timing = graph.nodes[Index(operation)], graph.timings[Index(operation)]
    step, tools = step_of(shop, Index(operation), node.pick), tools_of(shop, operation)
    previous = graph.seats[Index(seat_before(graph, operation))]
    graph.resources[step.machine] = graph.states[Index(previous.state)]
    free = Long(graph.resources[step.machine].free)
    for nth in range(tools):
        seat, tool = seat_of(shop, graph, operation, nth)
        state = graph.seats[Index(seat_before(graph, seat))].state
        copy_states(graph.states, state, graph.resources, tool, copies_at(shop, tool, nth))
    slot = place(shop, graph.resources, graph.ends, step, Time(node.hold))
    graph.ends[Index(operation)] = slot.end
    graph.states[Index(graph.seats[Index(operation)].state)] = graph.resources[step.machine]
    for nth in range(tools):
        seat, tool = seat_of(shop, graph, operation, nth)
        state = graph.seats[Index(seat)].state
        copy_states(graph.resources, tool, graph.states, state, copies_at(shop, tool, nth))

    cause, until = tool_cause(shop, graph, step, slot)
    if free + slot.setup >= until:
        cause, until = Long(previous.node), free + slot.setup
    if ROUTED:
        detail = shop.details[Index(operation)]
        lead = Long(slot.setup) * shop.settings[0].setup_needs_job
        for at in range(detail.first_predecessor, detail.links_end):
            arrival = finish_of(shop, shop.links[at], graph.ends[shop.links[at]]) + lead
            if arrival > until:
                cause, until = Long(shop.links[at]), arrival
    if until < shop.operations[Index(operation)].ready or (MIXED and until < node.hold):
        cause = Long(NONE)
    if FLOOR and slot.start == shop.extras[Index(operation)].earliest_start:
        cause = Long(NONE)
    timing.setup, timing.start, timing.end, timing.cause = slot.setup, slot.start, slot.end, cause
    timing.reading = reading_of(around, slot.end)
    timing.cost = summed_cost(shop, Index(operation), slot.setup, slot.end) + slot.breach
    if ROUTED and around.exits[Index(operation)].price:
        timing.cost += exit_cost(around, around.exits[Index(operation)], timing.reading)
