"""The host side of ``kernels.annealing``."""

import numpy as np

from .._packing.keys import Arrangement, KeySpace
from ..kernels.annealing import Effort, Reach, anneal
from ..kernels.compiler import compiled
from ..kernels.walk import SCOPE, Walk, walk_layout
from .tune import T


class Annealer:
    def __init__(self, space: KeySpace) -> None:
        self.space, self.shop = space, space.packed.shop
        operations, details = self.shop.operations, self.shop.details
        earliest_ends = space.heads.astype(np.int64) + operations["duration"]
        lateness = np.maximum(0, earliest_ends - operations["due"])
        self.floors = operations["weight"] * lateness + details["tardy_price"] * (lateness > 0)
        self.floors += details["flow_price"] * earliest_ends
        machines, count = int(space.packed.settings.machines), space.operations
        variant = space.packed.variant
        is_local = not len(space.packed.followers) and not len(space.held)
        self.reach = Reach(
            partners=T.get("partners", 6 if len(space.packed.followers) else 24)
            if not len(space.held)
            else max(24, min(200, 2 * count // machines)),
            foresight=T.get("foresight", 8) * machines if is_local else count,
            tries=T.get("tries", 4),
            has_holds=len(space.held) > 0,
            setup_share=float(T.get("guide", 0.2) / machines * self.shop.setups.any()),
            hope=float(T.get("hope", 0.5)),
            end_share=T.get("ends", 0.5) / machines,
        )
        walk = self._walk(0)
        effort = Effort(0, 0.0, 0.0, 0.0, 0.0, 0.0, 0, np.zeros(1, np.int64))
        self._anneal = compiled(anneal, variant, self.shop, walk, walk.plan, effort, self.reach)

    def __call__(
        self, start: Arrangement, stream: int, effort: Effort
    ) -> tuple[Arrangement, Arrangement, int]:
        walk = self._walk(stream)
        plan, best = walk.plan, np.empty_like(walk.plan)
        plan["operation"] = start.order
        plan["pick"], plan["hold"] = start.picks[start.order], start.holds[start.order]
        plan["machine"] = self.space.machines(start.picks)[start.order]
        floor = int(self.floors.sum())
        effort = effort._replace(goal=effort.goal - floor)
        cost = self._anneal(self.shop, walk, best, effort, self.reach)
        return _arrangement(plan), _arrangement(best), int(cost) + floor

    def _walk(self, stream: int) -> Walk:
        shop, count, time = self.shop, self.space.operations, self.space.packed.variant.time
        slot, costs = walk_layout(time)
        return Walk(
            plan=np.zeros(count, slot),
            draft=np.empty(count, slot),
            carried=np.empty(count, slot),
            tails=np.zeros(count + 1, costs),
            cursor=np.empty_like(shop.initial),
            trial=np.empty_like(shop.initial),
            ends=np.empty(count, time),
            floors=self.floors,
            standings=np.zeros(self.space.packed.settings.machines, np.int64),
            marks=np.empty(count + len(shop.initial), np.int64),
            head=np.zeros(1, costs),
            scope=np.zeros(1, SCOPE),
            dice=np.array([stream, 0]),
        )


def _arrangement(slots: np.ndarray) -> Arrangement:
    order = slots["operation"].copy()
    picks, holds = np.empty_like(order), np.empty(len(order), slots["hold"].dtype)
    picks[order], holds[order] = slots["pick"], slots["hold"]
    return Arrangement(order, picks, holds)
