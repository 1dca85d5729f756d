"""What a search is given, and what it offers to the loop that drives it."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from .._backends.device import Device
from ..kernels.rules.layout import Array

State = dict[str, np.ndarray]

_POLLING_SECONDS = 0.05


class Individual(NamedTuple):
    keys: np.ndarray
    cost: int


class Bias(NamedTuple):
    """A fresh key takes one of ``choices``, with a fraction from ``low`` to ``low + width``."""

    choices: np.ndarray
    low: np.ndarray
    width: np.ndarray


@dataclass(frozen=True)
class Problem:
    """``costs`` takes at most ``batch`` rows, so that a search can stop between batches."""

    device: Device
    costs: Callable[[Array], Array]
    bias: Bias
    dtype: np.dtype
    batch: int
    seeds: tuple[np.ndarray, ...] = ()  # rows of keys for the first population
    may_rehearse: bool = True  # a user's own cost function gets no calls but those that count

    @property
    def n_keys(self) -> int:
        return len(self.bias.choices)


class Halt:
    """Asks work in progress to give up. Kernels watch ``flag``."""

    def __init__(self) -> None:
        self.flag = np.zeros(1, dtype=np.int64)
        self.reason = ""

    def request(self, reason: str) -> None:
        if not self.reason or reason == "interrupt":
            self.reason = reason
        self.flag[0] = 1

    def __bool__(self) -> bool:
        return bool(self.flag[0])


@contextmanager
def with_grace(halt: Halt, seconds: float) -> Iterator[Halt]:
    """Yield a halt that follows another one after a delay."""
    delayed = Halt()
    is_over = threading.Event()

    def follow() -> None:
        while not halt:
            if is_over.wait(_POLLING_SECONDS):
                return
        if not is_over.wait(seconds):
            delayed.request(halt.reason)

    follower = threading.Thread(target=follow)
    follower.start()
    try:
        yield delayed
    finally:
        is_over.set()
        follower.join()


class Engine(Protocol):
    """A search. Its whole future follows from its settings and its ``state``."""

    @property
    def generation(self) -> int:
        """0 is the first population, and -1 comes before it."""

    @property
    def best_cost(self) -> float: ...

    def warm_up(self) -> None:
        """Compile what the search needs."""

    def advance(self, halt: Halt, last: int) -> bool:
        """Run at least one generation, and none after ``last``. Say whether it was finished.

        An unfinished generation leaves no trace, except that there are best keys after the first.
        """

    def best_keys(self) -> np.ndarray: ...

    def state(self) -> State: ...

    def restore(self, state: State) -> None: ...


class Island(Engine, Protocol):
    @property
    def backend(self) -> str:
        """The name of the backend that it runs on now."""

    @property
    def searches(self) -> tuple[str, ...]:
        """Their names."""

    def restart_from(self, best: Individual, generation: int) -> None:
        """Go on from no more than the best individual of another engine."""

    def adopt(self, keys: np.ndarray, cost: float) -> None:
        """Take in an individual from another population."""
