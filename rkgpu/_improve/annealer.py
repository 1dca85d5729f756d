"""Where, how hot and for how long the annealer works.

Heats are multiples of what delaying one job by one operation's time costs. The kernel raises them
where the pressure is high.
"""

import math

import numpy as np

from .._packing.keys import Arrangement
from .._packing.outlook import Outlook
from .._search.operators import draws
from .._search.walking import Stint
from ..kernels.annealing.graph import Graph, Manner
from ..kernels.annealing.sweep import anneal
from ..kernels.population.forward import BROKEN
from ..kernels.searching.effort import Effort
from .search import LocalSearch, Stretch, afforded, between
from .windows import Windows

WHOLE, WAVE = range(2)
# The work after a tile stays as it is, so its exits are dear. That after a wave is yet to be done.
MANNERS = {
    WHOLE: Manner(
        5,
        12,
        0.3,
        work_price=0.1,
        exit_price=1.0,
        exit_reward=0.5,
        exit_penalty=1.0,
        tool_share=1.0,
    ),
    WAVE: Manner(
        8,
        25,
        0.5,
        work_price=0.7,
        exit_price=0.2,
        exit_reward=0.15,
        exit_penalty=0.1,
        tool_share=0.0,
    ),
}
_HOT = {WHOLE: (0.25, 1.2), WAVE: (0.12, 0.5)}
_COLD = 0.022

# Work is counted in operations timed.
_WORK = 2**18  # in a generation
_WORK_PER_OPERATION = 20  # more, so that looking at the whole plan stays a small part
_WORK_TO_WARM = 500  # for each operation in an episode
_LEAST_WORK_FOR_A_WAVE = 300
_PAIRS_PER_GENERATION = 2000  # of operations, in the longest episode

_MOST_WITH_ELITES, _ELITE_OPERATIONS, _MOST_ELITES = 250, 1000, 8
_WAVE_PER_MACHINE = 36  # operations
_WINDOWS_PER_WAVE = 6  # at least so many pass over each position
_SHORTEST_TILE, _LONGEST_TILE = 1500, 20_000
_MOST_STATES = 2**22  # in a tile; it keeps one for each copy of each tool that an operation uses


class Annealer(LocalSearch):
    """An episode cools its whole tile at once, or rolls a wave of heat through it.

    In a congested shop late work can't settle before early work has, and the wave does better.
    """

    def __init__(self, outlook: Outlook, goal: int) -> None:
        super().__init__(outlook, goal)
        count = outlook.count
        self.windows = Windows(outlook, self.tracer, MANNERS[WHOLE])
        self._kernel = self.windows.compiled(anneal)
        self.wave = _WAVE_PER_MACHINE * outlook.machines
        most = min(_LONGEST_TILE, int(_MOST_STATES / self.windows.states.mean()) + 1)
        self.tile = min(most, max(_SHORTEST_TILE, 2 * self.wave))
        self.styles = 2 if min(count, self.tile) > self.wave else 1
        self.longest = min(count, self.tile) ** 2 / _PAIRS_PER_GENERATION
        if count <= _MOST_WITH_ELITES:
            self.elites = min(_MOST_ELITES, _ELITE_OPERATIONS // count)

    def tiles(self, plan: Arrangement, count: int, stream: int) -> tuple[Arrangement, list[slice]]:
        """Cut the plan anew each time, and deal out the tiles by how much pressure they hold.

        Seams cost more than further walkers gain, so those share tiles, and the best result counts.
        """
        size = self.outlook.count
        pieces = round(size / self.tile)
        if pieces <= 1:
            return super().tiles(plan, count, stream)
        plan = self.tracer.in_order_of_time(plan, slice(0, size))
        shift, *lucks = (draws(np.uint32(stream), 1 + pieces, np) + 0.5) / 2**32
        seams = (np.arange(1, pieces) + 0.8 * (shift - 0.5)) * size / pieces
        cuts = [0, *seams.astype(int).tolist(), size]
        around, _ = self.windows.appraise(plan, slice(0, size), MANNERS[WHOLE])
        weights = np.add.reduceat(np.sqrt(around.pressures[plan.order]), cuts[:-1]) + 1e-9
        if self.space.packed.variant.floor:  # a broken rule comes first, and then what leads to it
            broken = np.add.reduceat(self.tracer.trace(plan).times[BROKEN][plan.order], cuts[:-1])
            weights += weights.sum() * (100 * broken + 10 * np.append(broken[1:], 0))
        ranking = np.argsort(-np.log(lucks) / weights, kind="stable")  # a draw by weight
        return plan, [slice(cuts[n], cuts[n + 1]) for n in np.sort(np.resize(ranking, count))]

    def walk(self, plan: Arrangement, stint: Stint) -> Stretch:
        length, first, stop, style, _ = stint.episode
        work = self.work_for(stint, _WORK + _WORK_PER_OPERATION * self.outlook.count)
        each, tile = length * work / (stop - first), slice(first, stop)
        hot = between(*_HOT[style], stint)
        if self.elites == 1:
            hot = afforded(hot, _COLD, each / _WORK_TO_WARM)
        scale = self.outlook.typical_cost
        effort = self.effort_for(stint, work, hot * scale, _COLD * scale)
        if style == WAVE and each >= _LEAST_WORK_FOR_A_WAVE:
            return self._roll(plan, stint, effort)
        plan = self.tracer.in_order_of_time(plan, tile)
        return self._anneal(plan, tile, stint.stream, effort, MANNERS[WHOLE])

    def _anneal(
        self, plan: Arrangement, window: slice, stream: int, effort: Effort, manner: Manner
    ) -> Stretch:
        around, ends = self.windows.appraise(plan, window, manner)
        is_whole = window == slice(0, len(ends))
        effort = effort if is_whole else effort._replace(goal=-(2**63))

        def run(graph: Graph, best: np.ndarray) -> int:
            return int(self._kernel(self.shop, around, graph, best, effort))

        last, best, cost = self.windows.search(run, plan, window, ends, stream)
        # The exits' prices were a guess.
        return Stretch(last, best, cost if is_whole else self.tracer.trace(best).cost)

    def _roll(self, plan: Arrangement, stint: Stint, effort: Effort) -> Stretch:
        """Move a window on through the tile. Its front is hot, and its back is cold."""
        length, first, stop, _, _ = stint.episode
        span = stop - first + self.wave
        steps = math.ceil(_WINDOWS_PER_WAVE * span / self.wave / length)
        for step, stream in enumerate(draws(np.uint32(stint.stream), steps, np).tolist()):
            front = first + span * (stint.done * steps + step + 1) / (length * steps + 1)
            window = slice(max(first, int(front) - self.wave), min(stop, int(front) + 1))
            size, passed = window.stop - window.start, (front - window.start) / self.wave
            work = 1 + int(effort.work * size * span / (self.wave * (stop - first) * steps))
            part = effort._replace(work=work, begin=passed, end=passed, tilt=size / self.wave)
            plan = self.tracer.in_order_of_time(plan, slice(first, stop))
            stretch = self._anneal(plan, window, stream, part, MANNERS[WAVE])
            plan = stretch.last
            if stint.halt or stretch.cost <= self.goal:
                break
        return stretch
