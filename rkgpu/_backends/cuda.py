"""The GPU backend: a sort, and then a Numba kernel with one forward pass on each thread."""

from typing import Any

import numpy as np

from .._packing.keys import KeySpace
from .._packing.packed import PackedShop
from ..kernels.decoder import block_sort
from ..kernels.decoder import cuda as kernels
from ..kernels.rules.layout import Array
from . import launching
from .device import Device
from .launching import launch, launch_each, records, uploaded

# The ways to evaluate. The first is the reference, and stays as plain as it can be.
CUPY_SORT = "CuPy's sort"
BLOCK_SORT = "block sort"
ALL_IN_BLOCKS = "block sort and shared resources"
# Keys, and the steps or minimum starts. CuPy's adds genes in both layouts, codes, the order,
# and about 44 bytes inside Thrust.
_BYTES_PER_KEY = {CUPY_SORT: 96, BLOCK_SORT: 16, ALL_IN_BLOCKS: 16}
_SHARE_OF_FREE_MEMORY = 0.8
_MOST_KEYS_PER_SORT = 2**30


def ways_for(space: KeySpace) -> list[str]:
    packed = space.packed
    if space.operations > block_sort.MOST_SORTED:
        return [CUPY_SORT]
    if packed.variant.wide or len(packed.shop.initial) > kernels.MOST_SHARED_RESOURCES:
        return [CUPY_SORT, BLOCK_SORT]
    return [CUPY_SORT, BLOCK_SORT, ALL_IN_BLOCKS]


def _levels_of(packed: PackedShop) -> block_sort.Levels:
    depths = np.zeros(packed.operations, np.int64)
    for earlier, later in zip(*packed.incoming_arcs, strict=True):
        depths[later] = max(depths[later], depths[earlier] + 1)
    sources = np.count_nonzero(depths == 0)
    operations = np.argsort(depths, kind="stable")[sources:]
    ends = np.cumsum(np.bincount(depths, minlength=2)[1:])
    return block_sort.Levels(np.append(operations, 0).astype(np.uint32), ends.astype(np.uint32))


class CudaBackend:
    def __init__(self, space: KeySpace, device: Device, way: str) -> None:
        self.space = space
        self.device = device
        self.largest_launch = _MOST_KEYS_PER_SORT  # rows
        self._way = way
        self._sorted = self._cupy_sort if way == CUPY_SORT else self._block_sort
        self._shop = uploaded(space.packed.shop) if space.operations else None
        self._levels = None if way == CUPY_SORT else uploaded(_levels_of(space.packed))
        self._spans = device.xp.asarray(space.spans)
        self._shares = way == ALL_IN_BLOCKS
        self._resources: Any = None
        self._rows_that_fit = 0
        self._memory_is_short = False

    @property
    def bytes_per_individual(self) -> int:
        resources = 0 if self._shares else self.space.packed.shop.initial.nbytes
        return self._bytes_per_key * self.space.n_keys + resources

    @property
    def _bytes_per_key(self) -> int:
        return _BYTES_PER_KEY[self._way] + 8 * self.space.packed.variant.wide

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
        return min(wanted, self._rows_that_fit, self.largest_launch)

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
            threads = min(kernels.THREADS_SHARING, launching.THREADS_PER_BLOCK)
            records_each = kernels.THREADS_SHARING * len(space.packed.shop.initial)
            room = records_each * kernels.SHARED_RESOURCE.itemsize
            grid = -(-count // threads), threads
            launch(kernels.evaluate_in_shared, variant, *grid, *arguments, shared_bytes=room)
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
        row_bits = block_sort.row_bits_for(space.index_bits)
        grid = -(-count >> row_bits), launching.THREADS_PER_BLOCK
        tables = self._shop, self._spans, self._levels
        arguments = *tables, xp.ascontiguousarray(keys), steps, min_starts, row_bits
        room = 4 << (space.index_bits + row_bits)
        launch(block_sort.sort_population, variant, *grid, *arguments, shared_bytes=room)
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
