"""The local search for a shop of nothing but ovens, whose jobs have one operation each."""

import numpy as np

from .._model import rules
from .._packing.keys import KeySpace, Solution, firsts_of_loads
from .._packing.packed import PackedShop, ranges
from .._search.trajectories import Improvement, WorkSlice
from ..kernels.compiling.compiler import compiled
from ..kernels.compiling.features import Variant
from ..kernels.ovens.annealing import Search, anneal
from ..kernels.ovens.loads import LOAD, NONE, Ovens, Plan
from ..kernels.searching.budget import NO_BUDGET, NO_COOLING, Cooling
from .search import SolutionSearch, between

_MOST_PAIRS = 2**18  # of a job and an oven
_WORK = 2**20  # in a generation; a move takes a few units
_HOT = 1.5, 4.0  # typical costs; each run draws its first temperature from this range
_COLD = 0.03


class OvenSearch(SolutionSearch):
    name = "oven annealing"
    supported = frozenset(
        {
            *(rules.OVENS, rules.ELIGIBILITY, rules.PINNED_MACHINE, rules.JOB_READY),
            *(rules.OPERATION_READY, rules.TARDINESS, rules.TARDY_JOBS, rules.FLOW_TIME),
        }
    )
    waits_for_population = False

    @staticmethod
    def _suits(packed: PackedShop) -> bool:
        shop = packed.shop
        is_small = packed.operations * packed.machines <= _MOST_PAIRS
        return bool(is_small and shop.ovens["capacity"].all() and shop.operations["duration"].all())

    def __init__(self, space: KeySpace, packed: PackedShop, goal: int) -> None:
        super().__init__(space, packed, goal)
        operations = self.shop.operations
        counts = packed.mode_counts
        jobs = np.repeat(np.arange(packed.operations), counts)
        rows = ranges(operations["first_mode"].astype(np.int64), counts)
        modes = self.shop.modes[rows]
        durations = np.zeros((packed.operations, packed.machines), np.int64)
        durations[jobs, modes["machine"]] = operations["duration"][jobs] + modes["extra"]
        self._mode_indices = np.zeros(durations.shape, np.uint32)
        self._mode_indices[jobs, modes["machine"]] = rows - operations["first_mode"][jobs]
        relatives = np.argsort(operations["family"], kind="stable")
        families = operations["family"][relatives]
        firsts = np.searchsorted(families, operations["family"])
        ends = np.searchsorted(families, operations["family"], side="right")
        self.ovens = Ovens(durations, relatives, firsts, ends)
        self.longest_run = packed.operations**2 / 250
        is_mixed = not packed.rules.isdisjoint({rules.TARDY_JOBS, rules.FLOW_TIME})
        variant = Variant(mixed_objective=is_mixed, wide=packed.variant.wide)
        arguments = self.ovens, self._search(self._empty_plan(), 0), NO_BUDGET, NO_COOLING
        self._kernel = compiled(anneal, variant, self.shop, *arguments)

    def _improve(self, solution: Solution, work_slice: WorkSlice) -> Improvement[Solution]:
        search = self._search(self._plan_of(solution), work_slice.stream)
        hot = between(*_HOT, work_slice)
        cooling = Cooling(hot * self.packed.typical_cost, _COLD / hot)
        self._kernel(self.shop, self.ovens, search, self._budget(work_slice, _WORK), cooling)
        best = self._solution_of(search.best)
        return Improvement(self._solution_of(search.kept), best, self.decoder.decode(best).cost)

    def _empty_plan(self) -> Plan:
        packed = self.packed
        loads = np.empty((packed.machines, packed.operations + 1), LOAD)
        return Plan(loads, np.zeros(packed.machines, np.int64), np.full(packed.operations, NONE))

    def _search(self, plan: Plan, stream: int) -> Search:
        homes = np.zeros((self.positions, 2), np.int64)
        return Search(plan, self._empty_plan(), self._empty_plan(), homes, np.array([stream, 0]))

    def _plan_of(self, solution: Solution) -> Plan:
        plan = self._empty_plan()
        firsts = firsts_of_loads(
            self.packed, solution, self.decoder.decode(solution).times
        ).tolist()
        machines = self.packed.machines_of(solution.mode_indices).tolist()
        for job in solution.order.tolist():
            first = firsts[job]
            if first == job:
                plan.loads["first"][machines[job], plan.counts[machines[job]]] = job
                plan.counts[machines[job]] += 1
            else:
                plan.next_jobs[job] = plan.next_jobs[first]
                plan.next_jobs[first] = job
        return plan

    def _solution_of(self, plan: Plan) -> Solution:
        """Each load begins with its longest job, and all of it is held back until its start."""
        jobs = np.arange(self.positions)
        machines = np.zeros_like(jobs)
        starts = np.zeros_like(jobs)
        next_jobs = plan.next_jobs.tolist()
        for oven, (loads, count) in enumerate(zip(plan.loads, plan.counts, strict=True)):
            for job, _, duration, _, end, _ in loads[:count].tolist():
                while job != NONE:
                    machines[job] = oven
                    starts[job] = end - duration
                    job = next_jobs[job]
        order = np.lexsort((-self.ovens.durations[jobs, machines], starts)).astype(np.uint32)
        return Solution(
            order, self._mode_indices[jobs, machines], starts.astype(self.packed.variant.time)
        )
