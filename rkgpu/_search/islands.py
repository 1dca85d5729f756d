"""Several populations in a ring, each passing its best to the next at intervals."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from .._backends.threads import run_each
from .problem import Halt, Island, State

EXCHANGE_INTERVAL = 50  # generations


class Epoch(NamedTuple):
    """What an island is to do: take in the migrant, then run to ``until`` or to the goal."""

    migrant: tuple[np.ndarray, float] | None
    until: int
    goal: float


class Report(NamedTuple):
    generation: int
    cost: float
    keys: np.ndarray
    state: State | None  # none if the epoch was cut short


def run_epoch(island: Island, epoch: Epoch, halt: Halt) -> Report:
    if epoch.migrant:
        island.adopt(*epoch.migrant)
    while island.generation < epoch.until and (
        island.generation < 0 or island.best_cost > epoch.goal
    ):
        if (halt and island.generation >= 0) or not island.advance(halt, epoch.until):
            return Report(island.generation, island.best_cost, island.best_keys(), None)
    return Report(island.generation, island.best_cost, island.best_keys(), island.state())


class Hosts(Protocol):
    """Where the islands live."""

    def start(self) -> None: ...

    def restore(self, states: Sequence[State]) -> None: ...

    def run(
        self, epochs: Sequence[Epoch], states: Sequence[State | None], halt: Halt
    ) -> list[Report]:
        """Run one epoch on each island. One that is lost begins the epoch again from its state."""


class LocalHosts:
    def __init__(self, islands: list[Island], side_by_side: int) -> None:
        self.islands = islands
        self.side_by_side = side_by_side

    def start(self) -> None:
        for island in self.islands:
            island.warm_up()

    def restore(self, states: Sequence[State]) -> None:
        for island, state in zip(self.islands, states, strict=True):
            island.restore(state)

    def run(
        self, epochs: Sequence[Epoch], states: Sequence[State | None], halt: Halt
    ) -> list[Report]:
        work = list(zip(self.islands, epochs, strict=True))
        return run_each(lambda pair: run_epoch(*pair, halt), work, self.side_by_side)


class IslandModel:
    """An engine whose one step is an epoch on every island."""

    def __init__(self, hosts: Hosts, count: int, goal: float) -> None:
        self.hosts = hosts
        self.count = count
        self.goal = goal
        self.generation = -1
        self.best_cost = np.inf
        self._reports: list[Report] = []
        self._best: Report | None = None

    def warm_up(self) -> None:
        self.hosts.start()

    def advance(self, halt: Halt, last: int) -> bool:
        is_exchange = (
            self.count > 1 and self.generation > 0 and self.generation % EXCHANGE_INTERVAL == 0
        )
        until = min(last, (self.generation // EXCHANGE_INTERVAL + 1) * EXCHANGE_INTERVAL)
        senders = self._reports[-1:] + self._reports[:-1]
        migrants = [(r.keys, r.cost) for r in senders] if is_exchange else [None] * self.count
        states = [report.state for report in self._reports] or [None] * self.count
        reports = self.hosts.run([Epoch(each, until, self.goal) for each in migrants], states, halt)
        self._note_best(reports)
        if len(reports) < self.count or any(report.state is None for report in reports):
            return False
        self._reports = reports
        self.generation = min(report.generation for report in reports)
        return True

    def best_keys(self) -> np.ndarray:
        assert self._best
        return self._best.keys

    def state(self) -> State:
        state = {
            "generations": np.array([report.generation for report in self._reports]),
            "costs": np.array([report.cost for report in self._reports]),
            "keys": np.array([report.keys for report in self._reports]),
        }
        for index, report in enumerate(self._reports):
            state |= {f"{index}.{name}": array for name, array in (report.state or {}).items()}
        return state

    def restore(self, state: State) -> None:
        states: list[State] = [{} for _ in range(self.count)]
        for label, array in state.items():
            index, dot, name = label.partition(".")
            if dot:
                states[int(index)][name] = array
        self.hosts.restore(states)
        columns = state["generations"].tolist(), state["costs"].tolist(), state["keys"], states
        self._reports = [Report(*fields) for fields in zip(*columns, strict=True)]
        self.generation = min(report.generation for report in self._reports)
        self._note_best(self._reports)

    def _note_best(self, reports: list[Report]) -> None:
        best = min(reports, key=lambda report: report.cost, default=None)
        if best and best.cost <= self.best_cost:
            self._best = best
            self.best_cost = best.cost
