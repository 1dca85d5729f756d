"""Puts a search together for one shop. It can be pickled, and built again on another machine."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._backends.choice import open_backend, open_builder, open_device
from .._improve.improver import ShopImprover
from .._model.bound import lower_bound
from .._model.frozen import Frozen
from .._model.instance import Instance
from .._model.schedule import Schedule
from .._packing.keys import KeySpace
from .._packing.outlook import Outlook
from .._packing.plans import keys_from_plan
from .._packing.rulebook import founding_rows, rulebook_of
from .._packing.tables import pack
from .._search.crews import BreedingCrew, Crew, TilingCrew
from .._search.genetic import Genetic, default_population, require_room
from .._search.hybrid import Hybrid
from .._search.loop import rounding_noise
from .._search.nursery import Nursery
from .._search.options import Options
from .._search.problem import Bias, Island, Problem

# A batch takes about a tenth of a second at most, so that a halt is seen in time.
_KEYS_PER_BATCH = {"cuda": 2**26, "cpu": 2**21, "numpy": 2**19}
# The hybrid's default population, for each worker: about as much work as a stint of its own.
_OPERATIONS_BUILT, _FEWEST_BUILT, _MOST_BUILT = 2**16, 2, 32


@dataclass(frozen=True)
class ShopSearch:
    instance: Instance
    frozen: Frozen
    plan: Schedule | None
    options: Options
    backend: str

    @cached_property
    def space(self) -> KeySpace:
        return KeySpace(pack(self.instance, self.frozen))

    @cached_property
    def bound(self) -> float:
        return lower_bound(self.instance, self.frozen)

    @property
    def least_cost(self) -> int:
        """The bound in the search's whole units of cost, with the hard rules that must break."""
        cost = self.bound * self.space.packed.scale.cost
        return math.ceil(cost - rounding_noise(cost)) + int(self.space.certain_breaches.sum())

    @cached_property
    def population(self) -> int:
        if self.options.population is not None:
            return self.options.population
        if self.options.algorithm == "hybrid":
            each = _OPERATIONS_BUILT // max(1, int(np.sqrt(self.space.choices).sum()))
            return self.options.workers * max(_FEWEST_BUILT, min(_MOST_BUILT, each))
        row_bytes = self.space.n_keys * self.space.dtype.itemsize
        return default_population(row_bytes * self.options.islands, open_device("numpy", 1))

    def island(self, index: int, threads: int | None) -> Island:
        space, options = self.space, self.options
        backend = open_backend(space, self.backend, threads, self.population)
        seeds = () if self.plan is None else keys_from_plan(self.instance, space, self.plan)
        batch = max(2, _KEYS_PER_BATCH[backend.device.name] // max(1, space.n_keys))
        problem = Problem(
            backend.device, backend.costs, Bias(*space.bias()), space.dtype, batch, seeds
        )
        backend.costs(backend.device.xp.zeros((0, space.n_keys), space.dtype))  # compiles
        label = options.seed, index
        if options.algorithm != "hybrid" or not space.n_keys:
            return Genetic(problem, self.population, options.rates, label)
        require_room(problem, self.population, rows_each=1)
        outlook = Outlook(space)
        book = rulebook_of(outlook)
        founders = founding_rows(book)
        builder = open_builder(space, book, founders, backend.device, self.backend == "auto")
        improver = ShopImprover(outlook, self.least_cost, lambda: builder.keys_for(founders[0]))
        nursery = Nursery(builder, founders, self.population, self.least_cost)
        crew: Crew = TilingCrew(problem, improver, options.workers)
        if improver.elites > 1:
            crew = BreedingCrew(problem, improver, options.workers, self.population)
        return Hybrid(problem, nursery, crew, label)

    def __reduce__(self) -> tuple[Any, ...]:
        options = replace(self.options, population=self.population)
        return ShopSearch, (self.instance, self.frozen, self.plan, options, self.backend)
