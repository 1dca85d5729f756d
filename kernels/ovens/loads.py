"""The loads of each oven. A move changes the trial, which is then copied one way or the other."""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..compiling.features import Time
from ..rules.costs import summed_cost
from ..rules.layout import Array, Index, Long, Shop, record

NONE = -1
LOAD = record(
    first=Long,  # of its jobs, which are linked by `Plan.next_jobs`
    filled=Long,  # the sum of their sizes
    duration=Long,
    ready=Long,
    end=Long,
    cost=Long,  # of its oven, up to and with it
)


class Plan(NamedTuple):
    loads: Array  # [oven, position]
    counts: Array  # of each oven's loads
    next_jobs: Array


class Ovens(NamedTuple):
    durations: Array  # [job, oven], or 0 where it can't go
    relatives: Array  # the jobs by family
    first_relatives: Array  # by job: where its family begins there
    relatives_ends: Array


@kernel
def copy_load(source: Array, at: int, target: Array, goal: int) -> None:
    old = source[Index(at)]
    new = target[Index(goal)]
    new.first = old.first
    new.filled = old.filled
    new.duration = old.duration
    new.ready = old.ready
    new.end = old.end
    new.cost = old.cost


@kernel
def copy_oven(source: Plan, target: Plan, oven: int, first: int) -> None:
    """Copy an oven's loads from a position on, with the links of their jobs."""
    target.counts[oven] = source.counts[oven]
    for position in range(first, source.counts[oven]):
        copy_load(source.loads[oven], position, target.loads[oven], position)
        job = source.loads[oven, Index(position)].first
        while job != NONE:
            target.next_jobs[Index(job)] = source.next_jobs[Index(job)]
            job = source.next_jobs[Index(job)]


@kernel
def sum_up(shop: Shop, ovens: Ovens, plan: Plan, oven: int, position: int) -> bool:
    """Work out a load's figures from its jobs, and say whether the oven can take it."""
    load = plan.loads[oven, Index(position)]
    load.filled = load.duration = load.ready = 0
    job = load.first
    while job != NONE:
        duration = ovens.durations[Index(job), oven]
        if (
            not duration
            or shop.operations[Index(job)].family != shop.operations[Index(load.first)].family
        ):
            return False
        load.filled += shop.process[Index(job)].load_size
        load.duration = max(load.duration, duration)
        load.ready = max(load.ready, shop.operations[Index(job)].ready)
        job = plan.next_jobs[Index(job)]
    return bool(load.filled <= shop.ovens[oven].capacity)


@kernel
def retime(shop: Shop, plan: Plan, oven: int, first: int, limit: int) -> int:
    """Time an oven's loads from a position on. Return their cost, or give up above a limit."""
    loads = plan.loads[oven]
    end = loads[Index(first - 1)].end if first else Long(shop.initial[oven].free)
    cost = loads[Index(first - 1)].cost if first else Long(0)
    for position in range(first, plan.counts[oven]):
        load = loads[Index(position)]
        end = max(end, load.ready) + load.duration
        job = load.first
        while job != NONE:
            cost += summed_cost(shop, Index(job), Time(0), Time(end))
            job = plan.next_jobs[Index(job)]
        load.end = end
        load.cost = cost
        if cost > limit:
            break
    return cost


@kernel
def cost_of(plan: Plan, oven: int) -> int:
    count = plan.counts[oven]
    return plan.loads[oven, Index(count - 1)].cost if count else Long(0)


@kernel
def open_load(plan: Plan, oven: int, position: int, first_job: int) -> None:
    loads = plan.loads[oven]
    for at in range(plan.counts[oven], position, -1):
        copy_load(loads, at - 1, loads, at)
    plan.counts[oven] += 1
    loads[Index(position)].first = first_job


@kernel
def drop_if_empty(plan: Plan, oven: int, position: int) -> None:
    loads = plan.loads[oven]
    if loads[Index(position)].first == NONE:
        plan.counts[oven] -= 1
        for at in range(position, plan.counts[oven]):
            copy_load(loads, at + 1, loads, at)


@kernel
def take_out(plan: Plan, oven: int, position: int, job: int) -> None:
    load = plan.loads[oven, Index(position)]
    if load.first == job:
        load.first = plan.next_jobs[Index(job)]
    else:
        before = load.first
        while plan.next_jobs[Index(before)] != job:
            before = plan.next_jobs[Index(before)]
        plan.next_jobs[Index(before)] = plan.next_jobs[Index(job)]
    plan.next_jobs[Index(job)] = NONE


@kernel
def put_in(plan: Plan, oven: int, position: int, job: int) -> None:
    load = plan.loads[oven, Index(position)]
    plan.next_jobs[Index(job)] = load.first
    load.first = job
