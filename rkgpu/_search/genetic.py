"""Bean and Norman's genetic algorithm. With one clone and no crossover, their random search."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._backends.device import Device
from ..kernels.rules.layout import Array
from .operators import ArrayOperators, Breeding, operators_for, stream_for
from .problem import Halt, Individual, Problem, State

_PAPER_POPULATION = 1024
_FEWEST = 8
_MOST_DEFAULT_BYTES = 2**28
_ROWS_EACH = 4  # two generations, each with mirror children


@dataclass(frozen=True)
class Rates:
    """The shares of each generation that are clones and immigrants, and the bias of the coin."""

    clone_rate: float = 0.1
    immigrant_rate: float = 0.02
    crossover_bias: float = 0.7


# Any row may be a parent, and a fresh one is so poor a schedule that its children hold all back.
FOR_SHOPS = Rates(immigrant_rate=0.005)
RANDOM_SEARCH = Rates(clone_rate=0, immigrant_rate=1)  # there is always at least one clone


def default_population(row_bytes: int, device: Device) -> int:
    """Return the paper's 1,024, or fewer where rows are long or memory is short."""
    room = min(_MOST_DEFAULT_BYTES, device.free_bytes() // 4)
    fitting = max(_FEWEST, room // (_ROWS_EACH * max(1, row_bytes)))
    return min(_PAPER_POPULATION, 1 << (fitting.bit_length() - 1))


def require_room(problem: Problem, population: int, rows_each: int) -> None:
    """Raise ``MemoryError`` unless the device can keep ``rows_each`` rows an individual."""
    each = rows_each * (problem.n_keys * problem.dtype.itemsize + 64)
    room = problem.device.free_bytes() * 3 // 4  # evaluation needs some too
    if population * each > room:
        raise MemoryError(
            f"a population of {population:,} needs {population * each / 1e9:.3g} GB on the backend "
            f"{problem.device.name!r}; at most {room // each:,} individuals would fit"
        )


class Genetic:
    """Keeps the population on its device. The host reads one number a generation: the best cost.

    Each generation is written as clones, then pairs of mirror children, then immigrants. The worse
    child of a pair stays where it is, and ``members`` lists the rows that count, best first.
    """

    def __init__(self, problem: Problem, population: int, rates: Rates, label: object) -> None:
        self.problem = problem
        self.population = population
        self.backend = problem.device.name
        self.rates = rates
        self.label = label
        self.searches: tuple[str, ...] = ("random",) if rates == RANDOM_SEARCH else ("genetic",)
        self.clones = min(population, max(1, round(rates.clone_rate * population)))
        self.immigrants = min(population - self.clones, round(rates.immigrant_rate * population))
        self.pairs = population - self.clones - self.immigrants
        require_room(problem, population, _ROWS_EACH)
        self.xp = problem.device.xp
        shape = population + self.pairs, problem.n_keys
        self.rows, self._next_rows = (self.xp.empty(shape, dtype=problem.dtype) for _ in range(2))
        stop = self.clones + 2 * self.pairs
        self._firsts = self.xp.asarray(
            np.r_[: self.clones, self.clones : stop : 2, stop : shape[0]]
        )
        self.members: Array = None
        self.costs: Array = None
        self.generation = -1
        self.best_cost = np.inf

    @cached_property
    def operators(self) -> ArrayOperators:
        return operators_for(self.problem)

    def warm_up(self) -> None:
        """CuPy compiles each operation when it is first used, so a GPU runs a small search."""
        operators = self.operators
        if self.problem.device.name == "cuda" and self.problem.may_rehearse:
            rehearsal = Genetic(self.problem, min(self.population, 64), self.rates, None)
            rehearsal.operators = operators
            for _ in range(2):
                rehearsal.advance(Halt(), 1)
            rehearsal.best_keys()

    def advance(self, halt: Halt, last: int) -> bool:
        is_finished = self._populate(halt) if self.generation < 0 else self._breed(halt)
        self.generation += is_finished
        return is_finished

    def best_keys(self) -> np.ndarray:
        return self.problem.device.to_host(self.rows[self.members[:1]])[0]

    def state(self) -> State:
        to_host = self.problem.device.to_host
        return {
            "generation": np.array(self.generation),
            "keys": to_host(self.rows[self.members]),
            "costs": to_host(self.costs),
        }

    def restore(self, state: State) -> None:
        self.generation = int(state["generation"])
        self.rows[: self.population] = self.xp.asarray(state["keys"])
        self._rank(self.xp.arange(self.population), self.xp.asarray(state["costs"]))

    def adopt(self, keys: np.ndarray, cost: float) -> None:
        self.rows[self.members[-1:]] = self.xp.asarray(keys[None])
        self.costs[-1] = cost
        self._rank(self.members, self.costs)

    def restart_from(self, best: Individual, generation: int) -> None:
        self.problem = replace(self.problem, seeds=(best.keys, *self.problem.seeds))
        self._populate(Halt())
        self.generation = generation

    def _populate(self, halt: Halt) -> bool:
        rows = self.rows[: self.population]
        plan = Breeding(0, 0, self.population, 0.0, (0, 0, self._stream("immigrants")))
        given = self.problem.seeds[: self.population]
        seeds = self.xp.asarray(np.reshape(given, (len(given), self.problem.n_keys)))

        def fill(part: slice) -> None:
            self.operators.breed(self._next_rows, self._firsts, plan, part, rows)
            rows[part][: len(seeds[part])] = seeds[part]

        costs = self.xp.concatenate(self._evaluate(rows, fill, halt))
        self._rank(self.xp.arange(len(costs)), costs)
        return len(costs) == self.population

    def _breed(self, halt: Halt) -> bool:
        rows = self._next_rows
        clones = self.clones
        stop = self.clones + 2 * self.pairs
        streams = tuple(self._stream(purpose) for purpose in ("parents", "tosses", "immigrants"))
        plan = Breeding(clones, self.pairs, self.immigrants, self.rates.crossover_bias, streams)

        def fill(part: slice) -> None:
            own = slice(part.start and clones + part.start, clones + part.stop)
            self.operators.breed(self.rows, self.members, plan, own, rows)

        found = self._evaluate(rows[clones:], fill, halt) if len(rows) > clones else []
        costs = self.xp.concatenate([self.costs[:clones], *found])
        if len(costs) < len(rows):
            return False
        if not found:
            fill(slice(0, 0))
        members = self._firsts.copy()
        members[clones : clones + self.pairs] += costs[clones + 1 : stop : 2] < costs[clones:stop:2]
        self._next_rows = self.rows
        self.rows = rows
        self._rank(members, costs[members])
        return True

    def _evaluate(self, rows: Array, fill: Callable[[slice], None], halt: Halt) -> list[Array]:
        """Fill and evaluate rows batch by batch, until all are done or a halt is asked for."""
        costs: list[Array] = []
        batch = self.problem.batch + self.problem.batch % 2  # mirror children stay together
        for first in range(0, len(rows), batch):
            if costs and halt:
                break
            part = slice(first, first + batch)
            fill(part)
            costs.append(self.problem.costs(rows[part]))
        return costs

    def _rank(self, members: Array, costs: Array) -> None:
        ranking = self.xp.argsort(costs, kind="stable")
        self.members = members[ranking]
        self.costs = costs[ranking]
        self.best_cost = self.costs[0].item()

    def _stream(self, purpose: str) -> int:
        return stream_for(self.label, self.generation + 1, purpose)
