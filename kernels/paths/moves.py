"""The moves of a critical path, each judged from ends and tails without retiming the network.

Within a block of the path on one machine, they are Zhang's N7 with Balas and Vazacopoulos's
estimate. Onto another machine, they are Mastrolilli and Gambardella's insertions.
"""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..compiling.features import FLOOR
from ..rules.layout import Array, Index, Long, Shop, record
from ..rules.steps import duration_of, step_of
from ..searching.draws import below, next_draw
from .network import Network, arrival_at, finish_at, rest_after

BANS = 2**14
_BANNED = 2**58
_SURE_REACH = 6  # places from the end of a block; of those further in, two are drawn
_WORK_PRICE = 0.5  # of a tick of added duration, in ticks of makespan
_FINEST = 64  # parts of a tick, for breaking ties
CHOICE = record(
    score=Long, operation=Long, ahead=Long, pick=Long, origin=Long, goal=Long, spent=Long
)


class Memory(NamedTuple):
    path: Array  # critical, in order of time
    bans: Array  # by a hash of what may not come back: the step until which it is banned
    cursors: Array  # by machine
    choice: Array  # one record: the best move so far
    dice: Array


@kernel
def ban_of(earlier: int, later: int) -> int:
    """Hash an order of two operations, or an operation twice for its machine."""
    return Index(
        (Long(earlier) * 40503 + Long(later) * 9973 + (Long(earlier) * Long(later) >> 3))
        & (BANS - 1)
    )


@kernel
def find_path(network: Network, memory: Memory, makespan: int) -> int:
    """Write a random critical path at the end of ``memory.path``, and return where it begins."""
    nodes, count, at, ties = network.nodes, len(network.order), Long(0), 0
    for machine in range(count, len(nodes) - 1):
        last = memory.cursors[machine - count] = nodes[machine].before
        if last != machine and nodes[last].end == makespan:
            ties += 1
            at = Long(last) if ties == 1 or below(memory.dice, ties) == 0 else at
    for operation in range(count if FLOOR else 0):
        if nodes[operation].end < makespan == finish_at(nodes[operation]):
            ties += 1
            at = Long(operation) if ties == 1 or below(memory.dice, ties) == 0 else at
    begin, bits = count, next_draw(memory.dice)
    while at < count:
        begin -= 1
        memory.path[Index(begin)], node = at, nodes[Index(at)]
        start = node.end - node.duration
        on_job = finish_at(nodes[node.job_before]) == start
        on_machine = nodes[node.before].end == start
        if on_machine and (not on_job or bits >> (begin & 31) & 1):
            at = Long(node.before)
        else:
            at = Long(node.job_before) if on_job else count
    return begin


@kernel
def shift_estimate(network: Network, path: Array, origin: int, goal: int) -> int:
    """Return the longest path through the operations that a shift within a block reorders."""
    nodes, low, high = network.nodes, min(origin, goal), max(origin, goal)
    end, longest = Long(nodes[nodes[path[Index(low)]].before].end), Long(0)
    for at in range(low, high + 1):
        node = nodes[path[Index(origin if at == goal else at + 1 if goal > origin else at - 1)]]
        end = max(end, Long(arrival_at(nodes, node))) + node.duration
        longest = max(longest, end + rest_after(nodes, node))
    return max(longest, end + nodes[nodes[path[Index(high)]].after].tail)


@kernel
def keeps_acyclic(network: Network, operation: int, passed: int, is_later: bool) -> bool:
    """Say whether no path can lead from the operation's job to the last one that it passes."""
    nodes, node, other = network.nodes, network.nodes[operation], network.nodes[passed]
    if is_later:
        early, late, linked = nodes[node.job_after], other, node.job_after
    else:
        early, late, linked = other, nodes[node.job_before], node.job_before
    if linked >= len(network.order):
        return True
    is_apart = early.end > late.end - late.duration or early.tail - early.duration < late.tail
    return bool(is_apart and linked != passed)


@kernel
def score_of(memory: Memory, estimate: int, is_banned: bool, best: int) -> int:
    """A banned move is made only if it promises a record, or at random if all are banned."""
    if is_banned and estimate >= best:
        return _BANNED + below(memory.dice, 2**20)
    return estimate * _FINEST + below(memory.dice, _FINEST)


@kernel
def weigh_block(
    network: Network, memory: Memory, low: int, high: int, step: int, best: int
) -> None:
    path, choice, nodes, far = memory.path, memory.choice[0], network.nodes, _SURE_REACH
    # Nothing is gained at the path's own two ends.
    first = nodes[path[low]]
    has_front = first.end > first.duration
    has_back = high < len(path) - 1 or (FLOOR and rest_after(nodes, nodes[path[high]]) > 0)
    for side in range(0 if has_front else 1, 2 if has_back else 1):
        edge, inward, size = high if side else low, -1 if side else 1, high - low
        for nth in range(min(size, far + 2)):
            distance = nth + 1 if nth < far else far + 1 + below(memory.dice, size - far)
            for way in range(2 if distance > 1 else 1):
                origin, goal = (
                    (edge, edge + inward * distance) if way else (edge + inward * distance, edge)
                )
                operation, direction = path[Index(origin)], 1 if goal > origin else -1
                if not keeps_acyclic(network, operation, path[Index(goal)], goal > origin):
                    continue
                estimate, choice.spent = (
                    shift_estimate(network, path, origin, goal),
                    choice.spent + 6 + 2 * distance,
                )
                if estimate * _FINEST >= choice.score:
                    continue
                is_banned = False
                for at in range(origin + direction, goal + direction, direction):
                    passed = path[Index(at)]
                    ban = ban_of(passed, operation) if goal > origin else ban_of(operation, passed)
                    is_banned |= memory.bans[ban] > step
                score = score_of(memory, estimate, is_banned, best)
                if score < choice.score:
                    choice.score, choice.operation, choice.pick = (
                        score,
                        operation,
                        network.picks[operation],
                    )
                    choice.ahead = path[goal] if goal > origin else nodes[path[goal]].before
                    choice.origin, choice.goal = origin, goal


@kernel
def weigh_machine(
    shop: Shop, network: Network, memory: Memory, operation: int, pick: int, step: int, best: int
) -> None:
    """Weigh an operation's places on another machine. Operations must come latest first."""
    nodes, count, choice = network.nodes, len(network.order), memory.choice[0]
    node, option = nodes[operation], step_of(shop, operation, pick)
    duration, ring = Long(duration_of(shop, option)), count + Long(option.machine)
    arrival, rest = Long(arrival_at(nodes, node)), Long(rest_after(nodes, node))
    # What it leaves behind may be the longest path then, and less work in all is worth a little.
    least, bias = (
        Long(nodes[node.before].end) + nodes[node.after].tail,
        Long(_WORK_PRICE * (duration - node.duration)),
    )
    choice.spent += 4
    if (max(least, arrival + duration + rest) + bias) * _FINEST >= choice.score:
        return
    ahead = Long(memory.cursors[option.machine])
    while ahead != ring and nodes[Index(ahead)].end > arrival:
        ahead, choice.spent = Long(nodes[Index(ahead)].before), choice.spent + 1
    memory.cursors[option.machine], shortest, place = ahead, Long(2**62), ahead
    while True:
        behind = nodes[Index(ahead)].after
        length = (
            max(arrival, Long(nodes[Index(ahead)].end))
            + duration
            + max(rest, Long(nodes[behind].tail))
        )
        if length < shortest:
            shortest, place = length, ahead
        if nodes[behind].tail <= rest:
            break
        ahead, choice.spent = Long(behind), choice.spent + 2
    estimate = max(least, shortest)
    score = (
        score_of(
            memory,
            estimate,
            memory.bans[ban_of(operation, operation)] > step,
            best,
        )
        + bias * _FINEST
    )
    if score < choice.score:
        choice.score, choice.operation, choice.pick, choice.ahead = score, operation, pick, place
        choice.origin = choice.goal = 0
