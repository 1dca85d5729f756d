"""The CUDA kernels: one thread for each individual, or a block to breed and sort it.

Scratch has the individual as its last axis, so neighbouring threads read neighbouring words.
"""

import numpy as np
from numba import cuda

from ..compiling.compiler import kernel
from ..compiling.features import ROUTED, Time
from ..rules.layout import Array, Index, Long, Shop
from ..searching.draws import draw
from .breeding import fresh_key, is_heads
from .forward import forward_pass, lift

MOST_SORTED_IN_A_BLOCK = 4096  # operations; their codes take 16 kB
# Shared memory for the machines and tools of a small shop: 32 kB with 32-bit times.
MOST_SHARED_RESOURCES = 32
THREADS_SHARING = 64


def breed_population(
    rows: Array, members: Array, bias: Array, out: Array, first: int,
    clones: int, pairs: int, threshold: int, parents: int, tosses: int, immigrants: int,
) -> None:  # fmt: skip
    """Write the rows of the next generation from ``first`` on. The last three are streams."""
    keys = out[cuda.blockIdx.x]
    row = first + cuda.blockIdx.x
    pair = (row - clones) >> 1
    is_mirror = (row - clones) & 1
    for gene in range(cuda.threadIdx.x, len(keys), cuda.blockDim.x):
        if row < clones:
            keys[gene] = rows[members[row], gene]
        elif pair < pairs:
            is_second = is_heads(draw(tosses, pair), gene, threshold) == (is_mirror == 1)
            chosen = Long(draw(parents, 2 * pair + Long(is_second))) * len(members) >> 32
            keys[gene] = rows[members[chosen], gene]
        else:
            stream = draw(immigrants, row - clones - 2 * pairs)
            keys[gene] = fresh_key(stream, gene, bias[0, gene], bias[1, gene], bias[2, gene])


@kernel
def gene_of(key: float, span: float) -> int:
    """Any value at all, NaN too, gives a gene within its span."""
    scaled = np.float64(key) * span
    if not scaled > 0.0:
        return Time(0)
    return Time(scaled if scaled < span - 1.0 else span - 1.0)


@kernel
def lift_codes(shop: Shop, codes: Array) -> None:
    """As ``lift``, for sort values alone."""
    for operation in range(len(shop.operations)):
        detail = shop.details[operation]
        for link in range(detail.first_predecessor, detail.links_end):
            codes[operation] = max(codes[operation], codes[shop.links[link]])


@kernel
def compare_and_swap(codes: Array, pair: int, level: int, distance: int) -> None:
    low = (pair >> distance << (distance + 1)) | (pair & ((1 << distance) - 1))
    high = low | (1 << distance)
    if (codes[low] > codes[high]) == (low >> level & 1 == 0):
        codes[low], codes[high] = codes[high], codes[low]


def sort_population(shop: Shop, spans: Array, keys: Array, steps: Array, min_starts: Array) -> None:
    """Sort a row with a bitonic network. Write its operations and modes, and its idle keys."""
    codes = cuda.shared.array(MOST_SORTED_IN_A_BLOCK, np.uint32)
    individual = cuda.blockIdx.x
    thread = cuda.threadIdx.x
    threads = cuda.blockDim.x
    row = keys[individual]
    count = len(shop.operations)
    bits = Long(shop.settings[0].index_bits)
    fraction_bits = Long(shop.settings[0].fraction_bits)
    size = 1 << bits
    for key in range(count + thread, len(row), threads):
        min_starts[key - count, individual] = gene_of(row[key], spans[key])
    for at in range(thread, count, threads):
        codes[at] = Long(gene_of(row[at], spans[at])) & ((1 << fraction_bits) - 1)
    if ROUTED:
        cuda.syncthreads()
        if thread == 0:
            lift_codes(shop, codes)
    cuda.syncthreads()
    for at in range(thread, size, threads):
        codes[at] = Long(codes[at]) << bits | at if at < count else 2**32 - 1
    cuda.syncthreads()
    for level in range(1, bits + 1):
        for distance in range(level - 1, -1, -1):
            for pair in range(thread, size >> 1, threads):
                compare_and_swap(codes, pair, level, distance)
            cuda.syncthreads()
    for at in range(thread, count, threads):
        operation = Long(codes[at]) & (size - 1)
        mode_index = Long(gene_of(row[operation], spans[operation])) >> fraction_bits
        steps[at, individual] = Index(mode_index << bits | operation)


def lift_population(shop: Shop, genes: Array) -> None:
    individual = cuda.grid(1)
    if individual < genes.shape[1]:
        lift(shop, genes[:, individual])


def evaluate_population(
    shop: Shop, steps: Array, min_starts: Array, resources: Array, ends: Array, costs: Array
) -> None:
    each = cuda.grid(1)
    if each < len(costs):
        costs[each] = forward_pass(
            shop, steps[:, each], min_starts[:, each], resources[:, each], ends[:, each], True
        )


def evaluate_in_shared(
    shop: Shop, steps: Array, min_starts: Array, ends: Array, costs: Array
) -> None:
    """Each thread looks up resources of its own, which global memory could not coalesce."""
    shared = cuda.shared.array((MOST_SHARED_RESOURCES, THREADS_SHARING), shop.initial.dtype)
    each = cuda.grid(1)
    if each < len(costs):
        costs[each] = forward_pass(
            shop,
            steps[:, each],
            min_starts[:, each],
            shared[:, cuda.threadIdx.x],
            ends[:, each],
            True,
        )
