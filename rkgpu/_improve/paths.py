"""The host side of ``kernels.paths``."""

import numpy as np

from .._packing.keys import Arrangement
from .._packing.outlook import Outlook
from .._packing.tables import has_hard_rules, needs_of
from .._search.walking import Stint
from ..kernels.compiling.compiler import compiled
from ..kernels.compiling.features import Variant
from ..kernels.paths.moves import BANS, CHOICE, Memory
from ..kernels.paths.network import Network, node_layout
from ..kernels.paths.tabu import search_paths
from ..kernels.searching.effort import NO_EFFORT
from .search import LocalSearch, Stretch, between

_WORK = 2**19  # in a generation, in sixteens of operations retimed
_TENURE = 5, 12  # steps
_PAIRS_PER_GENERATION = 30_000  # of operations, in the longest episode
_MOST_WITH_ELITES, _ELITES = 700, 8


class PathSearch(LocalSearch):
    blends = True

    @staticmethod
    def serves(outlook: Outlook) -> bool:
        """Say whether only the makespan counts, of jobs that are chains, with no rule but waits."""
        shop, settings, (earlier, later) = outlook.shop, outlook.space.packed.settings, outlook.arcs
        prices = outlook.rates, shop.details["early_price"], settings.overrun_price
        return bool(
            settings.makespan_price
            and not (any(map(np.any, prices)) or needs_of(shop).constrained or outlook.has_setups)
            and not has_hard_rules(shop)
            and len(np.unique(earlier)) == len(np.unique(later)) == len(later) > 0
            and shop.operations["duration"].all()
        )

    def __init__(self, outlook: Outlook, goal: int) -> None:
        super().__init__(outlook, goal)
        has_waits, wide = bool(self.shop.extras["wait"].any()), self.space.packed.variant.wide
        self.variant = Variant(unrelated=True, floor=has_waits, wide=wide)
        self.elites = _ELITES if outlook.count <= _MOST_WITH_ELITES else 1
        self.longest = outlook.count**2 / _PAIRS_PER_GENERATION
        network = self._network(self.space.as_listed())
        arguments = self.shop, network, self._memory(0), np.zeros((2, 0), np.int64), NO_EFFORT
        self._search = compiled(search_paths, self.variant, *arguments)

    def walk(self, plan: Arrangement, stint: Stint) -> Stretch:
        settings, tenure = self.space.packed.settings, between(*_TENURE, stint)
        fixed, price = int(settings.fixed_cost + settings.fixed_peak), int(settings.makespan_price)
        effort = self.effort_for(stint, 16 * self.work_for(stint, _WORK), tenure, tenure)
        effort = effort._replace(goal=(self.goal - fixed) // price)
        network, best = self._network(plan), np.zeros((2, len(plan.order)), np.int64)
        makespan = self._search(self.shop, network, self._memory(stint.stream), best, effort)
        return Stretch(
            self._arrangement(network.nodes["end"][: len(plan.order)], network.picks, plan.holds),
            self._arrangement(best[0], best[1], plan.holds),
            fixed + price * int(max(makespan, settings.fixed_makespan)),
        )

    def _network(self, plan: Arrangement) -> Network:
        shop, count, machines = self.shop, self.outlook.count, self.outlook.machines
        rings, (earlier, later) = count + np.arange(machines), self.outlook.arcs
        nodes = np.zeros(count + machines + 1, node_layout(self.variant.time, self.variant.floor))
        if self.variant.floor:
            nodes["wait"][:count] = shop.extras["wait"]
        nodes["end"][rings] = shop.initial["free"][:machines]
        nodes["duration"][:count] = self._durations(plan.picks)
        nodes["ready"][:count] = shop.operations["ready"]
        nodes["job_before"] = nodes["job_after"] = count + machines
        nodes["job_before"][later], nodes["job_after"][earlier] = earlier, later
        # Each machine's node, then its operations. The last of them closes the ring.
        on = np.concatenate([rings - count, self.space.machines(plan.picks)[plan.order]])
        lined = np.concatenate([rings, plan.order])[np.argsort(on, kind="stable")]
        following = np.roll(lined, -1)
        following[following >= count] = rings
        nodes["after"][lined], nodes["before"][following] = following, lined
        return Network(
            nodes=nodes,
            order=plan.order.copy(),
            positions=np.argsort(plan.order).astype(np.uint32),
            picks=plan.picks.copy(),
            marks=np.zeros(len(nodes), np.uint8),
            spare=np.zeros(count, np.uint32),
        )

    def _memory(self, stream: int) -> Memory:
        return Memory(
            path=np.zeros(self.outlook.count, np.uint32),
            bans=np.zeros(BANS, np.int32),
            cursors=np.zeros(self.outlook.machines, np.uint32),
            choice=np.zeros(1, CHOICE),
            dice=np.array([stream, 0]),
        )

    def _durations(self, picks: np.ndarray) -> np.ndarray:
        shortest, firsts = self.shop.operations["duration"], self.shop.operations["first_option"]
        return shortest + self.shop.options["extra"][firsts + picks]

    def _arrangement(self, ends: np.ndarray, picks: np.ndarray, holds: np.ndarray) -> Arrangement:
        order = np.argsort(ends - self._durations(picks), kind="stable")
        return Arrangement(order.astype(np.uint32), picks.astype(np.uint32), holds)
