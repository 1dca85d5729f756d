"""Delta evaluation: makes a candidate move, retimes what it affects, and keeps or undoes it.

An operation's ``delay_cost`` times its delay is a low estimate of what the delay costs further on.
Once the retiming has passed the operations that moved, that tells early whether a move is hopeless.
"""

from ..compiling.compiler import kernel
from ..compiling.features import (
    MIXED_OBJECTIVE,
    ROUTED,
)
from ..rules.costs import finish_of, peak_cost, total_cost
from ..rules.layout import OPERATION_BITS, Array, Index, Long, Shop
from ..rules.steps import duration_of, setup_time, step_of
from ..searching.heap import remove, sift_up
from .graph import (
    MACHINE,
    Context,
    Graph,
    is_operation,
    last_before,
    link,
    tools_of,
    unlink,
    visit_after,
    visit_before,
    visit_of,
)
from .timing import copies_at, copy_states, tail_cost, time_operation
from .tuning import TUNING

HOPELESS = 2**62


@kernel
def note_timed(graph: Graph, node: int) -> bool:
    """List a node among those that the move times. Say whether it is new there."""
    counters = graph.counters[0]
    if graph.nodes[Index(node)].timed_in == counters.move:
        return False
    graph.nodes[Index(node)].timed_in = counters.move
    graph.nodes[Index(node)].pending = 0.0
    graph.timed[counters.timed] = node
    counters.timed += 1
    return True


@kernel
def apply_change(shop: Shop, graph: Graph, nth_change: int, notes: bool) -> None:
    """Make a change, and leave in it the change that undoes it."""
    change = graph.changes[nth_change]
    operation = change.operation
    node = graph.nodes[Index(change.operation)]
    key = (change.sort_time << OPERATION_BITS) + operation
    machine = Long(node.machine)
    change.sort_time = node.key >> OPERATION_BITS
    node.key = key
    change.mode_index, node.mode_index = Long(node.mode_index), change.mode_index
    change.min_start, node.min_start = node.min_start, change.min_start
    node.machine = step_of(shop, Index(operation), node.mode_index).machine
    for nth in range(MACHINE, tools_of(shop, operation)):
        visit, _ = visit_of(shop, graph, operation, nth)
        near = visit_before(graph, visit)
        left = visit_after(graph, visit)
        unlink(graph, visit)
        if nth == MACHINE:
            graph.hints[machine] = near
            near = graph.hints[node.machine]
        graph.visits[Index(visit)].key = key
        link(graph, visit, last_before(graph, near, key))
        if notes:
            note_timed(graph, graph.visits[Index(left)].node)
            note_timed(graph, graph.visits[Index(visit_after(graph, visit))].node)
    if notes:
        note_timed(graph, operation)


@kernel
def added_work(shop: Shop, graph: Graph) -> int:
    """Return how much more of the machines' time the changes take, in setups and durations."""
    delta = Long(0)
    for nth in range(graph.counters[0].timed):
        operation = graph.timed[nth]
        if is_operation(shop, operation):
            previous = graph.visits[Index(visit_before(graph, operation))]
            family = graph.states[Index(previous.state)].last_family
            step = step_of(shop, Index(operation), graph.nodes[Index(operation)].mode_index)
            delta += setup_time(shop, step, family) - graph.timings[Index(operation)].setup
    for nth in range(graph.counters[0].change_count):
        operation = Index(graph.changes[nth].operation)
        old_mode_index = graph.changes[nth].mode_index
        delta += duration_of(shop, step_of(shop, operation, graph.nodes[operation].mode_index))
        delta -= duration_of(shop, step_of(shop, operation, old_mode_index))
    return delta


@kernel
def enqueue(graph: Graph, node: int, cause: int, delay: int) -> float:
    """Have an operation timed. Return what that is expected to cost, if it waits for this cause."""
    counters = graph.counters[0]
    own = graph.nodes[Index(node)]
    if note_timed(graph, node):
        sift_up(graph.queue, 0, 1, counters.queued, own.key)
        counters.queued += 1
    if own.pending or graph.timings[Index(node)].cause != cause:
        return 0.0
    expected = own.delay_cost * delay
    if (
        MIXED_OBJECTIVE and own.delay_cost < 0
    ):  # its minimum start may keep it from getting earlier still
        expected = min(0.0, expected)
    own.pending = expected - TUNING.doubt * abs(expected)
    return own.pending


@kernel
def reprice(shop: Shop, context: Context, graph: Graph, tail: int) -> int:
    if not context.boundaries[Index(tail)].price:
        return Long(0)
    note_timed(graph, tail)
    timing = graph.timings[Index(tail)]
    old = timing.cost
    timing.cost = tail_cost(shop, context, graph, tail)
    return timing.cost - old


@kernel
def has_changed(graph: Graph, state: int, copies: int) -> bool:
    changed = False
    for at in range(state, state + copies):
        changed |= graph.states[Index(at)].free != graph.saved_states[Index(at)].free
    return changed


@kernel
def maxima(shop: Shop, context: Context, graph: Graph) -> tuple[int, int]:
    peak = context.outer_peak
    makespan = context.outer_makespan
    for operation in graph.members:
        end = graph.ends[operation]
        peak = max(peak, peak_cost(shop, operation, end))
        makespan = max(makespan, Long(finish_of(shop, operation, end)))
    return peak, makespan


@kernel
def start_queue(shop: Shop, context: Context, graph: Graph) -> tuple[int, int]:
    """Queue what the changes touched. Return the boundaries' delta, and the last key queued."""
    counters = graph.counters[0]
    delta = Long(0)
    last_key = Long(0)
    counters.queued = 0
    for nth in range(counters.timed):
        node = graph.timed[nth]
        if is_operation(shop, node):
            sift_up(graph.queue, 0, 1, counters.queued, graph.nodes[Index(node)].key)
            counters.queued += 1
            last_key = max(last_key, graph.nodes[Index(node)].key)
        else:
            delta += reprice(shop, context, graph, node)
    return delta, last_key


@kernel
def propagate(
    shop: Shop, context: Context, graph: Graph, operation: int, expected: float
) -> tuple[int, float]:
    """Queue what waits for a retimed operation. Return the boundaries' delta and the estimate."""
    old = graph.saved_timings[Index(operation)]
    new = graph.timings[Index(operation)]
    delay = new.working_end - old.working_end
    delta = Long(0)
    expected -= graph.nodes[Index(operation)].pending
    for nth in range(MACHINE, tools_of(shop, operation)):
        visit, resource = visit_of(shop, graph, operation, nth)
        successor = Long(graph.visits[Index(visit_after(graph, visit))].node)
        if not is_operation(shop, successor):
            delta += reprice(shop, context, graph, successor)
        elif has_changed(graph, graph.visits[Index(visit)].state, copies_at(shop, resource, nth)):
            expected += enqueue(graph, successor, operation, delay)
    if ROUTED and new.end != old.end:
        firsts = context.first_successors
        for at in range(firsts[operation], firsts[operation + 1]):
            if graph.nodes[context.successors[at]].is_inside:
                expected += enqueue(graph, Long(context.successors[at]), operation, delay)
    return delta, expected


@kernel
def fall_of_maxima(shop: Shop, graph: Graph, operation: int) -> int:
    """Return the most that may be saved because an operation that set a maximum ends sooner."""
    counters = graph.counters[0]
    old_end = graph.saved_timings[Index(operation)].end
    new_end = graph.timings[Index(operation)].end
    new_peak = peak_cost(shop, Index(operation), new_end)
    fall = Long(0)
    if peak_cost(shop, Index(operation), old_end) == counters.peak > new_peak:
        fall += counters.peak - new_peak
    if old_end == counters.makespan - Long(finish_of(shop, Index(operation), 0)) > new_end:
        fall += shop.settings[0].makespan_price * (old_end - new_end)
    return fall


@kernel
def evaluate_delta(
    shop: Shop, context: Context, graph: Graph, threshold: int
) -> tuple[int, int, int]:
    """Time all that a move affects. Return what it adds to the cost, and the new maxima.

    Gives up with ``HOPELESS`` once the move is expected to add more than ``threshold``.
    """
    counters = graph.counters[0]
    peak = counters.peak
    makespan = counters.makespan
    old_maxima = total_cost(shop, 0, peak, makespan)
    expected = 0.0  # of the operations that are still to be timed
    rise = Long(0)  # of the maxima's cost
    fall = Long(0)
    delta, last_moved = start_queue(shop, context, graph)
    while counters.queued:
        key = graph.queue[0]
        counters.queued -= 1
        counters.spent += 1
        remove(graph.queue, 0, 1, 0, counters.queued)
        operation = key & ((1 << OPERATION_BITS) - 1)
        time_operation(shop, context, graph, operation)
        timing = graph.timings[Index(operation)]
        at_boundaries, expected = propagate(shop, context, graph, operation, expected)
        delta += timing.cost - graph.saved_timings[Index(operation)].cost + at_boundaries
        if MIXED_OBJECTIVE:
            peak = max(peak, peak_cost(shop, Index(operation), timing.end))
            makespan = max(makespan, timing.end + Long(finish_of(shop, Index(operation), 0)))
            fall += fall_of_maxima(shop, graph, operation)
            rise = total_cost(shop, 0, peak, makespan) - old_maxima
        if key >= last_moved and counters.queued and expected > threshold - (delta + rise - fall):
            return Long(HOPELESS), peak, makespan
    if MIXED_OBJECTIVE and fall:
        peak, makespan = maxima(shop, context, graph)
        counters.spent += len(graph.members) // 16
    return delta + total_cost(shop, 0, peak, makespan) - old_maxima, peak, makespan


@kernel
def keep_or_undo(shop: Shop, graph: Graph, is_kept: bool, peak: int, makespan: int) -> None:
    """Keep the move that was made, or undo it."""
    counters = graph.counters[0]
    if is_kept:
        counters.peak = peak
        counters.makespan = makespan
    else:
        for nth in range(counters.change_count - 1, -1, -1):
            apply_change(shop, graph, nth, False)
    new = (graph.timings, graph.states)
    old = (graph.saved_timings, graph.saved_states)
    copy_timed(shop, graph, new if is_kept else old, old if is_kept else new)


@kernel
def copy_timed(
    shop: Shop, graph: Graph, source: tuple[Array, Array], target: tuple[Array, Array]
) -> None:
    """Copy the timings and states of what the move has timed, to keep it or to undo it."""
    for at in range(graph.counters[0].timed):
        node = graph.timed[at]
        target[0][Index(node)] = source[0][Index(node)]
        if is_operation(shop, node):
            graph.ends[Index(node)] = source[0][Index(node)].end
            for nth in range(MACHINE, tools_of(shop, node)):
                visit, resource = visit_of(shop, graph, node, nth)
                state = graph.visits[Index(visit)].state
                copy_states(source[1], state, target[1], state, copies_at(shop, resource, nth))
