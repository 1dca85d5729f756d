"""Decodes one plan in compiled code, with its times."""

from typing import NamedTuple

import numpy as np

from .._packing.keys import Arrangement, KeySpace
from ..kernels.compiling.compiler import compiled
from ..kernels.population.forward import STARTS, TRACED, trace


class Trace(NamedTuple):
    cost: int
    times: np.ndarray  # each operation's slot, in the rows of `trace`
    resources: np.ndarray  # as the plan leaves them


class Tracer:
    def __init__(self, space: KeySpace) -> None:
        self.shop, self.time = space.packed.shop, space.packed.variant.time
        has_copies = (
            self.shop.initial["family"][space.packed.settings.machines :].max(initial=0) > 1
        )
        is_held = space.packed.settings.setup_holds_tools or self.shop.options["crew"].any()
        self.setups_share_copies = bool(has_copies and is_held)
        nothing = np.zeros(0, np.uint32)
        times: np.ndarray = np.zeros((TRACED, 2), self.time)
        arguments = nothing, nothing, times[0], self.shop.initial, times
        self._trace = compiled(trace, space.packed.variant, self.shop, *arguments)

    def trace(self, plan: Arrangement) -> Trace:
        """The plan's order may stop short."""
        times: np.ndarray = np.zeros((TRACED, len(plan.picks)), self.time)
        resources = self.shop.initial.copy()
        return Trace(int(self._trace(self.shop, *plan, resources, times)), times, resources)

    def in_order_of_time(self, plan: Arrangement, positions: slice) -> Arrangement:
        """Where setups compete for copies that order may cost more, and then the plan's stays."""
        order, (cost, times, _) = plan.order.copy(), self.trace(plan)
        starts = times[STARTS]
        order[positions] = order[positions][np.argsort(starts[order[positions]], kind="stable")]
        in_order = plan._replace(order=order)
        return plan if self.setups_share_copies and self.trace(in_order).cost > cost else in_order
