"""The random-keys GA with a local search.

A few walkers on the host each anneal one individual over an episode of some generations, and
write the result back into its keys. What they finish joins a small pool of elites that are kept
apart from each other. Meanwhile the device breeds and evaluates a population from those elites,
and the best children are the walkers' next individuals.
"""

from collections.abc import Callable
from functools import partial
from operator import call
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._backends.threads import run_each
from .elites import Elites
from .genetic import RANDOM_SEARCH, Genetic
from .operators import draws, splice, stream_for
from .problem import Halt, Problem, State

WALKERS = 2  # not the number of threads, which must not change the result


class Episode(NamedTuple):
    """How one individual is improved. Only ``length``, in generations, means anything here."""

    length: int
    heat: float
    cooling: float
    roll: float


class Stint(NamedTuple):
    """One generation's share of an episode."""

    episode: Episode
    done: int  # generations of the episode
    generation: int
    stream: int
    halt: Halt


class Walked(NamedTuple):
    last: np.ndarray
    best: np.ndarray
    cost: int


class Improver(Protocol):
    """A local search on keys. Nothing in it may depend on the clock or on the thread count."""

    elites: int
    alike: float
    leaders: np.ndarray  # for each key, the key whose fraction says where in the order it acts

    def episode(self, generation: int, best_cost: float, luck: float) -> Episode: ...

    def walk(self, keys: np.ndarray, stint: Stint) -> Walked: ...

    def signature(self, keys: np.ndarray) -> np.ndarray:
        """Return an array in which individuals that are alike have the same entries."""


class Walker(NamedTuple):
    keys: np.ndarray
    best: np.ndarray
    cost: int
    done: int
    episode: Episode


class Child(NamedTuple):
    keys: np.ndarray
    cost: int


class Hybrid:
    def __init__(
        self, problem: Problem, population: int, improver: Improver, label: object
    ) -> None:
        self.problem, self.improver, self.label = problem, improver, label
        self.population = max(population, len(problem.seeds))
        self.founders = Genetic(problem, self.population, RANDOM_SEARCH, label)
        self.elites = Elites(improver.elites, improver.signature, improver.alike)
        self.walkers: list[Walker] = []
        self.generation, self.best_cost = -1, np.inf
        self._best = np.empty(0)
        xp = problem.device.xp
        self._choices, self._leaders = (
            xp.asarray(problem.bias.choices),
            xp.asarray(improver.leaders),
        )

    def warm_up(self) -> None:
        self.founders.warm_up()

    def advance(self, halt: Halt, last: int) -> bool:
        is_finished = self._found(halt) if self.generation < 0 else self._evolve(halt)
        self.generation += is_finished
        return is_finished

    def best_keys(self) -> np.ndarray:
        return self._best

    def adopt(self, keys: np.ndarray, cost: float) -> None:
        self._note(keys, cost)
        self.elites.admit(keys, cost)

    def state(self) -> State:
        columns = zip(Walker._fields, zip(*self.walkers, strict=True), strict=True)
        return {
            "generation": np.array(self.generation),
            "best": self._best,
            "best_cost": np.array(self.best_cost),
            **{f"walker_{name}": np.array(column) for name, column in columns},
            **self.elites.state(),
        }

    def restore(self, state: State) -> None:
        self.generation = int(state["generation"])
        self._best, self.best_cost = state["best"], state["best_cost"].item()
        columns = [state[f"walker_{name}"] for name in Walker._fields]
        rows = zip(*(c if c.ndim > 1 else c.tolist() for c in columns), strict=True)
        self.walkers = [Walker(*row)._replace(episode=_episode(*row[-1])) for row in rows]
        self.elites.restore(state)

    def _found(self, halt: Halt) -> bool:
        founders = self.founders
        is_finished = founders.advance(halt, 0)
        self._note(founders.best_keys(), founders.best_cost)
        best = self.problem.device.to_host(founders.rows[founders.members[:WALKERS]])
        self.walkers = [
            self._set_out(number, best[number % len(best)]) for number in range(WALKERS)
        ]
        return is_finished

    def _evolve(self, halt: Halt) -> bool:
        ending = [n for n, each in enumerate(self.walkers) if each.done + 1 == each.episode.length]
        tasks: list[Callable[[], Any]] = [partial(self._breed, ending, halt)]
        tasks += [partial(self._walk, number, halt) for number in range(WALKERS)]
        # Breeding is brief or waits for a GPU, so it needs no core of its own.
        device = self.problem.device
        threads = device.threads + (device.threads > 1 or device.name == "cuda")
        children, *walks = run_each(call, tasks, threads)
        if halt:
            return False
        for number, (walker, walked) in enumerate(zip(self.walkers, walks, strict=True)):
            walker = walker._replace(keys=walked.last, done=walker.done + 1)
            if walked.cost < walker.cost:
                walker = walker._replace(best=walked.best, cost=walked.cost)
                self._note(walked.best, walked.cost)
            self.walkers[number] = walker
        for number in ending:
            self.elites.admit(self.walkers[number].best, self.walkers[number].cost)
        for number in ending:
            self.walkers[number] = self._set_out(number, self._next_start(number, children))
        return True

    def _note(self, keys: np.ndarray, cost: float) -> None:
        if cost < self.best_cost:
            self._best, self.best_cost = keys, cost

    def _set_out(self, number: int, keys: np.ndarray) -> Walker:
        luck = self._stream("episode", number) / 2**32
        episode = self.improver.episode(self.generation + 1, self.best_cost, luck)
        return Walker(keys, keys, 2**63 - 1, 0, episode)

    def _next_start(self, number: int, children: dict[int, Child]) -> np.ndarray:
        """Return a walker's child, or an immigrant while the pool is filling."""
        if number in children:
            self._note(*children[number])
            # Its parents were chosen before this episode ended, so the episode may have beaten it.
            own, child = self.walkers[number], children[number]
            is_record = own.cost == self.best_cost and self.elites.stale < WALKERS
            goes_on = is_record and own.cost < child.cost and own.episode.length > 1
            return own.best if goes_on else child.keys
        if self.elites.is_full:
            return self.walkers[number].best
        xp = self.problem.device.xp
        row = xp.empty((1, self.problem.n_keys), dtype=self.problem.dtype)
        stream = np.uint32(self._stream("immigrant", number))
        self.founders.operators.immigrate(draws(stream, 1, xp), row)
        return self.problem.device.to_host(row)[0]

    def _walk(self, number: int, halt: Halt) -> Walked:
        walker, stream = self.walkers[number], self._stream("walk", number)
        stint = Stint(walker.episode, walker.done, self.generation + 1, stream, halt)
        return self.improver.walk(walker.keys, stint)

    def _breed(self, numbers: list[int], halt: Halt) -> dict[int, Child]:
        """Return, for each of these walkers, the best child of one couple of elites."""
        device, xp = self.problem.device, self.problem.device.xp
        children: dict[int, Child] = {}
        litter = max(1, self.population // WALKERS)
        for number in numbers if self.elites.is_full else ():
            first, second = map(xp.asarray, self.elites.couple(self._stream("couple", number)))
            streams = draws(np.uint32(self._stream("children", number)), litter, xp)
            for begin in range(0, litter, self.problem.batch):
                if halt:
                    return {}
                part = streams[begin : begin + self.problem.batch]
                rows = splice(first, second, part, self._choices, self._leaders, xp)
                costs = device.to_host(self.problem.costs(rows))
                best = int(costs.argmin())
                if number not in children or costs[best] < children[number].cost:
                    children[number] = Child(device.to_host(rows[best]), int(costs[best]))
        return children

    def _stream(self, purpose: str, number: int) -> int:
        return stream_for(self.label, self.generation + 1, purpose, number)


def _episode(length: float, heat: float, cooling: float, roll: float) -> Episode:
    return Episode(int(length), float(heat), float(cooling), float(roll))
