"""Iterated local search with block moves, for rigid sequences.

Each round kicks the plan and descends again, looking only at jobs whose neighbours changed.
"""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..rules.layout import Array, Long, Shop
from ..rules.steps import mode_index_of
from ..searching.budget import Budget, is_used_up
from ..searching.draws import acceptance_threshold, below, mostly_small
from .exchanges import NO_EXCHANGE, Exchange, apply_exchange
from .scans import best_between, best_within
from .sequences import BEST, LAST, Sequences, restore, save, totals
from .tuning import TUNING


class Descent(NamedTuple):
    sizes: Array  # by operation: the next size of block to try, or 0 if it is settled
    longest_block: int
    reach: int  # positions that a block may move at least, after a kick
    window: int  # how far in time a block may move to another machine
    most_setup: int  # that a move may add; each descent draws its own limit below this


@kernel
def random_exchange(shop: Shop, sequences: Sequences) -> Exchange:
    """Return an exchange that no single move is likely to undo, or none."""
    rng = sequences.rng
    positions = sequences.positions
    one = Long(sequences.position_of[below(rng, len(sequences.position_of))])
    two = Long(sequences.position_of[below(rng, len(sequences.position_of))])
    machine = positions[one].machine
    other = positions[two].machine
    if machine != other:
        mode_indices = (
            mode_index_of(shop, positions[one].operation, other),
            mode_index_of(shop, positions[two].operation, machine),
        )
        return Exchange(one, one + 1, two, two + 1) if min(mode_indices) >= 0 else NO_EXCHANGE
    origin = sequences.extents[machine].origin
    room = sequences.extents[machine].last - origin
    longest = max(1, min(TUNING.longest_kick, room // 3))
    lengths = 1 + below(rng, longest), below(rng, 2 * longest), 1 + below(rng, longest)
    spare = room - lengths[0] - lengths[1] - lengths[2]
    if spare < 0:
        return NO_EXCHANGE
    first = origin + 1 + min(spare, max(0, one - origin - 1 - (room - spare) // 2))
    resume = first + lengths[0] + lengths[1]
    return Exchange(first, first + lengths[0], resume, resume + lengths[2])


@kernel
def improving_exchange(
    shop: Shop, sequences: Sequences, descent: Descent, operation: int, most_setup: int, reach: int
) -> Exchange:
    """Look at the blocks of the next size that begin or end with an operation."""
    size = Long(descent.sizes[operation])
    at = Long(sequences.position_of[operation])
    descent.sizes[operation] = size + 1 if size < descent.longest_block else 0
    extent = sequences.extents[sequences.positions[at].machine]
    for side in range(min(2, size)):
        first = at - side * (size - 1)
        if extent.origin < first and first + size - 1 <= extent.last:
            gain, exchange = best_within(shop, sequences, first, first + size, most_setup, reach)
            if gain == 0:
                gain, exchange = best_between(shop, sequences, first, first + size, descent.window)
            if gain:
                return exchange
    return NO_EXCHANGE


def descend_sequences(
    shop: Shop, sequences: Sequences, descent: Descent, budget: Budget, temperature: float
) -> int:
    """Go on from the plan saved as ``LAST``. Save the best one as ``BEST`` and return its cost."""
    count = len(sequences.position_of)
    sizes = descent.sizes
    kept_cost = best_cost = Long(2**62)
    spent = 0
    is_kick_due = False
    reach = count
    while True:
        restore(shop, sequences)
        operation = below(sequences.rng, count)
        quiet = 0
        most_setup = mostly_small(sequences.rng, descent.most_setup)
        while quiet < count and not is_used_up(budget, spent):
            operation = operation + 1 if operation + 1 < count else 0
            quiet += 1
            if is_kick_due:
                exchange = random_exchange(shop, sequences)
                is_kick_due = False
                quiet = 0
            elif sizes[operation]:
                exchange = improving_exchange(
                    shop, sequences, descent, operation, most_setup, reach
                )
                quiet = 0
                spent += min(count, 2 * reach)
            else:
                continue
            if exchange.first:
                for edge in exchange:
                    sizes[sequences.positions[edge - 1].operation] = 1
                    sizes[sequences.positions[edge].operation] = 1
                apply_exchange(shop, sequences, exchange)
        cost = totals(shop, sequences)[0]
        spent += count
        if cost - kept_cost <= acceptance_threshold(sequences.rng, temperature):
            kept_cost = cost
            save(sequences, LAST)
        if cost < best_cost:
            best_cost = cost
            save(sequences, BEST)
        if is_used_up(budget, spent) or cost <= budget.goal:
            return best_cost
        is_kick_due = True
        reach = descent.reach + mostly_small(sequences.rng, count // 4)
