"""What the three local searches have in common."""

import math
from typing import NamedTuple

from .._packing.keys import Arrangement
from .._packing.outlook import Outlook
from .._search.walking import Stint
from ..kernels.searching.effort import Effort
from .tracer import Tracer

_GENERATIONS_OF_RAMP = 2  # the first are shorter, which leaves the cores to the builder
_MOST_WORK_PER_PAIR = 200  # of operations; a tiny shop needs no more
# An episode lasts this share of the generations so far, so that any time limit is well used.
_GROWTH_WITH_ELITES, _GROWTH_ALONE = 0.25, 0.6


class Stretch(NamedTuple):
    """``Walked``, with plans in place of keys."""

    last: Arrangement
    best: Arrangement
    cost: int
    memory: float = 0.0


class LocalSearch:
    """The attributes, ``length`` and ``tiles`` are those of ``Improver``."""

    elites, alike, styles, blends = 1, 0.1, 1, False
    longest: float  # generations of an episode

    @staticmethod
    def serves(outlook: Outlook) -> bool:
        return True

    def __init__(self, outlook: Outlook, goal: int) -> None:
        self.outlook, self.space, self.shop, self.goal = outlook, outlook.space, outlook.shop, goal
        self.tracer = Tracer(self.space)

    def length(self, age: int) -> int:
        growth = _GROWTH_WITH_ELITES if self.elites > 1 else _GROWTH_ALONE
        return 1 + int(min(growth * age, self.longest))

    def tiles(self, plan: Arrangement, count: int, stream: int) -> tuple[Arrangement, list[slice]]:
        return plan, [slice(0, len(plan.order))] * count

    def walk(self, plan: Arrangement, stint: Stint) -> Stretch:
        raise NotImplementedError

    def work_for(self, stint: Stint, usual: int) -> int:
        count, ramp = self.outlook.count, max(0, _GENERATIONS_OF_RAMP - stint.age)
        return (min(usual, _MOST_WORK_PER_PAIR * count**2) >> ramp) + 4 * count

    def effort_for(self, stint: Stint, work: int, hot: float, cold: float) -> Effort:
        begin, end = (done / stint.episode.length for done in (stint.done, stint.done + 1))
        return Effort(work, begin, end, hot, cold / hot, 0.0, self.goal, stint.halt.flag)


def between(low: float, high: float, stint: Stint) -> float:
    """Return a setting for the stint's episode, drawn evenly by ratio."""
    return low * (high / low) ** (stint.episode.luck / 2**32)


def afforded(hot: float, cold: float, budget: float) -> float:
    """Return the heat that an episode has time to cool from. A budget of 31 pays for all of it."""
    return cold * (hot / cold) ** min(1, math.log2(1 + budget) / 5)
