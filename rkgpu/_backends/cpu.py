"""The compiled backend."""

from typing import Any

import numpy as np

from .._model import rules
from .._packing.keys import KeySpace
from ..kernels.compiling.compiler import Function, compiled
from ..kernels.decoder.cpu import Scratch, evaluate_rows, sort_all_rows
from ..kernels.decoder.lanes import BLOCK, COLUMNS, Block, evaluate_blocks
from ..kernels.decoder.vectors import LANES
from .device import BadKeysError, Device
from .threads import row_slices, run_each

_CACHE_LINE = 64
_RULES_IN_LANES = frozenset(
    {
        *(rules.ELIGIBILITY, rules.PINNED_MACHINE, rules.JOB_READY, rules.OPERATION_READY),
        *(rules.SETUPS, rules.MACHINE_SETUPS, rules.OWN_SETUP, rules.DOWNTIME, rules.TOOLS),
        rules.TARDINESS,
    }
)
_MOST_RESOURCES_IN_LANES = 500  # each takes a kilobyte of cache
_FEWEST_KEYS_IN_LANES = 2**14  # fewer don't pay for setting a block up


def suits_lanes(space: KeySpace) -> bool:
    """Say whether the pass in vector lanes has all of a shop's rules, and is the faster."""
    packed = space.packed
    return bool(
        packed.rules <= _RULES_IN_LANES
        and not (packed.variant.wide or packed.variant.mixed_objective)
        and space.code_type is np.uint32
        and len(packed.shop.initial) <= _MOST_RESOURCES_IN_LANES
        and packed.shop.operations["duration"].all()  # work of no length ignores downtime
    )


class CpuBackend:
    def __init__(self, space: KeySpace, device: Device) -> None:
        self.space = space
        self.device = device
        self._has_lanes = suits_lanes(space)
        self._kernels: dict[tuple[np.dtype, bool], Function] = {}
        self._sorting: Function | None = None

    def warm_up(self, most_rows: int) -> None:
        for rows in 0, most_rows:
            self._kernel(self.space.dtype, self._takes_lanes(rows))

    def costs(self, keys: np.ndarray) -> np.ndarray:
        space = self.space
        in_lanes = self._takes_lanes(len(keys))
        kernel = self._kernel(keys.dtype, in_lanes)
        costs = np.empty(len(keys), dtype=np.int64)

        def evaluate(rows: slice) -> bool:
            own = np.require(keys[rows], requirements=["C", "A"])
            return kernel(space.packed.shop, space.spans, own, costs[rows], *self._room(in_lanes))

        if not all(run_each(evaluate, self._parts(keys), self.device.threads)):
            raise BadKeysError
        return costs

    def sort(self, keys: np.ndarray) -> None:
        tables = self.space.packed.shop, self.space.spans
        if self._sorting is None:
            variant = self.space.packed.variant
            self._sorting = compiled(sort_all_rows, variant, *tables, keys, self._scratch())
        kernel = self._sorting

        def sort(rows: slice) -> None:
            kernel(*tables, keys[rows], self._scratch())

        run_each(sort, self._parts(keys), self.device.threads)

    def _takes_lanes(self, rows: int) -> bool:
        is_enough = rows >= BLOCK and rows * self.space.n_keys >= _FEWEST_KEYS_IN_LANES
        return self._has_lanes and is_enough

    def _parts(self, keys: np.ndarray) -> list[slice]:
        threads = self.device.threads
        multiple = BLOCK if self._takes_lanes(len(keys) // threads) else LANES
        return row_slices(len(keys), self.space.n_keys, threads, multiple)

    def _kernel(self, dtype: np.dtype, in_lanes: bool) -> Function:
        if (dtype, in_lanes) not in self._kernels:
            packed = self.space.packed
            keys = np.empty((0, self.space.n_keys), dtype)
            keys.flags.writeable = False  # a writeable array converts to this, but not the reverse
            arguments = self.space.spans, keys, np.empty(0, np.int64), *self._room(in_lanes)
            function: Function = evaluate_blocks if in_lanes else evaluate_rows
            kernel = compiled(function, packed.variant, packed.shop, *arguments)
            self._kernels[dtype, in_lanes] = kernel
        return self._kernels[dtype, in_lanes]

    def _room(self, in_lanes: bool) -> tuple[Any, ...]:
        return (self._scratch(), self._block()) if in_lanes else (self._scratch(),)

    def _scratch(self) -> Scratch:
        space = self.space
        time = self.space.packed.variant.time
        codes = _aligned(max(8, 1 << space.index_bits) * LANES, space.code_type).reshape(-1, LANES)
        codes[space.operations :] = np.iinfo(space.code_type).max
        return Scratch(
            genes=np.zeros((LANES, space.n_keys + 7), dtype=time),
            codes=codes,
            resources=np.empty_like(space.packed.shop.initial),
            ends=np.empty(space.operations, dtype=time),
        )

    def _block(self) -> Block:
        resources = _aligned(4 * BLOCK * len(self.space.packed.shop.initial), np.int32)
        return Block(
            steps=_aligned(BLOCK * self.space.operations, np.uint32),
            resources=resources,
            resource_pairs=resources.view(np.int64),
            work=_aligned(BLOCK * COLUMNS, np.int32),
            pairs=np.empty(BLOCK, np.int64),
            costs=np.empty(BLOCK, np.int64),
        )


def _aligned(size: int, dtype: type) -> np.ndarray:
    """Return an empty array in which no vector straddles two cache lines."""
    buffer: np.ndarray = np.empty(size + _CACHE_LINE, dtype=dtype)
    skip = -buffer.ctypes.data % _CACHE_LINE // buffer.itemsize
    return buffer[skip : skip + size]
