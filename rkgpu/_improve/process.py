"""The local search for shops with longest waits, overlapping lots, ovens or materials."""

import numpy as np

from .._model.rules import RULES
from .._packing.keys import KeySpace, Solution
from .._packing.packed import PackedShop
from .._search.problem import Individual
from .._search.trajectories import Improvement, WorkSlice
from ..kernels.process.tuning import TUNING
from ..kernels.searching.budget import Cooling
from .process_sequences import ProcessSequences
from .search import SolutionSearch, afforded, between


class ProcessAnnealer(SolutionSearch):
    name = "process annealing"
    supported = frozenset(RULES.values())  # it times and prices every operation with `place`

    def __init__(self, space: KeySpace, packed: PackedShop, goal: int) -> None:
        super().__init__(space, packed, goal)
        self.sequences = ProcessSequences(packed)
        self.longest_run = packed.operations**2 / TUNING.pairs_per_generation

    def individual_like(self, solution: Solution, starts: np.ndarray) -> Individual:
        """Steps that waits tie are brought together, at the time of the first or of the last."""
        plans = [self.sequences.mended(each) for each in self._closed_up(solution, starts)]
        costs = [self.decoder.decode(plan).cost for plan in plans]
        return Individual(self.space.keys_for(plans[int(np.argmin(costs))]), min(costs))

    def _closed_up(self, solution: Solution, starts: np.ndarray) -> list[Solution]:
        is_tied = self.packed.is_tied
        if not is_tied.any():
            return [solution]
        lengths = self.shop.operations["duration"].astype(np.int64) + self.shop.extras["wait"]
        heads = np.cumsum(lengths) - lengths
        chains = np.cumsum(np.append(False, ~is_tied[:-1]))
        firsts = np.flatnonzero(np.append(True, ~is_tied[:-1]))[chains]
        lasts = np.flatnonzero(~is_tied)[chains]
        plans = []
        for fixed in firsts, lasts:
            times = starts[fixed] + heads - heads[fixed]
            order = np.argsort(times, kind="stable").astype(np.uint32)
            # Keys put right an order that breaks a precedence.
            plans.append(
                self.space.solution_of(self.space.keys_for(solution._replace(order=order)))
            )
        return plans

    def _improve(self, solution: Solution, work_slice: WorkSlice) -> Improvement[Solution]:
        budget = self._budget(work_slice, TUNING.work)
        work_each = work_slice.run.length * budget.work / self.positions
        hot = afforded(
            between(*TUNING.hot, work_slice), TUNING.cold, work_each / TUNING.work_to_warm
        )
        cooling = Cooling(hot * self.packed.typical_cost, TUNING.cold / hot)
        sequences = self.sequences
        if not work_slice.done:
            solution = min(
                solution, sequences.mended(solution), key=lambda s: self.decoder.decode(s).cost
            )
        return Improvement(
            *sequences.anneal(solution, sequences.no_secondary, budget, cooling, work_slice.stream)
        )
