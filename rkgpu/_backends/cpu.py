"""The compiled backend."""

import numpy as np

from .._packing.keys import KeySpace
from ..kernels.compiling.compiler import Function, compiled
from ..kernels.decoder.cpu import Scratch, evaluate_rows, sort_all_rows
from ..kernels.decoder.sorting import LANES
from .device import BadKeysError, Device
from .threads import row_slices, run_each

_CACHE_LINE = 64


class CpuBackend:
    def __init__(self, space: KeySpace, device: Device) -> None:
        self.space = space
        self.device = device
        self._kernels: dict[np.dtype, Function] = {}

    def costs(self, keys: np.ndarray) -> np.ndarray:
        space = self.space
        kernel = self._kernel(keys.dtype)
        costs = np.empty(len(keys), dtype=np.int64)

        def evaluate(rows: slice) -> bool:
            block = np.require(keys[rows], requirements=["C", "A"])
            return kernel(space.packed.shop, space.spans, block, costs[rows], self._scratch())

        if not all(run_each(evaluate, self._parts(keys), self.device.threads)):
            raise BadKeysError
        return costs

    def sort(self, keys: np.ndarray) -> None:
        tables = self.space.packed.shop, self.space.spans
        kernel = compiled(sort_all_rows, self.space.packed.variant, *tables, keys, self._scratch())

        def sort(rows: slice) -> None:
            kernel(*tables, keys[rows], self._scratch())

        run_each(sort, self._parts(keys), self.device.threads)

    def _parts(self, keys: np.ndarray) -> list[slice]:
        return row_slices(len(keys), self.space.n_keys, self.device.threads, LANES)

    def _kernel(self, dtype: np.dtype) -> Function:
        if dtype not in self._kernels:
            packed = self.space.packed
            keys = np.empty((0, self.space.n_keys), dtype)
            keys.flags.writeable = False  # a writeable array converts to this, but not the reverse
            arguments = self.space.spans, keys, np.empty(0, np.int64), self._scratch()
            self._kernels[dtype] = compiled(evaluate_rows, packed.variant, packed.shop, *arguments)
        return self._kernels[dtype]

    def _scratch(self) -> Scratch:
        space = self.space
        time = self.space.packed.variant.time
        # Aligned, so that no vector of codes straddles two cache lines.
        size = max(8, 1 << space.index_bits) * LANES
        buffer = np.empty(size + _CACHE_LINE, dtype=space.code_type)
        skip = -buffer.ctypes.data % _CACHE_LINE // buffer.itemsize
        codes = buffer[skip : skip + size].reshape(-1, LANES)
        codes[space.operations :] = np.iinfo(space.code_type).max
        return Scratch(
            genes=np.zeros((LANES, space.n_keys + 7), dtype=time),
            codes=codes,
            resources=np.empty_like(space.packed.shop.initial),
            ends=np.empty(space.operations, dtype=time),
        )
