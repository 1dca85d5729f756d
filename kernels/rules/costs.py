"""What the end of an operation costs, term by term."""

from ..compiling.compiler import kernel
from ..compiling.features import FLOOR, MIXED, SPECIAL, Time
from .layout import Long, Shop


@kernel
def summed_cost(shop: Shop, operation: int, setup: int, end: int) -> int:
    """Return an operation's share of the terms that are sums."""
    task = shop.operations[operation]
    tardiness = max(Time(end - task.due), Time(0))
    cost = Long(task.weight) * tardiness
    if MIXED:
        detail, settings = shop.details[operation], shop.settings[0]
        cost += detail.early_price * max(Time(task.due - end), Time(0))
        cost += detail.tardy_price if tardiness > 0 else 0
        cost += detail.flow_price * end + settings.setup_price * setup
        if SPECIAL:
            cost += settings.overrun_price if end > settings.calendar_end else 0
    return cost


@kernel
def peak_cost(shop: Shop, operation: int, end: int) -> int:
    """Return an operation's bid for the term ``max_tardiness``."""
    return shop.details[operation].peak_price * Time(end - shop.operations[operation].due)


@kernel
def finish_of(shop: Shop, operation: int, end: int) -> int:
    """Return when the wait after an operation is over. The other terms have it in their dates."""
    return Time(end + shop.extras[operation].wait) if FLOOR else end


@kernel
def breach_cost(shop: Shop, operation: int, is_forbidden: bool, start: int, end: int) -> int:
    """Each broken hard rule costs more than any plan that keeps them all, and more by the tick."""
    if not FLOOR:
        return Long(0)
    extra, settings = shop.extras[operation], shop.settings[0]
    past_pin, past_deadline = Long(start) - extra.latest_start, Long(end) - extra.latest_end
    ticks = Long(settings.horizon) if is_forbidden else Long(0)
    ticks += settings.horizon + past_pin if past_pin > 0 else 0
    ticks += settings.horizon + past_deadline if past_deadline > 0 else 0
    return ticks * settings.breach_price


@kernel
def total_cost(shop: Shop, summed: int, peak: int, makespan: int) -> int:
    """Join the sums, the maxima and the cost of work that is frozen."""
    settings = shop.settings[0]
    cost = summed + settings.fixed_cost
    if MIXED:
        cost += max(peak, settings.fixed_peak)
        cost += settings.makespan_price * max(makespan, settings.fixed_makespan)
    return cost
