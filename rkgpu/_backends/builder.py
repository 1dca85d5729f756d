"""Runs the builder on the host's threads."""

from typing import NamedTuple, Protocol

import numpy as np

from .._packing.keys import Arrangement, KeySpace
from ..kernels.compiling.compiler import compiled
from ..kernels.compiling.features import fullest
from ..kernels.population.building import GIVEN_UP
from ..kernels.population.cpu import rear_litter
from ..kernels.population.rearing import CLONE, Litter
from ..kernels.population.rulebook import KNOBS, POST, TASK, Rulebook, Yard
from .threads import row_slices, run_each

_OPERATIONS_PER_BATCH = 2**16  # on each thread
_KEYS_PER_OPERATION = 32  # building one takes about as long as evaluating so many


class Brood(NamedTuple):
    """Rows of the builder, the best first."""

    rows: np.ndarray
    blames: np.ndarray
    costs: np.ndarray

    def best(self, count: int) -> "Brood":
        best = fittest(self.costs, count)
        return Brood(self.rows[best], self.blames[best], self.costs[best])


def fittest(costs: np.ndarray, count: int) -> np.ndarray:
    """Return where the least costs are. Of equal ones, only the first counts."""
    return np.unique(costs, return_index=True)[1][:count]


class Builder(Protocol):
    batch: int  # children that take about a tenth of a second

    def rear(self, litter: Litter, keep: int) -> Brood:
        """Breed and build a litter, and return its best."""

    def keys_for(self, row: np.ndarray) -> np.ndarray:
        """Return ordinary keys that decode to a row's plan."""


def clones_of(rows: np.ndarray) -> Litter:
    orders = np.array([[CLONE, parent, 0, 0] for parent in range(len(rows))], np.int64)
    return Litter(
        rows.copy(),
        np.zeros((len(rows), rows.shape[1] - KNOBS), np.int64),
        orders,
        np.zeros(1, np.int64),
    )


def yard_shapes(space: KeySpace, book: Rulebook) -> list[tuple[int, np.dtype]]:
    """Return the length and type of each array of a ``Yard``."""
    initial, long = space.packed.shop.initial, np.dtype(np.int64)
    return [
        (space.operations, TASK),
        (len(initial) + 1, POST),
        (int(book.queues[-1].end), long),
        (2 * int(book.limits[0].leaves), long),
        (KNOBS, long),
        (len(initial), initial.dtype),
        (space.operations, np.dtype(space.packed.variant.time)),
    ]


class CpuBuilder:
    def __init__(self, space: KeySpace, book: Rulebook, threads: int) -> None:
        self.space, self.book, self.threads = space, book, threads
        self.jobs = int(book.limits[0].jobs)
        self.batch = threads * max(1, _OPERATIONS_PER_BATCH // space.operations)
        self._kept: tuple[int, np.ndarray, Yard] | None = None  # a cost, its row and its plan
        litter = clones_of(np.zeros((1, KNOBS + self.jobs), np.int64))
        arguments = space.packed.shop, book, litter, self._yard(), *self._room(0)
        # Where machines differ, the fullest variant builds the same plans about as fast.
        variant = space.packed.variant
        self.variant = fullest(variant) if variant.unrelated else variant
        self._rear = compiled(rear_litter, self.variant, *arguments)

    def rear(self, litter: Litter, keep: int) -> Brood:
        brood = self._room(len(litter.orders))

        def rear(part: slice) -> Yard:
            some, yard = litter._replace(orders=litter.orders[part]), self._yard()
            self._rear(self.space.packed.shop, self.book, some, yard, *(a[part] for a in brood))
            return yard

        keys = _KEYS_PER_OPERATION * self.space.operations
        parts = row_slices(len(litter.orders), keys, self.threads)
        for part, yard in zip(parts, run_each(rear, parts, self.threads), strict=True):
            # In a large shop each child has a yard of its own, and building it again would be dear.
            cost = brood.costs[part.stop - 1]
            if cost < (self._kept[0] if self._kept else GIVEN_UP):
                self._kept = cost, brood.rows[part.stop - 1].copy(), yard
        return brood.best(keep)

    def keys_for(self, row: np.ndarray) -> np.ndarray:
        if self._kept and np.array_equal(row, self._kept[1]):
            yard = self._kept[2]
        else:
            yard = self._yard()
            self._rear(
                self.space.packed.shop, self.book, clones_of(row[None]), yard, *self._room(1)
            )
        order = np.empty(len(yard.tasks), np.uint32)
        order[yard.tasks["position"]] = np.arange(len(order))
        return self.space.keys_for(Arrangement(order, yard.tasks["pick"], yard.tasks["hold"]))

    def _room(self, children: int) -> Brood:
        shapes = (children, KNOBS + self.jobs), (children, self.jobs), children
        return Brood(*(np.zeros(shape, np.int64) for shape in shapes))

    def _yard(self) -> Yard:
        return Yard(*(np.empty(*shape) for shape in yard_shapes(self.space, self.book)))
