"""The host side of the tabu search."""

import numpy as np

from .._model import rules
from .._packing.keys import KeySpace, Solution, as_listed
from .._packing.packed import PackedShop
from .._search.trajectories import Improvement, WorkSlice
from ..kernels.compiling.compiler import compiled
from ..kernels.compiling.features import Variant
from ..kernels.searching.budget import NO_BUDGET
from ..kernels.tabu.moves import CHOICE, TABU_ENTRIES, TabuState
from ..kernels.tabu.network import Network, node_layout
from ..kernels.tabu.search import tabu_search
from ..kernels.tabu.tuning import TUNING
from .search import SolutionSearch, between


class TabuSearch(SolutionSearch):
    name = "tabu"
    relinks = True
    supported = frozenset(
        {
            *(rules.ELIGIBILITY, rules.PINNED_MACHINE, rules.JOB_READY, rules.OPERATION_READY),
            *(rules.PRECEDENCE, rules.WAIT_AFTER, rules.MAKESPAN),
            # Without setups, which it doesn't support, these do nothing.
            *(
                rules.MACHINE_SETUPS,
                rules.SETUP_NEEDS_JOB,
                rules.SETUP_HOLDS_TOOLS,
                rules.SETUP_TIME,
            ),
        }
    )

    @staticmethod
    def _suits(packed: PackedShop) -> bool:
        """The jobs must be chains, and each operation must take time."""
        earlier, later = packed.arcs
        are_chains = len(np.unique(earlier)) == len(np.unique(later)) == len(later) > 0
        return bool(
            are_chains
            and rules.MAKESPAN in packed.rules
            and packed.shop.operations["duration"].all()
        )

    def __init__(self, space: KeySpace, packed: PackedShop, goal: int) -> None:
        super().__init__(space, packed, goal)
        has_waits = rules.WAIT_AFTER in packed.rules
        self.variant = Variant(unrelated=True, waits=has_waits, wide=packed.variant.wide)
        self.elites = TUNING.elites if packed.operations <= TUNING.most_with_elites else 1
        self.longest_run = packed.operations**2 / TUNING.pairs_per_generation
        network = self._network(as_listed(packed))
        arguments = self.shop, network, self._state(0), np.zeros((2, 0), np.int64), NO_BUDGET, 0
        self._kernel = compiled(tabu_search, self.variant, *arguments)

    def _improve(self, solution: Solution, work_slice: WorkSlice) -> Improvement[Solution]:
        settings = self.packed.settings
        fixed = int(settings.fixed_cost + settings.fixed_peak)
        price = int(settings.makespan_price)
        budget = self._budget(work_slice, TUNING.work)
        budget = budget._replace(work=16 * budget.work, goal=(self.goal - fixed) // price)
        tenure = int(between(*TUNING.tenures, work_slice))
        network = self._network(solution)
        best = np.zeros((2, self.positions), np.int64)
        makespan = self._kernel(
            self.shop, network, self._state(work_slice.stream), best, budget, tenure
        )
        last_ends = network.nodes["end"][: self.positions]
        return Improvement(
            self._solution(last_ends, network.mode_indices, solution.min_starts),
            self._solution(best[0], best[1], solution.min_starts),
            fixed + price * int(max(makespan, settings.fixed_makespan)),
        )

    def _network(self, solution: Solution) -> Network:
        shop = self.shop
        count = self.packed.operations
        machines = self.packed.machines
        rings = count + np.arange(machines)
        earlier, later = self.packed.arcs
        nodes = np.zeros(count + machines + 1, node_layout(self.variant.time, self.variant.waits))
        if self.variant.waits:
            nodes["wait"][:count] = shop.extras["wait"]
        nodes["end"][rings] = shop.initial["free"][:machines]
        nodes["duration"][:count] = self._durations(solution.mode_indices)
        nodes["ready"][:count] = shop.operations["ready"]
        nodes["job_before"] = nodes["job_after"] = count + machines
        nodes["job_before"][later] = earlier
        nodes["job_after"][earlier] = later
        # Each machine's node, then its operations. The last of them closes the ring.
        on = np.append(
            rings - count, self.packed.machines_of(solution.mode_indices)[solution.order]
        )
        by_machine = np.append(rings, solution.order)[np.argsort(on, kind="stable")]
        following = np.roll(by_machine, -1)
        following[following >= count] = rings
        nodes["after"][by_machine] = following
        nodes["before"][following] = by_machine
        return Network(
            nodes=nodes,
            order=solution.order.copy(),
            positions=np.argsort(solution.order).astype(np.uint32),
            mode_indices=solution.mode_indices.copy(),
            marks=np.zeros(len(nodes), np.uint8),
            spare=np.zeros(count, np.uint32),
        )

    def _state(self, stream: int) -> TabuState:
        return TabuState(
            path=np.zeros(self.packed.operations, np.uint32),
            tabu_until=np.zeros(TABU_ENTRIES, np.int32),
            cursors=np.zeros(self.packed.machines, np.uint32),
            choice=np.zeros(1, CHOICE),
            rng=np.array([stream, 0]),
        )

    def _durations(self, mode_indices: np.ndarray) -> np.ndarray:
        operations = self.shop.operations
        return (
            operations["duration"]
            + self.shop.modes["extra"][operations["first_mode"] + mode_indices]
        )

    def _solution(
        self, ends: np.ndarray, mode_indices: np.ndarray, min_starts: np.ndarray
    ) -> Solution:
        order = np.argsort(ends - self._durations(mode_indices), kind="stable")
        return Solution(order.astype(np.uint32), mode_indices.astype(np.uint32), min_starts)
