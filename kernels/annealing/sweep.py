"""Simulated annealing on a window of a plan, for any shop and any objective."""

from ..compiling.compiler import kernel
from ..compiling.features import MIXED, ROUTED
from ..rules.layout import Array, Long, Shop
from ..searching.draws import allowance, below, chance
from ..searching.effort import Effort
from .draft import drag_along
from .graph import NAME_BITS, Graph, Surroundings
from .holds import pull_forward, retime, slide
from .moves import draft_move
from .ordering import sort_by_time
from .ripple import HOPELESS, added_work, ripple, settle, trade_places
from .survey import rebuild, trace_flows

_MOST_TRIES = 32  # for a critical operation in a sweep
_IDLE_TRIES = 0.1  # for any other
_LEAST_FLOW = 0.3  # of the heat, for a typical duration; less makes nothing critical
# Shares of the moves:
_SLIDES = 0.2  # that only change holds
_CLOSING_UP = 0.25  # that take the rest of a job along


@kernel
def keep(graph: Graph, best: Array) -> None:
    for position, operation in enumerate(graph.members):
        node, kept = graph.nodes[operation], best[position]
        kept.operation, kept.moment = operation, node.key >> NAME_BITS
        kept.pick, kept.hold = node.pick, node.hold


@kernel
def make_move(shop: Shop, around: Surroundings, graph: Graph, operation: int, leeway: int) -> bool:
    """Change the graph at random around an operation, or say that nothing came of it."""
    tally, dice, has_holds = graph.tally[0], graph.dice, MIXED and around.has_holds
    tally.move, tally.drafted, tally.timed, tally.spent = tally.move + 1, 0, 0, tally.spent + 1
    slides = has_holds and chance(dice, _SLIDES)
    if not slides and not draft_move(shop, around, graph, operation, leeway):
        return False
    if ROUTED:
        closes_up = 2 * below(dice, 2) - 1 if chance(dice, _CLOSING_UP) else 0
        if not drag_along(shop, around, graph, closes_up != 0 or chance(dice, 0.5), closes_up):
            return False
    for nth in range(tally.drafted):
        trade_places(shop, graph, nth, True)
    if MIXED and has_holds and (slide(shop, graph, operation) if slides else retime(shop, graph)):
        pull_forward(shop, graph)
    tally.spent += 2 * tally.drafted
    return True


@kernel
def judge_move(shop: Shop, around: Surroundings, graph: Graph, operation: int, leeway: int) -> int:
    """Keep the move if the Metropolis rule allows it, and return what it adds to the cost."""
    work_price = around.manner.work_price * around.pressures[operation]
    leeway -= Long(max(-(2.0**60), min(work_price * added_work(shop, graph), 2.0**60)))
    added, peak, makespan = ripple(shop, around, graph, leeway)
    is_kept = added < HOPELESS and added <= leeway
    settle(shop, graph, is_kept, peak, makespan)
    return added if is_kept else Long(0)


def anneal(shop: Shop, around: Surroundings, graph: Graph, best: Array, effort: Effort) -> int:
    """Change the graph. Write the best window met to ``best``, and return its cost."""
    tally, count, best_cost = graph.tally[0], len(graph.members), Long(2**63 - 1)
    # One call may be too short for a whole sweep, so the first begins anywhere.
    begin = below(graph.dice, count)
    while True:
        cost = rebuild(shop, around, graph)
        if cost < best_cost:
            best_cost = cost
            keep(graph, best)
        if tally.spent >= effort.work or effort.halt[0] or cost <= effort.goal:
            return best_cost
        progress = effort.begin + (effort.end - effort.begin) * tally.spent / effort.work
        heat = effort.heat * effort.cooling**progress
        critical = trace_flows(shop, around, graph, _LEAST_FLOW * heat + 1e-6)
        tries = min(_MOST_TRIES, Long(around.manner.tries * count / max(1, critical)))
        for position in range(begin, count):
            operation = Long(graph.members[position])
            is_critical = graph.nodes[operation].is_critical
            heat = effort.heat * effort.cooling ** (progress - effort.tilt * position / count)
            # Where much waits behind, every move is dear, and one heat for all would freeze it.
            heat *= max(1.0, around.pressures[operation] / around.typical_rate) ** 0.5
            for _ in range(tries if is_critical else Long(chance(graph.dice, _IDLE_TRIES))):
                leeway = allowance(graph.dice, heat)
                if make_move(shop, around, graph, operation, leeway):
                    cost += judge_move(shop, around, graph, operation, leeway)
                if cost < best_cost:
                    best_cost, tally.spent = cost, tally.spent + count // 32
                    keep(graph, best)
            begin = 0
            if tally.spent >= effort.work or effort.halt[0] or cost <= effort.goal:
                break
        tally.spent += 3 * count
        sort_by_time(shop, around, graph)
