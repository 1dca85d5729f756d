"""Runs the dispatcher on the host's threads."""

from typing import NamedTuple, Protocol

import numpy as np

from .._backends.threads import row_slices, run_each
from .._packing.keys import KeySpace, Solution
from ..kernels.compiling.compiler import compiled
from ..kernels.compiling.features import fullest
from ..kernels.dispatch.cpu import reproduce_batch
from ..kernels.dispatch.data import (
    CURSORS,
    OPERATION_STATE,
    PARAMETERS,
    QUEUE_STATE,
    DispatchData,
    Workspace,
)
from ..kernels.dispatch.offspring import CLONE, Offspring
from ..kernels.dispatch.scheduling import GIVEN_UP

_OPERATIONS_PER_BATCH = 2**16  # on each thread
_KEYS_PER_OPERATION = 32  # building one takes about as long as evaluating so many


class Population(NamedTuple):
    """Rows of the dispatcher, the best first."""

    rows: np.ndarray
    contributions: np.ndarray
    costs: np.ndarray

    def best(self, count: int) -> "Population":
        best = fittest(self.costs, count)
        return Population(self.rows[best], self.contributions[best], self.costs[best])


def fittest(costs: np.ndarray, count: int) -> np.ndarray:
    """Return where the least costs are. Of equal ones, only the first counts."""
    return np.unique(costs, return_index=True)[1][:count]


class Dispatcher(Protocol):
    batch: int  # children that take about a tenth of a second

    def reproduce(self, offspring: Offspring, keep: int) -> Population:
        """Breed and evaluate children, and return the best ``keep`` of them."""

    def keys_for(self, row: np.ndarray) -> np.ndarray:
        """Return ordinary keys that decode to a row's plan."""


def clones_of(rows: np.ndarray) -> Offspring:
    recipes = np.array([[CLONE, parent, 0, 0] for parent in range(len(rows))], np.int64)
    return Offspring(
        rows.copy(),
        np.zeros((len(rows), rows.shape[1] - PARAMETERS), np.int64),
        recipes,
        np.zeros(1, np.int64),
    )


def workspace_shapes(space: KeySpace, data: DispatchData) -> list[tuple[int, np.dtype]]:
    """Return the length and type of each array of a ``Workspace``."""
    initial = space.packed.shop.initial
    long = np.dtype(np.int64)
    return [
        (space.operations, OPERATION_STATE),
        (len(initial) + 1, QUEUE_STATE),
        (int(data.queues[-1].end), long),
        (2 * int(data.constants[0].leaves), long),
        (PARAMETERS, long),
        (len(initial), initial.dtype),
        (space.operations, np.dtype(space.packed.variant.time)),
        (1, CURSORS),
    ]


class CpuDispatcher:
    def __init__(self, space: KeySpace, data: DispatchData, threads: int) -> None:
        self.space = space
        self.data = data
        self.threads = threads
        self.jobs = int(data.constants[0].jobs)
        self.batch = threads * max(1, _OPERATIONS_PER_BATCH // space.operations)
        self._kept: tuple[int, np.ndarray, Workspace] | None = None  # a cost, its row and its plan
        offspring = clones_of(np.zeros((1, PARAMETERS + self.jobs), np.int64))
        arguments = space.packed.shop, data, offspring, self._workspace(), *self._room(0)
        # Where machines differ, the fullest variant builds the same plans about as fast.
        variant = space.packed.variant
        self.variant = fullest(variant) if variant.unrelated else variant
        self._reproduce = compiled(reproduce_batch, self.variant, *arguments)

    def reproduce(self, offspring: Offspring, keep: int) -> Population:
        return self._children(offspring).best(keep)

    def costs_of(self, offspring: Offspring) -> np.ndarray:
        return self._children(offspring).costs

    def _children(self, offspring: Offspring) -> Population:
        population = self._room(len(offspring.recipes))

        def reproduce(part: slice) -> Workspace:
            some = offspring._replace(recipes=offspring.recipes[part])
            workspace = self._workspace()
            self._reproduce(
                self.space.packed.shop, self.data, some, workspace, *(a[part] for a in population)
            )
            return workspace

        keys = _KEYS_PER_OPERATION * self.space.operations
        parts = row_slices(len(offspring.recipes), keys, self.threads)
        for part, workspace in zip(parts, run_each(reproduce, parts, self.threads), strict=True):
            # In a large shop each child has its own workspace, and making its plan again is dear.
            cost = population.costs[part.stop - 1]
            if cost < (self._kept[0] if self._kept else GIVEN_UP):
                self._kept = cost, population.rows[part.stop - 1].copy(), workspace
        return population

    def keys_for(self, row: np.ndarray) -> np.ndarray:
        kept = self._kept  # another thread may replace it
        if kept and np.array_equal(row, kept[1]):
            workspace = kept[2]
        else:
            workspace = self._workspace()
            self._reproduce(
                self.space.packed.shop, self.data, clones_of(row[None]), workspace, *self._room(1)
            )
        order = np.empty(len(workspace.states), np.uint32)
        order[workspace.states["position"]] = np.arange(len(order))
        return self.space.keys_for(
            Solution(order, workspace.states["mode_index"], workspace.states["min_start"])
        )

    def _room(self, children: int) -> Population:
        shapes = (children, PARAMETERS + self.jobs), (children, self.jobs), children
        return Population(*(np.zeros(shape, np.int64) for shape in shapes))

    def _workspace(self) -> Workspace:
        return Workspace(*(np.empty(*shape) for shape in workspace_shapes(self.space, self.data)))
