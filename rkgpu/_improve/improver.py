"""Fits the local search to a shop: which one, how hot, how long, and where it starts."""

import numpy as np

from .._packing.keys import Arrangement, KeySpace
from .._search.hybrid import Episode, Stint, Walked
from ..kernels.compiling.compiler import compiled
from ..kernels.population.dispatch import dispatch
from ..kernels.searching.effort import Effort
from . import regimes
from .annealer import Annealer
from .sequencer import Sequencer

_GENERATIONS_OF_RAMP = 6  # the first are shorter, since easy shops need no more
_LARGE_SHOP = 250  # operations
_LONG_LINE = 60  # operations on each machine
_CONGESTION = 0.25  # avoidable cost for each operation, as a multiple of the typical change


class ShopImprover:
    @staticmethod
    def population(space: KeySpace) -> int:
        return max(8, min(64, 2**14 // max(1, space.n_keys)))

    def __init__(self, space: KeySpace, goal: int) -> None:
        self.space, self.goal = space, goal
        self.search: Sequencer | Annealer
        if Sequencer.serves(space):
            self.regime, self.search = regimes.sequencing_regime(space), Sequencer(space)
        else:
            self.regime = regimes.annealing_regime(space)
            self.search = Annealer(space, self.regime.job_share)
        self.elites = self.regime.elites if space.operations <= _LARGE_SHOP else 2
        self.alike = self.regime.alike
        self.leaders = np.concatenate([np.arange(space.operations), space.held])
        self.scale = self._typical_change()

    def episode(self, generation: int, best_cost: float, luck: float) -> Episode:
        regime = regimes.CONGESTED if self._is_congested(best_cost) else self.regime
        length = min(regime.growth * generation, regime.longest * self.space.operations)
        hot = regime.hot * regime.mildest**luck
        return Episode(1 + int(length), hot * self.scale, regime.cold / hot, regime.roll)

    def walk(self, keys: np.ndarray, stint: Stint) -> Walked:
        count, (length, *heats) = self.space.operations, stint.episode
        work = min(self.regime.work, 200 * count**2) + 8 * count
        work >>= max(0, _GENERATIONS_OF_RAMP - stint.generation)
        shares = stint.done / length, (stint.done + 1) / length
        effort = Effort._make((work, *shares, *heats, self.goal, stint.halt.flag))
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

    def _is_congested(self, best_cost: float) -> bool:
        """Say whether tardiness comes from long queues that no plan so far has cleared."""
        count, packed = self.space.operations, self.space.packed
        prices = (packed.shop.details[f"{term}_price"] for term in ("tardy", "flow", "peak"))
        return bool(
            self.regime == regimes.GENERAL
            and not (packed.settings.makespan_price or any(price.any() for price in prices))
            and count >= _LONG_LINE * int(packed.settings.machines)
            and best_cost - self.goal > _CONGESTION * self.scale * count
        )

    def _typical_change(self) -> float:
        """Return what delaying one job by one operation's time costs, on average."""
        shop, settings = self.space.packed.shop, self.space.packed.settings
        operations, details = shop.operations, shop.details
        duration = max(1.0, operations["duration"].mean(), shop.setups.mean())
        rates = operations["weight"] + details["flow_price"] + details["peak_price"]
        charges = (rates + details["early_price"]) * duration + details["tardy_price"]
        typical = charges[charges > 0].mean() if charges.any() else 0.0
        typical += settings.makespan_price * duration
        return float(typical + settings.setup_price * shop.setups.mean()) or 1.0
