"""The paper's operators as kernels. ``_search.operators`` states them as array code."""

import numpy as np

from ..compiling.compiler import kernel, vectorised
from ..rules.layout import Array
from ..searching.draws import draw


@kernel
def is_heads(stream: int, gene: int, threshold: int) -> bool:
    return bool(np.uint32(draw(stream, gene) >> 8) < np.uint32(threshold))


@kernel
def fresh_key(stream: int, gene: int, choices: float, low: float, width: float) -> float:
    """Each product is exact, so that it doesn't matter whether a multiply and an add are fused."""
    bits = np.int32(draw(stream, gene) >> 1)
    scaled = bits * (1.0 / 2**31) * choices
    mode_index = np.float64(np.int32(scaled))
    return (mode_index + (low + (scaled - mode_index) * width)) / choices


@vectorised
def cross(rows: Array, parents: Array, streams: Array, threshold: int, children: Array) -> None:
    """Write the two mirror children of each pair of parents."""
    for pair in range(len(streams)):
        first = rows[parents[pair, 0]]
        second = rows[parents[pair, 1]]
        child = children[2 * pair]
        mirror = children[2 * pair + 1]
        stream = streams[pair]
        for gene in range(len(child)):
            heads = is_heads(stream, gene, threshold)
            one = first[gene]
            other = second[gene]
            child[gene] = one if heads else other
            mirror[gene] = other if heads else one


@vectorised
def immigrate(streams: Array, choices: Array, low: Array, width: Array, rows: Array) -> None:
    """Write rows of fresh keys."""
    for row in range(len(streams)):
        keys = rows[row]
        stream = streams[row]
        for gene in range(len(keys)):
            keys[gene] = fresh_key(stream, gene, choices[gene], low[gene], width[gene])
