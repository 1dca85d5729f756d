"""Annealing on a job order whose jobs each go into the earliest gaps that fit them.

A sweep goes through the positions, and tries moves that begin at each. In a project, where each job
is one operation, the order is sorted by time between sweeps. If its cost is a makespan, time then
changes direction, which is forward-backward justification: the mirrored plan is never longer.
"""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..rules.costs import Costs, total_cost
from ..rules.layout import Array, Index, Long, Shop, record
from ..rules.resources import reset
from ..searching.draws import below
from .data import (
    ANY_COST,
    FORWARD,
    MIRRORED,
    REJECTED,
    Chain,
    JobData,
    copy_range,
    cost_limit,
    is_done,
    note_cost,
    start_chain,
)
from .insertion import Plan, book_pins, insert_job
from .moves import propose
from .timelines import Timelines, copy_timelines
from .tuning import TUNING

# By job, in the chain's order as it is: the times and the summed cost of its last operation.
KEPT = record(start=Long, end=Long, cost=Long, trial_cost=Long)


class Filler(NamedTuple):
    """One individual's scratch."""

    prefix: Timelines  # with the jobs before the sweep's position booked
    timelines: Timelines  # and as a trial goes on from there
    plan: Plan
    kept: Array


@kernel
def evaluate(
    shop: Shop,
    data: JobData,
    chain: Chain,
    scratch: Filler,
    changed: tuple[int, int, int],
    costs: Costs,
    limit: int,
) -> int:
    """Book the trial from the first changed position. Return its cost, or ``REJECTED``."""
    first, stop, direction = changed
    status = chain.status[0]
    status.work -= copy_timelines(data, scratch.prefix, scratch.timelines) // 32
    is_same = data.constants[0].is_project != 0
    delta = Long(0)
    for position in range(first, len(chain.trial)):
        if position == stop and is_same:  # the rest is booked as it was
            return status.cost
        job = chain.trial[position]
        kept = scratch.kept[job]
        last = Index(data.jobs[job].operations_end - 1)
        before = costs.summed
        costs = insert_job(shop, data, scratch.timelines, scratch.plan, job, direction, costs)
        status.work -= data.jobs[job].rows_end - data.jobs[job].first_row
        kept.trial_cost = costs.summed - before
        delta += kept.trial_cost - kept.cost
        is_same &= (
            scratch.plan.starts[last] == kept.start
            and data.jobs[job].rows_end - data.jobs[job].first_row == 1
        )
        makespan = max(costs.makespan, scratch.plan.ends[last] + data.tails[direction, job])
        if total_cost(shop, costs.summed, costs.peak, makespan) > limit:
            return Long(REJECTED)
        if (
            position >= stop + TUNING.patience
            and delta > limit - status.cost + TUNING.hopeless * status.temperature
        ):
            return Long(REJECTED)
    for position in range(first, len(chain.trial)):
        kept = scratch.kept[chain.trial[position]]
        last = Index(data.jobs[chain.trial[position]].operations_end - 1)
        kept.start = scratch.plan.starts[last]
        kept.end = scratch.plan.ends[last]
        kept.cost = kept.trial_cost
    return total_cost(shop, costs.summed, costs.peak, costs.makespan)


@kernel
def sort_by_time(data: JobData, chain: Chain, scratch: Filler, is_mirrored: bool) -> None:
    """Sort the order by start, or by falling end. It is nearly sorted, one way or the other."""
    count = len(chain.order)
    for position in range(count):
        job = chain.order[count - 1 - position if is_mirrored else position]
        kept = scratch.kept[job]
        kept.trial_cost = -kept.end if is_mirrored else kept.start
        gap = position
        while gap and scratch.kept[chain.trial[Index(gap - 1)]].trial_cost > kept.trial_cost:
            chain.trial[Index(gap)] = chain.trial[Index(gap - 1)]
            gap -= 1
        chain.trial[Index(gap)] = job
    copy_range(chain.trial, chain.order, 0, count)


@kernel
def try_move(
    shop: Shop,
    data: JobData,
    chain: Chain,
    scratch: Filler,
    changed: tuple[int, int, int],
    costs: Costs,
    limit: int,
) -> None:
    first, stop, direction = changed
    cost = evaluate(shop, data, chain, scratch, changed, costs, limit)
    if cost > limit:
        copy_range(chain.order, chain.trial, first, stop)
        return
    copy_range(chain.trial, chain.order, first, stop)
    chain.status[0].cost = cost
    if direction == FORWARD:
        note_cost(chain, cost)


@kernel
def sweep(
    shop: Shop, data: JobData, chain: Chain, scratch: Filler, begin: int, direction: int
) -> None:
    """A mirrored sweep also ends at a new best cost, so that its plan is turned round and saved."""
    status = chain.status[0]
    count = len(chain.order)
    costs = book_pins(shop, data, scratch.prefix, scratch.plan)
    for job in range(count):
        scratch.kept[job].start = -1
    for position in range(count):
        tries = TUNING.tries if position >= begin else Long(position == 0)
        for nth in range(tries):
            # The first trial is the order as it is, which gives its cost and times.
            is_first = position == 0 and nth == 0
            stop = count if is_first else propose(data, chain, position, direction)
            limit = ANY_COST if is_first else cost_limit(data, chain)
            if stop:
                try_move(shop, data, chain, scratch, (position, stop, direction), costs, limit)
            status.work -= 2
            if is_done(chain) or status.cost < status.best_cost:
                return
        job = chain.order[position]
        costs = insert_job(shop, data, scratch.prefix, scratch.plan, job, direction, costs)
        status.work -= data.jobs[job].rows_end - data.jobs[job].first_row


@kernel
def anneal_filling(shop: Shop, data: JobData, chain: Chain, scratch: Filler) -> None:
    """Improve one individual until its work is used up. With no work, only evaluate it."""
    start_chain(chain)
    reset(shop, scratch.plan.resources)
    constants = data.constants[0]
    direction = FORWARD
    begin = below(chain.rng, len(chain.order))  # one call may be too short for a whole sweep

    while True:
        sweep(shop, data, chain, scratch, begin, direction)
        if is_done(chain) and direction == FORWARD:
            return
        if constants.is_project:
            sort_by_time(data, chain, scratch, constants.is_symmetric != 0)
        if constants.is_symmetric:
            direction = MIRRORED - direction
        begin = 0
