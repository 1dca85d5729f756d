"""The CUDA kernels: one thread for each individual, or a block to breed and sort it.

Scratch has the individual as its last axis, so neighbouring threads read neighbouring words.
"""

from functools import cache

import numpy as np
from numba import cuda

from ..compiling.compiler import Function, bind, kernel
from ..compiling.features import ROUTED, Time, Variant
from ..rules.layout import Array, Index, Long, Shop
from ..searching.draws import draw
from .breeding import fresh_key, is_heads
from .forward import forward_pass, lift
from .rearing import Litter, rear
from .rulebook import Rulebook, Yard

MOST_SORTED_IN_A_BLOCK = 4096  # operations; their codes take 16 kB
# Shared memory for the machines and tools of a small shop: 32 kB with 32-bit times.
MOST_SHARED_RESOURCES, THREADS_SHARING = 32, 64


def breed_population(
    rows: Array, members: Array, bias: Array, out: Array, first: int,
    clones: int, pairs: int, threshold: int, parents: int, tosses: int, immigrants: int,
) -> None:  # fmt: skip
    """Write the rows of the next generation from ``first`` on. The last three are streams."""
    keys, row = out[cuda.blockIdx.x], first + cuda.blockIdx.x
    pair, is_mirror = (row - clones) >> 1, (row - clones) & 1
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


def sort_population(shop: Shop, spans: Array, keys: Array, steps: Array, holds: Array) -> None:
    """Sort one row with a bitonic network. Write its operations with their picks, and its holds."""
    codes = cuda.shared.array(MOST_SORTED_IN_A_BLOCK, np.uint32)
    individual, thread, threads = cuda.blockIdx.x, cuda.threadIdx.x, cuda.blockDim.x
    row, count, settings = keys[individual], len(shop.operations), shop.settings[0]
    bits, fraction_bits = Long(settings.index_bits), Long(settings.fraction_bits)
    size = 1 << bits
    for key in range(count + thread, len(row), threads):
        holds[key - count, individual] = gene_of(row[key], spans[key])
    for at in range(thread, count, threads):
        codes[at] = Long(gene_of(row[at], spans[at])) & ((1 << fraction_bits) - 1)
    if ROUTED:
        cuda.syncthreads()
        for operation in range(count if thread == 0 else 0):
            detail = shop.details[operation]
            for link in range(detail.first_predecessor, detail.links_end):
                codes[operation] = max(codes[operation], codes[shop.links[link]])
    cuda.syncthreads()
    for at in range(thread, size, threads):
        codes[at] = Long(codes[at]) << bits | at if at < count else 2**32 - 1
    cuda.syncthreads()
    for level in range(1, bits + 1):
        for distance in range(level - 1, -1, -1):
            for pair in range(thread, size >> 1, threads):
                low = (pair >> distance << (distance + 1)) | (pair & ((1 << distance) - 1))
                high = low | (1 << distance)
                one, other = codes[low], codes[high]
                if (one > other) == (low >> level & 1 == 0):
                    codes[low], codes[high] = other, one
            cuda.syncthreads()
    for at in range(thread, count, threads):
        operation = Long(codes[at]) & (size - 1)
        pick = Long(gene_of(row[operation], spans[operation])) >> fraction_bits
        steps[at, individual] = Index(pick << bits | operation)


def lift_population(shop: Shop, genes: Array) -> None:
    individual = cuda.grid(1)
    if individual < genes.shape[1]:
        lift(shop, genes[:, individual])


def evaluate_population(
    shop: Shop, steps: Array, holds: Array, resources: Array, ends: Array, costs: Array
) -> None:
    each = cuda.grid(1)
    if each < len(costs):
        costs[each] = forward_pass(
            shop, steps[:, each], holds[:, each], resources[:, each], ends[:, each], True
        )


def evaluate_in_shared(shop: Shop, steps: Array, holds: Array, ends: Array, costs: Array) -> None:
    """Each thread looks up resources of its own, which global memory could not coalesce."""
    shared = cuda.shared.array((MOST_SHARED_RESOURCES, THREADS_SHARING), shop.initial.dtype)
    each = cuda.grid(1)
    if each < len(costs):
        costs[each] = forward_pass(
            shop, steps[:, each], holds[:, each], shared[:, cuda.threadIdx.x], ends[:, each], True
        )


def rear_population(
    shop: Shop,
    book: Rulebook,
    litter: Litter,
    yard: Yard,
    rows: Array,
    blames: Array,
    costs: Array,
) -> None:
    child = cuda.grid(1)
    if child < len(costs):
        own = Yard(
            yard.tasks[:, child],
            yard.posts[:, child],
            yard.cells[:, child],
            yard.alarms[:, child],
            yard.knobs[:, child],
            yard.resources[:, child],
            yard.ends[:, child],
        )
        costs[child] = rear(shop, book, litter, child, own, rows[:, child], blames[:, child])


def device_function(function: Function) -> Function:
    return cuda.jit(device=True)(function)


@cache
def launchable(function: Function, variant: Variant) -> Function:
    bound = bind(function, variant, device_function)
    try:
        return cuda.jit(cache=True)(bound)
    except RuntimeError:  # no folder takes a file
        return cuda.jit(bound)
