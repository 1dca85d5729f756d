"""Decodes one plan in compiled code, with its times."""

from typing import NamedTuple

import numpy as np

from ..kernels.compiling.compiler import Function, compiled
from ..kernels.decoder.forward import SLOT_ROWS, STARTS, decode
from .keys import KeySpace, Solution


class Decoded(NamedTuple):
    cost: int
    times: np.ndarray  # each operation's slot, in the rows of `decode`
    resources: np.ndarray  # as the plan leaves them


class Decoder:
    def __init__(self, space: KeySpace, compiles_now: bool = True) -> None:
        self.shop = space.packed.shop
        self.variant = space.packed.variant
        self.time = space.packed.variant.time
        has_copies = self.shop.capacities.max() > 1
        is_held = space.packed.settings.setup_holds_tools or self.shop.modes["crew"].any()
        self.setups_share_copies = bool(has_copies and is_held)
        self._decode: Function | None = None
        if compiles_now:
            self.compile()

    def compile(self) -> Function:
        nothing = np.zeros(0, np.uint32)
        times: np.ndarray = np.zeros((SLOT_ROWS, 2), self.time)
        arguments = nothing, nothing, times[0], self.shop.initial, times
        self._decode = compiled(decode, self.variant, self.shop, *arguments)
        return self._decode

    def decode(self, plan: Solution) -> Decoded:
        """The plan's order may stop short."""
        times: np.ndarray = np.zeros((SLOT_ROWS, len(plan.mode_indices)), self.time)
        resources = self.shop.initial.copy()
        kernel = self._decode or self.compile()
        return Decoded(int(kernel(self.shop, *plan, resources, times)), times, resources)

    def in_order_of_time(self, plan: Solution, positions: slice) -> Solution:
        """Sort these positions by start, unless that costs more, as where setups share copies."""
        order = plan.order.copy()
        cost, times, _ = self.decode(plan)
        starts = times[STARTS]
        order[positions] = order[positions][np.argsort(starts[order[positions]], kind="stable")]
        in_order = plan._replace(order=order)
        return plan if self.setups_share_copies and self.decode(in_order).cost > cost else in_order
