"""Breeds one row of the dispatcher from a pool of parents, and evaluates it."""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..rules.layout import Array, Long, Shop
from ..searching.draws import draw
from .data import LEVELS, PARAMETERS, POINTS, DispatchData, Workspace
from .scheduling import dispatch
from .tuning import TUNING

# The kinds of children.
CLONE, NEW_PARAMETERS, NEW_PRIORITIES, CROSSED = range(4)


class Offspring(NamedTuple):
    parents: Array  # [parent, key]
    contributions: Array  # [parent, job], as `dispatch` gives them
    recipes: Array  # [child, (kind, parent, second parent, stream)]
    halt: Array  # if set, the children are given up


@kernel
def random_below(stream: int, counter: int, bound: int) -> int:
    return Long(draw(stream, counter)) * bound >> 32


@kernel
def step_within(stream: int, counter: int, most: int) -> int:
    """Return a step from ``-most`` to ``most``, a short one more often."""
    return random_below(stream, counter, most + 1) - random_below(stream, counter + 1, most + 1)


@kernel
def blamed_job(contributions: Array, stream: int, counter: int) -> int:
    """Draw a job, each by its share of the cost."""
    low = 0
    high = len(contributions) - 1
    total = contributions[high]
    share = random_below(stream, counter, 2**20)
    point = (total >> 20) * share + ((total & (2**20 - 1)) * share >> 20)
    while low < high:
        middle = (low + high) >> 1
        if contributions[middle] <= point:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def reproduce(
    shop: Shop,
    data: DispatchData,
    offspring: Offspring,
    child: int,
    workspace: Workspace,
    row: Array,
    contributions: Array,
) -> int:
    """Write a child's row and contributions, and return its cost."""
    kind = offspring.recipes[child, 0]
    parent = offspring.recipes[child, 1]
    second_parent = offspring.recipes[child, 2]
    stream = offspring.recipes[child, 3]
    for key in range(len(row)):
        is_tails = kind == CROSSED and random_below(stream, key, 2) == 0
        row[key] = offspring.parents[second_parent if is_tails else parent, key]
    if kind == NEW_PARAMETERS:
        stride = (LEVELS >> 1) >> random_below(stream, 0, 4)
        for parameter in range(PARAMETERS):
            if random_below(stream, 1 + 3 * parameter, 5) < 2:
                level = row[parameter] + step_within(stream, 2 + 3 * parameter, stride)
                row[parameter] = max(0, min(level, LEVELS - 1))
    if kind == NEW_PRIORITIES:
        stride = (4 * POINTS) >> random_below(stream, 0, 4)
        for nth in range(1 + random_below(stream, 1, TUNING.most_jobs_pulled)):
            job = blamed_job(offspring.contributions[parent], stream, 2 + 4 * nth)
            lean = stride >> 2
            if random_below(stream, 3 + 4 * nth, 4) == 0:  # any job may be what is in the way
                job = random_below(stream, 2 + 4 * nth, len(contributions))
                lean = -lean
            row[PARAMETERS + job] += lean + step_within(stream, 4 + 4 * nth, stride)
    return dispatch(shop, data, workspace, row, contributions, offspring.halt)
