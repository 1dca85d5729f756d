"""The paper's operators for the CPU, fused. ``_search.operators`` states them as array code."""

import numpy as np

from ..compiling.compiler import vectorised
from ..rules.layout import Array
from ..searching.draws import draw


@vectorised
def cross(rows: Array, parents: Array, streams: Array, threshold: int, children: Array) -> None:
    """Write the two mirror children of each pair of parents."""
    for pair in range(len(streams)):
        first, second = rows[parents[pair, 0]], rows[parents[pair, 1]]
        child, mirror = children[2 * pair], children[2 * pair + 1]
        stream = streams[pair]
        for gene in range(len(child)):
            heads = np.uint32(draw(stream, gene) >> 8) < np.uint32(threshold)
            one, other = first[gene], second[gene]
            child[gene] = one if heads else other
            mirror[gene] = other if heads else one


@vectorised
def immigrate(streams: Array, choices: Array, low: Array, width: Array, rows: Array) -> None:
    """Write rows of fresh keys."""
    for row in range(len(streams)):
        keys, stream = rows[row], streams[row]
        for gene in range(len(keys)):
            scaled = np.int32(draw(stream, gene) >> 1) * 2.0**-31 * choices[gene]
            pick = np.floor(scaled)
            keys[gene] = (pick + (low[gene] + (scaled - pick) * width[gene])) / choices[gene]
