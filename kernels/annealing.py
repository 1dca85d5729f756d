"""Simulated annealing on the one order of all operations, for any shop and any objective."""

from typing import NamedTuple

import numpy as np

from .compiler import kernel
from .draws import allowance, below
from .layout import Array, Shop
from .moves import NO_MOVE, added_setup, draft_move
from .survey import sort_by_start, survey
from .walk import REJECTED, Walk, accept, replay, step_cursor

_MOST_TRIES = 48
_CHEAP_TO_COPY = 1000  # slots


class Effort(NamedTuple):
    """A stint of ``work`` takes an episode from the share ``begin`` of its length to ``end``."""

    work: int
    begin: float
    end: float
    heat: float  # at the episode's start
    cooling: float  # over the whole episode
    roll: float  # how many times its own cooling the last position lags behind the first
    goal: int  # a cost that can't be beaten
    halt: Array


class Reach(NamedTuple):
    partners: int  # how far along a machine a move may go
    foresight: int  # see `replay`
    tries: int  # moves for each position in a sweep
    has_holds: bool
    setup_share: float
    hope: float
    end_share: float


@kernel
def keep(walk: Walk, best: Array) -> None:
    for position in range(len(best)):
        best[position] = walk.plan[position]


def anneal(shop: Shop, walk: Walk, best: Array, effort: Effort, reach: Reach) -> int:
    """Change ``walk.plan``. Write the best plan met to ``best``, and return its excess cost."""
    count = len(walk.plan)
    near = reach.partners * len(walk.standings) // 4
    best_cost, spent = np.int64(2**63 - 1), 0
    begin = below(walk.dice, count)  # one call may be too short for a whole sweep
    while True:
        cost, critical = survey(shop, walk)
        if cost < best_cost:
            best_cost = cost
            keep(walk, best)
        if spent >= effort.work or effort.halt[0] or cost <= effort.goal:
            return best_cost
        progress = effort.begin + (effort.end - effort.begin) * spent / effort.work
        lead, lag = progress * (1 + effort.roll), effort.roll / count
        horizon = min(count, int(lead / lag) + near) if lag else count
        if lag:
            begin = max(begin, int((lead - 1) / lag))
        walk.scope[0].horizon = horizon
        walk.scope[0].price = reach.end_share * walk.tails[horizon].pressure
        tries = min(_MOST_TRIES, reach.tries * count // max(1, critical))
        spent += 2 * count
        for first in range(horizon):
            is_wanted = first >= begin and walk.tails[first].to_critical <= near
            heat = (
                effort.heat * effort.cooling ** max(0.0, lead - lag * first) if is_wanted else 0.0
            )
            price = reach.setup_share * walk.tails[first].pressure
            for _ in range(tries if is_wanted else 0):
                spent += 2
                # Each move has its own stamp, below the positions that the survey left in marks.
                last, other = draft_move(shop, walk, first, reach.has_holds, reach.partners, -spent)
                if last == NO_MOVE:
                    continue
                leeway, own = allowance(walk.dice, heat), walk.plan[first]
                if price > 0:
                    spent += last - first
                    added = 0
                    for side in range(1 if other == own.machine else 2):
                        added += added_setup(
                            shop, walk, first, last, other if side else own.machine
                        )
                    leeway -= np.int64(price * added)
                    if leeway + reach.hope * (own.excess + walk.plan[last].excess) < 0:
                        continue
                limit = cost + leeway
                new_cost, stop = replay(shop, walk, first, last, limit, reach.foresight)
                spent += stop - first + (last - first) // 2
                if new_cost != REJECTED:
                    if cost < min(best_cost, new_cost) and horizon == count <= _CHEAP_TO_COPY:
                        best_cost = cost
                        keep(walk, best)
                    accept(shop, walk, first, stop)
                    cost = new_cost
            if (is_wanted and spent >= effort.work) or effort.halt[0] or cost <= effort.goal:
                break
            step_cursor(shop, walk, first)
        if cost < best_cost and horizon == count:  # sorting may give tools other copies
            best_cost = cost
            keep(walk, best)
        begin = 0
        sort_by_start(walk)
