"""A small pool of good individuals that are not alike."""

from collections.abc import Callable

import numpy as np

from .problem import State

_PATIENCE = 20  # admissions for each member without a new best, after which the pool starts anew


class Elites:
    """Two individuals are alike if their signatures differ in less than the share ``alike``."""

    def __init__(
        self, size: int, signature: Callable[[np.ndarray], np.ndarray], alike: float
    ) -> None:
        self.size = size
        self.signature = signature
        self.alike = alike
        self.keys: list[np.ndarray] = []
        self.costs: list[float] = []
        self._signatures: list[np.ndarray] = []
        self.stale = 0  # admissions tried since the pool's best last improved

    @property
    def is_full(self) -> bool:
        return len(self.keys) >= self.size

    def admit(self, keys: np.ndarray, cost: float) -> None:
        """Let an individual compete with its like if it has one, and else with the worst."""
        self.stale = 0 if cost < min(self.costs, default=np.inf) else self.stale + 1
        if self.stale > _PATIENCE * self.size:
            self.keys = []
            self.costs = []
            self._signatures = []
            self.stale = 0
        signature = self.signature(keys)
        if not self.is_full:
            self.keys.append(keys)
            self.costs.append(cost)
            self._signatures.append(signature)
            return
        distances = (np.array(self._signatures) != signature).mean(axis=1)
        is_alike = (distances < self.alike) | (np.array(self.costs) == cost)
        rival = int(
            np.argmax(np.where(is_alike, self.costs, -np.inf) if is_alike.any() else self.costs)
        )
        if cost <= min(np.array(self.costs)[is_alike], default=self.costs[rival]):
            self.keys[rival] = keys
            self.costs[rival] = cost
            self._signatures[rival] = signature

    def couple(self, random_bits: int) -> tuple[np.ndarray, np.ndarray]:
        first = random_bits % self.size
        second = (first + 1 + random_bits // self.size % (self.size - 1)) % self.size
        return self.keys[first], self.keys[second]

    def state(self) -> State:
        return {
            "elite_keys": np.array(self.keys),
            "elite_costs": np.array(self.costs),
            "elite_stale": np.array(self.stale),
        }

    def restore(self, state: State) -> None:
        self.keys = list(state["elite_keys"])
        self.costs = state["elite_costs"].tolist()
        self._signatures = [self.signature(keys) for keys in self.keys]
        self.stale = int(state["elite_stale"])
