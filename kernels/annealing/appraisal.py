"""Looks at a whole plan, to price what a window of it leaves to the work that comes after.

A flow jumps whenever another predecessor becomes the cause. Pressure is its smooth twin: each
operation passes its own to all that it almost waits for. Times here are working time.
"""

from typing import NamedTuple

import numpy as np

from ..compiling.compiler import kernel
from ..compiling.features import FLOOR
from ..rules.costs import finish_of
from ..rules.layout import Array, Long, Record, Shop, record
from ..rules.steps import step_of
from .graph import MACHINE, NONE, Surroundings, tail_of, tools_of
from .timing import reading_of

_FAR = 2**60
_UNUSED = -2  # as what a link follows
_NEAR = 2.5  # typical durations; over such a gap, a quarter of the pressure passes
_MOST_MACHINES = 8  # that share an operation's pressure
_HARDNESS = 30.0  # a tick past a hard rule costs so many of the pressure, or of a typical job's

STANDING = record(
    start=Long, end=Long, latest_end=Long, hard_end=Long, rate=np.float64, position=Long
)


class Plan(NamedTuple):
    order: Array
    picks: Array
    setups: Array
    starts: Array
    ends: Array
    rates: Array  # what a tick's delay costs each operation once it is late


class Ledger(NamedTuple):
    """Scratch."""

    standings: Array
    befores: Array  # by operation on its machine, then by link: the operation that it follows
    last_users: Array  # by resource
    on_machines: Array  # the pressure of each machine's next operation


class Arc(NamedTuple):
    earlier: int  # or NONE
    exit: int
    lead: int  # how long before the start it must have ended
    gap: int


@kernel
def nearness(around: Surroundings, gap: int) -> float:
    return 1.0 / (1.0 + max(0, gap) / (_NEAR * around.typical)) ** 2


@kernel
def note_own_costs(shop: Shop, around: Surroundings, plan: Plan, ledger: Ledger) -> None:
    makespan, settings = Long(0), shop.settings[0]
    for operation in plan.order:
        makespan = max(makespan, Long(finish_of(shop, operation, plan.ends[operation])))
    price, last = settings.makespan_price, reading_of(around, makespan)
    stretch = max(1.0, makespan / max(1, last))  # lateness counts the nights too
    for position, operation in enumerate(plan.order):
        own, flow_price = ledger.standings[operation], shop.details[operation].flow_price
        own.start = reading_of(around, plan.starts[operation])
        own.end, own.position = reading_of(around, plan.ends[operation]), position
        own.latest_end = last if price else _FAR
        own.rate = (price + plan.rates[operation]) * stretch
        pressure = flow_price + price * nearness(around, last - own.end) / settings.machines
        if plan.rates[operation]:
            due = reading_of(around, max(0, shop.operations[operation].due))
            own.latest_end = min(own.latest_end, max(own.end, due))
            pressure += (plan.rates[operation] - flow_price) * nearness(around, due - own.end)
        around.pressures[operation] = pressure * stretch
        if FLOOR:
            extra, own.hard_end = shop.extras[operation], _FAR
            if extra.latest_start < settings.horizon:
                own.hard_end = own.end + reading_of(around, extra.latest_start) - own.start
            if extra.latest_end < settings.horizon:
                own.hard_end = min(own.hard_end, reading_of(around, max(0, extra.latest_end)))


@kernel
def is_crew(shop: Shop, operation: int, link: int) -> bool:
    first, stop = shop.extras[operation].first_crew, shop.details[operation].first_predecessor
    return bool(first <= link < stop)


@kernel
def note_befores(shop: Shop, plan: Plan, ledger: Ledger) -> None:
    count, befores, last_users = len(shop.operations), ledger.befores, ledger.last_users
    for resource in range(len(last_users)):
        last_users[resource] = NONE
    for operation in plan.order:
        machine, detail = (
            step_of(shop, operation, plan.picks[operation]).machine,
            shop.details[operation],
        )
        befores[operation], last_users[machine] = last_users[machine], operation
        for at in range(Long(detail.first_tool), Long(detail.links_end)):
            linked = befores[count + at] = shop.links[at]
            if FLOOR and is_crew(shop, operation, at) and not plan.setups[operation]:
                befores[count + at] = _UNUSED
            elif at < detail.first_predecessor:
                befores[count + at], last_users[linked] = last_users[linked], operation


@kernel
def arc_of(
    shop: Shop, around: Surroundings, plan: Plan, ledger: Ledger, operation: int, nth: int
) -> Arc:
    """Return what an operation waits for: on its machine, its tools, and then in its job."""
    settings, setup = shop.settings[0], Long(plan.setups[operation])
    at = Long(shop.details[operation].first_tool) + nth
    if nth == MACHINE:
        machine = step_of(shop, operation, plan.picks[operation]).machine
        earlier, exit, lead = ledger.befores[operation], tail_of(shop, machine), setup
    else:
        earlier = exit = ledger.befores[len(shop.operations) + at]
        lead = setup * settings.setup_needs_job
        if FLOOR and is_crew(shop, operation, at):
            gap = Long(_FAR)
            if earlier >= 0:
                gap = ledger.standings[operation].start - setup - ledger.standings[earlier].start
            return Arc(earlier, tail_of(shop, shop.links[at]), setup, gap if gap >= 0 else _FAR)
        if nth < tools_of(shop, operation):
            exit, lead = tail_of(shop, shop.links[at]), setup * settings.setup_holds_tools
        elif FLOOR and shop.extras[earlier].wait:
            needed = max(0, plan.starts[operation] - lead - shop.extras[earlier].wait)
            lead = ledger.standings[operation].start - reading_of(around, needed)
    gap = Long(_FAR)
    if earlier != NONE and ledger.standings[earlier].end <= ledger.standings[operation].start:
        gap = max(0, ledger.standings[operation].start - lead - ledger.standings[earlier].end)
    return Arc(earlier, exit, lead, gap)


@kernel
def shared_pressure(shop: Shop, plan: Plan, ledger: Ledger, operation: int, own: float) -> float:
    """Return the mean over an operation's machines, since work would move to a cheaper one."""
    options, pick = Long(shop.details[operation].option_count), Long(plan.picks[operation])
    ledger.on_machines[step_of(shop, operation, pick).machine], summed = own, 0.0
    for nth in range(min(options, _MOST_MACHINES)):
        other = (pick + nth * (1 + options // _MOST_MACHINES)) % options
        summed += ledger.on_machines[step_of(shop, operation, other).machine]
    return summed / min(options, _MOST_MACHINES)


@kernel
def add_exit(
    around: Surroundings, exit: Record, waiter: Record, lead: int, pressure: float, share: float
) -> None:
    manner, needed_at = around.manner, waiter.start - lead
    latest = needed_at + waiter.latest_end - waiter.end
    exit.needed_at = min(exit.needed_at, needed_at) if exit.price else needed_at
    exit.latest = min(exit.latest, latest) if exit.price else latest
    if FLOOR and waiter.hard_end < _FAR // 2:
        latest = needed_at + waiter.hard_end - waiter.end
        exit.hard_latest = min(exit.hard_latest, latest) if exit.hard_price else latest
        exit.hard_price += manner.exit_penalty * _HARDNESS * max(pressure, around.typical_rate)
    exit.price += manner.exit_price * pressure + 1e-9  # any price marks it as an exit
    exit.reward += manner.exit_reward * pressure * share
    exit.penalty = max(exit.penalty, manner.exit_penalty * waiter.rate)


def appraise(shop: Shop, around: Surroundings, plan: Plan, ledger: Ledger, stop: int) -> None:
    """Write the pressures, and the exits of a window that ends before the position ``stop``."""
    note_own_costs(shop, around, plan, ledger)
    note_befores(shop, plan, ledger)
    for position in range(len(plan.order) - 1, -1, -1):
        operation = plan.order[position]
        own, pressure = ledger.standings[operation], around.pressures[operation]
        shared = around.pressures[operation] = shared_pressure(
            shop, plan, ledger, operation, pressure
        )
        links = Long(shop.details[operation].links_end) - shop.details[operation].first_tool
        shares = 0.0
        for nth in range(MACHINE, links):
            shares += nearness(around, arc_of(shop, around, plan, ledger, operation, nth).gap)
        for nth in range(MACHINE, links):
            arc = arc_of(shop, around, plan, ledger, operation, nth)
            if FLOOR and arc.earlier == _UNUSED:
                continue
            share = nearness(around, arc.gap) / max(1.0, shares)
            if position >= stop and (
                arc.earlier == NONE or ledger.standings[arc.earlier].position < stop
            ):
                exit = around.exits[arc.exit]
                if nth == MACHINE:  # it adds the setup by itself, which depends on the window
                    exit.operation, exit.pick = operation, plan.picks[operation]
                    add_exit(around, exit, own, 0, shared, nearness(around, arc.gap))
                else:
                    part = around.manner.tool_share if nth < tools_of(shop, operation) else 1.0
                    add_exit(around, exit, own, arc.lead, part * pressure, share)
            if arc.gap < _FAR:
                around.pressures[arc.earlier] += pressure * share
                other = ledger.standings[arc.earlier]
                latest_end = other.end + arc.gap + own.latest_end - own.end
                if FLOOR:
                    hard_end = other.end + arc.gap + own.hard_end - own.end
                    other.hard_end = min(other.hard_end, hard_end)
                if latest_end < other.latest_end:
                    other.latest_end, other.rate = latest_end, max(other.rate, own.rate)
