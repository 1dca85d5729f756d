"""Shares the effort between the search on job orders and the local search, by what each has gained.

They take turns in cycles of growing length. A cycle is one annealing run on job orders, and then a
phase of local search, which goes on from that run's plan if it is promising. After each cycle, the
one that gained more for each generation gets twice the share that it had, relative to the other.
"""

from dataclasses import astuple, dataclass
from typing import Protocol

import numpy as np

from .problem import Halt, Individual, State

_FIRST_CYCLE = 6  # generations
_GROWTH = 1.45
_LEAST_BIAS = -3  # the local search has 2**bias times as many generations as the job orders
_MOST_BIAS = 5


class OrderSearch(Protocol):
    name: str

    def begin_run(self, incumbent: np.ndarray) -> None: ...

    def advance(self, done: int, length: int, stream: int, halt: Halt) -> Individual | None:
        """Do one generation of a run. Return the best plan, if that is new."""

    def individual(self) -> Individual:
        """Return the best plan so far."""

    def state(self) -> State: ...

    def restore(self, state: State) -> None: ...


@dataclass
class Portfolio:
    """All fields are whole numbers, and checkpoints store them in this order."""

    cycles: int = 0
    bias: int = -1
    done: int = 0  # generations of this cycle
    order_cost: int = 0  # the best of the job orders after the last run
    order_gain: int = 0  # in that run, or 0 if its plan was not promising
    polish: int = 0  # what the local search took off the last plan that it was handed, in one phase
    is_handed_over: int = 0  # in this cycle
    halfway_cost: int = 0  # the incumbent's, in the middle of the local search's phase

    @property
    def order_generations(self) -> int:
        return max(2, round(self._length / (1 + 2.0**self.bias)))

    @property
    def local_generations(self) -> int:
        return max(2, self._length - self.order_generations)

    @property
    def is_turn_of_orders(self) -> bool:
        return self.done < self.order_generations

    @property
    def _length(self) -> int:
        return round(_FIRST_CYCLE * _GROWTH**self.cycles)

    def end_order_run(self, cost: int, incumbent: int) -> bool:
        """Say whether the local search should go on from the job orders' best plan."""
        gain = self.order_cost - cost if self.cycles else 1
        self.is_handed_over = int(gain > 0 and cost - self.polish <= incumbent)
        self.order_cost = cost
        self.order_gain = gain if self.is_handed_over else 0
        return bool(self.is_handed_over)

    def count_local_generation(self, incumbent: int, may_end: bool) -> None:
        self.done += 1
        local_done = self.done - self.order_generations
        half = self.local_generations // 2
        if local_done == half:
            self.halfway_cost = incumbent
        if local_done < self.local_generations or not may_end:
            return
        if self.is_handed_over:
            self.polish = self.order_cost - incumbent
        # The first gains on a plan that is handed over come again with the next, and don't count.
        local_rate = (self.halfway_cost - incumbent) / (local_done - half)
        order_rate = self.order_gain / self.order_generations
        is_behind = self.order_cost - self.polish > incumbent
        if self.cycles and order_rate > local_rate:
            self.bias = max(_LEAST_BIAS, self.bias - 1)
        elif is_behind or (self.cycles and local_rate > order_rate):
            self.bias = min(_MOST_BIAS, self.bias + 1)
        self.cycles += 1
        self.done = 0

    def state(self) -> State:
        return {"portfolio": np.array(astuple(self), np.int64)}

    @classmethod
    def restored(cls, state: State) -> "Portfolio":
        return cls(*state["portfolio"].tolist())
