"""Iterated local search with block moves, for rigid lines.

Each round kicks the plan and descends again, looking only at jobs whose neighbours changed.
"""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..rules.layout import Array, Long, Shop
from ..rules.steps import pick_of
from ..searching.draws import allowance, below, mostly_small
from ..searching.effort import Effort
from .lines import BEST, LAST, Lines, restore, save, totals
from .scans import best_between, best_within
from .trades import NO_TRADE, Trade, make

_LONGEST_KICK = 3  # jobs in each of the two runs that a kick trades


class Descent(NamedTuple):
    sizes: Array  # by operation: the next size of block to try, or 0 if it is settled
    longest_block: int
    reach: int  # places that a block may move at least, after a kick
    window: int  # how far in time a block may move to another machine
    most_setup: int  # that a move may add; each descent draws its own limit below this


@kernel
def random_trade(shop: Shop, lines: Lines) -> Trade:
    """Return a trade that no single move is likely to undo, or none."""
    dice, places = lines.dice, lines.places
    one = Long(lines.place_of[below(dice, len(lines.place_of))])
    two = Long(lines.place_of[below(dice, len(lines.place_of))])
    machine, other = places[one].machine, places[two].machine
    if machine != other:
        picks = (
            pick_of(shop, places[one].operation, other),
            pick_of(shop, places[two].operation, machine),
        )
        return Trade(one, one + 1, two, two + 1) if min(picks) >= 0 else NO_TRADE
    origin = lines.lines[machine].origin
    room = lines.lines[machine].last - origin
    longest = max(1, min(_LONGEST_KICK, room // 3))
    lengths = 1 + below(dice, longest), below(dice, 2 * longest), 1 + below(dice, longest)
    spare = room - lengths[0] - lengths[1] - lengths[2]
    if spare < 0:
        return NO_TRADE
    first = origin + 1 + min(spare, max(0, one - origin - 1 - (room - spare) // 2))
    resume = first + lengths[0] + lengths[1]
    return Trade(first, first + lengths[0], resume, resume + lengths[2])


@kernel
def improving_trade(
    shop: Shop, lines: Lines, descent: Descent, operation: int, most_setup: int, reach: int
) -> Trade:
    """Look at the blocks of the next size that begin or end with an operation."""
    size, at = Long(descent.sizes[operation]), Long(lines.place_of[operation])
    descent.sizes[operation] = size + 1 if size < descent.longest_block else 0
    line = lines.lines[lines.places[at].machine]
    for side in range(min(2, size)):
        first = at - side * (size - 1)
        if line.origin < first and first + size - 1 <= line.last:
            gain, trade = best_within(shop, lines, first, first + size, most_setup, reach)
            if gain == 0:
                gain, trade = best_between(shop, lines, first, first + size, descent.window)
            if gain:
                return trade
    return NO_TRADE


def descend_lines(shop: Shop, lines: Lines, descent: Descent, effort: Effort) -> int:
    """Go on from the plan saved as ``LAST``. Save the best one as ``BEST`` and return its cost."""
    count, sizes = len(lines.place_of), descent.sizes
    kept_cost = best_cost = Long(2**62)
    spent, is_kick_due, reach = 0, False, count
    while True:
        restore(shop, lines)
        operation, quiet = below(lines.dice, count), 0
        most_setup = mostly_small(lines.dice, descent.most_setup)
        while quiet < count and spent < effort.work and not effort.halt[0]:
            operation, quiet = (operation + 1 if operation + 1 < count else 0), quiet + 1
            if is_kick_due:
                trade, is_kick_due, quiet = random_trade(shop, lines), False, 0
            elif sizes[operation]:
                trade, quiet = (
                    improving_trade(shop, lines, descent, operation, most_setup, reach),
                    0,
                )
                spent += min(count, 2 * reach)
            else:
                continue
            if trade.first:
                for edge in trade:
                    sizes[lines.places[edge - 1].operation] = sizes[
                        lines.places[edge].operation
                    ] = 1
                make(shop, lines, trade)
        cost, spent = totals(shop, lines)[0], spent + count
        if cost - kept_cost <= allowance(lines.dice, effort.heat):
            kept_cost = cost
            save(lines, LAST)
        if cost < best_cost:
            best_cost = cost
            save(lines, BEST)
        if spent >= effort.work or effort.halt[0] or cost <= effort.goal:
            return best_cost
        is_kick_due, reach = True, descent.reach + mostly_small(lines.dice, count // 4)
