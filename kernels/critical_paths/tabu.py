"""Tabu search on critical paths."""

from ..compiling.compiler import kernel
from ..rules.layout import Array, Index, Long, Shop
from ..rules.steps import duration_of, step_of
from ..searching.budget import Budget, is_used_up
from ..searching.draws import below
from .moves import TabuState, evaluate_block, evaluate_machine, find_path, tabu_entry
from .network import Network, move_behind, retime, save_best
from .tuning import TUNING

_NO_MOVE = 2**62


@kernel
def choose_move(
    shop: Shop, network: Network, state: TabuState, makespan: int, step: int, best: int
) -> None:
    path = state.path
    nodes = network.nodes
    state.choice[0].score = _NO_MOVE
    begin = low = find_path(network, state, makespan)
    state.choice[0].spent += 3 * (len(path) - begin)
    while low < len(path):
        high = low
        while high + 1 < len(path) and nodes[path[Index(high)]].after == path[Index(high + 1)]:
            high += 1
        if high > low and path[Index(low)] < len(shop.operations):
            evaluate_block(network, state, low, high, step, best)
        low = high + 1
    stride = 1 + (len(path) - begin) // TUNING.most_reassigned
    for at in range(len(path) - 1 - below(state.rng, stride), begin - 1, -stride):
        operation = path[Index(at)]
        if operation >= len(shop.operations):
            continue
        mode_count = Long(shop.details[operation].mode_count)
        mode_index = below(state.rng, mode_count) if mode_count > TUNING.most_machines else 0
        for _ in range(min(mode_count, TUNING.most_machines)):
            if mode_index != network.mode_indices[operation]:
                evaluate_machine(shop, network, state, operation, mode_index, step, best)
            mode_index = mode_index + 1 if mode_index + 1 < mode_count else 0


@kernel
def make_move(shop: Shop, network: Network, state: TabuState, until: int) -> tuple[int, int]:
    """Make the chosen move, and make its undoing tabu."""
    choice = state.choice[0]
    path = state.path
    operation = Index(choice.operation)
    direction = 1 if choice.goal > choice.origin else -1
    for at in range(choice.origin + direction, choice.goal + direction, direction):
        passed = path[Index(at)]
        state.tabu_until[
            tabu_entry(operation, passed) if direction > 0 else tabu_entry(passed, operation)
        ] = until
    if choice.mode_index != network.mode_indices[operation]:
        state.tabu_until[tabu_entry(operation, operation)] = until
        mode = step_of(shop, operation, choice.mode_index)
        network.mode_indices[operation] = choice.mode_index
        network.nodes[operation].duration = duration_of(shop, mode)
    return move_behind(network, operation, Index(choice.ahead))


def tabu_search(
    shop: Shop, network: Network, state: TabuState, best: Array, budget: Budget, tenure: int
) -> int:
    """Change the network. Write the ends and modes of the best plan met, and return its makespan.

    Undoing a move stays tabu for between ``tenure`` steps and twice as many.
    """
    choice = state.choice[0]
    count = len(network.order)
    first = Long(0)
    last = count - 1
    best_makespan = Long(2**62)
    step = 0
    while True:
        makespan = retime(network, first, last)
        choice.spent += 30 + count - first + last + max(0, last - first)
        step += 1
        if makespan < best_makespan:
            best_makespan = makespan
            choice.spent += count // 2
            save_best(network, best)
        if is_used_up(budget, choice.spent) or makespan <= budget.goal:
            return best_makespan
        choose_move(shop, network, state, makespan, step, best_makespan)
        first = count
        last = Long(-1)
        if choice.score != _NO_MOVE:
            until = step + tenure + below(state.rng, tenure + 1)
            first, last = make_move(shop, network, state, until)
