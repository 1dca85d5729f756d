"""Sorts a section's operations by time between sweeps, so that none gets later for it."""

from ..compiling.compiler import kernel
from ..compiling.features import (
    SETUP_RULES,
    TOOL_MODES,
)
from ..rules.layout import Index, Long, Shop
from .boundary import is_crew
from .graph import MACHINE, Context, Graph, tools_of, visit_of
from .timing import copies_at, to_working_time


@kernel
def sort_by_time(shop: Shop, context: Context, graph: Graph) -> None:
    """Only ``rebuild`` may follow, as the timings and keys are spoilt.

    In order of start, a short setup could take the copy that a longer one has had from before it.
    """
    sort_by_start(graph)
    if SETUP_RULES and context.setups_share_copies:
        start_at_setups(shop, context, graph)
        sort_by_start(graph)


@kernel
def start_at_setups(shop: Shop, context: Context, graph: Graph) -> None:
    """Put each start back to that of its setup, but not before any that it has to follow."""
    latest = graph.hints
    for resource in range(len(latest)):
        latest[resource] = 0
    for position, member in enumerate(graph.members):
        operation = Long(member)
        timing = graph.timings[member]
        detail = shop.details[member]
        begin = to_working_time(context, timing.start) - timing.setup
        for at in range(detail.first_predecessor, detail.links_end):
            if graph.nodes[shop.links[at]].is_inside:
                begin = max(begin, graph.timings[shop.links[at]].start)
        for nth in range(MACHINE, tools_of(shop, operation)):
            _, resource = visit_of(shop, graph, operation, nth)
            is_for_setup = shop.settings[0].setup_holds_tools or (
                TOOL_MODES and is_crew(shop, operation, Long(detail.first_tool) + nth)
            )
            if not is_for_setup or copies_at(shop, resource, nth) == 1:
                begin = max(begin, latest[resource])
        for nth in range(MACHINE, tools_of(shop, operation)):
            latest[visit_of(shop, graph, operation, nth)[1]] = begin
        timing.start = begin
        graph.nodes[member].key = position


@kernel
def sort_by_start(graph: Graph) -> None:
    """Shellsort, which needs no room. Ties keep the order of their keys."""
    members = graph.members
    stride = len(graph.members)
    while stride > 1:
        stride = max(1, stride // 5) | 1
        for position in range(stride, len(members)):
            operation = members[position]
            gap = position
            start = graph.timings[operation].start
            key = graph.nodes[operation].key
            while gap >= stride:
                other = members[Index(gap - stride)]
                ahead = graph.timings[other].start
                if ahead < start or (ahead == start and graph.nodes[other].key < key):
                    break
                members[Index(gap)] = other
                gap -= stride
            members[Index(gap)] = operation
