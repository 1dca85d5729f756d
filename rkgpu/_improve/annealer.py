"""The host side of ``kernels.annealing``."""

import numpy as np

from .._packing.keys import Arrangement, KeySpace
from ..kernels.annealing import Reach, anneal
from ..kernels.compiler import compiled
from ..kernels.effort import Effort
from ..kernels.walk import SCOPE, Walk, walk_layout
from .tune import T

# See `Reach`.
_PARTNERS, _ROUTED_PARTNERS = 30, 8
_FORESIGHT = 6
_TRIES = 12
_SETUP_SHARE, _END_SHARE = 0.3, 0.5


class Annealer:
    def __init__(self, space: KeySpace) -> None:
        self.space, self.shop = space, space.packed.shop
        operations, details = self.shop.operations, self.shop.details
        earliest_ends = space.heads.astype(np.int64) + operations["duration"]
        lateness = np.maximum(0, earliest_ends - operations["due"])
        self.floors = operations["weight"] * lateness + details["tardy_price"] * (lateness > 0)
        self.floors += details["flow_price"] * earliest_ends
        machines, count = int(space.packed.settings.machines), space.operations
        is_routed, has_holds = len(space.packed.followers) > 0, len(space.held) > 0
        partners = _ROUTED_PARTNERS if is_routed else _PARTNERS
        self.reach = Reach(
            partners=T.get(
                "partners",
                max(_PARTNERS, min(200, 2 * count // machines)) if has_holds else partners,
            ),
            foresight=count if is_routed or has_holds else _FORESIGHT * machines,
            tries=T.get("tries", 1 if is_routed or has_holds else _TRIES),
            has_holds=has_holds,
            setup_share=float(T.get("guide", _SETUP_SHARE) / machines * self.shop.setups.any()),
            end_share=_END_SHARE / machines,
        )
        walk = self._walk(0)
        effort = Effort(0, 0.0, 0.0, 0.0, 0.0, 0.0, 0, np.zeros(1, np.int64))
        self._anneal = compiled(
            anneal, space.packed.variant, self.shop, walk, walk.plan, effort, self.reach
        )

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
