"""Evaluates rows of keys on one CPU thread, a vector's worth at a time so they stay in cache."""

from typing import NamedTuple

import numpy as np

from ..compiling.compiler import kernel, vectorised
from ..compiling.features import (
    Time,
)
from ..rules.layout import Array, Shop
from .forward import forward_pass, lift
from .sorting import load_codes, sort_lanes
from .vectors import LANES


class Scratch(NamedTuple):
    genes: Array  # [lane, key], padded to whole vectors
    codes: Array  # [position, lane], padded to 2**k rows with the greatest code
    resources: Array
    ends: Array


@kernel
@vectorised
def to_genes(keys: Array, spans: Array, genes: Array) -> bool:
    """Say whether all keys are in [0, 1]. Otherwise the genes are not to be used."""
    faults = np.int32(0)
    for index in range(len(keys)):  # no early exit, so that it vectorises
        key = keys[index]
        is_valid = (key >= np.float32(0)) & (key <= np.float32(1))
        faults = np.int32(faults | np.int32(not is_valid))
        genes[index] = Time(min(key * spans[index], spans[index] - 1))
    return bool(faults == 0)


@kernel
def sort_rows(shop: Shop, spans: Array, keys: Array, scratch: Scratch) -> bool:
    """Fill the scratch from at most ``LANES`` rows. Return false at a key that is not in [0, 1]."""
    count = len(shop.operations)
    fraction = (1 << shop.settings[0].fraction_bits) - 1
    for lane in range(len(keys)):
        if not to_genes(keys[lane], spans, scratch.genes[lane]):
            return False
        lift(shop, scratch.genes[lane])
    for operation in range(0, count, 8):
        load_codes(scratch.codes, scratch.genes, operation, fraction, shop.settings[0].index_bits)
    for padding in range(count, (count + 7) & -8):
        for lane in range(LANES):
            scratch.codes[padding, lane] = -1
    sort_lanes(scratch.codes, count)
    return True


def evaluate_rows(shop: Shop, spans: Array, keys: Array, costs: Array, scratch: Scratch) -> bool:
    """Write each row's cost. Stop and return false at a key that is not in [0, 1]."""
    for first in range(0, len(keys), LANES):
        rows = keys[first : first + LANES]
        if not sort_rows(shop, spans, rows, scratch):
            return False
        for lane in range(len(rows)):
            codes = scratch.codes[:, lane]
            costs[first + lane] = forward_pass(
                shop, codes, scratch.genes[lane], scratch.resources, scratch.ends, False
            )
    return True


def sort_all_rows(shop: Shop, spans: Array, keys: Array, scratch: Scratch) -> None:
    """The first half of ``evaluate_rows``, which the throughput benchmark times apart."""
    for first in range(0, len(keys), LANES):
        sort_rows(shop, spans, keys[first : first + LANES], scratch)
