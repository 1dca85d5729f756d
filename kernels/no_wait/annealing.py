"""On a no-wait line, the makespan is the length of a tour through the jobs.

``delays[a, b]`` is the least time from the start of a to that of b. One more job, which has no
work, closes the tour. A move exchanges two stretches that follow each other, so none is reversed.
"""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..rules.layout import Array, Index, Long
from ..searching.budget import Budget, Cooling, cooled, is_used_up, progress_of
from ..searching.draws import acceptance_threshold, below, mostly_small

_MOVES_PER_TEMPERATURE = 256


class Line(NamedTuple):
    delays: Array
    nearest: Array  # by job: the others, from the one that follows it with the least waste


class Tour(NamedTuple):
    following: Array
    preceding: Array
    ranks: Array  # by job: its place in the tour
    best: Array  # as `following`
    rng: Array


@kernel
def rank_all(tour: Tour) -> None:
    job = Index(0)
    for rank in range(len(tour.following)):
        tour.ranks[job] = rank
        tour.preceding[tour.following[job]] = job
        job = tour.following[job]


@kernel
def steps_between(tour: Tour, job: int, other: int) -> int:
    steps = Long(tour.ranks[other]) - Long(tour.ranks[job])
    return steps if steps > 0 else steps + len(tour.ranks)


@kernel
def near_to(line: Line, tour: Tour, job: int) -> int:
    return line.nearest[job, Index(mostly_small(tour.rng, line.nearest.shape[1]) - 1)]


@kernel
def try_move(line: Line, tour: Tour, temperature: float) -> tuple[int, bool]:
    """Three jobs each take the next one's successor. Return the change, and whether it was made."""
    first = Index(below(tour.rng, len(tour.ranks)))
    second = tour.preceding[near_to(line, tour, first)]
    third = tour.preceding[near_to(line, tour, second)]
    is_in_order = (
        steps_between(tour, first, second) < steps_between(tour, first, third) < len(tour.ranks)
    )
    if not is_in_order:
        return Long(0), False
    after_first = tour.following[first]
    after_second = tour.following[second]
    after_third = tour.following[third]
    delays = line.delays
    delta = delays[first, after_second] + delays[second, after_third] + delays[third, after_first]
    delta -= delays[first, after_first] + delays[second, after_second] + delays[third, after_third]
    if delta > 0 and (
        delta > 12 * temperature or delta > acceptance_threshold(tour.rng, temperature)
    ):
        return Long(0), False
    tour.following[first] = after_second
    tour.following[second] = after_third
    tour.following[third] = after_first
    rank_all(tour)
    return Long(delta), True


def anneal(line: Line, tour: Tour, budget: Budget, cooling: Cooling) -> None:
    """``tour.best`` begins as a copy of the tour."""
    count = len(tour.ranks)
    rank_all(tour)
    length = least = spent = Long(0)
    while not is_used_up(budget, spent):
        temperature = cooled(cooling, progress_of(budget, spent))
        for _ in range(_MOVES_PER_TEMPERATURE):
            delta, is_made = try_move(line, tour, temperature)
            length += delta
            spent += 1 + (count >> 3 if is_made else 0)
            if length < least:
                least = length
                for job in range(count):
                    tour.best[job] = tour.following[job]
