"""What the end of an operation costs, term by term."""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..compiling.features import (
    CALENDAR_END,
    HARD_RULES,
    MIXED_OBJECTIVE,
    WAITS,
    Time,
)
from .layout import Long, Shop, Slot


class Costs(NamedTuple):
    """What the operations that are placed so far cost."""

    summed: int
    peak: int  # of the term ``max_tardiness``
    makespan: int


@kernel
def summed_cost(shop: Shop, operation: int, setup: int, end: int) -> int:
    """Return an operation's share of the terms that are sums."""
    task = shop.operations[operation]
    tardiness = max(Time(end - task.due), Time(0))
    cost = Long(task.weight) * tardiness
    if MIXED_OBJECTIVE:
        detail = shop.details[operation]
        settings = shop.settings[0]
        cost += detail.early_price * max(Time(task.due - end), Time(0))
        cost += detail.tardy_price if tardiness > 0 else 0
        cost += detail.flow_price * end + settings.setup_price * setup
        if CALENDAR_END:
            cost += settings.overrun_price if end > settings.calendar_end else 0
    return cost


@kernel
def peak_cost(shop: Shop, operation: int, end: int) -> int:
    """Return an operation's bid for the term ``max_tardiness``."""
    return shop.details[operation].peak_price * Time(end - shop.operations[operation].due)


@kernel
def finish_of(shop: Shop, operation: int, end: int) -> int:
    """Return when the wait after an operation is over. The other terms have it in their dates."""
    return Time(end + shop.extras[operation].wait) if WAITS else end


@kernel
def penalty_for(shop: Shop, excess: int) -> int:
    """Each broken hard rule costs more than any plan that keeps them all, and more by the tick."""
    settings = shop.settings[0]
    return (settings.horizon + excess) * settings.penalty_price if excess > 0 else Long(0)


@kernel
def penalty_cost(shop: Shop, operation: int, is_forbidden: bool, start: int, end: int) -> int:
    if not HARD_RULES:
        return Long(0)
    extra = shop.extras[operation]
    settings = shop.settings[0]
    penalty = settings.horizon * settings.penalty_price if is_forbidden else Long(0)
    penalty += penalty_for(shop, Long(start) - extra.latest_start)
    return penalty + penalty_for(shop, Long(end) - extra.latest_end)


@kernel
def with_slot(shop: Shop, costs: Costs, operation: int, slot: Slot) -> Costs:
    """Return the costs with one more operation placed."""
    summed = costs.summed + summed_cost(shop, operation, slot.setup, slot.end) + slot.penalty
    if MIXED_OBJECTIVE:
        peak = max(costs.peak, peak_cost(shop, operation, slot.end))
        return Costs(summed, peak, max(costs.makespan, Long(finish_of(shop, operation, slot.end))))
    return Costs(summed, costs.peak, costs.makespan)


@kernel
def total_cost(shop: Shop, summed: int, peak: int, makespan: int) -> int:
    """Join the sums, the maxima and the cost of work that is frozen."""
    settings = shop.settings[0]
    cost = summed + settings.fixed_cost
    if MIXED_OBJECTIVE:
        cost += max(peak, settings.fixed_peak)
        cost += settings.makespan_price * max(makespan, settings.fixed_makespan)
    return cost
