"""Machines that share nothing, each with a line of places for its jobs.

A line is its machine's state at the start, then its jobs, and a closing place. Sums from the
line's start tell at once what a run of places costs, and what it would cost to shift it in time.
"""

from typing import NamedTuple

import numpy as np

from ..compiling.compiler import kernel
from ..compiling.features import CONSTRAINED, FLOOR, MIXED, SPECIAL, Time
from ..rules.costs import peak_cost, summed_cost, total_cost
from ..rules.layout import FORBIDDEN, Array, Index, Long, Record, Shop, Step, record
from ..rules.placing import place
from ..rules.steps import duration_of, pick_of, sparse_setup, step_of
from .holding import plan_holds

PLACE = record(
    price_to=Long,  # of the jobs up to and including this one: their cost, and their peaks' excess
    slope_to=Long,  # what a tick's delay adds to that
    idle_to=Long,
    cost_to=Long,
    peak_to=Long,
    end=Long,
    setup=Long,
    hold=Long,
    operation=Index,
    pick=Index,
    family=Index,
    setup_row=Index,
    window=Index,
    machine=Index,
)
LINE = record(origin=Long, last=Long, room=Long)  # places; `room` is the last that a job may take
# A maximum gives no slope to what is just below it. So whatever is above a cap has a price.
CAPS = record(peak=Long, length=Long, length_price=np.float64, excess_price=np.float64)
BEST, LAST = range(2)


class Lines(NamedTuple):
    places: Array
    lines: Array  # by machine
    place_of: Array
    lateness: Array  # by place; apart from the records, so that sums over them vectorise
    weights: Array
    resources: Array
    caps: Array  # one record
    spare: Array  # [2, job]: operations on their way to new places
    saved: Array  # [BEST or LAST, place]: operations; at a line's origin, how many it has
    saved_holds: Array  # [BEST or LAST, operation]
    waits: Array  # for `plan_holds`, like the next
    heap: Array
    dice: Array
    jump: int  # the least cost that a job can lose all at once
    has_holds: bool  # then a line is always timed as a whole
    is_rigid: bool  # nothing waits and only tardiness counts, so a run shifts as a whole


@kernel
def changeover(shop: Shop, setup_row: int, previous: int, family: int) -> int:
    """Return a setup time, as a guide to where a job fits."""
    if SPECIAL and shop.settings[0].sparse_setups:
        setup = sparse_setup(shop, setup_row, previous, family, shop.settings[0].default_setup)
    else:
        setup = shop.setups[Index(setup_row + previous)]
    return Long(shop.settings[0].horizon if FLOOR and setup == FORBIDDEN else setup)


@kernel
def setup_row_of(shop: Shop, step: Step) -> int:
    return Index(shop.options[step.option].setup_table + shop.operations[step.operation].setup_row)


@kernel
def price_of(shop: Shop, lines: Lines, operation: int, setup: int, end: int) -> int:
    price = summed_cost(shop, operation, Time(setup), Time(end))
    if MIXED:
        price += max(0, peak_cost(shop, operation, Time(end)) - lines.caps[0].peak)
    return price


@kernel
def length_price(lines: Lines, end: int) -> int:
    if MIXED:
        caps = lines.caps[0]
        return Long(
            min(caps.length_price * end + caps.excess_price * max(0, end - caps.length), 2.0**60)
        )
    return Long(0)


@kernel
def resume_from(shop: Shop, lines: Lines, machine: int, before: Record, end: int) -> None:
    """Leave the machine as a place does that ends at this time."""
    state = lines.resources[machine]
    state.free, state.family = end, before.family
    if CONSTRAINED:
        state.window, state.next_down = before.window, shop.windows[before.window].start


@kernel
def balance_slopes(shop: Shop, places: Array, first: int, stop: int) -> None:
    """Give the jobs that end just when due the slopes that make each busy stretch's sum 0.

    A well timed stretch gains nothing by a shift, and only then do its slopes say so.
    """
    added, lacking, stretch_end = Long(0), Long(0), first
    for at in range(first, stop):
        own = places[at]
        if at == stretch_end:
            while stretch_end < stop and places[stretch_end].idle_to == own.idle_to:
                stretch_end += 1
            lacking = places[at - 1].slope_to - added - places[stretch_end - 1].slope_to
        task = shop.operations[own.operation]
        if own.end == task.due:
            slope = max(-shop.details[own.operation].early_price, min(lacking, Long(task.weight)))
            added, lacking = added + slope, lacking - slope
        own.slope_to += added


@kernel
def fill(shop: Shop, lines: Lines, first: int, jobs: Array, count: int, changed: int) -> int:
    """Make ``jobs[:count]`` the rest of a line from the place ``first``. Return how many it timed.

    Jobs from the number ``changed`` on are in their places already.
    """
    places, machine = lines.places, lines.places[first].machine
    resume_from(shop, lines, machine, places[first - 1], places[first - 1].end)
    lines.lines[machine].last, has_holds = first + count - 1, MIXED and lines.has_holds
    if MIXED and has_holds:
        plan_holds(shop, places[first - 1], jobs, count, lines.waits, lines.heap)
    for nth in range(count):
        at, operation = Index(first + nth), jobs[nth]
        before, own, task = places[Index(at - 1)], places[at], shop.operations[operation]
        pick = pick_of(shop, operation, machine)
        step = step_of(shop, operation, pick)
        if MIXED and has_holds:
            own.hold = lines.waits[nth].hold
        setup, _, end, _, breach = place(
            shop, lines.resources, lines.lateness, step, Time(own.hold)
        )
        slope, peak = Long(task.weight) * (end > task.due), Long(0)
        if MIXED:
            detail, peak = shop.details[operation], peak_cost(shop, operation, end)
            slope += detail.flow_price + detail.peak_price * (peak > lines.caps[0].peak)
            slope -= detail.early_price * (end < task.due)
        price = price_of(shop, lines, operation, setup, end) + breach
        price += before.price_to - own.price_to
        slope = before.slope_to + slope - own.slope_to
        idle = before.idle_to + end - before.end - setup - duration_of(shop, step) - own.idle_to
        if not MIXED and nth >= changed and end == own.end:  # the rest stands as it did
            for rest in range(first + nth, first + count):
                later = places[Index(rest)]
                later.price_to, later.slope_to = later.price_to + price, later.slope_to + slope
                later.idle_to, later.cost_to = later.idle_to + idle, later.price_to
            own.setup = setup
            return nth + (count - nth) // 8
        own.price_to, own.slope_to = own.price_to + price, own.slope_to + slope
        own.idle_to, own.end, own.setup = own.idle_to + idle, end, setup
        own.cost_to = before.cost_to + summed_cost(shop, operation, setup, end) + breach
        own.peak_to, own.window = max(before.peak_to, peak), lines.resources[machine].window
        own.operation, own.pick, own.family = operation, pick, task.family
        own.setup_row, lines.place_of[operation] = setup_row_of(shop, step), at
        if not (MIXED or CONSTRAINED):
            lines.lateness[at], lines.weights[at] = end - task.due, task.weight
    places[first + count].setup_row = places[first + count].setup = 0
    if MIXED and has_holds:
        balance_slopes(shop, places, first, first + count)
    return count


@kernel
def save(lines: Lines, row: int) -> None:
    for line in lines.lines:
        lines.saved[row, line.origin] = line.last - line.origin
        gather(lines, line.origin + 1, line.last + 1, lines.saved[row], line.origin + 1)
        for at in range(line.origin + 1, line.last + 1 if MIXED and lines.has_holds else 0):
            lines.saved_holds[row, lines.places[at].operation] = lines.places[at].hold


@kernel
def restore(shop: Shop, lines: Lines) -> None:
    """Fill the lines with the plan saved as ``LAST``."""
    for line in lines.lines:
        count = Long(lines.saved[LAST, line.origin])
        fill(shop, lines, line.origin + 1, lines.saved[LAST, line.origin + 1 :], count, count)


@kernel
def gather(lines: Lines, first: int, stop: int, jobs: Array, count: int) -> int:
    """Append the operations of a run to ``jobs[:count]``, and return the new count."""
    for at in range(first, stop):
        jobs[Index(count + at - first)] = lines.places[Index(at)].operation
    return count + max(0, stop - first)


@kernel
def totals(shop: Shop, lines: Lines) -> tuple[int, int, int]:
    """Return the plan's cost, its peak, and the last place of its longest line."""
    summed, peak, longest, makespan = Long(0), Long(0), Long(0), Long(0)
    for line in lines.lines:
        last = lines.places[Index(line.last)]
        summed, peak = summed + last.cost_to, max(peak, last.peak_to)
        if line.last > line.origin and last.end >= makespan:
            longest, makespan = line.last, last.end
    return total_cost(shop, summed, peak, Time(makespan)), peak, longest
