"""The host side of the annealing that relaxes pins and deadlines."""

import math

import numpy as np

from .._model import rules
from .._packing.keys import KeySpace, Solution, as_listed
from .._packing.packed import PackedShop
from .._search.trajectories import Improvement, WorkSlice
from ..kernels.compiling.compiler import compiled
from ..kernels.compiling.features import Variant
from ..kernels.decoder.forward import ENDS, STARTS
from ..kernels.relaxed.annealing import NO_PLAN, Prices, anneal_relaxed
from ..kernels.relaxed.network import NODE
from ..kernels.relaxed.tuning import TUNING
from ..kernels.searching.budget import NO_BUDGET, NO_COOLING, Cooling
from .annealer import Annealer
from .search import between
from .working_time import WorkingTimeNetworks, has_one_clock

RELAXES, PENALISES = range(2)  # the methods
_MOST_TICKS = 2**29  # so that the kernel's sums of times fit in 32 bits


class RelaxedAnnealer(Annealer):
    """A relaxed run yields only plans that keep every rule, and a shop may have none.

    So some runs are always the general annealer's, which penalises what is broken.
    """

    name = "relaxed annealing"
    supported = frozenset(
        {
            *(rules.ELIGIBILITY, rules.JOB_READY, rules.OPERATION_READY, rules.PRECEDENCE),
            *(rules.SETUPS, rules.MACHINE_SETUPS, rules.OWN_SETUP, rules.DOWNTIME, rules.RESUMABLE),
            *(rules.DEADLINE, rules.PINNED_START, rules.PINNED_MACHINE, rules.TARDINESS),
        }
    )
    least_share = TUNING.least_share
    growth_alone = TUNING.growth
    waits_for_population = False  # a long run melts its start, however good that is

    @staticmethod
    def _suits(packed: PackedShop) -> bool:
        earlier, later = packed.arcs
        return bool(
            rules.has_hard_rules(packed.rules)
            and packed.operations <= TUNING.most_operations
            and packed.settings.horizon < _MOST_TICKS
            and not (packed.variant.wide or packed.settings.sparse_setups)
            and len(set(earlier)) == len(set(later)) == len(earlier)  # no route forks or joins
            and packed.shop.operations["duration"].all()
            and has_one_clock(packed)
        )

    def __init__(self, space: KeySpace, packed: PackedShop, goal: int) -> None:
        super().__init__(space, packed, goal)
        self._penalising_methods = self.methods
        self.methods = 2
        self.subproblem_size = packed.operations
        self.networks = WorkingTimeNetworks(packed)
        network = self.networks.network_of(self._nodes_of(as_listed(packed)), 0)
        arguments = network, np.zeros((2, 0), np.int64), NO_BUDGET, NO_COOLING
        self._relaxed_kernel = compiled(
            anneal_relaxed, Variant(unrelated=True), self.shop, *arguments, Prices(NO_COOLING, 0.0)
        )

    def _improve(self, solution: Solution, work_slice: WorkSlice) -> Improvement[Solution]:
        run = work_slice.run
        if run.method == RELAXES:
            return self._relax(solution, work_slice)
        own_run = run._replace(method=run.random_bits % self._penalising_methods)
        return super()._improve(solution, work_slice._replace(run=own_run))

    def _relax(self, solution: Solution, work_slice: WorkSlice) -> Improvement[Solution]:
        """No keys can state a relaxed plan, so the run keeps it in its memory."""
        nodes = work_slice.memory.view(NODE) if work_slice.done else self._nodes_of(solution)
        network = self.networks.network_of(nodes, work_slice.stream)
        cooling, prices = self._schedules(solution, work_slice)
        found = np.zeros((2, self.positions), np.int64)
        budget = self._budget(work_slice, TUNING.work)
        budget = budget._replace(goal=self.goal - int(self.packed.settings.fixed_cost))
        best = solution
        if self._relaxed_kernel(self.shop, network, found, budget, cooling, prices) != NO_PLAN:
            starts, mode_indices = found
            order = np.argsort(starts, kind="stable").astype(np.uint32)
            best = Solution(order, mode_indices.astype(np.uint32), solution.min_starts)
        cost = self.decoder.decode(best).cost
        return Improvement(best, best, cost, network.nodes.view(np.uint8))

    def _schedules(self, start: Solution, work_slice: WorkSlice) -> tuple[Cooling, Prices]:
        """A short run has no time to melt the plan, so it skips the beginning of the cooling."""
        least_skipped = TUNING.skipped_if_shortest / math.sqrt(work_slice.run.length)
        skipped = max(least_skipped, between(*TUNING.skipped, work_slice))
        tilt = min(TUNING.most_tilt, TUNING.tilt_per_late_share * self._late_share(start))

        def schedule(first: float, last: float, unit: float) -> Cooling:
            initial = first * (last / first) ** skipped
            return Cooling(initial * unit, last / initial, tilt)

        typical_cost = self.packed.typical_cost
        rate = typical_cost / self.packed.typical_time
        prices = Prices(schedule(*TUNING.least_prices, rate), TUNING.setup_price * rate)
        return schedule(TUNING.hot, TUNING.cold, typical_cost), prices

    def _late_share(self, solution: Solution) -> float:
        """Return the share of late jobs, among those that have a due date."""
        operations = self.shop.operations
        is_late = self.decoder.decode(solution).times[ENDS] > operations["due"]
        is_priced = operations["weight"] > 0
        return float(np.sum(is_late & is_priced) / max(1, is_priced.sum()))

    def _nodes_of(self, solution: Solution) -> np.ndarray:
        return self.networks.nodes_of(solution, self.decoder.decode(solution).times[STARTS])
