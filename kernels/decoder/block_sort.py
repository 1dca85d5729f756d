"""The CUDA sort: a block of threads sorts a few rows in shared memory, with a bitonic network.

Loops are written with ``while``, since ``range`` would count in 64 bits and divide for its length.
"""

from typing import NamedTuple

import numpy as np
from numba import cuda

from ..compiling.compiler import kernel
from ..compiling.features import ROUTED, Time
from ..rules.layout import Array, Index, Long, Shop

MOST_SORTED = 4096  # operations
_CODE = np.dtype(np.uint32)
_CELL_BITS = 13  # a block has 32 kB of codes at most
_MOST_ROW_BITS = 3  # eight neighbours' steps fill one sector of global memory


class Levels(NamedTuple):
    """The operations that have predecessors. Those of one level wait for earlier levels alone."""

    operations: Array
    ends: Array  # of each level


def row_bits_for(index_bits: int) -> int:
    """A block sorts ``2**row_bits`` rows, each padded to ``2**index_bits`` codes."""
    return min(_MOST_ROW_BITS, _CELL_BITS - index_bits)


@kernel
def gene_of(key: float, span: float) -> int:
    """Any value at all, NaN too, gives a gene within its span."""
    scaled = np.float64(key) * span
    if not scaled > 0.0:
        return Time(0)
    return Time(scaled if scaled < span - 1.0 else span - 1.0)


@kernel
def read_sort_values(shop: Shop, spans: Array, keys: Array, first: int, codes: Array) -> None:
    bits = shop.settings[0].index_bits
    fraction = Time((1 << shop.settings[0].fraction_bits) - 1)
    cell = Index(cuda.threadIdx.x)
    while cell < Index(len(codes)):
        at = Index(cell & Index((1 << bits) - 1))
        row = Index(first + Index(cell >> bits))
        if at < Index(len(shop.operations)) and row < Index(len(keys)):
            codes[cell] = gene_of(keys[row, at], spans[at]) & fraction
        cell = Index(cell + Index(cuda.blockDim.x))


@kernel
def lift_levels(shop: Shop, levels: Levels, row_bits: int, codes: Array) -> None:
    """As ``lift``, with a thread for each operation of a level in each row."""
    bits = shop.settings[0].index_bits
    begin = Index(0)
    for end in levels.ends:
        cuda.syncthreads()
        item = Index(Index(begin << row_bits) + Index(cuda.threadIdx.x))
        while item < Index(end << row_bits):
            operation = levels.operations[Index(item >> row_bits)]
            origin = Index(Index(item & ((1 << row_bits) - 1)) << bits)
            value = codes[Index(origin + operation)]
            link = shop.details[operation].first_predecessor
            while link < shop.details[operation].links_end:
                value = max(value, codes[Index(origin + shop.links[link])])
                link = Index(link + 1)
            codes[Index(origin + operation)] = value
            item = Index(item + Index(cuda.blockDim.x))
        begin = end


@kernel
def add_indices(shop: Shop, codes: Array) -> None:
    bits = shop.settings[0].index_bits
    cell = Index(cuda.threadIdx.x)
    while cell < Index(len(codes)):
        at = Index(cell & Index((1 << bits) - 1))
        is_padding = at >= Index(len(shop.operations))
        codes[cell] = Index(2**32 - 1) if is_padding else Index(Long(codes[cell]) << bits | at)
        cell = Index(cell + Index(cuda.blockDim.x))


@kernel
def sort_network(codes: Array, size: int) -> None:
    """Sort each row of ``size`` codes."""
    pairs = Index(len(codes) >> 1)
    run = Index(2)
    while run <= size:
        falling = Index(run & Index(size - 1))  # every other run falls, but no whole row
        gap = Index(run >> 1)
        while gap:
            cuda.syncthreads()
            pair = Index(cuda.threadIdx.x)
            while pair < pairs:
                low = Index(pair + (pair & Index(~Index(gap - 1))))
                high = Index(low + gap)
                one = codes[low]
                other = codes[high]
                if (one > other) == (Index(low & falling) == 0):
                    codes[low] = other
                    codes[high] = one
                pair = Index(pair + Index(cuda.blockDim.x))
            gap = Index(gap >> 1)
        run = Index(run << 1)


def sort_population(
    shop: Shop,
    spans: Array,
    levels: Levels,
    keys: Array,
    steps: Array,
    min_starts: Array,
    row_bits: int,
) -> None:
    """Write each row's operations in order with their modes, and its idle keys, as columns."""
    bits = shop.settings[0].index_bits
    count = Index(len(shop.operations))
    first = Index(cuda.blockIdx.x << row_bits)
    shared = cuda.shared.array(0, _CODE)
    codes = shared[: 1 << (bits + row_bits)]
    read_sort_values(shop, spans, keys, first, codes)
    if ROUTED:
        lift_levels(shop, levels, row_bits, codes)
    cuda.syncthreads()
    add_indices(shop, codes)
    sort_network(codes, Index(1 << bits))
    cuda.syncthreads()
    item = Index(cuda.threadIdx.x)
    while item < Index(len(spans) << row_bits):
        at = Index(item >> row_bits)
        own = Index(item & ((1 << row_bits) - 1))
        row = Index(first + own)
        if row < Index(len(keys)):
            if at < count:
                operation = Index(codes[Index((own << bits) + at)] & Index((1 << bits) - 1))
                gene = gene_of(keys[row, operation], spans[operation])
                mode_index = Long(gene) >> shop.settings[0].fraction_bits
                steps[at, row] = Index(mode_index << bits | operation)
            else:
                min_starts[Index(at - count), row] = gene_of(keys[row, at], spans[at])
        item = Index(item + Index(cuda.blockDim.x))
