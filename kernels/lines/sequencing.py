"""Iterated local search with block moves, for independent machines and weighted tardiness.

Each round kicks the plan and descends again, looking only at jobs whose neighbours changed.
"""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..rules.layout import Array, Long, Shop
from ..searching.draws import allowance, below, mostly_small
from ..searching.effort import Effort
from .moves import Trade, best_between, best_within
from .sequences import Lines, fill, gather, total

KEPT, BEST = 0, 1
_LONGEST_KICK = 3  # jobs in each of the two runs that a kick trades


class Search(NamedTuple):
    saved: Array  # [KEPT or BEST, place]: operations
    saved_lasts: Array  # [KEPT or BEST, machine]
    spare: Array  # [2, job]: operations on their way to new places
    sizes: Array  # by operation: the next size of block to try, or 0 if it is settled
    dice: Array
    longest_block: int
    window: int  # how far in time a block may move to another machine
    most_setup: int  # that a move may add; each descent draws its own limit below this


@kernel
def apply(shop: Shop, lines: Lines, search: Search, trade: Trade) -> None:
    first, cut, resume, stop = trade
    for edge in trade:
        search.sizes[lines.places[edge - 1].operation] = 1
        search.sizes[lines.places[edge].operation] = 1
    machine, other = lines.places[first].machine, lines.places[resume].machine
    here, there = search.spare[0], search.spare[1]
    kept, given = gather(lines, resume, stop - 1, here, 0), 0
    if machine == other:
        kept = gather(lines, cut, resume - 1, here, kept)
        kept = gather(lines, first, cut - 1, here, kept)
        kept = gather(lines, stop, lines.lasts[machine], here, kept)
    else:
        kept = gather(lines, cut, lines.lasts[machine], here, kept)
        given = gather(lines, first, cut - 1, there, 0)
        given = gather(lines, stop, lines.lasts[other], there, given)
    for side in range(1 if machine == other else 2):
        fill(shop, lines, resume if side else first, search.spare[side], given if side else kept)


@kernel
def random_trade(lines: Lines, search: Search) -> Trade:
    """Return a trade that no single move is likely to undo, or none."""
    dice, places = search.dice, lines.places
    one = Long(lines.place_of[below(dice, len(lines.place_of))])
    two = Long(lines.place_of[below(dice, len(lines.place_of))])
    machine, other = places[one].machine, places[two].machine
    if machine != other:
        fits = min(
            lines.picks[places[one].operation, other], lines.picks[places[two].operation, machine]
        )
        return Trade(one, one + 1, two, two + 1) if fits >= 0 else Trade(0, 0, 0, 0)
    room = lines.lasts[machine] - lines.origins[machine]
    longest = max(1, min(_LONGEST_KICK, room // 3))
    lengths = 1 + below(dice, longest), below(dice, 2 * longest), 1 + below(dice, longest)
    spare = room - lengths[0] - lengths[1] - lengths[2]
    if spare < 0:
        return Trade(0, 0, 0, 0)
    first = (
        lines.origins[machine]
        + 1
        + min(spare, max(0, one - lines.origins[machine] - 1 - (room - spare) // 2))
    )
    resume = first + lengths[0] + lengths[1]
    return Trade(first, first + lengths[0], resume, resume + lengths[2])


@kernel
def improving_trade(
    shop: Shop, lines: Lines, search: Search, operation: int, most_setup: int
) -> Trade:
    """Look at the blocks of the next size that begin or end with an operation."""
    size, at = Long(search.sizes[operation]), Long(lines.place_of[operation])
    search.sizes[operation] = size + 1 if size < search.longest_block else 0
    machine = lines.places[at].machine
    for side in range(min(2, size)):
        first = at - side * (size - 1)
        if lines.origins[machine] < first and first + size - 1 <= lines.lasts[machine]:
            gain, trade = best_within(shop, lines, first, first + size, most_setup)
            if gain == 0:
                gain, trade = best_between(shop, lines, first, first + size, search.window)
            if gain:
                return trade
    return Trade(0, 0, 0, 0)


@kernel
def save(lines: Lines, search: Search, row: int) -> None:
    for machine, last in enumerate(lines.lasts):
        search.saved_lasts[row, machine] = last
        for at in range(lines.origins[machine] + 1, last + 1):
            search.saved[row, at] = lines.places[at].operation


def sequence(shop: Shop, lines: Lines, search: Search, effort: Effort) -> int:
    """Go on from the plan saved as ``KEPT``. Save the best one as ``BEST`` and return its cost."""
    count, sizes = len(lines.place_of), search.sizes
    kept_cost = best_cost = Long(2**62)
    spent, is_kick_due = 0, False
    while True:
        for machine, origin in enumerate(lines.origins):
            jobs = search.saved[KEPT, origin + 1 :]
            fill(shop, lines, origin + 1, jobs, search.saved_lasts[KEPT, machine] - origin)
        operation, quiet = below(search.dice, count), 0
        most_setup = mostly_small(search.dice, search.most_setup)
        while quiet < count and spent < effort.work and not effort.halt[0]:
            operation, quiet = (operation + 1 if operation + 1 < count else 0), quiet + 1
            if is_kick_due:
                trade, is_kick_due, quiet = random_trade(lines, search), False, 0
            elif sizes[operation]:
                trade, quiet = improving_trade(shop, lines, search, operation, most_setup), 0
                spent += count
            else:
                continue
            if trade.first:
                apply(shop, lines, search, trade)
        cost, spent = total(lines), spent + count
        if cost - kept_cost <= allowance(search.dice, effort.heat):
            kept_cost = cost
            save(lines, search, KEPT)
        if cost < best_cost:
            best_cost = cost
            save(lines, search, BEST)
        if spent >= effort.work or effort.halt[0] or cost <= effort.goal:
            return best_cost
        is_kick_due = True
