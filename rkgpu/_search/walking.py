"""What the hybrid search asks of a local search, and the walkers that run it."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from .problem import Halt, State

NO_COST = 2**63 - 1


class Episode(NamedTuple):
    """How one individual is improved: for how many generations, and at which positions."""

    length: int
    first: int
    stop: int
    style: int
    luck: int  # 32 random bits, for settings that vary


class Stint(NamedTuple):
    """One generation's share of an episode."""

    episode: Episode
    done: int  # generations of the episode
    age: int  # generations since the local search took over from the builder
    memory: float  # what the last stint of the episode returned
    stream: int
    halt: Halt


class Walked(NamedTuple):
    last: np.ndarray
    best: np.ndarray
    cost: int
    memory: float


class Improver(Protocol):
    """A local search on keys. Nothing in it may depend on the clock or on the thread count."""

    elites: int  # with 1, all walkers work on the one best plan
    alike: float  # see `Elites`
    blends: bool  # whether a child lies between its parents, or has a stretch of each
    styles: int
    positions: int
    leaders: np.ndarray  # for each key, the key whose fraction says where in the order it acts

    def length(self, age: int) -> int:
        """Return the generations of an episode that begins now."""

    def tiles(self, keys: np.ndarray, count: int, stream: int) -> tuple[np.ndarray, list[slice]]:
        """Return keys in order of time, and positions for each walker: the same or apart."""

    def walk(self, keys: np.ndarray, stint: Stint) -> Walked: ...

    def graft(self, keys: np.ndarray, donor: np.ndarray, tile: slice) -> np.ndarray:
        """Return keys with a tile that is as the donor has it."""

    def signature(self, keys: np.ndarray) -> np.ndarray:
        """Return an array in which individuals that are alike have the same entries."""


class Walker(NamedTuple):
    keys: np.ndarray
    best: np.ndarray
    cost: int
    done: int
    memory: float
    episode: Episode

    def after(self, walked: Walked) -> "Walker":
        walker = self._replace(keys=walked.last, done=self.done + 1, memory=walked.memory)
        is_better = walked.cost < self.cost
        return walker._replace(best=walked.best, cost=walked.cost) if is_better else walker


def walkers_state(walkers: Sequence[Walker]) -> State:
    columns = zip(Walker._fields, zip(*walkers, strict=True), strict=True)
    return {f"walker_{name}": np.array(column) for name, column in columns}


def restored_walkers(state: State) -> list[Walker]:
    keys, best, *numbers = (state[f"walker_{name}"] for name in Walker._fields)
    rows = zip(keys, best, *(column.tolist() for column in numbers), strict=True)
    return [Walker(*row)._replace(episode=Episode(*row[-1])) for row in rows]
