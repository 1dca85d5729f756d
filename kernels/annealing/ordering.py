"""Sorts a window's operations by time between sweeps, so that none gets later for it."""

from ..compiling.compiler import kernel
from ..compiling.features import FLOOR, SPECIAL
from ..rules.layout import Index, Long, Shop
from .appraisal import is_crew
from .graph import MACHINE, Graph, Surroundings, seat_of, tools_of
from .timing import copies_at, reading_of


@kernel
def sort_by_time(shop: Shop, around: Surroundings, graph: Graph) -> None:
    """Only ``rebuild`` may follow, as the timings and keys are spoilt.

    In order of start, a short setup could take the copy that a longer one has had from before it.
    """
    for is_by_setup in range(2 if SPECIAL and around.setups_share_copies else 1):
        if SPECIAL and is_by_setup:
            start_at_setups(shop, around, graph)
        sort_by_start(graph)


@kernel
def start_at_setups(shop: Shop, around: Surroundings, graph: Graph) -> None:
    """Put each start back to that of its setup, but not before any that it has to follow."""
    latest = graph.hints
    for resource in range(len(latest)):
        latest[resource] = 0
    for position, member in enumerate(graph.members):
        operation, timing, detail = Long(member), graph.timings[member], shop.details[member]
        begin = reading_of(around, timing.start) - timing.setup
        for at in range(detail.first_predecessor, detail.links_end):
            if graph.nodes[shop.links[at]].is_inside:
                begin = max(begin, graph.timings[shop.links[at]].start)
        for nth in range(MACHINE, tools_of(shop, operation)):
            _, resource = seat_of(shop, graph, operation, nth)
            is_for_setup = shop.settings[0].setup_holds_tools or (
                FLOOR and is_crew(shop, operation, Long(detail.first_tool) + nth)
            )
            if not is_for_setup or copies_at(shop, resource, nth) == 1:
                begin = max(begin, latest[resource])
        for nth in range(MACHINE, tools_of(shop, operation)):
            latest[seat_of(shop, graph, operation, nth)[1]] = begin
        timing.start, graph.nodes[member].key = begin, position


@kernel
def sort_by_start(graph: Graph) -> None:
    """Shellsort, which needs no room. Ties keep the order of their keys."""
    members, stride = graph.members, len(graph.members)
    while stride > 1:
        stride = max(1, stride // 5) | 1
        for position in range(stride, len(members)):
            operation, gap = members[position], position
            start, key = graph.timings[operation].start, graph.nodes[operation].key
            while gap >= stride:
                other = members[Index(gap - stride)]
                ahead = graph.timings[other].start
                if ahead < start or (ahead == start and graph.nodes[other].key < key):
                    break
                members[Index(gap)], gap = other, gap - stride
            members[Index(gap)] = operation
