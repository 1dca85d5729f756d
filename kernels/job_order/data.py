"""What the search on job orders reads beside the shop, and what each individual has of its own.

Everything is an integer, so that a GPU's results equal the CPU's.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..compiling.compiler import kernel
from ..rules.layout import Array, Index, Long, Record, record
from ..searching.clock import Clock
from ..searching.draws import next_draw

FORWARD, MIRRORED = range(2)  # directions of time
ANY_COST = 2**62  # as a limit
REJECTED = 2**63 - 1  # as a cost
QUANTILE_BITS = 8
THRESHOLD_BITS = 10  # after the point, in `JobData.thresholds`

JOB = record(first_operation=Index, operations_end=Index, first_row=Index, rows_end=Index)
PIN = record(operation=Index, mode_index=Index)
CONSTANTS = record(
    lookback=Long,  # how long before the latest start so far a job may start
    is_plain=Long,  # no rule but routes, eligibility and the jobs' ready times
    has_setups=Long,
    has_links=Long,  # some jobs wait for others
    is_project=Long,  # each job is one operation
    is_symmetric=Long,  # a plan whose time runs backwards has the same cost
    shortest=Long,  # duration
    first_stock=Long,  # the first register of a material
)
STATUS = record(
    cost=Long,
    best_cost=Long,
    temperature=Long,
    work=Long,  # that is left, in operations placed
    goal=Long,
    stream=Long,
    reach=Long,  # positions that a job may move
)


@cache
def row_layout(time: type) -> np.dtype:
    """One mode of an operation. ``others`` is the number of the operation's other modes."""
    return record(machine=np.uint16, others=np.uint16, duration=time)


class JobData(NamedTuple):
    jobs: Array
    rows: Array  # all modes in order of their operations, packed tightly for the innermost loop
    first_links: Array  # [direction, job]: where the jobs that it waits for begin in `links`
    links: Array
    pins: Array  # the operations with a pinned start, in its order; and one to spare
    tails: Array  # [direction, job]: the least time from its end to the end of all work
    timed: Array  # the resources that have a timeline
    origins: Array  # by resource: where its timeline begins
    thresholds: Array  # quantiles of the exponential distribution
    constants: Array  # one record
    clock: Clock


class Chain(NamedTuple):
    """One individual and the state of its Markov chain."""

    order: Array
    best: Array  # the best order that it has met
    trial: Array  # equal to `order`, but for the move that is being tried
    marks: Array  # by job
    rng: Array
    status: Array  # one record
    halt: Array


@kernel
def is_done(chain: Chain) -> bool:
    status = chain.status[0]
    return bool(status.work <= 0 or chain.halt[0] != 0 or status.best_cost <= status.goal)


@kernel
def cost_limit(data: JobData, chain: Chain) -> int:
    """Return the most that a trial may cost to be accepted, by the Metropolis rule."""
    quantile = data.thresholds[Index(next_draw(chain.rng) >> (32 - QUANTILE_BITS))]
    return chain.status[0].cost + (chain.status[0].temperature * quantile >> THRESHOLD_BITS)


@kernel
def copy_range(source: Array, target: Array, first: int, stop: int) -> None:
    for at in range(first, stop):
        target[Index(at)] = source[Index(at)]


@kernel
def start_chain(chain: Chain) -> Record:
    status = chain.status[0]
    status.best_cost = 2**63 - 1
    chain.rng[0] = status.stream
    chain.rng[1] = 0
    for job in range(len(chain.order)):
        chain.trial[job] = chain.best[job] = chain.order[job]
        chain.marks[job] = 0
    return status


@kernel
def note_cost(chain: Chain, cost: int) -> None:
    """Take the cost of the chain's order."""
    status = chain.status[0]
    status.cost = cost
    if cost < status.best_cost:
        status.best_cost = cost
        copy_range(chain.order, chain.best, 0, len(chain.order))
