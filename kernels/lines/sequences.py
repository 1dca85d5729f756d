"""Machines that share nothing and never wait, and what shifting a run of their jobs costs.

On such a machine a move only shifts whole runs of jobs in time. Tardiness is convex, so a shift
costs at least its length times the weight of the run's late jobs, which prefix sums give at once.
"""

from typing import NamedTuple

import numpy as np

from ..compiling.compiler import kernel
from ..rules.layout import Array, Index, Long, Shop, record
from ..rules.placing import duration_of, setup_time, step_of

PLACE = record(
    cost_to=np.int64,  # of the machine's jobs up to and including this one
    late_weight_to=np.int64,
    end=np.int32,
    setup=np.int32,
    operation=np.uint32,
    family=np.uint32,
    setup_row=np.uint32,
    machine=np.uint32,
)


class Lines(NamedTuple):
    """Each machine has a line of places: its state at the start, its jobs, and a closing place."""

    places: Array
    lateness: Array  # by place; apart from the records, so that sums over them vectorise
    weights: Array
    origins: Array  # by machine: its first place
    lasts: Array  # by machine: the place of its last job
    place_of: Array
    picks: Array  # [operation, machine], or -1 where it is not eligible


@kernel
def fill(shop: Shop, lines: Lines, first: int, jobs: Array, count: int) -> None:
    """Make ``jobs[:count]`` the rest of a line, from the place ``first`` on."""
    places, machine = lines.places, lines.places[first].machine
    for nth in range(count):
        at, operation = Index(first + nth), jobs[nth]
        before, place, task = places[Index(at - 1)], places[at], shop.operations[operation]
        step = step_of(shop, operation, lines.picks[operation, machine])
        place.operation, place.family, lines.place_of[operation] = operation, task.family, at
        place.setup_row = shop.options[step.option].setup_table + task.setup_row
        place.setup = setup_time(shop, step, before.family)
        place.end = before.end + place.setup + duration_of(shop, step)
        lateness, weight = place.end - task.due, Long(task.weight)
        lines.lateness[at], lines.weights[at] = lateness, weight
        place.cost_to = before.cost_to + weight * max(0, lateness)
        place.late_weight_to = before.late_weight_to + weight * (lateness > 0)
    lines.lasts[machine] = first + count - 1
    places[first + count].setup_row = 0


@kernel
def gather(lines: Lines, first: int, last: int, jobs: Array, count: int) -> int:
    """Append the operations of a run to ``jobs[:count]``, and return the new count."""
    for at in range(first, last + 1):
        jobs[Index(count + at - first)] = lines.places[Index(at)].operation
    return count + max(0, last + 1 - first)


@kernel
def total(lines: Lines) -> int:
    cost = Long(0)
    for last in lines.lasts:
        cost += lines.places[last].cost_to
    return cost


@kernel
def added_setup(shop: Shop, lines: Lines, at: int, family: int) -> int:
    """Return how much longer a place's setup gets if it follows this family."""
    place = lines.places[Index(at)]
    return Long(shop.setups[Index(place.setup_row + family)]) - place.setup


@kernel
def shift_behind(shop: Shop, lines: Lines, first: int, ahead: int, its_shift: int) -> int:
    """Return how far the run from ``first`` moves if it follows the place ``ahead``, shifted."""
    place = lines.places[Index(ahead)]
    gap = place.end + its_shift - lines.places[Index(first - 1)].end
    return gap + added_setup(shop, lines, first, place.family)


@kernel
def least_change(lines: Lines, first: int, last: int, shift: int) -> int:
    """Return a lower bound on ``change``."""
    before, through = lines.places[Index(first - 1)], lines.places[Index(last)]
    slope = through.late_weight_to - before.late_weight_to
    return max(shift * slope, before.cost_to - through.cost_to)


@kernel
def change(lines: Lines, first: int, last: int, shift: int) -> int:
    """Return what shifting a run in time adds to its cost."""
    if shift == 0:
        return Long(0)
    added = lines.places[Index(first - 1)].cost_to - lines.places[Index(last)].cost_to
    for at in range(np.uint64(first), np.uint64(last + 1)):
        lateness = max(np.int32(0), np.int32(lines.lateness[at] + np.int32(shift)))
        added += Long(lines.weights[at]) * lateness
    return added
