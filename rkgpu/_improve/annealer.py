"""The host side of ``kernels.annealing``."""

import numpy as np

from .._packing.keys import Arrangement, KeySpace
from ..kernels.annealing.sweep import anneal
from ..kernels.annealing.walk import SCOPE, Walk, walk_layout
from ..kernels.compiling.compiler import compiled
from ..kernels.searching.effort import Effort, Reach


class Annealer:
    def __init__(self, space: KeySpace, job_share: float) -> None:
        self.space, self.shop = space, space.packed.shop
        operations, details = self.shop.operations, self.shop.details
        earliest_ends = space.heads.astype(np.int64) + operations["duration"]
        lateness = np.maximum(0, earliest_ends - operations["due"])
        self.floors = operations["weight"] * lateness + details["tardy_price"] * (lateness > 0)
        self.floors += details["flow_price"] * earliest_ends
        self.reach = _reach(space, job_share)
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


def _reach(space: KeySpace, job_share: float) -> Reach:
    packed, count, machines = space.packed, space.operations, int(space.packed.settings.machines)
    reach = Reach(
        partners=30,
        foresight=6 * machines,
        tries=12,
        has_holds=len(space.held) > 0,
        is_job_shop=packed.is_job_shop,
        job_share=0.0,
        setup_share=float(0.3 / machines * packed.shop.setups.any()),
        end_share=0.5 / machines,
        work_price=float(4 * packed.settings.makespan_price / machines),
    )
    if reach.has_holds:
        partners = max(reach.partners, min(200, 2 * count // machines))
        return reach._replace(partners=partners, foresight=count, tries=1)
    if reach.is_job_shop:
        return reach._replace(partners=12, foresight=count, tries=1, job_share=job_share)
    return reach


def _arrangement(slots: np.ndarray) -> Arrangement:
    order = slots["operation"].copy()
    picks, holds = np.empty_like(order), np.empty(len(order), slots["hold"].dtype)
    picks[order], holds[order] = slots["pick"], slots["hold"]
    return Arrangement(order, picks, holds)
