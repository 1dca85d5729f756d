"""A genetic algorithm on the dispatcher's rule parameters and job priorities."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from .._search.operators import draws, scaled_to
from .._search.problem import Halt, Individual, State, with_grace
from ..kernels.dispatch.offspring import CLONE, CROSSED, NEW_PARAMETERS, NEW_PRIORITIES, Offspring
from ..kernels.dispatch.scheduling import GIVEN_UP
from ..kernels.dispatch.tuning import TUNING
from .cpu import Dispatcher, Population, clones_of

_GRACE = 0.5  # seconds
_GRACE_PER_JOB = 1e-4
# The fields of the parents, and then the history, as checkpoints name them.
_STORED = ("nursery_rows", "nursery_blames", "nursery_costs", "nursery_standing")


class History(NamedTuple):
    """How well breeding has paid."""

    rounds: int = 0
    gain: float = TUNING.first_gain  # a running mean
    pause: int = 0  # generations from one round to the next; none while the dispatcher leads
    due: int = 0  # the generation of the next round


class DispatchGA:
    """Keeps the few best rows on the host. Their children are bred and evaluated on the backend.

    If the dispatcher plans a relaxed shop, ``translate`` turns its plans into real ones.
    """

    name = "dispatch"

    def __init__(
        self,
        dispatcher: Dispatcher,
        initial_rows: np.ndarray,
        population: int,
        bound: int,
        translate: Callable[[np.ndarray], Individual] | None = None,
    ) -> None:
        self.dispatcher = dispatcher
        self.population = population
        self.bound = bound
        self.translate = translate
        clones = clones_of(initial_rows)
        self.parents = Population(clones.parents, clones.contributions, np.empty(0, np.int64))
        self.history = History()

    @property
    def leads(self) -> bool:
        return self.history.pause == 0

    @property
    def cost(self) -> int:
        return int(self.parents.costs[0])

    def is_due(self, generation: int) -> bool:
        return generation >= self.history.due

    def breed(self, stream: int, halt: Halt) -> tuple[Population, bool]:
        recipes = self._recipes(stream)
        batch = self.dispatcher.batch
        children: list[Population] = []
        old = [self.parents] if self.history.rounds else []  # last, so that an equal child wins
        for first in range(0, len(recipes), batch):
            # The very first rows get longer, since the plan that is left otherwise is a poor one.
            grace = _GRACE + _GRACE_PER_JOB * self.parents.contributions.shape[1]
            with nullcontext(halt) if children or old else with_grace(halt, grace) as own:
                some = recipes[first : first + batch]
                offspring = Offspring(self.parents.rows, self.parents.contributions, some, own.flag)
                children.append(self.dispatcher.reproduce(offspring, TUNING.parents))
            if halt and (own or first + batch < len(recipes)):
                return _fittest(children + old), False
        return _fittest(children + old), True

    def best_of(self, parents: Population, below: float) -> Individual | None:
        if parents.costs[0] >= min(below, GIVEN_UP):
            return None
        keys = self.dispatcher.keys_for(parents.rows[0])
        return self.translate(keys) if self.translate else Individual(keys, int(parents.costs[0]))

    def accept(self, parents: Population, generation: int, best_cost: float) -> None:
        """Take the next parents, and decide from their gain when to breed again."""
        rounds, gain, pause, _ = self.history
        cost = int(parents.costs[0])
        avoidable = max(1, cost - self.bound)
        latest = (self.cost - cost) / avoidable if rounds else gain
        gain = TUNING.memory * gain + (1 - TUNING.memory) * min(latest, TUNING.greatest_gain)
        lag = max(0, cost - best_cost) / avoidable
        is_paying = gain > max(TUNING.least_gain, lag / TUNING.generations_to_catch_up)
        pause = min(pause, 1) if is_paying else 2 * pause + 2
        self.parents = parents
        self.history = History(rounds + 1, gain, pause, generation + pause)

    def state(self) -> State:
        return dict(zip(_STORED, [*self.parents, np.array(self.history)], strict=True))

    def restore(self, state: State) -> None:
        *parents, history = (state[name] for name in _STORED)
        rounds, gain, pause, due = history.tolist()
        self.parents = Population(*parents)
        self.history = History(int(rounds), gain, int(pause), int(due))

    def _recipes(self, stream: int) -> np.ndarray:
        rounds = self.history.rounds
        parents = len(self.parents.rows)
        size = self.population if rounds else max(self.population, parents)
        kinds, ranks, seconds, streams = draws(np.uint32(stream), 4 * size, np).reshape(size, 4).T
        # The rule's parameters settle early, and priorities go on paying.
        unsettled = 1 / (1 + (rounds / TUNING.generations_of_parameters) ** 2)
        parameter_share = max(TUNING.least_parameter_share, unsettled) * (1 - TUNING.crossed_share)
        borders = np.array(
            [TUNING.crossed_share if rounds else 0, TUNING.crossed_share + parameter_share]
        )
        kinds = np.searchsorted(borders * 2**32, kinds, side="right")
        kinds = np.array([CROSSED, NEW_PARAMETERS, NEW_PRIORITIES])[kinds]
        firsts = scaled_to((ranks >> 16) ** 2, parents)  # the best parent has half of the children
        recipes = np.stack([kinds, firsts, scaled_to(seconds, parents), streams], axis=1)
        if not rounds:
            recipes[:parents, 0] = CLONE
            recipes[:parents, 1] = range(parents)
        return recipes


def _fittest(populations: list[Population]) -> Population:
    """Return the best rows of different costs. Of equals, the earliest is kept."""
    everyone = Population(*map(np.concatenate, zip(*populations, strict=True)))
    return everyone.best(TUNING.parents)
