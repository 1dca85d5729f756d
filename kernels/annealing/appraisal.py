"""Looks at a whole plan, to price what a window of it leaves to the work that comes after.

A flow jumps whenever another predecessor becomes the cause. Pressure is its smooth twin: each
operation passes its own to all that it almost waits for.
"""

from typing import NamedTuple

import numpy as np

from ..compiling.compiler import kernel
from ..rules.costs import peak_cost
from ..rules.layout import Array, Long, Record, Shop, record
from ..rules.placing import step_of
from .graph import MACHINE, NONE, Surroundings, tail_of, tools_of
from .timing import reading_of

_FAR = 2**60
# Times are working time.
STANDING = record(start=Long, end=Long, latest_end=Long, penalty=np.float64, position=Long)


class Plan(NamedTuple):
    order: Array
    picks: Array
    setups: Array
    starts: Array
    ends: Array
    rates: Array  # what a tick's delay costs each operation once it is late


@kernel
def nearness(around: Surroundings, gap: int, softness: float) -> float:
    return 1.0 / (1.0 + max(0, gap) / (softness * around.typical)) ** 2


@kernel
def begin_at_own_costs(
    shop: Shop, around: Surroundings, plan: Plan, standings: Array, softness: float
) -> None:
    makespan, peak = Long(0), Long(0)
    for operation in plan.order:
        makespan = max(makespan, Long(plan.ends[operation]))
        peak = max(peak, peak_cost(shop, operation, plan.ends[operation]))
    price, last = shop.settings[0].makespan_price, reading_of(around, makespan)
    stretch = max(1.0, makespan / max(1, last))  # lateness counts the nights too
    for position, operation in enumerate(plan.order):
        own, detail = standings[operation], shop.details[operation]
        own.start = reading_of(around, plan.starts[operation])
        own.end, own.position = reading_of(around, plan.ends[operation]), position
        own.latest_end, own.penalty, pressure = _FAR, 0.0, float(detail.flow_price)
        if price:
            own.latest_end, own.penalty = last, price * stretch
            pressure += price * nearness(around, last - own.end, softness) / shop.settings[0].machines
        if plan.rates[operation]:
            due = reading_of(around, max(0, shop.operations[operation].due))
            own.latest_end = min(own.latest_end, max(own.end, due))
            own.penalty += plan.rates[operation] * stretch
            pressure += (plan.rates[operation] - detail.flow_price) * nearness(around, due - own.end, softness)
        around.pressures[operation] = pressure * stretch


@kernel
def add_exit(exit: Record, needed_at: int, latest: int, price: float, penalty: float) -> None:
    is_first = not exit.price
    exit.needed_at = needed_at if is_first else min(exit.needed_at, needed_at)
    exit.latest = latest if is_first else min(exit.latest, latest)
    exit.price, exit.penalty = exit.price + price + 1e-9, max(exit.penalty, penalty)


def appraise(
    shop: Shop, around: Surroundings, plan: Plan, stop: int, standings: Array, befores: Array, on_machines: Array, tune: Array
) -> None:
    """Write the pressures, and the exits of a window that ends before the position ``stop``.

    ``befores`` is scratch, with room for each operation, link and resource.
    """
    count, settings, softness = len(shop.operations), shop.settings[0], tune[4]
    begin_at_own_costs(shop, around, plan, standings, softness)
    last_users = befores[count + len(shop.links) :]
    for resource in range(len(last_users)):
        last_users[resource] = NONE
    for operation in plan.order:
        machine, detail = step_of(shop, operation, plan.picks[operation]).machine, shop.details[operation]
        befores[operation], last_users[machine] = last_users[machine], operation
        for at in range(Long(detail.first_tool), Long(detail.links_end)):
            linked = befores[count + at] = shop.links[at]
            if at < detail.first_predecessor:
                befores[count + at], last_users[linked] = last_users[linked], operation

    for position in range(count - 1, -1, -1):
        operation = plan.order[position]
        own, detail, shares = standings[operation], shop.details[operation], 0.0
        pressure, setup = around.pressures[operation], Long(plan.setups[operation])
        own_machine = step_of(shop, operation, plan.picks[operation]).machine
        on_machines[own_machine], shared = pressure, 0.0
        options = Long(detail.option_count)
        for nth in range(min(options, 8)):
            pick = (plan.picks[operation] + nth * (1 + options // 8)) % options
            shared += on_machines[step_of(shop, operation, pick).machine] / min(options, 8)
        around.pressures[operation] = shared = pressure + tune[23] * (shared - pressure)
        slack, tools = own.latest_end - own.end, tools_of(shop, operation)
        for is_passing in range(2):  # first the shares are summed
            for nth in range(MACHINE, Long(detail.links_end) - detail.first_tool):
                at = detail.first_tool + nth
                earlier, lead = befores[count + at], setup * settings.setup_needs_job
                exit = earlier
                if nth == MACHINE:
                    earlier, lead = befores[operation], setup
                    exit = tail_of(shop, step_of(shop, operation, plan.picks[operation]).machine)
                elif nth < tools:
                    lead, exit = setup * settings.setup_holds_tools, tail_of(shop, shop.links[at])
                gap = _FAR if earlier == NONE else own.start - lead - standings[earlier].end
                share = nearness(around, gap, softness) if gap >= 0 or nth >= tools or nth == MACHINE else 0.0
                if not is_passing:
                    shares += share
                    continue
                if position >= stop and (earlier == NONE or standings[earlier].position < stop):
                    # A machine's exit adds the setup by itself, since that depends on the window.
                    needed_at = own.start - (0 if nth == MACHINE else lead)
                    add_exit(around.exits[exit], needed_at, needed_at + slack, tune[5] * (shared if nth == MACHINE else pressure * (tune[24] if nth < tools else 1)), tune[6] * own.penalty)
                    around.exits[exit].reward += tune[7] * (shared * share if nth == MACHINE else pressure * share / max(1.0, shares) * (tune[24] if nth < tools else 1))
                    around.exits[exit].operation = operation
                    around.exits[exit].pick = plan.picks[operation]
                if share > 0 and earlier != NONE:
                    around.pressures[earlier] += pressure * share / max(1.0, shares)
                    other = standings[earlier]
                    if other.end + max(0, gap) + slack < other.latest_end:
                        other.latest_end = other.end + max(0, gap) + slack
                        other.penalty = max(other.penalty, own.penalty)
