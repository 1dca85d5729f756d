"""What the three local searches have in common."""

import numpy as np

from .._packing.keys import Arrangement
from .._packing.outlook import Outlook
from .._search.walking import Stint
from .tracer import Tracer

_GENERATIONS_OF_RAMP = 2  # the first are shorter, since easy shops need no more


class LocalSearch:
    """The attributes and ``length`` are those of ``Improver``."""

    elites = 1
    alike = 0.1
    styles = 1
    blends = False

    @staticmethod
    def serves(outlook: Outlook) -> bool:
        return True

    def __init__(self, outlook: Outlook, goal: int) -> None:
        self.outlook, self.space, self.shop, self.goal = outlook, outlook.space, outlook.shop, goal
        self.tracer = Tracer(self.space)

    def length(self, age: int) -> int:
        raise NotImplementedError

    def tiles(self, plan: Arrangement, count: int, stream: int) -> tuple[Arrangement, list[slice]]:
        return plan, [slice(0, len(plan.order))] * count

    def walk(self, plan: Arrangement, stint: Stint) -> tuple[Arrangement, Arrangement, int]:
        """Return the last plan, the best one, and its cost."""
        raise NotImplementedError

    def work_for(self, stint: Stint, usual: int) -> int:
        """Return the counted work of a stint. A tiny shop needs less than the usual."""
        count = self.outlook.count
        return min(usual, 200 * count**2) >> max(0, _GENERATIONS_OF_RAMP - stint.age)


def chance_of(bits: int) -> float:
    return float(np.ldexp(bits, -32))
