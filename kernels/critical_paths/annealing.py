"""Simulated annealing on critical paths, for tardiness and other costs that rise with job ends.

Each job that has a cost has a critical path of its own, and only a move on one of them can gain. A
move is timed in full, which on a plain network takes a few nanoseconds for each operation.
"""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..compiling.features import Time
from ..rules.costs import Costs, total_cost, with_slot
from ..rules.layout import EMPTY_TOOL_MODE, Array, Index, Long, Record, Shop, Slot
from ..rules.steps import duration_of, step_of
from ..searching.budget import Budget, Cooling, cooled, is_used_up, progress_of
from ..searching.draws import acceptance_threshold, below, chance, mostly_small, next_draw
from .drags import ahead_at, plan_advance, plan_delay, start_of
from .network import Network, arrival_at, finish_at, move_behind, save_best
from .tuning import ANNEALING_TUNING as TUNING

_BY_TIME = -1  # as the node that a change puts its operation behind


class PathState(NamedTuple):
    finals: Array  # the operations that end their jobs
    path: Array  # the operations of one critical path that could move
    changes: Array  # of the move that is being tried
    saved_ends: Array  # by position, as they were before the move
    rng: Array
    typical: int  # ticks that an operation takes


@kernel
def retime_ends(network: Network, state: PathState, first: int) -> None:
    nodes = network.nodes
    for position in range(Index(first), Index(len(network.order))):
        node = nodes[network.order[position]]
        state.saved_ends[position] = node.end
        node.end = Time(max(arrival_at(nodes, node), nodes[node.before].end) + node.duration)


@kernel
def cost_of(shop: Shop, network: Network, state: PathState) -> int:
    costs = Costs(Long(0), Long(0), Long(0))
    for operation in state.finals:
        end = network.nodes[operation].end
        costs = with_slot(
            shop, costs, operation, Slot(Time(0), end, end, Index(EMPTY_TOOL_MODE), Long(0))
        )
    return total_cost(shop, costs.summed, costs.peak, costs.makespan)


@kernel
def costly_job(shop: Shop, network: Network, state: PathState) -> int:
    """Draw the last operation of a job that would gain by ending sooner, or of any job."""
    operation = state.finals[0]
    for _ in range(TUNING.most_draws):
        operation = state.finals[below(state.rng, len(state.finals))]
        if network.nodes[operation].end > shop.operations[operation].due:
            break
    return operation


@kernel
def find_path(shop: Shop, network: Network, state: PathState) -> int:
    """List the operations of a job's critical path that wait for their machine or have another."""
    nodes = network.nodes
    at = Index(costly_job(shop, network, state))
    bits = next_draw(state.rng)
    count = 0
    while at < len(network.order):
        node = nodes[at]
        start = node.end - node.duration
        on_job = finish_at(nodes[node.job_before]) == start
        on_machine = nodes[node.before].end == start and (not on_job or bits >> (count & 31) & 1)
        state.path[count] = at
        if at < len(shop.operations):
            count += (on_machine and node.before < len(shop.operations)) or shop.details[
                at
            ].mode_count > 1
        if not (on_machine or on_job):
            break
        at = node.before if on_machine else node.job_before
    return count


@kernel
def plan_reassignment(shop: Shop, network: Network, state: PathState, operation: int) -> int:
    """List a move onto another machine, to a place that can't close a cycle."""
    nodes = network.nodes
    mode_count = Long(shop.details[operation].mode_count)
    mode_index = (
        network.mode_indices[operation] + 1 + below(state.rng, mode_count - 1)
    ) % mode_count
    ring = len(network.order) + Long(step_of(shop, Index(operation), mode_index).machine)
    arrival = Long(arrival_at(nodes, nodes[operation]))
    # What ends by then is none of its descendants, and what ends after its arrival is no ancestor.
    time = arrival + below(state.rng, nodes[operation].end - arrival + 1)
    ahead = Long(nodes[ring].before)
    while ahead != ring and nodes[Index(ahead)].end > time:
        ahead = Long(nodes[Index(ahead)].before)
    change = state.changes[0]
    change.operation = operation
    change.ahead = ahead
    change.mode_index = mode_index
    return 1


@kernel
def plan_overtaking(shop: Shop, network: Network, state: PathState, operation: int) -> int:
    """List a move that lets an operation go before some of its block. Return how many changes."""
    nodes = network.nodes
    other = operation
    for _ in range(mostly_small(state.rng, TUNING.longest_shift)):
        before = Long(nodes[other].before)
        if before >= len(shop.operations) or nodes[before].end < start_of(nodes[other]):
            break
        other = before
    kind = below(state.rng, 100)
    if other == operation:
        return 0
    further = Long(0)
    if chance(state.rng, TUNING.far):
        further = mostly_small(state.rng, TUNING.furthest * state.typical)
    if kind < TUNING.delays:
        count = plan_delay(
            shop, network, state.changes, other, start_of(nodes[operation]) + 1 + further
        )
    else:
        successors = mostly_small(state.rng, TUNING.most_successors) - 1
        count = plan_advance(
            shop, network, state.changes, operation, start_of(nodes[other]) - further, successors
        )
    for at in range(count):
        state.changes[at].ahead = _BY_TIME
        state.changes[at].mode_index = network.mode_indices[state.changes[at].operation]
    return count


@kernel
def apply_change(shop: Shop, network: Network, change: Record) -> int:
    """Make a change, and leave in it its undoing. Return the first position that needs retiming."""
    operation = Index(change.operation)
    node = network.nodes[operation]
    change.end = node.end
    ahead = change.ahead
    if ahead == _BY_TIME:
        ahead = ahead_at(network, operation, change.time)
        node.end = change.time + node.duration  # for the route's next change on this machine
    change.ahead = node.before
    if ahead == node.before:
        return len(network.order)
    mode_index = change.mode_index
    if mode_index != network.mode_indices[operation]:
        change.mode_index = network.mode_indices[operation]
        network.mode_indices[operation] = mode_index
        node.duration = duration_of(shop, step_of(shop, operation, mode_index))
    return move_behind(network, operation, Index(ahead))[0]


@kernel
def try_move(
    shop: Shop, network: Network, state: PathState, count: int, limit: int
) -> tuple[int, int]:
    """Make the changes, or undo them if over the limit. Return their cost and the work done."""
    first = Long(len(network.order))
    for at in range(count):
        first = min(first, apply_change(shop, network, state.changes[at]))
    for at in range(count):
        network.nodes[state.changes[at].operation].end = state.changes[at].end
    retime_ends(network, state, first)
    cost = cost_of(shop, network, state)
    if cost > limit:
        for position in range(Index(first), Index(len(network.order))):
            network.nodes[network.order[position]].end = state.saved_ends[position]
        for at in range(count - 1, -1, -1):
            apply_change(shop, network, state.changes[at])
    return cost, len(network.order) - first + len(state.finals) + 40 * count


def anneal_paths(
    shop: Shop, network: Network, state: PathState, best: Array, budget: Budget, cooling: Cooling
) -> int:
    """Change the network. Write the ends and modes of the best plan met, and return its cost."""
    retime_ends(network, state, 0)
    cost = best_cost = cost_of(shop, network, state)
    save_best(network, best)
    spent = 0
    while not is_used_up(budget, spent) and best_cost > budget.goal:
        temperature = cooled(cooling, progress_of(budget, spent))
        count = find_path(shop, network, state)
        spent += 40 + 4 * count
        for _ in range(min(count, TUNING.tries_per_path)):
            operation = Long(state.path[below(state.rng, count)])
            if shop.details[operation].mode_count > 1 and chance(state.rng, TUNING.reassignments):
                changes = plan_reassignment(shop, network, state, operation)
            else:
                changes = plan_overtaking(shop, network, state, operation)
            if not changes:
                continue
            limit = cost + acceptance_threshold(state.rng, temperature)
            trial_cost, work = try_move(shop, network, state, changes, limit)
            spent += work
            if trial_cost <= limit:
                cost = trial_cost
                break
        if cost < best_cost:
            best_cost = cost
            save_best(network, best)
    return best_cost
