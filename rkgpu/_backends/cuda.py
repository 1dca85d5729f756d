"""The GPU backend: CuPy sorts, and a Numba kernel runs one forward pass on each thread.

Both libraries stay on the default stream, which orders their work without waiting for it.
"""

import warnings
from typing import Any

import numpy as np
from numba import cuda

from .._packing.keys import KeySpace
from ..kernels.compiling.compiler import Function
from ..kernels.compiling.features import Variant
from ..kernels.population.cuda import evaluate_population, launchable, lift_population
from ..kernels.rules.layout import Array, Shop
from .device import Device

THREADS_PER_BLOCK = 128
# Keys, genes in both layouts, codes, the order twice, and about 44 bytes inside Thrust's sort.
_BYTES_PER_KEY = 96
_SHARE_OF_FREE_MEMORY = 0.8
_MOST_KEYS_PER_SORT = 2**30


class CudaBackend:
    def __init__(self, space: KeySpace, device: Device) -> None:
        self.space, self.device = space, device
        self._shop = Shop(*map(cuda.to_device, space.packed.shop)) if space.operations else None
        self._spans = device.xp.asarray(space.spans)
        self._resources: Any = None
        self._rows_that_fit = 0
        self._memory_is_short = False

    @property
    def bytes_per_individual(self) -> int:
        return _BYTES_PER_KEY * self.space.n_keys + self.space.packed.shop.initial.nbytes

    def costs(self, keys: Array, *, sort_only: bool = False) -> Array:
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
                self._evaluate(xp.asarray(keys[rows]), costs[rows], sort_only)
            except MemoryError:  # CuPy's OutOfMemoryError: something else took the room
                self._rows_that_fit = (rows.stop - rows.start) // 2
                if not self._rows_that_fit:
                    raise self._too_large() from None
                self._resources = None
                xp.get_default_memory_pool().free_all_blocks()
                self._memory_is_short = True
            else:
                done = rows.stop
        return costs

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
        fitting = int(_SHARE_OF_FREE_MEMORY * free) // _BYTES_PER_KEY
        return MemoryError(
            f"one individual needs {self.bytes_per_individual:,} bytes on the GPU and {free:,} are "
            f"free, which fits a shop of at most {fitting:,} operations; "
            "free some memory or use the backend 'cpu'"
        )

    def _evaluate(self, keys: Array, costs: Array, sort_only: bool) -> None:
        xp, space, variant = self.device.xp, self.space, self.space.packed.variant
        count = len(keys)
        genes = space.genes(keys, self._spans, xp).T.copy(order="C")
        if variant.routed:
            self._launch(lift_population, count, genes)
        # The codes are all different, so the order doesn't depend on how the sort breaks ties.
        order = xp.argsort(space.sort_codes(genes.T, xp), axis=1).T.astype(np.uint32, order="C")
        if not sort_only:
            ends = xp.empty((space.operations if variant.routed else 1, count), dtype=variant.time)
            self._launch(
                evaluate_population, count, order, genes, self._scratch(count), ends, costs
            )

    def _scratch(self, count: int) -> Any:
        """Return room for each thread's resources. Numba allocates it: CuPy has no records."""
        scratch = self._resources
        if scratch is None or scratch.shape[1] < count:
            initial = self.space.packed.shop.initial
            self.device.xp.get_default_memory_pool().free_all_blocks()
            scratch = self._resources = cuda.device_array((len(initial), count), initial.dtype)
        return scratch

    def _launch(self, function: Function, threads: int, *arrays: Array) -> None:
        launch(function, self.space.packed.variant, threads, self._shop, *arrays)


def launch(function: Function, variant: Variant, threads: int, *arguments: Any) -> None:
    kernel: Any = launchable(function, variant)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*Grid size")  # small is the caller's choice
        kernel[-(-threads // THREADS_PER_BLOCK), THREADS_PER_BLOCK](*arguments)
