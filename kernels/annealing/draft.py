"""The list of changes that makes a move, and the changes that precedence adds to it."""

from ..compiling.compiler import kernel
from ..rules.costs import finish_of
from ..rules.layout import NO_PICK, Index, Long, Shop
from ..rules.steps import pick_of
from .graph import Graph, Surroundings, as_moment, moment_of, seat_after

LAST_MOMENT = 2**44 - 2**20


@kernel
def is_drafted(graph: Graph, operation: int) -> bool:
    return bool(graph.nodes[Index(operation)].drafted == graph.tally[0].move)


@kernel
def add_change(graph: Graph, operation: int, moment: int, pick: int) -> bool:
    """Say whether the change is possible. No operation may have two."""
    tally, node = graph.tally[0], graph.nodes[Index(operation)]
    if pick == NO_PICK or is_drafted(graph, operation) or tally.drafted == len(graph.draft):
        return False
    change = graph.draft[tally.drafted]
    change.operation, change.pick, change.hold = operation, pick, node.hold
    change.moment = max(0, min(moment, LAST_MOMENT))
    node.drafted, node.change = tally.move, tally.drafted
    tally.drafted += 1
    return True


@kernel
def drafted_moment(graph: Graph, operation: int) -> int:
    if is_drafted(graph, operation):
        return graph.draft[graph.nodes[Index(operation)].change].moment
    return moment_of(graph, operation)


@kernel
def carry(
    shop: Shop,
    around: Surroundings,
    graph: Graph,
    first: int,
    count: int,
    machine: int,
    moment: int,
    until: int,
) -> bool:
    """Put a run of operations on a machine, from one moment on and before another."""
    operation, stride, is_possible = first, 1, True
    if count > 1:
        moment = min(moment, until - count)
        stride = min((until - moment) // count, as_moment(around, around.typical) + 1)
    for nth in range(count):
        pick = pick_of(shop, operation, machine)
        is_possible &= add_change(graph, operation, moment + nth * stride, pick)
        operation = seat_after(graph, operation)
    return is_possible


@kernel
def drag_along(
    shop: Shop, around: Surroundings, graph: Graph, spaced: bool, closes_up: int
) -> bool:
    """Move the predecessors and followers that the changes have overtaken. Say whether that works.

    If ``spaced``, they leave each other the time that they take. With ``closes_up`` 1 the followers
    come as close as that allows, and with -1 the predecessors do.
    """
    at = 0
    while at < graph.tally[0].drafted:
        operation, moment = graph.draft[at].operation, graph.draft[at].moment
        detail, at = shop.details[Index(operation)], at + 1
        first = around.first_followers[operation]
        predecessors = Long(detail.links_end) - detail.first_predecessor
        for nth in range(-predecessors, around.first_followers[operation + 1] - first):
            side = -1 if nth < 0 else 1
            other = Long(
                shop.links[Long(detail.links_end) + nth]
                if nth < 0
                else around.followers[first + nth]
            )
            if not graph.nodes[Index(other)].is_inside:
                continue
            is_overtaken = side * (drafted_moment(graph, other) - moment) <= 0
            if is_overtaken or (closes_up == side and not is_drafted(graph, other)):
                gap = Long(1)
                if spaced:
                    earlier = Index(other if nth < 0 else operation)
                    length = finish_of(shop, earlier, shop.operations[earlier].duration)
                    gap += as_moment(around, length)
                goal = moment + side * gap
                pick = Long(graph.nodes[Index(other)].pick)
                if not (0 <= goal <= LAST_MOMENT and add_change(graph, other, goal, pick)):
                    return False
    return True
