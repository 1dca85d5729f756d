"""What the end of an operation costs, term by term."""

from ..compiling.compiler import kernel
from ..compiling.features import MIXED, SPECIAL, Time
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
def total_cost(shop: Shop, summed: int, peak: int, makespan: int) -> int:
    """Join the sums, the maxima and the cost of work that is frozen."""
    settings = shop.settings[0]
    cost = summed + settings.fixed_cost
    if MIXED:
        cost += max(peak, settings.fixed_peak)
        cost += settings.makespan_price * max(makespan, settings.fixed_makespan)
    return cost
