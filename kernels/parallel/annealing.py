"""Simulated annealing on parallel machines. Its temperature follows a target acceptance rate."""

from ..compiling.compiler import kernel
from ..compiling.features import (
    MIXED_OBJECTIVE,
)
from ..rules.layout import Long, Shop
from ..searching.budget import Budget, Cooling, cooled, is_used_up, progress_of
from ..searching.draws import acceptance_threshold
from .exchanges import Exchange, apply_exchange, delta_of, has_room
from .proposals import MoveParams, propose
from .sequences import BEST, LAST, Sequences, restore, save, totals
from .tuning import TUNING


@kernel
def lower_caps(sequences: Sequences, peak: int, longest: int) -> bool:
    """Keep the caps just below the maxima. Say whether the positions have to be priced again."""
    caps = sequences.caps[0]
    if not caps.length or sequences.positions[longest].end <= caps.length:
        caps.length = max(1, sequences.positions[longest].end - 1)
    if not peak or peak - peak // 4 - 1 <= caps.peak < peak:
        return False
    caps.peak = peak - 1 - peak // 8
    return True


@kernel
def next_temperature(temperature: float, uphill_moves: int, is_warm: bool) -> float:
    factor = 2.0
    if is_warm:
        factor = ((TUNING.uphill_moves_per_round + 2) / (uphill_moves + 2)) ** TUNING.gain
    return min(2.0**58, temperature * factor)


@kernel
def save_if_best(sequences: Sequences) -> None:
    """The best plan is saved only when the search is about to leave it."""
    if not sequences.status[0].is_saved:
        sequences.status[0].is_saved = 1
        save(sequences, BEST)


@kernel
def accept(shop: Shop, sequences: Sequences, exchange: Exchange, delta: int) -> None:
    status = sequences.status[0]
    if not status.is_saved and (delta > 0 or MIXED_OBJECTIVE):
        status.spent += len(sequences.position_of) // 8
        save_if_best(sequences)
    status.spent += apply_exchange(shop, sequences, exchange)
    status.cost += delta
    if MIXED_OBJECTIVE:
        status.cost, _, status.longest = totals(shop, sequences)
        status.spent += len(sequences.extents) // 8
    if status.cost < status.best_cost:
        status.best_cost = status.cost
        status.is_saved = 0
        if MIXED_OBJECTIVE:
            lower_caps(sequences, 0, status.longest)


@kernel
def run_round(
    shop: Shop,
    sequences: Sequences,
    params: MoveParams,
    budget: Budget,
    moves: int,
    temperature: float,
) -> int:
    """Try so many moves at one temperature, and return how many went uphill."""
    status = sequences.status[0]
    uphill_moves = 0
    for _ in range(moves):
        if is_used_up(budget, status.spent) or status.cost <= budget.goal:
            return TUNING.uphill_moves_per_round  # an unfinished round tells nothing
        exchange, looked = propose(shop, sequences, params, sequences.rng, status.longest)
        status.spent += 4 + looked // 4
        if not (exchange.first and has_room(sequences, exchange)):
            continue
        threshold = acceptance_threshold(sequences.rng, temperature)
        delta, timed = delta_of(shop, sequences, exchange, threshold)
        status.spent += timed
        if delta > threshold:
            continue
        accept(shop, sequences, exchange, delta)
        if delta > 0:
            uphill_moves += 1
        if uphill_moves > 3 * TUNING.uphill_moves_per_round:
            break
    return uphill_moves


def anneal_sequences(
    shop: Shop,
    sequences: Sequences,
    params: MoveParams,
    budget: Budget,
    acceptance_rate: Cooling,
    temperature: float,
) -> tuple[int, float]:
    """Go on from the plan saved as ``LAST``, and save the best one as ``BEST``.

    ``acceptance_rate`` is the share of the moves that are to go uphill, and ``temperature`` is a
    first guess at what gives that. Returns the best cost, and the temperature that it came to.
    """
    status = sequences.status[0]
    status.best_cost = 2**63 - 1
    is_stale = True
    is_warm = budget.begin > 0
    while True:
        if is_stale:
            restore(shop, sequences)
        status.cost, peak, status.longest = totals(shop, sequences)
        if status.cost < status.best_cost:
            status.best_cost = status.cost
            status.is_saved = 0
        is_stale = MIXED_OBJECTIVE and lower_caps(sequences, peak, status.longest)
        is_over = is_used_up(budget, status.spent) or status.cost <= budget.goal
        if is_stale or is_over:
            status.spent += 2 * len(sequences.position_of)
            save(sequences, LAST)
            save_if_best(sequences)
            if is_over:
                return status.best_cost, temperature
            continue
        rate = cooled(acceptance_rate, progress_of(budget, status.spent))
        moves = Long(TUNING.uphill_moves_per_round / rate)
        uphill_moves = run_round(shop, sequences, params, budget, moves, temperature)
        is_warm |= 2 * uphill_moves >= TUNING.uphill_moves_per_round
        temperature = next_temperature(temperature, uphill_moves, is_warm)
