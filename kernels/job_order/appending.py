"""Annealing on a job order whose jobs each go last on their machines, as suits a flow line.

A sweep goes through the positions, and tries moves that begin at each. Most are rejected without
timing the rest of the order: a backward pass has found what a tick's delay of each machine costs
from each position on. In a plain flow shop the cost is convex in those delays, so that gives a
lower bound. In other shops it is an estimate, which can only reject a move: accepted ones are timed
in full.
"""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..compiling.features import CONSTRAINED, HARD_RULES, MIXED_OBJECTIVE, RESUMABLE, Time
from ..rules.costs import Costs, total_cost, with_slot
from ..rules.layout import (
    EMPTY_TOOL_MODE,
    FORBIDDEN,
    Array,
    Index,
    Long,
    Record,
    Shop,
    Slot,
    Step,
    record,
)
from ..rules.placing import place
from ..rules.resources import copy_resource, reset
from ..rules.steps import duration_of, listed_setup, step_of
from ..searching.clock import working_time
from ..searching.draws import below
from .data import (
    ANY_COST,
    FORWARD,
    Chain,
    JobData,
    copy_range,
    cost_limit,
    is_done,
    note_cost,
    start_chain,
)
from .moves import propose
from .tuning import TUNING

# How an operation was placed: when its machine was free, its row of modes, and whether it waited.
PLACED = record(free_before=Long, row=Index, waited=Index)
# By position, as of the last accepted move: the costs before it, and all that is added after.
POSITION = record(before=Long, rest=Long)
MACHINE_STATE = record(free=Long, delay_cost=Long)


class Appender(NamedTuple):
    """One individual's scratch."""

    prefix: Array  # the resources, with the jobs before the sweep's position placed
    resources: Array  # and as a trial goes on from there
    ends: Array
    placed: Array  # by operation, in the last trial
    positions: Array
    states: Array  # by position and then machine


class Trial(NamedTuple):
    first: int  # of the changed positions
    stop: int
    horizon: int  # from this position on, the cost is estimated
    limit: int  # on the cost, if it is to be accepted


@kernel
def append_fixed(rows: Array, placed: Array, resources: Array, job: Record, time: int) -> int:
    """Place a job of a plain shop that has no choice of machine. This is the innermost loop."""
    row = job.first_row
    for operation in range(job.first_operation, job.operations_end):
        machine = resources[rows[row].machine]
        own = placed[operation]
        free = Long(machine.free)
        own.free_before = free
        own.row = row
        own.waited = free > time
        time = max(time, free) + rows[row].duration
        machine.free = time
        row = Index(row + 1)
    return time


@kernel
def append_flexible(rows: Array, placed: Array, resources: Array, job: Record, time: int) -> int:
    """Place a job of a plain shop, each operation on the machine that ends it soonest."""
    row = job.first_row
    for operation in range(job.first_operation, job.operations_end):
        chosen = row
        free = Long(resources[rows[row].machine].free)
        end = max(time, free) + rows[row].duration
        for _ in range(rows[chosen].others):
            row = Index(row + 1)
            own_free = Long(resources[rows[row].machine].free)
            own_end = max(time, own_free) + rows[row].duration
            # Of machines that end it equally soon, the one that idles least leaves the others free.
            is_better = (own_end < end) | ((own_end == end) & (own_free > free))
            chosen = row if is_better else chosen
            free = own_free if is_better else free
            end = min(end, own_end)
        row = Index(row + 1)
        resources[rows[chosen].machine].free = end
        own = placed[operation]
        own.free_before = free
        own.row = chosen
        own.waited = free > time
        time = end
    return time


@kernel
def guess_end(shop: Shop, machine: Record, step: Step, arrival: int) -> int:
    """Return when a step would end, by its machine's state alone."""
    setup = Long(listed_setup(shop, step, machine.last_family))
    if HARD_RULES and setup == FORBIDDEN:
        return Long(2**62)
    begin = max(Long(machine.free), arrival - setup)
    end = begin + setup + duration_of(shop, step)
    if CONSTRAINED:
        window = machine.window
        while shop.windows[window].start < min(end, shop.windows[window].end):
            down = shop.windows[window]
            may_pause = RESUMABLE and shop.details[step.operation].resumable
            delay = max(0, down.end - (max(begin, Long(down.start)) if may_pause else begin))
            end += delay
            begin = max(begin, Long(down.end))
            window = Index(window + 1)
    return end + setup  # a setup also takes the machine from the jobs that follow


@kernel
def append_by_rules(
    shop: Shop, data: JobData, scratch: Appender, resources: Array, job: Record, costs: Costs
) -> Costs:
    """Place each operation of a job on the machine that seems to end it soonest."""
    arrival = Long(0)
    row = job.first_row
    for operation in range(job.first_operation, job.operations_end):
        arrival = max(arrival, Long(shop.operations[operation].ready))
        others = Long(data.rows[row].others)
        chosen = Long(0)
        if others:
            soonest = Long(2**63 - 1)
            for mode_index in range(others + 1):
                step = step_of(shop, Index(operation), mode_index)
                end = guess_end(shop, resources[step.machine], step, arrival)
                if end < soonest:
                    soonest = end
                    chosen = mode_index
        step = step_of(shop, Index(operation), chosen)
        placed = scratch.placed[operation]
        placed.free_before = resources[step.machine].free
        placed.row = row + chosen
        slot = place(shop, resources, scratch.ends, step, Time(0))
        placed.waited = placed.free_before + slot.setup > arrival
        costs = with_slot(shop, costs, Index(operation), slot)
        arrival = Long(slot.end)
        row = Index(row + others + 1)
    return costs


@kernel
def append_job(
    shop: Shop, data: JobData, scratch: Appender, resources: Array, number: int, costs: Costs
) -> Costs:
    job = data.jobs[number]
    if not data.constants[0].is_plain:
        return append_by_rules(shop, data, scratch, resources, job, costs)
    last = Index(job.operations_end - 1)
    ready = Long(shop.operations[job.first_operation].ready)
    if job.rows_end - job.first_row == job.operations_end - job.first_operation:
        end = Time(append_fixed(data.rows, scratch.placed, resources, job, ready))
    else:
        end = Time(append_flexible(data.rows, scratch.placed, resources, job, ready))
    scratch.ends[last] = end
    return with_slot(shop, costs, last, Slot(Time(0), end, end, Index(EMPTY_TOOL_MODE), Long(0)))


@kernel
def clock_time(data: JobData, time: int) -> int:
    return working_time(data.clock, time) if CONSTRAINED else Long(time)


@kernel
def cost_of_delays(shop: Shop, data: JobData, scratch: Appender, position: int) -> tuple[int, bool]:
    """Return what the trial's delays to the machines cost from a position on, and if it has any."""
    machines = Long(shop.settings[0].machines)
    cost = Long(0)
    differences = Long(0)
    for machine in range(machines):
        state = scratch.states[Index(position * machines + machine)]
        delay = clock_time(data, scratch.resources[Index(machine)].free) - state.free
        cost += state.delay_cost * delay
        differences |= delay
    return cost, differences != 0


@kernel
def evaluate(
    shop: Shop, data: JobData, chain: Chain, scratch: Appender, trial: Trial, costs: Costs
) -> tuple[int, int]:
    """Time a trial from its first changed position. Return its cost, and where the timing ended.

    It ends at the horizon, or sooner if the cost is expected to be over the limit or nothing
    shifts.
    """
    may_converge = data.constants[0].is_plain and not (
        shop.settings[0].makespan_price or costs.peak
    )
    next_check = trial.stop
    for resource in range(len(shop.initial)):
        copy_resource(scratch.prefix, scratch.resources, resource)
    for position in range(trial.first, len(chain.trial)):
        scratch.positions[position].before = costs.summed
        if position == next_check:
            delay_cost, has_delays = cost_of_delays(shop, data, scratch, position)
            expected = costs.summed + scratch.positions[position].rest + delay_cost
            if (
                expected > trial.limit
                or position == trial.horizon
                or (may_converge and not has_delays)
            ):
                return expected, position
            next_check = min(trial.horizon, position + 1 + (position - trial.stop) // 2)
        job = chain.trial[position]
        costs = append_job(shop, data, scratch, scratch.resources, job, costs)
        chain.status[0].work -= data.jobs[job].rows_end - data.jobs[job].first_row
    return total_cost(shop, costs.summed, costs.peak, costs.makespan), len(chain.trial)


@kernel
def own_delay_cost(shop: Shop, operation: int, end: int, is_last: bool) -> int:
    """Return what a tick's delay adds to the cost of an operation that ends its job."""
    cost = (
        Long(shop.operations[operation].weight) if end > shop.operations[operation].due else Long(0)
    )
    if MIXED_OBJECTIVE:
        cost += shop.details[operation].flow_price
        if is_last:
            cost += shop.settings[0].makespan_price
    if HARD_RULES and end > shop.extras[operation].latest_end:
        cost += shop.settings[0].penalty_price
    return cost


@kernel
def pass_back(data: JobData, scratch: Appender, job: Record, origin: int, carried: int) -> None:
    """Turn the machines' states from ``origin`` on into those before a job was placed."""
    states = scratch.states
    rows_end = Long(job.rows_end)
    for operation in range(Long(job.operations_end) - 1, Long(job.first_operation) - 1, -1):
        placed = scratch.placed[Index(operation)]
        state = states[Index(origin + data.rows[placed.row].machine)]
        total = carried + state.delay_cost
        state.delay_cost = total * Long(placed.waited)
        carried = total - state.delay_cost
        state.free = clock_time(data, placed.free_before)
        first_row = rows_end - 1 - data.rows[Index(rows_end - 1)].others
        if first_row + 1 < rows_end:  # work would go to another machine, so they share the cost
            shared = Long(0)
            for row in range(first_row, rows_end):
                shared += states[Index(origin + data.rows[Index(row)].machine)].delay_cost
            # A GPU divides slowly in 64 bits, and this estimate needs no exact mean.
            modes = Index(rows_end - first_row)
            shared = shared * Long(Index(modes + 4095) // modes) >> 12
            for row in range(first_row, rows_end):
                states[Index(origin + data.rows[Index(row)].machine)].delay_cost = shared
        rows_end = first_row


@kernel
def backward_pass(
    shop: Shop, data: JobData, chain: Chain, scratch: Appender, first: int, stop: int
) -> None:
    """Renew the delay costs after position ``first``, from the trial that ended at ``stop``."""
    machines = Long(shop.settings[0].machines)
    states = scratch.states
    makespan = Long(-1)
    for machine in range(machines):
        state = states[stop * machines + machine]
        state.free = clock_time(data, scratch.resources[machine].free)
        if stop == len(chain.order):
            state.delay_cost = 0
            makespan = max(makespan, Long(scratch.resources[machine].free))
    scratch.positions[stop].rest = chain.status[0].cost - scratch.positions[stop].before
    for position in range(stop - 1, first, -1):
        job = data.jobs[chain.order[position]]
        origin = position * machines
        for at in range(origin, origin + machines):
            states[Index(at)].free = states[Index(at + machines)].free
            states[Index(at)].delay_cost = states[Index(at + machines)].delay_cost
        last = Index(job.operations_end - 1)
        end = Long(scratch.ends[last])
        pass_back(data, scratch, job, origin, own_delay_cost(shop, last, end, end == makespan))
        if end == makespan:
            makespan = Long(-1)  # one job stands for all that end last
        scratch.positions[position].rest = chain.status[0].cost - scratch.positions[position].before
        chain.status[0].work -= job.rows_end - job.first_row


@kernel
def try_move(
    shop: Shop, data: JobData, chain: Chain, scratch: Appender, trial: Trial, costs: Costs
) -> None:
    cost, timed_to = evaluate(shop, data, chain, scratch, trial, costs)
    if cost > trial.limit:
        copy_range(chain.order, chain.trial, trial.first, trial.stop)
        return
    copy_range(chain.trial, chain.order, trial.first, trial.stop)
    chain.status[0].cost = cost
    if trial.horizon == len(chain.order):
        note_cost(chain, cost)
    backward_pass(shop, data, chain, scratch, trial.first, timed_to)


@kernel
def sweep(shop: Shop, data: JobData, chain: Chain, scratch: Appender, begin: int) -> None:
    status = chain.status[0]
    count = len(chain.order)
    lookahead = status.reach + TUNING.margin
    reset(shop, scratch.prefix)
    costs = Costs(Long(0), Long(0), Long(0))
    horizon = Long(0)
    for position in range(count):
        tries = TUNING.tries if position >= begin else 0
        for nth in range(tries):
            # A trial of the order as it is renews the delay costs: of all the rest at the sweep's
            # start, and then up to each new horizon.
            is_first = position == begin and nth == 0
            if is_first or horizon < min(count, position + lookahead + 1):
                end = count if is_first else min(count, position + 1 + lookahead + lookahead // 4)
                horizon = Long(0) if is_first else end
                trial = Trial(position, end, end, ANY_COST)
            else:
                stop = propose(data, chain, position, FORWARD)
                trial = Trial(position, stop, horizon, cost_limit(data, chain))
            if trial.stop:
                try_move(shop, data, chain, scratch, trial, costs)
            status.work -= 2 * len(shop.initial)
            if is_done(chain):
                return
        costs = append_job(shop, data, scratch, scratch.prefix, chain.order[position], costs)


@kernel
def anneal_appending(shop: Shop, data: JobData, chain: Chain, scratch: Appender) -> None:
    """Improve one individual until its work is used up. With no work, only evaluate it."""
    start_chain(chain)
    begin = below(chain.rng, len(chain.order))  # one call may be too short for a whole sweep
    while True:
        is_last = is_done(chain)  # this sweep only finds the exact cost
        sweep(shop, data, chain, scratch, begin)
        if is_last:
            return
        begin = 0
