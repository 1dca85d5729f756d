"""The CUDA kernels of the GA: a block breeds one individual, and a thread evaluates one.

Scratch has the individual as its last axis, so neighbouring threads read neighbouring words.
"""

import numpy as np
from numba import config, cuda

from ..rules.layout import Array, Index, Long, Shop, layout, record
from ..searching.draws import draw
from .breeding import fresh_key, is_heads
from .forward import forward_pass, lift

THREADS_SHARING = 64
MOST_SHARED_RESOURCES = 38  # they fill the 48 kB that any GPU gives a block
# With an odd number of words, the threads of a warp meet in no bank of shared memory.
_RESOURCE = layout(np.int32).resource
SHARED_RESOURCE = record(spare=Index, **{name: _RESOURCE[name] for name in _RESOURCE.names or ()})
_ALIGNMENT = None if getattr(config, "ENABLE_CUDASIM", False) else 16


def breed_population(
    rows: Array, members: Array, bias: Array, out: Array, first: int,
    clones: int, pairs: int, threshold: int, parents: int, tosses: int, immigrants: int,
) -> None:  # fmt: skip
    """Write the rows of the next generation from ``first`` on. The last three are streams."""
    keys = out[cuda.blockIdx.x]
    row = first + cuda.blockIdx.x
    pair = (row - clones) >> 1
    is_mirror = (row - clones) & 1
    gene = Index(cuda.threadIdx.x)
    while gene < Index(len(keys)):  # `range` would count in 64 bits, and divide for its length
        if row < clones:
            keys[gene] = rows[members[row], gene]
        elif pair < pairs:
            is_second = is_heads(draw(tosses, pair), gene, threshold) == (is_mirror == 1)
            chosen = Long(draw(parents, 2 * pair + Long(is_second))) * len(members) >> 32
            keys[gene] = rows[members[chosen], gene]
        else:
            stream = draw(immigrants, row - clones - 2 * pairs)
            keys[gene] = fresh_key(stream, gene, bias[0, gene], bias[1, gene], bias[2, gene])
        gene = Index(gene + Index(cuda.blockDim.x))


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
    shared = cuda.shared.array(0, SHARED_RESOURCE, _ALIGNMENT)
    each = cuda.grid(1)
    if each < len(costs):
        own = shared[cuda.threadIdx.x :: THREADS_SHARING]
        costs[each] = forward_pass(
            shop, steps[:, each], min_starts[:, each], own, ends[:, each], True
        )
