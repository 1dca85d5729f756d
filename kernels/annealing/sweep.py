"""Simulated annealing on a section of a plan, for any shop and any objective."""

from ..compiling.compiler import kernel
from ..compiling.features import (
    MIXED_OBJECTIVE,
    ROUTED,
)
from ..rules.layout import OPERATION_BITS, Array, Long, Shop
from ..searching.budget import Budget, Cooling, cooled, is_used_up, progress_of
from ..searching.draws import acceptance_threshold, below, chance
from .candidate import repair_precedence
from .delta import HOPELESS, added_work, apply_change, evaluate_delta, keep_or_undo
from .graph import Context, Graph
from .idle_time import pull_forward, retime, slide
from .moves import propose_move
from .ordering import sort_by_time
from .passes import backward_pass, rebuild
from .tuning import TUNING


@kernel
def save_best(graph: Graph, best: Array) -> None:
    for position, operation in enumerate(graph.members):
        node = graph.nodes[operation]
        kept = best[position]
        kept.operation = operation
        kept.sort_time = node.key >> OPERATION_BITS
        kept.mode_index = node.mode_index
        kept.min_start = node.min_start


@kernel
def make_move(shop: Shop, context: Context, graph: Graph, operation: int, threshold: int) -> bool:
    """Change the graph at random around an operation, or say that nothing came of it."""
    counters = graph.counters[0]
    rng = graph.rng
    inserts_idle_time = MIXED_OBJECTIVE and context.inserts_idle_time
    counters.move += 1
    counters.change_count = 0
    counters.timed = 0
    counters.spent += 1
    slides = inserts_idle_time and chance(rng, TUNING.slides)
    if not slides and not propose_move(shop, context, graph, operation, threshold):
        return False
    if ROUTED:
        closes_up = 2 * below(rng, 2) - 1 if chance(rng, TUNING.closing_up) else 0
        is_spaced = closes_up != 0 or chance(rng, 0.5)
        if not repair_precedence(shop, context, graph, is_spaced, closes_up):
            return False
    for nth in range(counters.change_count):
        apply_change(shop, graph, nth, True)
    if MIXED_OBJECTIVE and inserts_idle_time:
        needs_room = slide(shop, graph, operation) if slides else retime(shop, graph)
        if needs_room:
            pull_forward(shop, graph)
    counters.spent += 2 * counters.change_count
    return True


@kernel
def accept_or_reject(
    shop: Shop, context: Context, graph: Graph, operation: int, threshold: int
) -> int:
    """Keep the move if the Metropolis rule allows it, and return what it adds to the cost."""
    work_price = context.params.work_price * context.smoothed_costs[operation]
    threshold -= Long(max(-(2.0**60), min(work_price * added_work(shop, graph), 2.0**60)))
    delta, peak, makespan = evaluate_delta(shop, context, graph, threshold)
    is_kept = delta < HOPELESS and delta <= threshold
    keep_or_undo(shop, graph, is_kept, peak, makespan)
    return delta if is_kept else Long(0)


@kernel
def tries_for(graph: Graph, operation: int, if_critical: int, chance_if_not: float) -> int:
    if graph.nodes[operation].is_critical:
        return if_critical
    return Long(chance(graph.rng, chance_if_not))


@kernel
def end_sweep(shop: Shop, context: Context, graph: Graph) -> None:
    graph.counters[0].spent += 3 * len(graph.members)
    sort_by_time(shop, context, graph)


def anneal(
    shop: Shop, context: Context, graph: Graph, best: Array, budget: Budget, cooling: Cooling
) -> int:
    """Change the graph. Write the best section met to ``best``, and return its cost."""
    counters = graph.counters[0]
    count = len(graph.members)
    best_cost = Long(2**63 - 1)
    # One call may be too short for a whole sweep, so the first begins anywhere.
    begin = below(graph.rng, count)
    while True:
        cost = rebuild(shop, context, graph)
        if cost < best_cost:
            best_cost = cost
            save_best(graph, best)
        if is_used_up(budget, counters.spent) or cost <= budget.goal:
            return best_cost
        progress = progress_of(budget, counters.spent)
        least_delay_cost = TUNING.least_delay_cost * cooled(cooling, progress) + 1e-6
        critical = backward_pass(shop, context, graph, least_delay_cost)
        tries = min(TUNING.most_tries, Long(context.params.tries * count / max(1, critical)))
        for position in range(begin, count):
            operation = Long(graph.members[position])
            temperature = cooled(cooling, progress - cooling.tilt * position / count)
            # Where much work waits behind, every move is dear, and would freeze without this.
            temperature *= max(1.0, context.smoothed_costs[operation] / context.typical_rate) ** 0.5
            for _ in range(tries_for(graph, operation, tries, TUNING.idle_tries)):
                threshold = acceptance_threshold(graph.rng, temperature)
                if make_move(shop, context, graph, operation, threshold):
                    cost += accept_or_reject(shop, context, graph, operation, threshold)
                if cost < best_cost:
                    best_cost = cost
                    counters.spent += count // 32
                    save_best(graph, best)
            if is_used_up(budget, counters.spent) or cost <= budget.goal:
                break
        begin = 0
        end_sweep(shop, context, graph)
