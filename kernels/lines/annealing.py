"""Simulated annealing on the lines. It finds its own heat, from how often it goes uphill."""

from ..compiling.compiler import kernel
from ..compiling.features import MIXED
from ..rules.layout import Array, Long, Shop
from ..searching.draws import allowance
from ..searching.effort import Effort
from .lines import BEST, LAST, Lines, restore, save, totals
from .proposals import Habits, propose
from .trades import change_of, has_room, make

_CLIMBS_PER_ROUND = 12


def anneal_lines(shop: Shop, lines: Lines, habits: Habits, effort: Effort, tune: Array) -> int:
    """Go on from the plan saved as ``LAST``, and save the best one as ``BEST``.

    ``effort.heat`` is here the share of the moves that are to go uphill. Returns the best cost.
    """
    caps, count, dice = lines.caps[0], len(lines.place_of), lines.dice
    best_cost, is_saved, spent, heat, is_warm = Long(2**63 - 1), True, 0, tune[7], False
    cost, longest, must_fill = Long(0), Long(0), True
    while True:
        if must_fill:
            restore(shop, lines)
            spent += count
        cost, peak, longest = totals(shop, lines)
        if cost < best_cost:
            best_cost, is_saved = cost, False
        if spent >= effort.work or effort.halt[0] or cost <= effort.goal:
            break
        must_fill = False
        if MIXED and not caps.length:
            caps.length = max(1, lines.places[longest].end - 1)
        if MIXED and peak and not peak - peak // 4 <= caps.peak < peak:
            caps.peak, must_fill = peak - 1 - peak // 8, True
            save(lines, LAST)
            continue
        share = effort.heat * effort.cooling ** (effort.begin + (effort.end - effort.begin) * spent / effort.work)
        climbs, moves = 0, Long(_CLIMBS_PER_ROUND / share)
        for _ in range(moves):
            trade, looked = propose(shop, lines, habits, dice, longest, tune)
            spent += 4 + looked // 4
            if not (trade.first and has_room(lines, trade)):
                continue
            leeway = allowance(dice, heat)
            added, timed = change_of(shop, lines, trade, leeway)
            spent += timed
            if added > leeway:
                continue
            if not is_saved and (added > 0 or MIXED):
                is_saved, spent = True, spent + count // 8
                save(lines, BEST)
            spent, climbs, cost = spent + make(shop, lines, trade), climbs + (added > 0), cost + added
            if MIXED:
                cost, _, longest = totals(shop, lines)
                spent += len(lines.lines) // 8
            if cost < best_cost:
                best_cost, is_saved = cost, False
                if MIXED:
                    caps.length = max(1, lines.places[longest].end - 1)
            if climbs > 3 * _CLIMBS_PER_ROUND or cost <= effort.goal or spent >= effort.work or effort.halt[0]:
                break
        is_warm |= 2 * climbs >= _CLIMBS_PER_ROUND
        heat = min(2.0**58, heat * (((_CLIMBS_PER_ROUND + 2) / (climbs + 2)) ** 0.15 if is_warm else 2.0))
    if not is_saved:
        save(lines, BEST)
    save(lines, LAST)
    return best_cost
