"""The moves of a critical path, each judged from ends and tails without retiming the network.

Within a block of the path on one machine, they are Zhang's N7 with Balas and Vazacopoulos's
estimate. Onto another machine, they are Mastrolilli and Gambardella's insertions.
"""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..compiling.features import WAITS
from ..rules.layout import Array, Index, Long, Shop, record
from ..rules.steps import duration_of, step_of
from ..searching.draws import below, next_draw
from .network import Network, arrival_at, finish_at, tail_after
from .tuning import TUNING

TABU_ENTRIES = 2**14
_TABU = 2**58
_FINEST = 64  # parts of a tick, for breaking ties
CHOICE = record(
    score=Long, operation=Long, ahead=Long, mode_index=Long, origin=Long, goal=Long, spent=Long
)


class TabuState(NamedTuple):
    path: Array  # critical, in order of time
    tabu_until: Array  # by a hash of what may not come back: the step until which it is tabu
    cursors: Array  # by machine
    choice: Array  # one record: the best move so far
    rng: Array


@kernel
def tabu_entry(earlier: int, later: int) -> int:
    """Hash an order of two operations, or an operation twice for its machine."""
    return Index(
        (Long(earlier) * 40503 + Long(later) * 9973 + (Long(earlier) * Long(later) >> 3))
        & (TABU_ENTRIES - 1)
    )


@kernel
def find_path(network: Network, state: TabuState, makespan: int) -> int:
    """Write a random critical path at the end of ``state.path``, and return where it begins."""
    nodes = network.nodes
    count = len(network.order)
    at = Long(0)
    ties = 0
    for machine in range(count, len(nodes) - 1):
        last = state.cursors[machine - count] = nodes[machine].before
        if last != machine and nodes[last].end == makespan:
            ties += 1
            at = Long(last) if ties == 1 or below(state.rng, ties) == 0 else at
    if WAITS:
        for operation in range(count):
            if nodes[operation].end < makespan == finish_at(nodes[operation]):
                ties += 1
                at = Long(operation) if ties == 1 or below(state.rng, ties) == 0 else at
    begin = count
    bits = next_draw(state.rng)
    while at < count:
        begin -= 1
        state.path[Index(begin)] = at
        node = nodes[Index(at)]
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
    nodes = network.nodes
    low = min(origin, goal)
    high = max(origin, goal)
    end = Long(nodes[nodes[path[Index(low)]].before].end)
    longest = Long(0)
    for at in range(low, high + 1):
        node = nodes[path[Index(origin if at == goal else at + 1 if goal > origin else at - 1)]]
        end = max(end, Long(arrival_at(nodes, node))) + node.duration
        longest = max(longest, end + tail_after(nodes, node))
    return max(longest, end + nodes[nodes[path[Index(high)]].after].tail)


@kernel
def keeps_acyclic(network: Network, operation: int, passed: int, is_later: bool) -> bool:
    """Say whether no path can lead from the operation's job to the last one that it passes."""
    nodes = network.nodes
    node = network.nodes[operation]
    other = network.nodes[passed]
    if is_later:
        early = nodes[node.job_after]
        late = other
        linked = node.job_after
    else:
        early = other
        late = nodes[node.job_before]
        linked = node.job_before
    if linked >= len(network.order):
        return True
    is_apart = early.end > late.end - late.duration or early.tail - early.duration < late.tail
    return bool(is_apart and linked != passed)


@kernel
def score_of(state: TabuState, estimate: int, is_tabu: bool, best: int) -> int:
    """A tabu move is made only if it promises a record, or at random if all are tabu."""
    if is_tabu and estimate >= best:
        return _TABU + below(state.rng, 2**20)
    return estimate * _FINEST + below(state.rng, _FINEST)


@kernel
def evaluate_block(
    network: Network, state: TabuState, low: int, high: int, step: int, best: int
) -> None:
    path = state.path
    choice = state.choice[0]
    nodes = network.nodes
    far = TUNING.sure_reach
    # Nothing is gained at the path's own two ends.
    first = nodes[path[low]]
    has_front = first.end > first.duration
    has_back = high < len(path) - 1 or (WAITS and tail_after(nodes, nodes[path[high]]) > 0)
    for side in range(2):
        if not (has_back if side else has_front):
            continue
        edge = high if side else low
        inward = -1 if side else 1
        size = high - low
        for nth in range(min(size, far + 2)):
            distance = nth + 1 if nth < far else far + 1 + below(state.rng, size - far)
            for way in range(min(2, distance)):  # for neighbours, both ways are the same swap
                origin, goal = (
                    (edge, edge + inward * distance) if way else (edge + inward * distance, edge)
                )
                operation = path[Index(origin)]
                direction = 1 if goal > origin else -1
                if not keeps_acyclic(network, operation, path[Index(goal)], goal > origin):
                    continue
                estimate = shift_estimate(network, path, origin, goal)
                choice.spent = choice.spent + 6 + 2 * distance
                if estimate * _FINEST >= choice.score:
                    continue
                is_tabu = False
                for at in range(origin + direction, goal + direction, direction):
                    passed = path[Index(at)]
                    entry = (
                        tabu_entry(passed, operation)
                        if goal > origin
                        else tabu_entry(operation, passed)
                    )
                    is_tabu |= state.tabu_until[entry] > step
                score = score_of(state, estimate, is_tabu, best)
                if score < choice.score:
                    choice.score = score
                    choice.operation = operation
                    choice.mode_index = network.mode_indices[operation]
                    choice.ahead = path[goal] if goal > origin else nodes[path[goal]].before
                    choice.origin = origin
                    choice.goal = goal


@kernel
def evaluate_machine(
    shop: Shop,
    network: Network,
    state: TabuState,
    operation: int,
    mode_index: int,
    step: int,
    best: int,
) -> None:
    """Evaluate an operation's places on another machine. Operations must come latest first."""
    nodes = network.nodes
    count = len(network.order)
    choice = state.choice[0]
    node = nodes[operation]
    mode = step_of(shop, operation, mode_index)
    duration = Long(duration_of(shop, mode))
    ring = count + Long(mode.machine)
    arrival = Long(arrival_at(nodes, node))
    rest = Long(tail_after(nodes, node))
    # What it leaves behind may be the longest path then, and less work in all is worth a little.
    least = Long(nodes[node.before].end) + nodes[node.after].tail
    bias = Long(TUNING.work_price * (duration - node.duration))
    choice.spent += 4
    if (max(least, arrival + duration + rest) + bias) * _FINEST >= choice.score:
        return
    ahead = Long(state.cursors[mode.machine])
    while ahead != ring and nodes[Index(ahead)].end > arrival:
        ahead = Long(nodes[Index(ahead)].before)
        choice.spent += 1
    state.cursors[mode.machine] = ahead
    shortest = Long(2**62)
    best_ahead = ahead
    while True:
        behind = nodes[Index(ahead)].after
        length = (
            max(arrival, Long(nodes[Index(ahead)].end))
            + duration
            + max(rest, Long(nodes[behind].tail))
        )
        if length < shortest:
            shortest = length
            best_ahead = ahead
        if nodes[behind].tail <= rest:
            break
        ahead = Long(behind)
        choice.spent += 2
    estimate = max(least, shortest)
    score = (
        score_of(
            state,
            estimate,
            state.tabu_until[tabu_entry(operation, operation)] > step,
            best,
        )
        + bias * _FINEST
    )
    if score < choice.score:
        choice.score = score
        choice.operation = operation
        choice.mode_index = mode_index
        choice.ahead = best_ahead
        choice.origin = choice.goal = 0
