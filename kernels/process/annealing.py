"""Sweeps through the order, and keeps or undoes each move by the Metropolis rule.

A trial is timed from its first change until it is back in step with the kept plan, or looks
hopeless, or ends. Only the first and the last of these keep a move, so every kept cost is exact.
"""

from ..compiling.compiler import kernel
from ..rules.costs import total_cost
from ..rules.layout import Array, Index, Long, Shop
from ..rules.resources import reset
from ..searching.budget import Budget, Cooling, cooled, is_used_up, progress_of
from ..searching.draws import acceptance_threshold, below
from ..searching.secondary import SecondaryObjective
from .moves import percent, propose
from .sequence import ProcessData, Sequence, end_trial, first_of_load, put, rewind, touch
from .timing import advance
from .tuning import TUNING

_ANY = 2.0**900  # as a threshold
_PATIENT = 30  # times the usual retries, for the plan that is given


@kernel
def score_of(
    secondary: SecondaryObjective, excess: int, delta: float, secondary_delta: float
) -> float:
    """``excess`` is that of the kept plan's cost over the cap."""
    added = delta if excess >= 0 and delta >= -excess else max(0.0, excess + delta) - max(0, excess)
    return secondary.excess_price * added + secondary_delta


@kernel
def guessed_delta(shop: Shop, sequence: Sequence) -> float:
    """Guess what a trial adds to the cost, from how far it has delayed machines and late jobs."""
    cursor = Index(sequence.counters[0].cursor)
    point = sequence.points[cursor]
    kept = sequence.kept_points[cursor]
    delay = (point.busy - kept.busy) / shop.settings[0].machines
    return (
        point.delta
        + TUNING.share_of_delay * delay * sequence.later_rates[cursor]
        + TUNING.share_of_own_delay * (point.pending - kept.pending)
    )


@kernel
def widen_to_loads(sequence: Sequence) -> None:
    """A change within a load bears on its first operation, before the move or after it."""
    counters = sequence.counters[0]
    kept = sequence.kept_nodes
    order = sequence.kept_order
    first = counters.first
    while first and kept[order[Index(first - 1)]].load == kept[order[Index(first)]].load:
        first -= 1
    counters.first = min(first, first_of_load(sequence, counters.first))


@kernel
def run_trial(
    shop: Shop,
    data: ProcessData,
    sequence: Sequence,
    secondary: SecondaryObjective,
    cap: int,
    threshold: float,
) -> None:
    counters = sequence.counters[0]
    settings = shop.settings[0]
    count = len(sequence.order)
    widen_to_loads(sequence)
    rewind(sequence, counters.first)
    counters.reached = max(counters.reached, counters.first)
    excess = counters.cost - cap
    keeps_rules = threshold < _ANY and counters.cost < settings.horizon * settings.penalty_price
    has_maxima = sequence.later_rates[count] > 0
    may_guess = count >= TUNING.least_for_guesses and keeps_rules
    is_in_step = False
    while counters.cursor < count and not is_in_step:
        if advance(shop, data, sequence, secondary) and keeps_rules:
            end_trial(sequence, False)
            return
        cursor = counters.cursor
        if cursor >= counters.stop and cursor == counters.reached:
            point = sequence.points[Index(cursor)]
            is_in_step = (
                not has_maxima and point.signature == sequence.kept_points[Index(cursor)].signature
            )
            if may_guess and not cursor & 3:
                guess = score_of(
                    secondary, excess, guessed_delta(shop, sequence), point.secondary_delta
                )
                if guess > threshold and not is_in_step:
                    end_trial(sequence, False)
                    return
    point = sequence.points[Index(counters.cursor)]
    delta = point.delta
    if counters.cursor == count:
        delta = total_cost(shop, point.summed, point.peak, point.makespan) - counters.cost
    is_kept = score_of(secondary, excess, float(delta), point.secondary_delta) <= threshold
    if is_kept:
        counters.cost += delta
        counters.secondary += point.secondary_delta
    end_trial(sequence, is_kept)


@kernel
def note_late_jobs(shop: Shop, data: ProcessData, sequence: Sequence) -> None:
    """The last of ``later_rates`` stays that of the terms that are maxima."""
    for position in range(len(sequence.order) - 1, -1, -1):
        operation = sequence.order[Index(position)]
        last = Index(data.operations[operation].job_end - 1)
        rate = data.rates[last] if sequence.nodes[last].cost > 0 else 0.0
        sequence.own_rates[operation] = 0.0 if operation == last else rate
        later = sequence.later_rates[Index(position + 1)]
        sequence.later_rates[Index(position)] = later + (rate if operation == last else 0.0)


@kernel
def sort_by_start(sequence: Sequence) -> None:
    """The order is nearly sorted."""
    for position in range(1, len(sequence.order)):
        operation = sequence.order[Index(position)]
        start = sequence.nodes[operation].start
        gap = position
        while gap and sequence.nodes[sequence.order[Index(gap - 1)]].start > start:
            put(sequence, gap, sequence.order[Index(gap - 1)])
            gap -= 1
        put(sequence, gap, operation)


@kernel
def save_best(sequence: Sequence, best: Array) -> None:
    for position in range(len(sequence.order)):
        operation = sequence.order[position]
        best[0, position] = operation
        best[1, operation] = sequence.nodes[operation].mode_index
        best[2, operation] = sequence.nodes[operation].min_start


@kernel
def begin_trial(
    shop: Shop, data: ProcessData, sequence: Sequence, turn: int, position: int
) -> bool:
    """A sweep's first turns take the whole plan: as it is, and then sorted with fresh holds."""
    count = len(sequence.order)
    if turn >= 2:
        last = data.operations[sequence.order[Index(position)]].job_end - 1
        is_idle = count >= TUNING.least_for_guesses and not sequence.nodes[Index(last)].cost
        if is_idle and not sequence.later_rates[count] and not percent(sequence, TUNING.if_on_time):
            return False
        return propose(shop, data, sequence, position)
    touch(sequence, Long(0), Long(count))
    if turn == 0:
        note_late_jobs(shop, data, sequence)
        sequence.counters[0].reached = count
    else:
        sort_by_start(sequence)
    return True


def anneal(
    shop: Shop,
    data: ProcessData,
    sequence: Sequence,
    secondary: SecondaryObjective,
    best: Array,
    budget: Budget,
    cooling: Cooling,
) -> int:
    """Return the cost of the best plan met, whose order, modes and minimum starts are in ``best``.

    The best is the least over the cap, and then the least in secondary cost. With no work, the
    given plan is only timed, with work held back where that mends a wait.
    """
    counters = sequence.counters[0]
    count = len(sequence.order)
    reset(shop, sequence.resources)
    counters.retries = _PATIENT
    cap = best_cost = Long(0)
    least = Long(2**63 - 1), 0.0
    position = below(sequence.rng, count)  # one call may be too short for a whole sweep
    turn = sweeps = 0
    while True:
        temperature = cooled(cooling, progress_of(budget, counters.spent))
        threshold = float(acceptance_threshold(sequence.rng, temperature)) if turn else _ANY
        counters.spent += 2
        if begin_trial(shop, data, sequence, turn, position):
            run_trial(shop, data, sequence, secondary, cap, threshold)
        if not sweeps:
            cap = counters.cost + secondary.room
            counters.retries = 1
            counters.last_retry = 2**62
        if (max(0, counters.cost - cap), counters.secondary + 1e-3) < least:
            least = max(0, counters.cost - cap), counters.secondary
            best_cost = counters.cost
            counters.spent += count // 16
            save_best(sequence, best)
        if is_used_up(budget, counters.spent) or counters.cost <= budget.goal:
            return best_cost
        turn += 1
        if not sweeps or turn == 2 + count * TUNING.tries:
            turn = 0
            sweeps += 1
        if not turn % TUNING.tries:
            position = position + 1 if position + 1 < count else 0
