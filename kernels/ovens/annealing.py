"""Simulated annealing that moves or swaps single jobs and whole loads."""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..rules.layout import Array, Index, Long, Shop
from ..searching.budget import Budget, Cooling, cooled, is_used_up, progress_of
from ..searching.draws import acceptance_threshold, below, mostly_small
from .loads import (
    NONE,
    Ovens,
    Plan,
    copy_oven,
    cost_of,
    drop_if_empty,
    open_load,
    put_in,
    retime,
    sum_up,
    take_out,
)

_MOVES_PER_TEMPERATURE = 64
_REACH = 12  # loads
_ANY_COST = 2**62
# The kinds of move end at these numbers, of a hundred.
_SWAP_JOBS, _JOIN, _NEW_LOAD, _MOVE_LOAD = 40, 70, 78, 89  # and the rest swap loads


class Search(NamedTuple):
    kept: Plan
    trial: Plan
    best: Plan
    homes: Array  # [job, 0 or 1]: its oven and its load's position, in the kept plan
    rng: Array


class Place(NamedTuple):
    oven: int
    position: int


@kernel
def note_homes(search: Search, oven: int, first: int) -> None:
    plan = search.kept
    for position in range(first, plan.counts[oven]):
        job = plan.loads[oven, Index(position)].first
        while job != NONE:
            search.homes[Index(job), 0] = oven
            search.homes[Index(job), 1] = position
            job = plan.next_jobs[Index(job)]


@kernel
def place_near(search: Search, home: Place) -> Place:
    """Return a position on any oven, at about the same time. It may be behind the last load."""
    plan = search.kept
    oven = below(search.rng, len(plan.counts))
    position = home.position
    if oven != home.oven:
        end = plan.loads[home.oven, Index(home.position)].end
        position = Long(0)
        while position < plan.counts[oven] and plan.loads[oven, Index(position)].end < end:
            position += 1
    distance = mostly_small(search.rng, _REACH) - (oven != home.oven)
    position += distance if below(search.rng, 2) else -distance
    return Place(oven, max(0, min(position, plan.counts[oven])))


@kernel
def any_job_in(search: Search, place: Place) -> int:
    plan = search.kept
    first = job = plan.loads[place.oven, Index(place.position)].first
    for _ in range(below(search.rng, 8)):
        job = first if plan.next_jobs[Index(job)] == NONE else plan.next_jobs[Index(job)]
    return job


@kernel
def change(
    shop: Shop,
    ovens: Ovens,
    plan: Plan,
    kind: int,
    jobs: tuple[int, int],
    places: tuple[Place, Place],
) -> bool:
    """Make a move in the trial, and say whether the ovens can take its loads."""
    job, other = jobs
    home, goal = places
    ours = plan.loads[home.oven, Index(home.position)]
    if kind >= _MOVE_LOAD:
        theirs = plan.loads[goal.oven, Index(goal.position)]
        ours.first, theirs.first = theirs.first, ours.first
    elif kind >= _JOIN:
        first = ours.first
        if kind >= _NEW_LOAD:
            ours.first = NONE
        else:
            take_out(plan, home.oven, home.position, job)
            first = job
        open_load(plan, goal.oven, goal.position, first)
        if goal.oven == home.oven and goal.position <= home.position:
            home = Place(home.oven, home.position + 1)
    else:
        take_out(plan, home.oven, home.position, job)
        if kind < _SWAP_JOBS:
            take_out(plan, goal.oven, goal.position, other)
            put_in(plan, home.oven, home.position, other)
        put_in(plan, goal.oven, goal.position, job)
    fits = sum_up(shop, ovens, plan, goal.oven, goal.position)
    fits = fits and sum_up(shop, ovens, plan, home.oven, home.position)
    drop_if_empty(plan, home.oven, home.position)
    return fits


@kernel
def could_fit(
    shop: Shop, plan: Plan, kind: int, jobs: tuple[int, int], places: tuple[Place, Place]
) -> bool:
    """Most moves of a job fail for its family or its size, and this sees that before any work."""
    job, other = jobs
    home, goal = places
    if _JOIN <= kind < _MOVE_LOAD:
        return True
    if other == NONE or (home.oven == goal.oven and home.position == goal.position):
        return False
    if kind >= _MOVE_LOAD:
        return True
    growth = Long(shop.process[Index(job)].load_size)
    if kind < _SWAP_JOBS:
        growth -= shop.process[Index(other)].load_size
    return bool(
        shop.operations[Index(job)].family == shop.operations[Index(other)].family
        and plan.loads[goal.oven, Index(goal.position)].filled + growth
        <= shop.ovens[goal.oven].capacity
        and plan.loads[home.oven, Index(home.position)].filled - growth
        <= shop.ovens[home.oven].capacity
    )


@kernel
def keep_or_undo(search: Search, place: Place, is_kept: bool) -> None:
    if is_kept:
        copy_oven(search.trial, search.kept, place.oven, place.position)
        note_homes(search, place.oven, place.position)
    else:
        copy_oven(search.kept, search.trial, place.oven, place.position)


@kernel
def try_move(shop: Shop, ovens: Ovens, search: Search, temperature: float) -> tuple[int, int]:
    """Return what it has added to the cost, and the work that it took."""
    rng = search.rng
    kept = search.kept
    job = below(rng, len(search.homes))
    home = Place(search.homes[Index(job), 0], search.homes[Index(job), 1])
    kind = below(rng, 100)
    if kind < _JOIN and kind & 1:
        first = Long(ovens.first_relatives[Index(job)])
        other = Long(ovens.relatives[first + below(rng, ovens.relatives_ends[Index(job)] - first)])
        goal = Place(search.homes[Index(other), 0], search.homes[Index(other), 1])
    else:
        goal = place_near(search, home)
        other = any_job_in(search, goal) if goal.position < kept.counts[goal.oven] else Long(NONE)
    if not could_fit(shop, kept, kind, (job, other), (home, goal)):
        return Long(0), Long(1)
    is_kept = change(shop, ovens, search.trial, kind, (job, other), (home, goal))
    is_one_oven = home.oven == goal.oven
    if is_one_oven:
        home = Place(home.oven, min(home.position, goal.position))
    delta = Long(0)
    if is_kept:
        old = cost_of(kept, home.oven) + (0 if is_one_oven else cost_of(kept, goal.oven))
        limit = old + acceptance_threshold(rng, temperature)
        new = retime(shop, search.trial, home.oven, home.position, limit)
        if not is_one_oven:
            new += retime(shop, search.trial, goal.oven, goal.position, limit - new)
        is_kept = new <= limit
        delta = new - old if is_kept else 0
    keep_or_undo(search, home, is_kept)
    if not is_one_oven:
        keep_or_undo(search, goal, is_kept)
    return delta, 2 + (
        kept.counts[home.oven] - home.position + kept.counts[goal.oven] - goal.position
    ) // 4


def anneal(shop: Shop, ovens: Ovens, search: Search, budget: Budget, cooling: Cooling) -> None:
    """The kept plan is given with its counts, and the first job and the links of each load."""
    count = len(search.kept.counts)
    for oven in range(count):
        for position in range(search.kept.counts[oven]):
            sum_up(shop, ovens, search.kept, oven, position)
        retime(shop, search.kept, oven, Long(0), Long(_ANY_COST))
        note_homes(search, oven, Long(0))
        copy_oven(search.kept, search.trial, oven, Long(0))
        copy_oven(search.kept, search.best, oven, Long(0))
    cost = least = spent = Long(0)
    while not is_used_up(budget, spent):
        temperature = cooled(cooling, progress_of(budget, spent))
        for _ in range(_MOVES_PER_TEMPERATURE):
            delta, work = try_move(shop, ovens, search, temperature)
            cost += delta
            spent += work
            if cost < least:
                least = cost
                for oven in range(count):
                    copy_oven(search.kept, search.best, oven, Long(0))
