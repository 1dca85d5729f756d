"""The default search: a population on the backend, and local searches on the host.

The population has nearly all the effort for as long as that pays. Each worker improves one
individual over a run of some generations. A strategy says what it works on next.
"""

from collections.abc import Callable
from functools import partial
from operator import call
from typing import Any, Protocol

import numpy as np

from .._backends.threads import run_each
from .operators import stream_for
from .portfolio import OrderSearch, Portfolio
from .problem import Halt, Individual, Problem, State
from .strategies import Strategy
from .trajectories import Improvement, WorkSlice, restored_trajectories, trajectories_state


class PopulationSearch(Protocol):
    """A search on the backend, with an encoding of its own that it turns into ordinary keys."""

    name: str

    @property
    def leads(self) -> bool:
        """Whether it has most of the effort."""

    @property
    def cost(self) -> int: ...

    def is_due(self, generation: int) -> bool: ...

    def breed(self, stream: int, halt: Halt) -> tuple[Any, bool]:
        """Return the next parents, and whether all children were evaluated. Changes nothing."""

    def best_of(self, parents: Any, below: float) -> Individual | None:
        """Return the best of these parents, if it costs less than that."""

    def accept(self, parents: Any, generation: int, best_cost: float) -> None: ...

    def state(self) -> State: ...

    def restore(self, state: State) -> None: ...


class Hybrid:
    def __init__(
        self,
        problem: Problem,
        population: PopulationSearch,
        strategy: Strategy,
        job_orders: OrderSearch | None,
        label: object,
    ) -> None:
        self.problem = problem
        self.backend = problem.device.name
        self.population = population
        self.strategy = strategy
        self.label = label
        self.incumbent = strategy.incumbent
        self.searches: tuple[str, ...] = population.name, strategy.search.name
        if job_orders:
            self.searches = population.name, job_orders.name, strategy.search.name
        self.job_orders = job_orders
        self.portfolio = Portfolio()
        self.generation = -1
        self.age = 0

    @property
    def best_cost(self) -> float:
        return self.incumbent.cost

    def warm_up(self) -> None:
        """The parts have compiled what they need."""

    def advance(self, halt: Halt, last: int) -> bool:
        if not self.strategy.trajectories:
            is_finished = self._populate(halt)
        elif self.job_orders and self.portfolio.is_turn_of_orders:
            is_finished = self._evolve_orders(self.job_orders, halt)
        else:
            is_finished = self._evolve(halt)
        if is_finished:
            self.generation += 1
        return is_finished

    def best_keys(self) -> np.ndarray:
        return self.incumbent.keys

    def adopt(self, keys: np.ndarray, cost: float) -> None:
        self.strategy.admit(Individual(keys, int(cost)))

    def restart_from(self, best: Individual, generation: int) -> None:
        self.incumbent.note(best)
        self.generation = generation

    def state(self) -> State:
        state = {
            "generation": np.array(self.generation),
            "best": self.incumbent.keys,
            "best_cost": np.array(self.incumbent.cost),
        }
        if self.strategy.trajectories:
            state |= {"age": np.array(self.age), **trajectories_state(self.strategy.trajectories)}
            state |= self.population.state() | self.strategy.state()
            if self.job_orders:
                state |= self.job_orders.state() | self.portfolio.state()
        return state

    def restore(self, state: State) -> None:
        """A state may hold no more than the best plan, and then the search goes on from that."""
        self.generation = int(state["generation"])
        self.incumbent.keys = state["best"]
        self.incumbent.cost = state["best_cost"].item()
        if "age" in state:
            self.age = int(state["age"])
            self.strategy.trajectories = restored_trajectories(state)
            self.population.restore(state)
            self.strategy.restore(state)
            if self.job_orders:
                self.job_orders.restore(state)
                self.portfolio = Portfolio.restored(state)

    def _populate(self, halt: Halt) -> bool:
        device = self.problem.device
        if seeds := self.problem.seeds:
            costs = device.to_host(self.problem.costs(device.xp.asarray(np.array(seeds))))
            self.incumbent.note(Individual(seeds[costs.argmin()], int(costs.min())))
        parents, is_finished = self.population.breed(self._stream("litter"), halt)
        if best := self.population.best_of(parents, below=self.incumbent.cost):
            self.incumbent.note(best)
        if self.incumbent.cost == np.inf:  # it was halted before its first plan
            keys = self.strategy.immigrant(self._stream("immigrant"))
            cost = device.to_host(self.problem.costs(device.xp.asarray(keys[None])))[0]
            self.incumbent.note(Individual(keys, int(cost)))
        if is_finished:
            self.population.accept(parents, self.generation + 1, self.incumbent.cost)
            self.strategy.begin(self.age, self._stream)
        return is_finished

    def _evolve_orders(self, job_orders: OrderSearch, halt: Halt) -> bool:
        portfolio = self.portfolio
        if not portfolio.done:
            job_orders.begin_run(self.incumbent.keys)
        stream = self._stream("job orders")
        found = job_orders.advance(portfolio.done, portfolio.order_generations, stream, halt)
        if halt:
            return False
        if found:
            self.incumbent.note(found)
        portfolio.done += 1
        if not portfolio.is_turn_of_orders:
            best = job_orders.individual()
            self.incumbent.note(best)
            if portfolio.end_order_run(best.cost, int(self.incumbent.cost)):
                self.strategy.go_on_from(best, self.age, self._stream)
        return True

    def _evolve(self, halt: Halt) -> bool:
        strategy = self.strategy
        tasks: list[Callable[[], Any]] = [partial(self._breed, halt)]
        tasks += [partial(self._improve, n, halt) for n in range(len(strategy.trajectories))]
        device = self.problem.device
        threads = device.threads
        if threads > 1 or device.name == "cuda":
            threads += 1  # the backend shares the cores for a moment, or waits for a GPU
        (parents, children), *improvements = run_each(call, tasks, threads)
        if halt:
            return False
        for number, improvement in enumerate(improvements):
            strategy.trajectories[number] = strategy.trajectories[number].after(improvement)
            self.incumbent.note(Individual(improvement.best, improvement.cost))
        offered = None if parents is None else self._accept(parents)
        if not (self.population.leads and strategy.search.waits_for_population):
            self.age += 1
        strategy.restart_ended(children, offered, self.age, self._stream)
        if self.job_orders:
            self.portfolio.count_local_generation(int(self.incumbent.cost), strategy.may_pause)
        return True

    def _breed(self, halt: Halt) -> tuple[Any, dict[int, Individual]]:
        parents = None
        if self.population.is_due(self.generation + 1):
            parents, _ = self.population.breed(self._stream("litter"), halt)
        return parents, self.strategy.breed(self._stream, halt)

    def _accept(self, parents: Any) -> Individual | None:
        """Return the population's new best, if the local search should go on from it."""
        below: float = self.population.cost
        self.population.accept(parents, self.generation + 1, self.incumbent.cost)
        if not self.population.leads:
            below = min(below, self.incumbent.cost)
        return self.population.best_of(parents, below)

    def _improve(self, number: int, halt: Halt) -> Improvement[np.ndarray]:
        own = self.strategy.trajectories[number]
        stream = self._stream("walk", number)
        work_slice = WorkSlice(own.run, own.done, self.age, own.memory, stream, halt)
        return self.strategy.search.improve(own.keys, work_slice)

    def _stream(self, purpose: str, number: int = 0) -> int:
        return stream_for(self.label, self.generation + 1, purpose, number)
