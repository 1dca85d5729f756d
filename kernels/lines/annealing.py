"""Simulated annealing on the lines. It finds its own heat, from how often it goes uphill."""

from ..compiling.compiler import kernel
from ..compiling.features import MIXED
from ..rules.layout import Long, Shop
from ..searching.draws import allowance
from ..searching.effort import Effort
from .lines import BEST, LAST, Lines, restore, save, totals
from .proposals import Habits, propose
from .trades import change_of, has_room, make

_CLIMBS_PER_ROUND = 12
_GAIN = 0.15  # of the loop that holds the heat, as a power of the climbs that are missing


@kernel
def lower_caps(lines: Lines, peak: int, longest: int) -> bool:
    """Keep the caps just below the maxima. Say whether the places have to be priced again."""
    caps = lines.caps[0]
    if not caps.length or lines.places[longest].end <= caps.length:
        caps.length = max(1, lines.places[longest].end - 1)
    if not peak or peak - peak // 4 - 1 <= caps.peak < peak:
        return False
    caps.peak = peak - 1 - peak // 8
    return True


@kernel
def next_heat(heat: float, climbs: int, is_warm: bool) -> float:
    return min(
        2.0**58, heat * (((_CLIMBS_PER_ROUND + 2) / (climbs + 2)) ** _GAIN if is_warm else 2.0)
    )


def anneal_lines(
    shop: Shop, lines: Lines, habits: Habits, effort: Effort, heat: float
) -> tuple[int, float]:
    """Go on from the plan saved as ``LAST``, and save the best one as ``BEST``.

    ``effort.heat`` is here the share of the moves that are to go uphill, and ``heat`` is where the
    search for that begins. Returns the best cost, and the heat that it came to.
    """
    count, best_cost, spent = len(lines.place_of), Long(2**63 - 1), 0
    is_saved, is_stale, is_warm = True, True, effort.begin > 0
    while True:
        if is_stale:
            restore(shop, lines)
        cost, peak, longest = totals(shop, lines)
        if cost < best_cost:
            best_cost, is_saved = cost, False
        is_stale = MIXED and lower_caps(lines, peak, longest)
        is_over = spent >= effort.work or effort.halt[0] != 0 or cost <= effort.goal
        if is_stale or is_over:
            spent += 2 * count
            save(lines, LAST)
            if not is_saved:
                is_saved = True
                save(lines, BEST)
            if is_over:
                return best_cost, heat
            continue
        progress = effort.begin + (effort.end - effort.begin) * spent / effort.work
        climbs = 0
        for _ in range(Long(_CLIMBS_PER_ROUND / (effort.heat * effort.cooling**progress))):
            if spent >= effort.work or effort.halt[0] or cost <= effort.goal:
                climbs = _CLIMBS_PER_ROUND  # an unfinished round tells nothing
                break
            trade, looked = propose(shop, lines, habits, lines.dice, longest)
            spent += 4 + looked // 4
            if not (trade.first and has_room(lines, trade)):
                continue
            leeway = allowance(lines.dice, heat)
            added, timed = change_of(shop, lines, trade, leeway)
            spent += timed
            if added > leeway:
                continue
            if not is_saved and (added > 0 or MIXED):
                is_saved, spent = True, spent + count // 8
                save(lines, BEST)
            spent, climbs, cost = (
                spent + make(shop, lines, trade),
                climbs + (added > 0),
                cost + added,
            )
            if MIXED:
                cost, _, longest = totals(shop, lines)
                spent += len(lines.lines) // 8
            if cost < best_cost:
                best_cost, is_saved = cost, False
                if MIXED:
                    lower_caps(lines, 0, longest)
            if climbs > 3 * _CLIMBS_PER_ROUND:
                break
        is_warm |= 2 * climbs >= _CLIMBS_PER_ROUND
        heat = next_heat(heat, climbs, is_warm)
