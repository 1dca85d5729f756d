"""The host side of ``kernels.paths``."""

import os

import numpy as np

from .._packing.keys import Arrangement
from .._packing.outlook import Outlook
from .._search.walking import Stint
from ..kernels.compiling.compiler import compiled
from ..kernels.compiling.features import Variant
from ..kernels.paths.moves import BANS, CHOICE, Memory
from ..kernels.paths.network import Network, node_layout
from ..kernels.paths.tabu import search_paths
from ..kernels.searching.effort import NO_EFFORT, Effort
from .search import LocalSearch, chance_of

T=dict(far=6,bias=.5,ops=40,ten=8,var=1,least=1,opban=1,opts=8,work=2**23,el=8,alike=.1,small=700,long=30000,growth=.25,spread=2)
T|=eval("dict(%s)"%os.environ.get("PT",""))


class PathSearch(LocalSearch):
    blends = True

    @staticmethod
    def serves(outlook: Outlook) -> bool:
        """Say whether only the makespan counts, of jobs that are chains, with no other rule."""
        shop, settings = outlook.shop, outlook.space.packed.settings
        earlier, later = outlook.arcs
        prices = (outlook.rates, shop.details["early_price"], settings.overrun_price)
        return bool(
            settings.makespan_price
            and not any(np.any(price) for price in prices)
            and not (outlook.space.packed.variant.constrained or shop.setups.any() or settings.default_setup)
            and len(np.unique(earlier)) == len(np.unique(later)) == len(later) > 0
            and shop.operations["duration"].all()
        )

    def __init__(self, outlook: Outlook, goal: int) -> None:
        super().__init__(outlook, goal)
        self.variant = Variant(unrelated=True, wide=self.space.packed.variant.wide)
        self.elites, self.alike = (T['el'] if outlook.count <= T['small'] else 1), T['alike']
        self.tune = np.array(list(T.values()), float)
        arguments = self._arguments(self.space.arrange(np.zeros(self.space.n_keys)), 0)
        self._search = compiled(search_paths, self.variant, *arguments, NO_EFFORT, self.tune)

    def length(self, age: int) -> int:
        return 1 + int(min((T['growth'] if self.elites > 1 else .6) * age, self.outlook.count**2 / T['long']))

    def walk(self, plan: Arrangement, stint: Stint) -> tuple[Arrangement, Arrangement, int]:
        settings = self.space.packed.settings
        fixed, price = int(settings.fixed_cost + settings.fixed_peak), int(settings.makespan_price)
        work = self.work_for(stint, T['work'] // 16) * 16
        tenure = T['ten'] * T['spread'] ** (chance_of(stint.episode.luck) - .5)
        effort = Effort(work, 0.0, 1.0, float(tenure), 1.0, 0.0, (self.goal - fixed) // price, stint.halt.flag)
        _, network, _, best = arguments = self._arguments(plan, stint.stream)
        makespan = max(self._search(*arguments, effort, self.tune), settings.fixed_makespan)
        last = network.nodes["end"][: len(plan.order)], network.picks
        return self._arrangement(*last, plan), self._arrangement(*best, plan), fixed + price * int(makespan)

    def _arguments(self, plan: Arrangement, stream: int) -> tuple:
        shop, count, machines = self.shop, self.outlook.count, self.outlook.machines
        on, (earlier, later) = self.space.machines(plan.picks), self.outlook.arcs
        nodes = np.zeros(count + machines + 1, node_layout(self.variant.time))
        nodes["end"][count:-1] = shop.initial["free"][:machines]
        nodes["duration"][:count], nodes["ready"][:count] = self._durations(plan.picks), shop.operations["ready"]
        nodes["job_before"] = nodes["job_after"] = count + machines
        nodes["job_before"][later], nodes["job_after"][earlier] = earlier, later
        # Each machine's node, then its operations. The last of them closes the ring.
        lined = np.concatenate([count + np.arange(machines), plan.order])
        lined = lined[np.argsort(np.concatenate([np.arange(machines), on[plan.order]]), kind="stable")]
        following = np.roll(lined, -1)
        following[following >= count] = count + np.arange(machines)
        nodes["after"][lined], nodes["before"][following] = following, lined
        positions = np.empty(count, np.uint32)
        positions[plan.order] = np.arange(count)
        network = Network(nodes, plan.order.copy(), positions, plan.picks.copy(), on.copy(), np.zeros(len(nodes), np.uint8), np.zeros(count, np.uint32))
        memory = Memory(np.zeros(count, np.uint32), np.zeros(BANS, np.int32), np.zeros(machines, np.uint32), np.zeros(1, CHOICE), np.array([stream, 0]))
        return shop, network, memory, np.zeros((2, count), np.int64)

    def _durations(self, picks: np.ndarray) -> np.ndarray:
        operations = self.shop.operations
        return operations["duration"] + self.shop.options["extra"][operations["first_option"] + picks]

    def _arrangement(self, ends: np.ndarray, picks: np.ndarray, plan: Arrangement) -> Arrangement:
        order = np.argsort(ends - self._durations(picks), kind="stable")
        return Arrangement(order.astype(np.uint32), picks.astype(np.uint32), plan.holds)
