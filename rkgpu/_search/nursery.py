"""Breeds the builder's rows on the backend, for as long as that pays."""

from typing import NamedTuple

import numpy as np

from .._backends.builder import Brood, Builder, clones_of
from ..kernels.population.rearing import CLONE, CROSSED, NEW_KNOBS, NEW_PRIORITIES, Litter
from .operators import draws, scaled_to
from .problem import Halt, State

_PARENTS = 4
_CROSSED_SHARE = 0.12
# Knobs settle early, and priorities go on paying. Knobs get half after this many generations.
_GENERATIONS_OF_KNOBS = 24
_LEAST_KNOB_SHARE = 0.2
# Gains are shares of the cost that can be avoided, in a generation.
_MEMORY = 0.8
_FIRST_GAIN, _GREATEST_GAIN = 0.04, 0.1  # one stroke of luck must not buy many generations
_LEAST_GAIN = 0.0015
_GENERATIONS_TO_CATCH_UP = 10


class Standing(NamedTuple):
    """How breeding has fared."""

    litters: int = 0
    gain: float = _FIRST_GAIN  # a running mean
    rest: int = 0  # generations from one litter to the next; none while the builder leads
    due: int = 0  # the generation of the next


class Nursery:
    """Keeps the few best rows on the host. Their children are bred and built on the backend."""

    def __init__(self, builder: Builder, founders: np.ndarray, population: int, floor: int) -> None:
        self.builder, self.population, self.floor = builder, population, floor
        self.parents = Brood(*clones_of(founders)[:2], np.empty(0, np.int64))
        self.standing = Standing()

    @property
    def leads(self) -> bool:
        return self.standing.rest == 0

    @property
    def cost(self) -> int:
        return int(self.parents.costs[0])

    def best_keys(self) -> np.ndarray:
        return self.builder.keys_for(self.parents.rows[0])

    def breed(self, stream: int, halt: Halt) -> tuple[Brood, bool]:
        """Return the next parents, and whether the whole litter was built. Changes nothing."""
        orders, broods = self._orders(stream), list[Brood]()
        old = [self.parents] * bool(self.standing.litters)  # last, so that an equal child wins
        for first in range(0, len(orders), self.builder.batch):
            # The very first rows are always finished, so that there is a plan.
            flag = (halt if broods or old else Halt()).flag
            litter = Litter(*self.parents[:2], orders[first : first + self.builder.batch], flag)
            broods.append(self.builder.rear(litter, _PARENTS))
            if halt and (flag[0] or first + self.builder.batch < len(orders)):
                return _fittest(broods + old), False
        return _fittest(broods + old), True

    def accept(self, parents: Brood, generation: int, best_cost: float) -> None:
        """Take the next parents, and decide from their gain when to breed again."""
        litters, gain, rest, _ = self.standing
        avoidable = max(1, int(parents.costs[0]) - self.floor)
        latest = (self.cost - int(parents.costs[0])) / avoidable if litters else gain
        gain = _MEMORY * gain + (1 - _MEMORY) * min(latest, _GREATEST_GAIN)
        lag = max(0, int(parents.costs[0]) - best_cost) / avoidable
        if gain <= max(_LEAST_GAIN, lag / _GENERATIONS_TO_CATCH_UP):
            rest = 2 * rest + 2
        else:
            rest = min(rest, 1)
        self.parents, self.standing = parents, Standing(litters + 1, gain, rest, generation + rest)

    def state(self) -> State:
        state = {f"nursery_{name}": array for name, array in self.parents._asdict().items()}
        return state | {"nursery_standing": np.array(self.standing)}

    def restore(self, state: State) -> None:
        self.parents = Brood(*(state[f"nursery_{name}"] for name in Brood._fields))
        litters, gain, rest, due = state["nursery_standing"].tolist()
        self.standing = Standing(int(litters), gain, int(rest), int(due))

    def _orders(self, stream: int) -> np.ndarray:
        litters, parents = self.standing.litters, len(self.parents.rows)
        size = self.population if litters else max(self.population, parents)
        kinds, ranks, mates, streams = draws(np.uint32(stream), 4 * size, np).reshape(size, 4).T
        knob_share = max(_LEAST_KNOB_SHARE, 1 / (1 + (litters / _GENERATIONS_OF_KNOBS) ** 2))
        borders = np.array(
            [_CROSSED_SHARE * bool(litters), _CROSSED_SHARE + knob_share * (1 - _CROSSED_SHARE)]
        )
        kinds = np.array([CROSSED, NEW_KNOBS, NEW_PRIORITIES])[
            np.searchsorted(borders * 2**32, kinds, side="right")
        ]
        # The best parent has half of the children.
        firsts = scaled_to((ranks >> 16) ** 2, parents)
        orders = np.stack([kinds, firsts, scaled_to(mates, parents), streams], axis=1)
        if not litters:
            orders[:parents, 0], orders[:parents, 1] = CLONE, range(parents)
        return orders


def _fittest(broods: list[Brood]) -> Brood:
    """Return the best rows of different costs. Of equals, the earliest is kept."""
    everyone = Brood(*map(np.concatenate, zip(*broods, strict=True)))
    return everyone.best(_PARENTS)
