"""Breeds one row of the builder from a pool of parents, and builds it."""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..rules.layout import Array, Long, Shop
from ..searching.draws import draw
from .building import build
from .rulebook import KNOBS, LEVELS, POINTS, Rulebook, Yard

# What a child is to be.
CLONE, NEW_KNOBS, NEW_PRIORITIES, CROSSED = range(4)
_MOST_JOBS_PULLED = 6


class Litter(NamedTuple):
    parents: Array  # [parent, key]
    blames: Array  # [parent, job], as `build` gives them
    orders: Array  # [child, (kind, parent, mate, stream)]
    halt: Array  # if set, what is being built is given up


@kernel
def pick_below(stream: int, counter: int, bound: int) -> int:
    return Long(draw(stream, counter)) * bound >> 32


@kernel
def step_within(stream: int, counter: int, most: int) -> int:
    """Return a step from ``-most`` to ``most``, a short one more often."""
    return pick_below(stream, counter, most + 1) - pick_below(stream, counter + 1, most + 1)


@kernel
def blamed_job(blames: Array, stream: int, counter: int) -> int:
    """Draw a job, each by its share of the cost."""
    low, high = 0, len(blames) - 1
    total, share = blames[high], pick_below(stream, counter, 2**20)
    point = (total >> 20) * share + ((total & (2**20 - 1)) * share >> 20)
    while low < high:
        middle = (low + high) >> 1
        if blames[middle] <= point:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def rear(
    shop: Shop, book: Rulebook, litter: Litter, child: int, yard: Yard, row: Array, blames: Array
) -> int:
    """Write a child's row and blames, and return its cost."""
    kind, parent = litter.orders[child, 0], litter.orders[child, 1]
    mate, stream = litter.orders[child, 2], litter.orders[child, 3]
    for key in range(len(row)):
        is_tails = kind == CROSSED and pick_below(stream, key, 2) == 0
        row[key] = litter.parents[mate if is_tails else parent, key]
    if kind == NEW_KNOBS:
        stride = (LEVELS >> 1) >> pick_below(stream, 0, 4)
        for knob in range(KNOBS):
            if pick_below(stream, 1 + 3 * knob, 5) < 2:
                level = row[knob] + step_within(stream, 2 + 3 * knob, stride)
                row[knob] = max(0, min(level, LEVELS - 1))
    if kind == NEW_PRIORITIES:
        stride = (4 * POINTS) >> pick_below(stream, 0, 4)
        for nth in range(1 + pick_below(stream, 1, _MOST_JOBS_PULLED)):
            job, lean = blamed_job(litter.blames[parent], stream, 2 + 4 * nth), stride >> 2
            if pick_below(stream, 3 + 4 * nth, 4) == 0:  # any job may be what is in the way
                job, lean = pick_below(stream, 2 + 4 * nth, len(blames)), -lean
            row[KNOBS + job] += lean + step_within(stream, 4 + 4 * nth, stride)
    return build(shop, book, yard, row, blames, litter.halt)
