"""Tabu search on critical paths."""

from ..compiling.compiler import kernel
from ..rules.layout import Array, Index, Long, Shop
from ..rules.steps import duration_of, step_of
from ..searching.draws import below
from ..searching.effort import Effort
from .moves import Memory, ban_of, find_path, weigh_block, weigh_machine
from .network import Network, move_behind, retime

_NO_MOVE = 2**62
# In one step, so many operations of the path are tried on so many other machines.
_MOST_REASSIGNED, _MOST_MACHINES = 40, 8


@kernel
def choose_move(
    shop: Shop, network: Network, memory: Memory, makespan: int, step: int, best: int
) -> None:
    path, nodes = memory.path, network.nodes
    memory.choice[0].score = _NO_MOVE
    begin = low = find_path(network, memory, makespan)
    memory.choice[0].spent += 3 * (len(path) - begin)
    while low < len(path):
        high = low
        while high + 1 < len(path) and nodes[path[Index(high)]].after == path[Index(high + 1)]:
            high += 1
        if high > low:
            weigh_block(network, memory, low, high, step, best)
        low = high + 1
    stride = 1 + (len(path) - begin) // _MOST_REASSIGNED
    for at in range(len(path) - 1 - below(memory.dice, stride), begin - 1, -stride):
        operation = path[Index(at)]
        options = Long(shop.details[operation].option_count)
        pick = below(memory.dice, options) if options > _MOST_MACHINES else 0
        for _ in range(min(options, _MOST_MACHINES) if options > 1 else 0):
            if pick != network.picks[operation]:
                weigh_machine(shop, network, memory, operation, pick, step, best)
            pick = pick + 1 if pick + 1 < options else 0


@kernel
def make_move(shop: Shop, network: Network, memory: Memory, until: int) -> tuple[int, int]:
    """Make the chosen move, and ban its undoing."""
    choice, path = memory.choice[0], memory.path
    operation, direction = Index(choice.operation), 1 if choice.goal > choice.origin else -1
    for at in range(choice.origin + direction, choice.goal + direction, direction):
        passed = path[Index(at)]
        memory.bans[ban_of(operation, passed) if direction > 0 else ban_of(passed, operation)] = (
            until
        )
    if choice.pick != network.picks[operation]:
        memory.bans[ban_of(operation, operation)] = until
        option = step_of(shop, operation, choice.pick)
        network.picks[operation] = choice.pick
        network.nodes[operation].duration = duration_of(shop, option)
    return move_behind(network, operation, Index(choice.ahead))


def search_paths(shop: Shop, network: Network, memory: Memory, best: Array, effort: Effort) -> int:
    """Change the network. Write the ends and picks of the best plan met, and return its makespan.

    ``effort.heat`` is here the least number of steps that a ban lasts.
    """
    choice, count = memory.choice[0], len(network.order)
    first, last, best_makespan, step = Long(0), count - 1, Long(2**62), 0
    while True:
        makespan = retime(network, first, last)
        choice.spent, step = (
            choice.spent + 30 + count - first + last + max(0, last - first),
            step + 1,
        )
        if makespan < best_makespan:
            best_makespan, choice.spent = makespan, choice.spent + count // 2
            for operation in range(count):
                best[0, operation], best[1, operation] = (
                    network.nodes[operation].end,
                    network.picks[operation],
                )
        if choice.spent >= effort.work or effort.halt[0] or makespan <= effort.goal:
            return best_makespan
        choose_move(shop, network, memory, makespan, step, best_makespan)
        first, last = count, Long(-1)
        if choice.score != _NO_MOVE:
            until = step + Long(effort.heat) + below(memory.dice, Long(effort.heat) + 1)
            first, last = make_move(shop, network, memory, until)
