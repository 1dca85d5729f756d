"""The host side of the two searches on critical paths."""

import numpy as np

from .._model import rules
from .._packing.keys import KeySpace, Solution, as_listed
from .._packing.packed import PackedShop
from .._search.trajectories import Improvement, WorkSlice
from ..kernels.compiling.compiler import compiled
from ..kernels.compiling.features import Variant
from ..kernels.critical_paths.annealing import PathState, anneal_paths
from ..kernels.critical_paths.drags import CHANGE
from ..kernels.critical_paths.moves import CHOICE, TABU_ENTRIES, TabuState
from ..kernels.critical_paths.network import Network
from ..kernels.critical_paths.tabu import tabu_search
from ..kernels.critical_paths.tuning import ANNEALING_TUNING, TUNING
from ..kernels.searching.budget import NO_BUDGET, NO_COOLING, Budget, Cooling
from .network import Networks
from .search import SolutionSearch, between

_MOST_CHANGES = 64  # in one move
_PLAIN_ROUTES = frozenset(
    {
        *(rules.ELIGIBILITY, rules.PINNED_MACHINE, rules.JOB_READY, rules.OPERATION_READY),
        *(rules.PRECEDENCE, rules.WAIT_AFTER),
        # Without setups, which these searches don't support, these rules do nothing.
        *(rules.MACHINE_SETUPS, rules.SETUP_NEEDS_JOB, rules.SETUP_HOLDS_TOOLS, rules.SETUP_TIME),
    }
)


class _PathSearch(SolutionSearch):
    relinks = True

    def __init__(
        self, space: KeySpace, packed: PackedShop, goal: int, has_any_objective: bool
    ) -> None:
        super().__init__(space, packed, goal)
        has_waits = rules.WAIT_AFTER in packed.rules
        self.variant = Variant(
            unrelated=True,
            mixed_objective=has_any_objective,
            waits=has_waits,
            wide=packed.variant.wide,
        )
        self.networks = Networks(packed, self.variant)

    def _improve(self, solution: Solution, work_slice: WorkSlice) -> Improvement[Solution]:
        network = self.networks.network_of(solution)
        best = np.zeros((2, self.positions), np.int64)
        cost = self._search(network, best, work_slice)
        last = self.networks.solution_of(network.nodes["end"], network.mode_indices)
        return Improvement(last, self.networks.solution_of(*best), cost)

    def _search(self, network: Network, best: np.ndarray, work_slice: WorkSlice) -> int:
        raise NotImplementedError

    def _budget(self, work_slice: WorkSlice, usual_work: int) -> Budget:
        budget = super()._budget(work_slice, usual_work)
        return budget._replace(work=16 * budget.work)


def _is_routed(packed: PackedShop) -> bool:
    """The tests for cycles also need each operation to take time."""
    return bool(rules.PRECEDENCE in packed.rules and packed.shop.operations["duration"].all())


class TabuSearch(_PathSearch):
    name = "tabu"
    supported = _PLAIN_ROUTES | {rules.MAKESPAN}

    @staticmethod
    def _suits(packed: PackedShop) -> bool:
        return _is_routed(packed) and rules.MAKESPAN in packed.rules

    def __init__(self, space: KeySpace, packed: PackedShop, goal: int) -> None:
        super().__init__(space, packed, goal, has_any_objective=False)
        self.elites = TUNING.elites if packed.operations <= TUNING.most_with_elites else 1
        self.longest_run = packed.operations**2 / TUNING.pairs_per_generation
        network = self.networks.network_of(as_listed(packed))
        arguments = self.shop, network, self._state(network, 0), np.zeros((2, 0), np.int64)
        self._kernel = compiled(tabu_search, self.variant, *arguments, NO_BUDGET, 0)

    def _search(self, network: Network, best: np.ndarray, work_slice: WorkSlice) -> int:
        settings = self.packed.settings
        fixed = int(settings.fixed_cost + settings.fixed_peak)
        price = int(settings.makespan_price)
        budget = self._budget(work_slice, TUNING.work)._replace(goal=(self.goal - fixed) // price)
        tenure = int(between(*TUNING.tenures, work_slice))
        state = self._state(network, work_slice.stream)
        makespan = self._kernel(self.shop, network, state, best, budget, tenure)
        return fixed + price * int(max(makespan, settings.fixed_makespan))

    def _state(self, network: Network, stream: int) -> TabuState:
        return TabuState(
            path=np.zeros_like(network.order),
            tabu_until=np.zeros(TABU_ENTRIES, np.int32),
            cursors=np.zeros(self.packed.machines, np.uint32),
            choice=np.zeros(1, CHOICE),
            rng=np.array([stream, 0]),
        )


class PathAnnealer(_PathSearch):
    name = "critical-path annealing"
    supported = _PLAIN_ROUTES | {
        *(rules.TARDINESS, rules.TARDY_JOBS, rules.MAX_TARDINESS),
        *(rules.FLOW_TIME, rules.MAKESPAN),
    }

    @staticmethod
    def _suits(packed: PackedShop) -> bool:
        return _is_routed(packed) and packed.operations <= ANNEALING_TUNING.most_operations

    def __init__(self, space: KeySpace, packed: PackedShop, goal: int) -> None:
        super().__init__(space, packed, goal, has_any_objective=True)
        self.elites = ANNEALING_TUNING.elites
        self.longest_run = packed.operations**2 / ANNEALING_TUNING.pairs_per_generation
        self._finals = (packed.first_operations[1:] - 1).astype(np.uint32)
        network = self.networks.network_of(as_listed(packed))
        arguments = self.shop, network, self._state(network, 0), np.zeros((2, 0), np.int64)
        self._kernel = compiled(anneal_paths, self.variant, *arguments, NO_BUDGET, NO_COOLING)

    def _search(self, network: Network, best: np.ndarray, work_slice: WorkSlice) -> int:
        budget = self._budget(work_slice, ANNEALING_TUNING.work)
        hot = between(*ANNEALING_TUNING.hot, work_slice)
        cooling = Cooling(hot * self.packed.typical_cost, ANNEALING_TUNING.cold / hot)
        state = self._state(network, work_slice.stream)
        return int(self._kernel(self.shop, network, state, best, budget, cooling))

    def _state(self, network: Network, stream: int) -> PathState:
        return PathState(
            finals=self._finals,
            path=np.zeros(len(network.order) + 1, np.uint32),
            changes=np.zeros(_MOST_CHANGES, CHANGE),
            saved_ends=np.zeros(len(network.order), self.variant.time),
            rng=np.array([stream, 0]),
            typical=self.packed.typical_time,
        )
