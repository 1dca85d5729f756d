"""Makes a drafted move, follows its effects for as far as they go, and keeps or undoes it.

An operation's ``flow`` times its delay is what that delay costs further on, or less than it. Once
the ripple has passed the links that changed, that tells early whether the move is hopeless.
"""

from ..compiling.compiler import kernel
from ..compiling.features import MIXED, ROUTED
from ..rules.costs import finish_of, peak_cost, total_cost
from ..rules.layout import Array, Index, Long, Shop
from ..rules.steps import duration_of, setup_time, step_of
from ..searching.heap import remove, sift_up
from .graph import (
    MACHINE,
    NAME_BITS,
    Graph,
    Surroundings,
    is_operation,
    last_before,
    link,
    seat_after,
    seat_before,
    seat_of,
    tools_of,
    unlink,
)
from .timing import copies_at, copy_states, tail_cost, time_operation

HOPELESS = 2**62
_DOUBT = 0.3  # flows date from the last survey, so they are trusted only this far either way


@kernel
def note_timed(graph: Graph, node: int) -> bool:
    """List a node among those that the move times. Say whether it is new there."""
    tally = graph.tally[0]
    if graph.nodes[Index(node)].woken == tally.move:
        return False
    graph.nodes[Index(node)].woken, graph.nodes[Index(node)].pending = tally.move, 0.0
    graph.timed[tally.timed] = node
    tally.timed += 1
    return True


@kernel
def trade_places(shop: Shop, graph: Graph, nth_change: int, notes: bool) -> None:
    """Make a change, and leave in it the change that undoes it."""
    change = graph.draft[nth_change]
    operation, node = change.operation, graph.nodes[Index(change.operation)]
    key, machine = (change.moment << NAME_BITS) + operation, Long(node.machine)
    change.moment, node.key = node.key >> NAME_BITS, key
    change.pick, node.pick = Long(node.pick), change.pick
    change.hold, node.hold = node.hold, change.hold
    node.machine = step_of(shop, Index(operation), node.pick).machine
    for nth in range(MACHINE, tools_of(shop, operation)):
        seat, _ = seat_of(shop, graph, operation, nth)
        near, left = seat_before(graph, seat), seat_after(graph, seat)
        unlink(graph, seat)
        if nth == MACHINE:
            graph.hints[machine] = near
            near = graph.hints[node.machine]
        graph.seats[Index(seat)].key = key
        link(graph, seat, last_before(graph, near, key))
        if notes:
            note_timed(graph, graph.seats[Index(left)].node)
            note_timed(graph, graph.seats[Index(seat_after(graph, seat))].node)
    if notes:
        note_timed(graph, operation)


@kernel
def added_work(shop: Shop, graph: Graph) -> int:
    """Return how much more of the machines' time the changes take, in setups and durations."""
    added = Long(0)
    for nth in range(graph.tally[0].timed):
        operation = graph.timed[nth]
        if is_operation(shop, operation):
            previous = graph.seats[Index(seat_before(graph, operation))]
            family = graph.states[Index(previous.state)].family
            step = step_of(shop, Index(operation), graph.nodes[Index(operation)].pick)
            added += setup_time(shop, step, family) - graph.timings[Index(operation)].setup
    for nth in range(graph.tally[0].drafted):
        operation, old_pick = Index(graph.draft[nth].operation), graph.draft[nth].pick
        added += duration_of(shop, step_of(shop, operation, graph.nodes[operation].pick))
        added -= duration_of(shop, step_of(shop, operation, old_pick))
    return added


@kernel
def wake(graph: Graph, node: int, cause: int, delay: int) -> float:
    """Have an operation timed. Return what that is expected to cost, if it waits for this cause."""
    tally, woken = graph.tally[0], graph.nodes[Index(node)]
    if note_timed(graph, node):
        sift_up(graph.queue, 0, 1, tally.queued, woken.key)
        tally.queued += 1
    if woken.pending or graph.timings[Index(node)].cause != cause:
        return 0.0
    expected = woken.flow * delay
    if MIXED and woken.flow < 0:  # a hold may keep it from getting earlier still
        expected = min(0.0, expected)
    woken.pending = expected - _DOUBT * abs(expected)
    return woken.pending


@kernel
def reprice(shop: Shop, around: Surroundings, graph: Graph, tail: int) -> int:
    if not around.exits[Index(tail)].price:
        return Long(0)
    note_timed(graph, tail)
    timing = graph.timings[Index(tail)]
    old, timing.cost = timing.cost, tail_cost(shop, around, graph, tail)
    return timing.cost - old


@kernel
def has_changed(graph: Graph, state: int, copies: int) -> bool:
    changed = False
    for at in range(state, state + copies):
        changed |= graph.states[Index(at)].free != graph.kept_states[Index(at)].free
    return changed


@kernel
def maxima(shop: Shop, around: Surroundings, graph: Graph) -> tuple[int, int]:
    peak, makespan = around.outer_peak, around.outer_makespan
    for operation in graph.members:
        end = graph.ends[operation]
        peak = max(peak, peak_cost(shop, operation, end))
        makespan = max(makespan, Long(finish_of(shop, operation, end)))
    return peak, makespan


@kernel
def ripple(shop: Shop, around: Surroundings, graph: Graph, leeway: int) -> tuple[int, int, int]:
    """Time all that a move affects. Return what it adds to the cost, and the new maxima.

    Gives up with ``HOPELESS`` once the move is expected to add more than ``leeway``.
    """
    tally, added, expected, last_moved = graph.tally[0], Long(0), 0.0, Long(0)
    peak, makespan, hope, has_fallen = tally.peak, tally.makespan, Long(0), False
    old_maxima = total_cost(shop, 0, peak, makespan)
    tally.queued = 0
    for nth in range(tally.timed):
        node = graph.timed[nth]
        if is_operation(shop, node):
            sift_up(graph.queue, 0, 1, tally.queued, graph.nodes[Index(node)].key)
            tally.queued, last_moved = (
                tally.queued + 1,
                max(last_moved, graph.nodes[Index(node)].key),
            )
        else:
            added += reprice(shop, around, graph, node)
    while tally.queued:
        key, tally.queued, tally.spent = graph.queue[0], tally.queued - 1, tally.spent + 1
        remove(graph.queue, 0, 1, 0, tally.queued)
        operation = key & ((1 << NAME_BITS) - 1)
        old, new = graph.kept_timings[Index(operation)], graph.timings[Index(operation)]
        time_operation(shop, around, graph, operation)
        added, delay = added + new.cost - old.cost, new.reading - old.reading
        expected -= graph.nodes[Index(operation)].pending
        for nth in range(MACHINE, tools_of(shop, operation)):
            seat, resource = seat_of(shop, graph, operation, nth)
            follower = Long(graph.seats[Index(seat_after(graph, seat))].node)
            if not is_operation(shop, follower):
                added += reprice(shop, around, graph, follower)
            elif has_changed(graph, graph.seats[Index(seat)].state, copies_at(shop, resource, nth)):
                expected += wake(graph, follower, operation, delay)
        if ROUTED and new.end != old.end:
            for at in range(
                around.first_followers[operation], around.first_followers[operation + 1]
            ):
                if graph.nodes[around.followers[at]].is_inside:
                    expected += wake(graph, Long(around.followers[at]), operation, delay)
        risen = Long(0)
        if MIXED:
            old_peak = peak_cost(shop, Index(operation), old.end)
            new_peak = peak_cost(shop, Index(operation), new.end)
            wait = Long(finish_of(shop, Index(operation), 0))
            peak, makespan = max(peak, new_peak), max(makespan, new.end + wait)
            if old_peak == tally.peak > new_peak:
                hope, has_fallen = hope + old_peak - new_peak, True
            if old.end == tally.makespan - wait > new.end and shop.settings[0].makespan_price:
                hope += shop.settings[0].makespan_price * (old.end - new.end)
                has_fallen = True
            risen = total_cost(shop, 0, peak, makespan) - old_maxima
        if key >= last_moved and tally.queued and expected > leeway - (added + risen - hope):
            return Long(HOPELESS), peak, makespan
    if MIXED and has_fallen:
        peak, makespan = maxima(shop, around, graph)
        tally.spent += len(graph.members) // 16
    return added + total_cost(shop, 0, peak, makespan) - old_maxima, peak, makespan


@kernel
def settle(shop: Shop, graph: Graph, is_kept: bool, peak: int, makespan: int) -> None:
    """Keep the move that was made, or undo it."""
    tally = graph.tally[0]
    if is_kept:
        tally.peak, tally.makespan = peak, makespan
    else:
        for nth in range(tally.drafted - 1, -1, -1):
            trade_places(shop, graph, nth, False)
    new, old = (graph.timings, graph.states), (graph.kept_timings, graph.kept_states)
    copy_timed(shop, graph, new if is_kept else old, old if is_kept else new)


@kernel
def copy_timed(
    shop: Shop, graph: Graph, source: tuple[Array, Array], target: tuple[Array, Array]
) -> None:
    """Copy the timings and states of what the move has timed, to keep it or to undo it."""
    for at in range(graph.tally[0].timed):
        node = graph.timed[at]
        target[0][Index(node)] = source[0][Index(node)]
        if is_operation(shop, node):
            graph.ends[Index(node)] = source[0][Index(node)].end
            for nth in range(MACHINE, tools_of(shop, node)):
                seat, resource = seat_of(shop, graph, node, nth)
                state = graph.seats[Index(seat)].state
                copy_states(source[1], state, target[1], state, copies_at(shop, resource, nth))
