"""Fits the local search to a shop: which one, how hot, how long, and where it starts."""

import math

import numpy as np

from .._packing.keys import Arrangement, KeySpace
from .._search.hybrid import Stint, Walked
from ..kernels.annealing import Effort
from ..kernels.compiler import compiled
from ..kernels.dispatch import dispatch
from .annealer import Annealer
from .sequencer import Sequencer
from .tune import T


class ShopImprover:
    @staticmethod
    def population(space: KeySpace) -> int:
        return T.get("pop", max(8, min(128, 2**15 // max(1, space.n_keys))))

    def __init__(self, space: KeySpace, goal: int) -> None:
        self.space, self.goal = space, goal
        count = space.operations
        self.is_sequencer = Sequencer.serves(space) and not T.get("noseq")
        self.search = Sequencer(space) if self.is_sequencer else Annealer(space)
        self.walkers = T.get("walkers", 2)
        self.elites = T.get("elites", max(2, min(20, 1400 // count)))
        self.leaders = np.concatenate([np.arange(count), space.held])
        self.scale = self._typical_change()

    def work(self, generation: int) -> int:
        count = self.space.operations
        full = min(T.get("work", 2**19), 2000 * count**2) + 8 * count
        return full >> max(0, 6 - generation)

    def episode(self, generation: int, is_fresh: bool, luck: float) -> tuple[int, float, float]:
        count = self.space.operations
        length = 1 + int(generation * T.get("grow", min(0.5, count**2 / 500000)))
        hot, cold = T.get("hot", 0.5), T.get("cold", 0.02)
        if not is_fresh:
            hot *= T.get("mild", 0.3) ** luck
        return max(length, T.get("len", 1)), hot * self.scale, cold * self.scale

    def walk(self, keys: np.ndarray, stint: Stint) -> Walked:
        effort = Effort(
            stint.work,
            stint.begin,
            stint.end,
            stint.heat,
            stint.cooling,
            float(T.get("roll", 0)),
            self.goal,
            stint.halt.flag,
        )
        last, best, cost = self.search(self.space.arrange(keys), stint.stream, effort)
        return Walked(self.space.keys_for(last), self.space.keys_for(best), cost)

    def signature(self, keys: np.ndarray) -> np.ndarray:
        """Return what precedes each operation on its machine, or -1."""
        order, picks, _ = self.space.arrange(keys)
        machines = self.space.machines(picks)
        lined_up = order[np.argsort(machines[order], kind="stable")]
        before = np.full(len(order), -1)
        is_next = machines[lined_up[1:]] == machines[lined_up[:-1]]
        before[lined_up[1:][is_next]] = lined_up[:-1][is_next]
        return before

    def dispatched(self) -> np.ndarray:
        """Return keys for the classic dispatching rules."""
        space, shop = self.space, self.space.packed.shop
        heads, work = space.heads.astype(float), shop.operations["duration"].astype(float)
        weights = shop.operations["weight"] + shop.details["flow_price"]
        latest = np.where(shop.operations["due"] != 0, shop.operations["due"] - work, heads)
        latest = np.maximum(heads, latest)
        priorities = heads, (heads + latest) / 2, latest, work / np.maximum(weights, 1e-9)
        rows = []
        nothing = np.zeros(space.operations, np.uint32)
        for priority in priorities:
            wished = Arrangement(np.argsort(priority, kind="stable"), nothing, nothing)
            order, picks, holds = arrangement = space.arrange(space.keys_for(wished))
            arguments = shop, order, picks, np.empty_like(shop.initial), np.empty_like(holds)
            compiled(dispatch, space.packed.variant, *arguments)(*arguments)
            rows.append(space.keys_for(arrangement))
        return np.array(rows)

    def _typical_change(self) -> float:
        """Return what delaying one job by one operation's time costs, on average."""
        shop, settings = self.space.packed.shop, self.space.packed.settings
        operations, details = shop.operations, shop.details
        duration = max(1.0, operations["duration"].mean(), shop.setups.mean())
        rates = operations["weight"] + details["flow_price"] + details["peak_price"]
        charges = (rates + details["early_price"]) * duration + details["tardy_price"]
        typical = charges[charges > 0].mean() if charges.any() else 0.0
        typical += settings.makespan_price * duration * T.get("mk", 0.3)
        return float(typical + settings.setup_price * shop.setups.mean()) or 1.0
