"""Holding work back, where ending early has a cost.

Between moves, early work is held just where it is. So to start an operation sooner, all that is in
its way has to be pulled forward too.
"""

from ..compiling.compiler import kernel
from ..compiling.features import ROUTED
from ..rules.costs import finish_of
from ..rules.layout import Index, Long, Shop
from ..rules.steps import duration_of, step_of
from ..searching.draws import below, chance, mostly_small
from .draft import add_change, is_drafted
from .graph import (
    MACHINE,
    NONE,
    Graph,
    is_operation,
    moment_of,
    seat_after,
    seat_before,
    seat_of,
    tools_of,
)
from .ripple import note_timed

_LONGEST_CHAIN = 40


@kernel
def length_of(shop: Shop, graph: Graph, operation: int) -> int:
    return Long(duration_of(shop, step_of(shop, Index(operation), graph.nodes[operation].pick)))


@kernel
def hold_until(shop: Shop, graph: Graph, operation: int, start: int) -> None:
    """Hold an operation until ``start`` or its time, whichever is sooner."""
    node = graph.nodes[Index(operation)]
    # A change that changes nothing is just what undoes this one.
    add_change(graph, operation, moment_of(graph, operation), node.pick)
    if is_drafted(graph, operation):
        note_timed(graph, operation)
        graph.draft[node.change].wish = start
        if shop.details[Index(operation)].hold_key:
            on_time = shop.operations[Index(operation)].due - length_of(shop, graph, operation)
            node.hold = max(0, min(start, on_time))


@kernel
def pull_forward(shop: Shop, graph: Graph) -> None:
    """Make room for each drafted operation to start when it wishes."""
    at = 0
    while at < graph.tally[0].drafted:
        operation, start, at = graph.draft[at].operation, graph.draft[at].wish, at + 1
        detail, tools = shop.details[Index(operation)], tools_of(shop, operation)
        for nth in range(MACHINE, Long(detail.links_end) - detail.first_tool if ROUTED else tools):
            if nth < tools:
                seat = seat_before(graph, seat_of(shop, graph, operation, nth)[0])
                other = Long(graph.seats[Index(seat)].node)
            else:
                other = Long(shop.links[Long(detail.first_tool) + nth])
            end = start - (graph.timings[Index(operation)].setup if nth == MACHINE else 0)
            if nth >= tools:
                end -= finish_of(shop, Index(other), 0)
            is_free = (
                other != NONE and graph.nodes[other].is_inside and not is_drafted(graph, other)
            )
            if is_free and graph.timings[Index(other)].end > end:
                hold_until(shop, graph, other, end - length_of(shop, graph, other))


@kernel
def slide(shop: Shop, graph: Graph, operation: int) -> bool:
    """Shift an operation, or a chain that ends with it. Say whether that is forward."""
    timing, dice = graph.timings[Index(operation)], graph.dice
    shift = shop.operations[Index(operation)].due - timing.end
    if shift == 0 or chance(dice, 0.5):
        shift = mostly_small(dice, 1 + timing.end - timing.start) * (2 * below(dice, 2) - 1)
    for _ in range(mostly_small(dice, _LONGEST_CHAIN) - 1 if shift > 0 else 0):
        cause = graph.timings[Index(operation)].cause
        if cause == NONE or not graph.nodes[Index(cause)].is_inside:
            break
        operation = cause
    hold_until(shop, graph, operation, graph.timings[Index(operation)].start + shift)
    return bool(shift < 0)


@kernel
def retime(shop: Shop, graph: Graph) -> bool:
    """Give the operations that moved a start between their new neighbours.

    Says whether they are to make room before them. If not, they push what follows.
    """
    pulls, aims = chance(graph.dice, 0.5), chance(graph.dice, 0.15)
    for at in range(graph.tally[0].drafted - 1, -1, -1):
        operation = graph.draft[at].operation
        following, end = seat_after(graph, operation), Long(shop.operations[operation].due)
        if not shop.details[Index(operation)].hold_key:
            end = graph.timings[Index(operation)].end
        if is_operation(shop, following) and not aims:
            has_moved = is_drafted(graph, following) and graph.nodes[following].change > at
            start = graph.timings[Index(following)].start
            start = graph.draft[graph.nodes[following].change].wish if has_moved else start
            end = min(end, start - graph.timings[Index(following)].setup)
        hold_until(shop, graph, operation, end - length_of(shop, graph, operation))
    return pulls
