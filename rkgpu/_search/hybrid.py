"""The random-keys GA with a builder and a local search.

The backend breeds the builder's rows, with nearly all the effort for as long as that pays. Walkers
on the host each improve one individual over an episode of some generations, and write the result
back into its keys. A crew says what they work on next.
"""

from collections.abc import Callable
from functools import partial
from operator import call
from typing import Any

import numpy as np

from .._backends.threads import run_each
from .crews import Crew, Found, Record
from .nursery import Nursery
from .operators import stream_for
from .problem import Halt, Problem, State
from .walking import Stint, Walked, restored_walkers, walkers_state


class Hybrid:
    def __init__(self, problem: Problem, nursery: Nursery, crew: Crew, label: object) -> None:
        self.problem, self.nursery, self.crew, self.label = problem, nursery, crew, label
        self.generation, self.age = -1, 0
        self.record: Record = crew.record

    @property
    def best_cost(self) -> float:
        return self.record.cost

    def warm_up(self) -> None:
        """The parts have compiled what they need."""

    def advance(self, halt: Halt, last: int) -> bool:
        is_finished = self._found(halt) if self.generation < 0 else self._evolve(halt)
        self.generation += is_finished
        return is_finished

    def best_keys(self) -> np.ndarray:
        return self.record.keys

    def adopt(self, keys: np.ndarray, cost: float) -> None:
        self.crew.admit(Found(keys, int(cost)))

    def state(self) -> State:
        state = {
            "generation": np.array(self.generation),
            "best": self.record.keys,
            "best_cost": np.array(self.record.cost),
        }
        if self.crew.walkers:
            state |= {"age": np.array(self.age), **walkers_state(self.crew.walkers)}
            state |= self.nursery.state() | self.crew.state()
        return state

    def restore(self, state: State) -> None:
        """A state may hold no more than the best plan, and then the search goes on from that."""
        self.generation = int(state["generation"])
        self.record.keys, self.record.cost = state["best"], state["best_cost"].item()
        if "age" in state:
            self.age, self.crew.walkers = int(state["age"]), restored_walkers(state)
            self.nursery.restore(state)
            self.crew.restore(state)

    def _found(self, halt: Halt) -> bool:
        device = self.problem.device
        if seeds := self.problem.seeds:
            costs = device.to_host(self.problem.costs(device.xp.asarray(np.array(seeds))))
            self.record.note(Found(seeds[costs.argmin()], int(costs.min())))
        parents, is_finished = self.nursery.breed(self._stream("litter"), halt)
        if parents.costs[0] < self.record.cost:
            self.record.note(
                Found(self.nursery.builder.keys_for(parents.rows[0]), int(parents.costs[0]))
            )
        if is_finished:
            self.nursery.accept(parents, self.generation + 1, self.record.cost)
            self.crew.begin(self.age, self._stream)
        return is_finished

    def _evolve(self, halt: Halt) -> bool:
        crew, nursery = self.crew, self.nursery
        if not crew.walkers:
            return self._found(halt)
        breeds = self.generation + 1 >= nursery.standing.due

        def on_the_backend() -> tuple[Any, ...]:
            litter = nursery.breed(self._stream("litter"), halt)[0] if breeds else None
            return litter, crew.breed(self._stream, halt)

        tasks: list[Callable[[], Any]] = [on_the_backend]
        tasks += [partial(self._walk, number, halt) for number in range(len(crew.walkers))]
        # The backend shares the cores for a moment, or waits for a GPU, so it needs no core.
        device = self.problem.device
        threads = device.threads + (device.threads > 1 or device.name == "cuda")
        (parents, children), *walks = run_each(call, tasks, threads)
        if halt:
            return False
        for number, walked in enumerate(walks):
            crew.walkers[number] = crew.walkers[number].after(walked)
            self.record.note(Found(walked.best, walked.cost))
        built = None
        if parents is not None:
            has_gained = parents.costs[0] < nursery.cost
            nursery.accept(parents, self.generation + 1, self.record.cost)
            if has_gained and (nursery.leads or nursery.cost < self.record.cost):
                built = Found(nursery.best_keys(), nursery.cost)
        self.age += not nursery.leads
        crew.turn_over(children, built, self.age, self._stream)
        return True

    def _walk(self, number: int, halt: Halt) -> Walked:
        walker, stream = self.crew.walkers[number], self._stream("walk", number)
        stint = Stint(walker.episode, walker.done, self.age, walker.memory, stream, halt)
        return self.crew.improver.walk(walker.keys, stint)

    def _stream(self, purpose: str, number: int = 0) -> int:
        return stream_for(self.label, self.generation + 1, purpose, number)
