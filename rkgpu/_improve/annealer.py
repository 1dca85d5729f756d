"""The host side of the general annealer: where, how hot and for how long it works."""

import math

import numpy as np

from .._model.rules import PROCESS_RULES, RULES
from .._packing.keys import KeySpace, Solution
from .._packing.packed import PackedShop
from .._search.operators import draws
from .._search.trajectories import Improvement, WorkSlice
from ..kernels.annealing.graph import Graph
from ..kernels.annealing.sweep import anneal
from ..kernels.annealing.tuning import AT_ONCE, ROLLING, TUNING, AnnealParams
from ..kernels.decoder.forward import BROKEN
from ..kernels.searching.budget import Budget, Cooling
from .search import SolutionSearch, afforded, between
from .sections import Sections

COOLS_AT_ONCE, ROLLS = range(2)  # the methods
_MOST_STATES = 2**22  # in a subproblem, which has one for each copy of each tool of each operation


class Annealer(SolutionSearch):
    """A run cools its whole subproblem at once, or by a rolling horizon.

    In a congested shop late work can't settle before early work has, and rolling does better.
    """

    name = "annealing"
    # It times and prices every operation with `place`, but follows no register.
    supported = frozenset(RULES.values()) - PROCESS_RULES

    def __init__(self, space: KeySpace, packed: PackedShop, goal: int) -> None:
        super().__init__(space, packed, goal)
        count = packed.operations
        self.sections = Sections(packed, self.decoder)
        self._kernel = self.sections.compiled(anneal)
        self.rolling_size = TUNING.rolling_per_machine * packed.machines
        most = min(TUNING.longest_subproblem, int(_MOST_STATES / self.sections.states.mean()) + 1)
        self.subproblem_size = min(most, max(TUNING.shortest_subproblem, 2 * self.rolling_size))
        self.methods = 2 if min(count, self.subproblem_size) > self.rolling_size else 1
        self.longest_run = min(count, self.subproblem_size) ** 2 / TUNING.pairs_per_generation
        if count <= TUNING.most_with_elites:
            self.elites = min(TUNING.most_elites, TUNING.elite_operations // count)

    def _subproblems(
        self, solution: Solution, count: int, stream: int
    ) -> tuple[Solution, list[slice]]:
        """Cut the plan anew each time, and draw the parts by how much smoothed cost they hold.

        Each cut costs more than another worker gains, so spare workers take the same parts.
        """
        size = self.packed.operations
        pieces = round(size / self.subproblem_size)
        if pieces <= 1:
            return super()._subproblems(solution, count, stream)
        solution = self.decoder.in_order_of_time(solution, slice(0, size))
        shift, *uniforms = (draws(np.uint32(stream), 1 + pieces, np) + 0.5) / 2**32
        inner_cuts = (np.arange(1, pieces) + 0.8 * (shift - 0.5)) * size / pieces
        cuts = [0, *inner_cuts.astype(int).tolist(), size]
        context, _ = self.sections.context_of(solution, slice(0, size), AT_ONCE)
        weights = np.add.reduceat(np.sqrt(context.smoothed_costs[solution.order]), cuts[:-1]) + 1e-9
        if self.packed.variant.hard_rules:  # a broken rule comes first, and then what leads to it
            is_broken = self.decoder.decode(solution).times[BROKEN]
            broken = np.add.reduceat(is_broken[solution.order], cuts[:-1])
            weights += weights.sum() * (100 * broken + 10 * np.append(broken[1:], 0))
        ranking = np.argsort(-np.log(uniforms) / weights, kind="stable")  # a draw by weight
        return solution, [slice(cuts[n], cuts[n + 1]) for n in np.sort(np.resize(ranking, count))]

    def _improve(self, solution: Solution, work_slice: WorkSlice) -> Improvement[Solution]:
        run = work_slice.run
        budget = self._budget(work_slice, TUNING.work + TUNING.work_per_operation * self.positions)
        work_each = run.length * budget.work / (run.stop - run.first)
        hot = between(
            *(TUNING.hot_rolling if run.method == ROLLS else TUNING.hot_at_once), work_slice
        )
        if self.elites == 1:
            hot = afforded(hot, TUNING.cold, work_each / TUNING.work_to_warm)
        hot *= self.packed.typical_cost
        cooling = Cooling(hot, TUNING.cold * self.packed.typical_cost / hot)
        if run.method == ROLLS and work_each >= TUNING.least_work_to_roll:
            return self._roll(solution, work_slice, budget, cooling)
        subproblem = slice(run.first, run.stop)
        solution = self.decoder.in_order_of_time(solution, subproblem)
        return self._anneal(solution, subproblem, work_slice.stream, budget, cooling, AT_ONCE)

    def _anneal(
        self,
        solution: Solution,
        section: slice,
        stream: int,
        budget: Budget,
        cooling: Cooling,
        params: AnnealParams,
    ) -> Improvement[Solution]:
        context, ends = self.sections.context_of(solution, section, params)
        is_whole = section == slice(0, len(ends))
        if not is_whole:
            budget = budget._replace(goal=-(2**63))

        def run(graph: Graph, best: np.ndarray) -> int:
            return int(self._kernel(self.shop, context, graph, best, budget, cooling))

        last, best, cost = self.sections.search(run, solution, section, ends, stream)
        if not is_whole:  # the prices of its boundaries were a guess
            cost = self.decoder.decode(best).cost
        return Improvement(last, best, cost)

    def _roll(
        self, solution: Solution, work_slice: WorkSlice, budget: Budget, cooling: Cooling
    ) -> Improvement[Solution]:
        """Move a section on through the subproblem. Its front is hot, and its back is cold."""
        length, first, stop, _, _ = work_slice.run
        rolling = self.rolling_size
        way = stop - first + rolling
        steps = math.ceil(TUNING.sections_per_position * way / rolling / length)
        for step, stream in enumerate(draws(np.uint32(work_slice.stream), steps, np).tolist()):
            front = first + way * (work_slice.done * steps + step + 1) / (length * steps + 1)
            section = slice(max(first, int(front) - rolling), min(stop, int(front) + 1))
            size = section.stop - section.start
            passed = (front - section.start) / rolling
            work = 1 + int(budget.work * size * way / (rolling * (stop - first) * steps))
            part = budget._replace(work=work, begin=passed, end=passed)
            tilted = cooling._replace(tilt=size / rolling)
            solution = self.decoder.in_order_of_time(solution, slice(first, stop))
            improvement = self._anneal(solution, section, stream, part, tilted, ROLLING)
            solution = improvement.last
            if work_slice.halt or improvement.cost <= self.goal:
                break
        return improvement
