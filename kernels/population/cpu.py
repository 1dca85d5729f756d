"""Evaluates rows of keys on one CPU thread, a vector's worth at a time so they stay in cache."""

from typing import NamedTuple

import numpy as np

from ..compiling.compiler import kernel, vectorised
from ..compiling.features import Time
from ..rules.layout import Array, Shop
from .forward import forward_pass, lift
from .rearing import Litter, rear
from .rulebook import Rulebook, Yard
from .sorting import LANES, load_codes, sort_lanes


class Scratch(NamedTuple):
    genes: Array  # [lane, key], padded to whole vectors
    codes: Array  # [position, lane], padded to 2**k rows with the greatest code
    resources: Array
    ends: Array


@kernel
@vectorised
def all_valid(keys: Array) -> bool:
    faults = np.int32(0)
    for index in range(len(keys)):  # no early exit, so that it vectorises
        is_valid = (keys[index] >= np.float32(0)) & (keys[index] <= np.float32(1))
        faults = np.int32(faults | np.int32(not is_valid))
    return bool(faults == 0)


@kernel
@vectorised
def to_genes(keys: Array, spans: Array, genes: Array) -> None:
    for index in range(len(keys)):
        genes[index] = Time(min(keys[index] * spans[index], spans[index] - 1))


def evaluate_rows(
    shop: Shop, spans: Array, keys: Array, costs: Array, scratch: Scratch, sort_only: bool
) -> bool:
    """Write each row's cost. Stop and return false at a key that is not in [0, 1]."""
    genes, codes, resources, ends = scratch.genes, scratch.codes, scratch.resources, scratch.ends
    count = len(shop.operations)
    fraction = (1 << shop.settings[0].fraction_bits) - 1
    for first in range(0, len(keys), LANES):
        lanes = min(LANES, len(keys) - first)
        for lane in range(lanes):
            if not all_valid(keys[first + lane]):
                return False
            to_genes(keys[first + lane], spans, genes[lane])
            lift(shop, genes[lane])
        for operation in range(0, count, 8):
            load_codes(codes, genes, operation, fraction, shop.settings[0].index_bits)
        for padding in range(count, (count + 7) & -8):
            for lane in range(LANES):
                codes[padding, lane] = -1
        sort_lanes(codes, count)
        if not sort_only:
            for lane in range(lanes):
                costs[first + lane] = forward_pass(
                    shop, codes[:, lane], genes[lane], resources, ends, False
                )
    return True


def rear_litter(
    shop: Shop,
    book: Rulebook,
    litter: Litter,
    yard: Yard,
    rows: Array,
    blames: Array,
    costs: Array,
) -> None:
    """Breed and build each child. The yard is left with the last one's plan."""
    for child in range(len(costs)):
        costs[child] = rear(shop, book, litter, child, yard, rows[child], blames[child])
