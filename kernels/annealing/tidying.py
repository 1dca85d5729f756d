"""Anneals a section for a secondary objective, while the objective itself stays under a cap."""

from ..compiling.compiler import kernel
from ..rules.layout import Array, Index, Long, Shop
from ..rules.steps import setup_time, step_of
from ..searching.budget import Budget, Cooling, cooled, is_used_up, progress_of
from ..searching.draws import acceptance_threshold, below
from ..searching.secondary import NEW, SecondaryObjective
from .delta import HOPELESS, evaluate_delta, keep_or_undo
from .graph import NONE, Context, Graph, is_operation, visit_before
from .passes import backward_pass, rebuild
from .sweep import end_sweep, make_move, save_best, tries_for
from .tuning import TIDY_TUNING

_SAVED, _PROPOSED = range(2)  # the rows of the secondary costs, for changes and setups


@kernel
def secondary_cost_of(
    shop: Shop, graph: Graph, secondary: SecondaryObjective, operation: int
) -> float:
    node = graph.nodes[Index(operation)]
    previous = graph.visits[Index(visit_before(graph, operation))]
    step = step_of(shop, Index(operation), node.mode_index)
    changes = 0
    if secondary.old_machines[operation] != NEW:
        before = secondary.old_previous[operation]
        if previous.node == NONE and before != NONE and not graph.nodes[before].is_inside:
            before = NONE
        if secondary.old_machines[operation] != node.machine:
            changes += 1
        if before != previous.node:
            changes += 1
    setup = setup_time(shop, step, graph.states[Index(previous.state)].last_family)
    return secondary.change_price * changes + secondary.setup_price * setup


@kernel
def total_secondary_cost(shop: Shop, graph: Graph, secondary: SecondaryObjective) -> float:
    total = 0.0
    for operation in graph.members:
        cost = secondary_cost_of(shop, graph, secondary, Long(operation))
        secondary.costs[_SAVED, operation] = cost
        total += cost + secondary.end_price * graph.timings[operation].end
    return total


@kernel
def accept_under_cap(
    shop: Shop,
    context: Context,
    graph: Graph,
    secondary: SecondaryObjective,
    excess: int,
    threshold: int,
) -> tuple[int, float]:
    """Keep or undo a move. Return what it adds to the objective, and to the secondary cost."""
    counters = graph.counters[0]
    costs = secondary.costs
    touched = graph.timed[: counters.timed]
    secondary_delta = 0.0
    for node in touched:
        if is_operation(shop, node):
            costs[_PROPOSED, node] = secondary_cost_of(shop, graph, secondary, node)
            secondary_delta += costs[_PROPOSED, node] - costs[_SAVED, node]
    possible_gain = secondary.end_price * TIDY_TUNING.possible_gain_of_ends * context.typical
    most_excess = (
        max(0, excess) + (threshold - secondary_delta + possible_gain) / secondary.excess_price
    )
    delta = Long(HOPELESS)
    peak = makespan = Long(0)
    if most_excess >= 0:
        most_delta = Long(min(most_excess, 2.0**60)) - excess
        delta, peak, makespan = evaluate_delta(shop, context, graph, most_delta)
    is_kept = False
    if delta < HOPELESS:
        for node in graph.timed[: counters.timed]:
            delay = graph.timings[node].end - graph.saved_timings[node].end
            secondary_delta += secondary.end_price * delay
        added_excess = max(0, excess + delta) - max(0, excess)
        is_kept = secondary_delta + secondary.excess_price * added_excess <= threshold
    keep_or_undo(shop, graph, is_kept, peak, makespan)
    if not is_kept:
        return Long(0), 0.0
    for node in touched:
        if is_operation(shop, node):
            costs[_SAVED, node] = costs[_PROPOSED, node]
    return delta, secondary_delta


def tidy(
    shop: Shop,
    context: Context,
    graph: Graph,
    secondary: SecondaryObjective,
    best: Array,
    budget: Budget,
    cooling: Cooling,
) -> None:
    """Write to ``best`` the section that is least over the cap, then least in secondary cost."""
    counters = graph.counters[0]
    count = len(graph.members)
    cap = Long(0)
    least = (Long(HOPELESS), 0.0)
    begin = below(graph.rng, count)
    while True:
        cost = rebuild(shop, context, graph)
        cap = cap if counters.spent else cost + secondary.room
        secondary_cost = total_secondary_cost(shop, graph, secondary)
        if (max(0, cost - cap), secondary_cost) < least:
            least = max(0, cost - cap), secondary_cost
            save_best(graph, best)
        if is_used_up(budget, counters.spent):
            return
        temperature = cooled(cooling, progress_of(budget, counters.spent))
        backward_pass(shop, context, graph, 1e-6)
        for member in graph.members[begin:]:
            operation = Long(member)
            tries = TIDY_TUNING.tries
            if cost > cap:
                tries = tries_for(
                    graph, operation, TIDY_TUNING.tries_if_critical, TIDY_TUNING.idle_tries
                )
            for _ in range(tries):
                threshold = acceptance_threshold(graph.rng, temperature)
                if make_move(shop, context, graph, operation, threshold):
                    delta, secondary_delta = accept_under_cap(
                        shop, context, graph, secondary, cost - cap, threshold
                    )
                    cost += delta
                    secondary_cost += secondary_delta
                if (max(0, cost - cap), secondary_cost + 1e-3) < least:
                    least = max(0, cost - cap), secondary_cost
                    counters.spent += count // 32
                    save_best(graph, best)
            if is_used_up(budget, counters.spent):
                break
        begin = 0
        end_sweep(shop, context, graph)
