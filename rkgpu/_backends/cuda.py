"""The GPU backend: a sort, and then a Numba kernel with one forward pass on each thread."""

from typing import Any

import numpy as np

from .._packing.keys import KeySpace
from ..kernels.decoder import cuda as kernels
from ..kernels.rules.layout import Array
from . import launching
from .device import Device
from .launching import launch, launch_each, records, uploaded

BLOCK_SORT = "block sort"
CUPY_SORT = "CuPy's sort"
# Keys, and the steps or minimum starts. CuPy's adds genes in both layouts, codes, the order,
# and about 44 bytes inside Thrust.
_BYTES_PER_KEY = {BLOCK_SORT: 16, CUPY_SORT: 96}
_SHARE_OF_FREE_MEMORY = 0.8
_MOST_KEYS_PER_SORT = 2**30


def sorts_for(space: KeySpace) -> list[str]:
    if space.operations <= kernels.MOST_SORTED_IN_A_BLOCK:
        return [BLOCK_SORT, CUPY_SORT]
    return [CUPY_SORT]


class CudaBackend:
    def __init__(self, space: KeySpace, device: Device, sort: str) -> None:
        self.space = space
        self.device = device
        self._sorted = self._block_sort if sort == BLOCK_SORT else self._cupy_sort
        self._sort = sort
        self._shop = uploaded(space.packed.shop) if space.operations else None
        self._spans = device.xp.asarray(space.spans)
        # The reference stays as plain as it can be.
        self._shares = sort == BLOCK_SORT and not space.packed.variant.wide
        self._shares &= len(space.packed.shop.initial) <= kernels.MOST_SHARED_RESOURCES
        self._resources: Any = None
        self._rows_that_fit = 0
        self._memory_is_short = False

    @property
    def bytes_per_individual(self) -> int:
        resources = 0 if self._shares else self.space.packed.shop.initial.nbytes
        return self._bytes_per_key * self.space.n_keys + resources

    @property
    def _bytes_per_key(self) -> int:
        return _BYTES_PER_KEY[self._sort] + 8 * self.space.packed.variant.wide

    def costs(self, keys: Array) -> Array:
        """Evaluate host or device keys, as many rows at a time as memory allows."""
        xp = self.device.xp
        if self._shop is None:
            settings = self.space.packed.settings
            makespan_cost = settings.makespan_price * settings.fixed_makespan
            fixed = settings.fixed_cost + settings.fixed_peak + makespan_cost
            return xp.full(len(keys), int(fixed), dtype=np.int64)
        costs = xp.empty(len(keys), dtype=np.int64)
        done = 0
        while done < len(keys):
            rows = slice(done, done + self._chunk_rows(len(keys) - done))
            try:
                self._evaluate(xp.asarray(keys[rows]), costs[rows])
            except MemoryError:  # something else took the room
                self._rows_that_fit = (rows.stop - rows.start) // 2
                if not self._rows_that_fit:
                    raise self._too_large() from None
                self._resources = None
                xp.get_default_memory_pool().free_all_blocks()
                self._memory_is_short = True
            else:
                done = rows.stop
        return costs

    def sort(self, keys: Array) -> None:
        size = self._chunk_rows(len(keys))
        for first in range(0, len(keys), size):
            self._sorted(keys[first : first + size])

    def _chunk_rows(self, wanted: int) -> int:
        if wanted > self._rows_that_fit and not self._memory_is_short:
            budget = int(_SHARE_OF_FREE_MEMORY * self.device.free_bytes())
            rows = min(
                budget // self.bytes_per_individual, _MOST_KEYS_PER_SORT // self.space.n_keys
            )
            if rows < 1:
                raise self._too_large()
            self._rows_that_fit = rows
        return min(wanted, self._rows_that_fit)

    def _too_large(self) -> MemoryError:
        free = self.device.free_bytes()
        fitting = int(_SHARE_OF_FREE_MEMORY * free) // self._bytes_per_key
        return MemoryError(
            f"one individual needs {self.bytes_per_individual:,} bytes on the GPU and {free:,} are "
            f"free, which fits a shop of at most {fitting:,} operations; "
            "free some memory or use the backend 'cpu'"
        )

    def _evaluate(self, keys: Array, costs: Array) -> None:
        xp = self.device.xp
        space = self.space
        variant = self.space.packed.variant
        count = len(keys)
        steps, min_starts = self._sorted(keys)
        ends = xp.empty((space.operations if variant.routed else 1, count), dtype=variant.time)
        if self._shares:
            arguments = self._shop, steps, min_starts, ends, costs
            launch_each(
                kernels.evaluate_in_shared, variant, count, *arguments, most=kernels.THREADS_SHARING
            )
        else:
            scratch = self._scratch(count)
            launch_each(
                kernels.evaluate_population,
                variant,
                count,
                self._shop,
                steps,
                min_starts,
                scratch,
                ends,
                costs,
            )

    def _block_sort(self, keys: Array) -> tuple[Array, Array]:
        """Return as columns each row's operations in order with their modes, and its idle keys."""
        xp = self.device.xp
        space = self.space
        variant = self.space.packed.variant
        count = len(keys)
        steps = xp.empty((space.operations, count), dtype=np.uint32)
        min_starts = xp.empty((max(1, len(space.packed.delayable)), count), dtype=variant.time)
        arguments = self._shop, self._spans, xp.ascontiguousarray(keys), steps, min_starts
        launch(kernels.sort_population, variant, count, launching.THREADS_PER_BLOCK, *arguments)
        return steps, min_starts

    def _cupy_sort(self, keys: Array) -> tuple[Array, Array]:
        xp = self.device.xp
        space = self.space
        variant = self.space.packed.variant
        genes = space.genes(keys, self._spans, xp).T.copy(order="C")
        mode_indices = (genes[: space.operations] >> space.fraction_bits).astype(np.uint32)
        if variant.routed:
            launch_each(kernels.lift_population, variant, len(keys), self._shop, genes)
        # The codes are all different, so the order doesn't depend on how the sort breaks ties.
        order = xp.argsort(space.sort_codes(genes.T, xp), axis=1).T
        steps = (xp.take_along_axis(mode_indices, order, 0) << space.index_bits) | order.astype(
            np.uint32
        )
        return xp.ascontiguousarray(steps), genes[
            space.operations - (not len(space.packed.delayable)) :
        ]

    def _scratch(self, count: int) -> Any:
        """Return room for each thread's resources."""
        scratch = self._resources
        if scratch is None or scratch.shape[1] < count:
            initial = self.space.packed.shop.initial
            self.device.xp.get_default_memory_pool().free_all_blocks()
            scratch = self._resources = records((len(initial), count), initial.dtype)
        return scratch
