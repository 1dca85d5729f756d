"""A candidate move as a list of changes, and the changes that precedence adds to it."""

from ..compiling.compiler import kernel
from ..rules.costs import finish_of
from ..rules.layout import NO_MODE_INDEX, Index, Long, Shop
from ..rules.steps import mode_index_of
from .graph import Context, Graph, as_sort_time, sort_time_of, visit_after

LAST_SORT_TIME = 2**44 - 2**20


@kernel
def is_changed(graph: Graph, operation: int) -> bool:
    return bool(graph.nodes[Index(operation)].changed_in == graph.counters[0].move)


@kernel
def add_change(graph: Graph, operation: int, sort_time: int, mode_index: int) -> bool:
    """Say whether the change is possible. No operation may have two."""
    counters = graph.counters[0]
    node = graph.nodes[Index(operation)]
    if (
        mode_index == NO_MODE_INDEX
        or is_changed(graph, operation)
        or counters.change_count == len(graph.changes)
    ):
        return False
    change = graph.changes[counters.change_count]
    change.operation = operation
    change.mode_index = mode_index
    change.min_start = node.min_start
    change.sort_time = max(0, min(sort_time, LAST_SORT_TIME))
    node.changed_in = counters.move
    node.change = counters.change_count
    counters.change_count += 1
    return True


@kernel
def proposed_sort_time(graph: Graph, operation: int) -> int:
    if is_changed(graph, operation):
        return graph.changes[graph.nodes[Index(operation)].change].sort_time
    return sort_time_of(graph, operation)


@kernel
def move_block(
    shop: Shop,
    context: Context,
    graph: Graph,
    first: int,
    count: int,
    machine: int,
    sort_time: int,
    until: int,
) -> bool:
    """Put a run of operations on a machine, from one sort time on and before another."""
    operation = first
    stride = 1
    is_possible = True
    if count > 1:
        sort_time = min(sort_time, until - count)
        stride = min((until - sort_time) // count, as_sort_time(context, context.typical) + 1)
    for nth in range(count):
        mode_index = mode_index_of(shop, operation, machine)
        is_possible &= add_change(graph, operation, sort_time + nth * stride, mode_index)
        operation = visit_after(graph, operation)
    return is_possible


@kernel
def repair_precedence(
    shop: Shop, context: Context, graph: Graph, spaced: bool, closes_up: int
) -> bool:
    """Move the predecessors and successors that the changes have overtaken. Say whether that works.

    If ``spaced``, they leave each other the time that they take. With ``closes_up`` 1 the
    successors come as close as that allows, and with -1 the predecessors do.
    """
    at = 0
    while at < graph.counters[0].change_count:
        operation = graph.changes[at].operation
        sort_time = graph.changes[at].sort_time
        detail = shop.details[Index(operation)]
        at += 1
        first = context.first_successors[operation]
        predecessors = Long(detail.links_end) - detail.first_predecessor
        for nth in range(-predecessors, context.first_successors[operation + 1] - first):
            side = -1 if nth < 0 else 1
            other = Long(
                shop.links[Long(detail.links_end) + nth]
                if nth < 0
                else context.successors[first + nth]
            )
            if not graph.nodes[Index(other)].is_inside:
                continue
            is_overtaken = side * (proposed_sort_time(graph, other) - sort_time) <= 0
            if is_overtaken or (closes_up == side and not is_changed(graph, other)):
                gap = Long(1)
                if spaced:
                    earlier = Index(other if nth < 0 else operation)
                    length = finish_of(shop, earlier, shop.operations[earlier].duration)
                    gap += as_sort_time(context, length)
                goal = sort_time + side * gap
                mode_index = Long(graph.nodes[Index(other)].mode_index)
                if not (0 <= goal <= LAST_SORT_TIME and add_change(graph, other, goal, mode_index)):
                    return False
    return True
