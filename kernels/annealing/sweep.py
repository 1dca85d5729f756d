"""Simulated annealing on the one order of all operations, for any shop and any objective.

In a congested shop a delay early on costs every later job, so replaying to the end is slow and the
late part can't settle until the early part has. There the heat rolls through the plan as a wave,
and work beyond the wave is stood in for by a price on machine time.
"""

from ..compiling.compiler import kernel
from ..compiling.features import MIXED, ROUTED
from ..rules.layout import Array, Long, Shop
from ..searching.draws import allowance, below, chance
from ..searching.effort import Effort, Reach
from .holds import held_run
from .moves import NO_MOVE, added_setup, draft_job_move, draft_move
from .survey import sort_by_start, survey
from .walk import REJECTED, Walk, accept, replay, step_cursor

_MOST_TRIES = 48
_CHEAP_TO_COPY = 1000  # slots
_HOPE = 0.5  # the share of their own excess that two operations may shed by a move


@kernel
def keep(walk: Walk, best: Array) -> None:
    for position in range(len(best)):
        best[position] = walk.plan[position]


def anneal(shop: Shop, walk: Walk, best: Array, effort: Effort, reach: Reach) -> int:
    """Change ``walk.plan``. Write the best plan met to ``best``, and return its excess cost."""
    count = len(walk.plan)
    near = reach.partners * len(walk.standings) // 4
    best_cost, spent = Long(2**63 - 1), 0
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
        horizon = count
        if lag:
            begin, horizon = max(begin, int((lead - 1) / lag)), min(count, int(lead / lag) + near)
        walk.scope[0].horizon = horizon
        walk.scope[0].price = reach.end_share * walk.tails[horizon].pressure
        usual_tries = min(_MOST_TRIES, reach.tries * count // max(1, critical))
        spent += 2 * count
        for first in range(horizon):
            tries, heat = 0, 0.0
            if first >= begin and walk.tails[first].to_critical <= near:
                tries = usual_tries * (held_run(walk, first, reach.partners) if MIXED else 1)
                heat = effort.heat * effort.cooling ** max(0.0, lead - lag * first)
            price = reach.setup_share * walk.tails[first].pressure
            for _ in range(tries):
                spent, own = spent + 2, walk.plan[first]
                # Each move has its own stamp, below the positions that the survey left in marks.
                if ROUTED and reach.job_share and chance(walk.dice, reach.job_share):
                    last, other = draft_job_move(shop, walk, first, reach, -spent), own.machine
                    spent += 2 * max(0, last - first)
                else:
                    last, other = draft_move(shop, walk, first, reach, -spent)
                if last == NO_MOVE:
                    continue
                leeway = allowance(walk.dice, heat)
                if price > 0:
                    spent += last - first
                    leeway -= Long(price * added_setup(shop, walk, first, last, other))
                    if leeway + _HOPE * (own.excess + walk.plan[last].excess) < 0:
                        continue
                new_cost, stop = replay(shop, walk, first, last, cost + leeway, reach)
                spent += stop - first + (last - first) // 2
                if new_cost != REJECTED:
                    if cost < min(best_cost, new_cost) and horizon == count <= _CHEAP_TO_COPY:
                        best_cost = cost
                        keep(walk, best)
                    accept(shop, walk, first, stop)
                    cost = new_cost
            if (tries and spent >= effort.work) or effort.halt[0] or cost <= effort.goal:
                break
            step_cursor(shop, walk, first)
        if cost < best_cost and horizon == count:  # sorting may give tools other copies
            best_cost = cost
            keep(walk, best)
        begin = 0
        sort_by_start(walk)
