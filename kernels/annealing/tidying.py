"""Anneals a window for a second cost, its mess, while the objective stays under a cap."""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..rules.layout import Array, Index, Long, Shop
from ..rules.steps import setup_time, step_of
from ..searching.draws import allowance, below, chance
from ..searching.effort import Effort
from .graph import NONE, Graph, Surroundings, is_operation, seat_before
from .ordering import sort_by_time
from .ripple import HOPELESS, ripple, settle
from .survey import rebuild, trace_flows
from .sweep import keep, make_move

NEW = -2  # as the old machine of an operation that the old plan lacks
_TRIES, _TRIES_IF_CRITICAL = 6, 24  # in a sweep; only a cost over the cap makes any critical
_IDLE_TRIES = 0.3  # and then the others get this
_HOPE_OF_ENDS = 20  # typical durations, by which a move may bring the ends forward in all


class Wishes(NamedTuple):
    old_machines: Array
    old_befores: Array  # on the machine, or NONE
    messes: Array  # [kept or offered, operation]: its share, without its end's
    change_price: float  # of another machine, and of another operation before it
    setup_price: float
    end_price: float
    excess_price: float  # of the objective above the cap
    room: int  # the cap, less the objective at the start


@kernel
def mess_of(shop: Shop, graph: Graph, wishes: Wishes, operation: int) -> float:
    node, previous = (
        graph.nodes[Index(operation)],
        graph.seats[Index(seat_before(graph, operation))],
    )
    step, changes = step_of(shop, Index(operation), node.pick), 0
    if wishes.old_machines[operation] != NEW:
        before = wishes.old_befores[operation]
        if previous.node == NONE and before != NONE and not graph.nodes[before].is_inside:
            before = NONE
        changes = Long(wishes.old_machines[operation] != node.machine) + Long(
            before != previous.node
        )
    setup = setup_time(shop, step, graph.states[Index(previous.state)].family)
    return wishes.change_price * changes + wishes.setup_price * setup


@kernel
def judge(
    shop: Shop, around: Surroundings, graph: Graph, wishes: Wishes, excess: int, leeway: int
) -> tuple[int, float]:
    """Keep or undo a move. Return what it adds to the objective, and to the mess."""
    tally, mess, added = graph.tally[0], 0.0, Long(HOPELESS)
    touched, peak, makespan = tally.timed, tally.peak, tally.makespan
    for node in graph.timed[:touched]:
        if is_operation(shop, node):
            wishes.messes[1, node] = mess_of(shop, graph, wishes, node)
            mess += wishes.messes[1, node] - wishes.messes[0, node]
    hope = leeway - mess + wishes.end_price * _HOPE_OF_ENDS * around.typical
    most_excess = max(0, excess) + hope / wishes.excess_price
    if most_excess >= 0:
        added, peak, makespan = ripple(
            shop, around, graph, Long(min(most_excess, 2.0**60)) - excess
        )
    is_kept = added < HOPELESS
    if is_kept:
        for node in graph.timed[: tally.timed if wishes.end_price else 0]:
            mess += wishes.end_price * (graph.timings[node].end - graph.kept_timings[node].end)
        is_kept = mess + wishes.excess_price * (max(0, excess + added) - max(0, excess)) <= leeway
    settle(shop, graph, is_kept, peak, makespan)
    for node in graph.timed[: touched if is_kept else 0]:
        if is_operation(shop, node):
            wishes.messes[0, node] = wishes.messes[1, node]
    return (added, mess) if is_kept else (Long(0), 0.0)


def tidy(
    shop: Shop, around: Surroundings, graph: Graph, wishes: Wishes, best: Array, effort: Effort
) -> None:
    """Write to ``best`` the window that is least over the cap, and of those the least messy."""
    tally, count, cap = graph.tally[0], len(graph.members), Long(0)
    least, begin = (Long(HOPELESS), 0.0), below(graph.dice, count)
    while True:
        cost, mess = rebuild(shop, around, graph), 0.0
        cap = cap if tally.spent else cost + wishes.room
        for operation in graph.members:
            wishes.messes[0, operation] = mess_of(shop, graph, wishes, Long(operation))
            mess += wishes.messes[0, operation] + wishes.end_price * graph.timings[operation].end
        if (max(0, cost - cap), mess) < least:
            least = max(0, cost - cap), mess
            keep(graph, best)
        if tally.spent >= effort.work or effort.halt[0]:
            return
        progress = effort.begin + (effort.end - effort.begin) * tally.spent / effort.work
        heat = effort.heat * effort.cooling**progress
        trace_flows(shop, around, graph, 1e-6)
        for operation in graph.members[begin:]:
            tries = _TRIES
            if cost > cap:
                is_critical = graph.nodes[operation].is_critical
                tries = _TRIES_IF_CRITICAL if is_critical else Long(chance(graph.dice, _IDLE_TRIES))
            for _ in range(tries):
                leeway = allowance(graph.dice, heat)
                if make_move(shop, around, graph, Long(operation), leeway):
                    added, messed = judge(shop, around, graph, wishes, cost - cap, leeway)
                    cost, mess = cost + added, mess + messed
                if (max(0, cost - cap), mess + 1e-3) < least:
                    least, tally.spent = (max(0, cost - cap), mess), tally.spent + count // 32
                    keep(graph, best)
            if tally.spent >= effort.work or effort.halt[0]:
                break
        begin, tally.spent = 0, tally.spent + 3 * count
        sort_by_time(shop, around, graph)
