"""Inserted idle time, where ending early has a cost.

Between moves, early work has its start as its minimum start. So to start an operation sooner, all
that is in its way has to be pulled forward too.
"""

from ..compiling.compiler import kernel
from ..compiling.features import (
    ROUTED,
)
from ..rules.costs import finish_of
from ..rules.layout import Index, Long, Shop
from ..rules.steps import duration_of, step_of
from ..searching.draws import below, chance, mostly_small
from .candidate import add_change, is_changed
from .delta import note_timed
from .graph import (
    MACHINE,
    NONE,
    Graph,
    is_operation,
    sort_time_of,
    tools_of,
    visit_after,
    visit_before,
    visit_of,
)
from .tuning import TUNING


@kernel
def length_of(shop: Shop, graph: Graph, operation: int) -> int:
    return Long(
        duration_of(shop, step_of(shop, Index(operation), graph.nodes[operation].mode_index))
    )


@kernel
def set_wanted_start(shop: Shop, graph: Graph, operation: int, start: int) -> None:
    """Delay an operation until ``start``, but not so far that it is late."""
    node = graph.nodes[Index(operation)]
    # A change that changes nothing is just what undoes this one.
    add_change(graph, operation, sort_time_of(graph, operation), node.mode_index)
    if is_changed(graph, operation):
        note_timed(graph, operation)
        graph.changes[node.change].wanted_start = start
        if shop.details[Index(operation)].idle_key:
            on_time = shop.operations[Index(operation)].due - length_of(shop, graph, operation)
            node.min_start = max(0, min(start, on_time))


@kernel
def pull_forward(shop: Shop, graph: Graph) -> None:
    """Make room for each changed operation to start when it wishes."""
    at = 0
    while at < graph.counters[0].change_count:
        operation = graph.changes[at].operation
        start = graph.changes[at].wanted_start
        at += 1
        detail = shop.details[Index(operation)]
        tools = tools_of(shop, operation)
        links = Long(detail.links_end) - detail.first_tool if ROUTED else tools
        for nth in range(MACHINE, links):
            if nth < tools:
                visit = visit_before(graph, visit_of(shop, graph, operation, nth)[0])
                other = Long(graph.visits[Index(visit)].node)
            else:
                other = Long(shop.links[Long(detail.first_tool) + nth])
            end = start - (graph.timings[Index(operation)].setup if nth == MACHINE else 0)
            if nth >= tools:
                end -= finish_of(shop, Index(other), 0)
            is_free = (
                other != NONE and graph.nodes[other].is_inside and not is_changed(graph, other)
            )
            if is_free and graph.timings[Index(other)].end > end:
                set_wanted_start(shop, graph, other, end - length_of(shop, graph, other))


@kernel
def slide(shop: Shop, graph: Graph, operation: int) -> bool:
    """Shift an operation, or a chain that ends with it. Say whether that is forward."""
    timing = graph.timings[Index(operation)]
    rng = graph.rng
    shift = shop.operations[Index(operation)].due - timing.end
    if shift == 0 or chance(rng, 0.5):
        shift = mostly_small(rng, 1 + timing.end - timing.start) * (2 * below(rng, 2) - 1)
    chain = mostly_small(rng, TUNING.longest_chain) if shift > 0 else 1
    for _ in range(chain - 1):
        cause = graph.timings[Index(operation)].cause
        if cause == NONE or not graph.nodes[Index(cause)].is_inside:
            break
        operation = cause
    set_wanted_start(shop, graph, operation, graph.timings[Index(operation)].start + shift)
    return bool(shift < 0)


@kernel
def retime(shop: Shop, graph: Graph) -> bool:
    """Give the operations that moved a start between their new neighbours.

    Says whether they are to make room before them. If not, they push what follows.
    """
    pulls = chance(graph.rng, 0.5)
    aims = chance(graph.rng, 0.15)
    for at in range(graph.counters[0].change_count - 1, -1, -1):
        operation = graph.changes[at].operation
        following = visit_after(graph, operation)
        end = Long(shop.operations[operation].due)
        if not shop.details[Index(operation)].idle_key:
            end = graph.timings[Index(operation)].end
        if is_operation(shop, following) and not aims:
            has_moved = is_changed(graph, following) and graph.nodes[following].change > at
            start = graph.timings[Index(following)].start
            start = (
                graph.changes[graph.nodes[following].change].wanted_start if has_moved else start
            )
            end = min(end, start - graph.timings[Index(following)].setup)
        set_wanted_start(shop, graph, operation, end - length_of(shop, graph, operation))
    return pulls
