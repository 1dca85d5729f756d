"""The forward pass of one individual.

A gene is a key as an integer: the pick of a machine above ``fraction_bits`` bits of sort value, or
for a hold key the earliest start. A sort code is a sort value above the operation's index, so that
ties go to the earlier operation.
"""

from ..compiling.compiler import kernel
from ..compiling.features import MIXED, ROUTED, Time
from ..rules.costs import peak_cost, summed_cost, total_cost
from ..rules.layout import Array, Index, Long, Shop, Step
from ..rules.placing import place, step_of
from ..rules.resources import reset


@kernel
def lift(shop: Shop, genes: Array) -> None:
    """Raise each sort value to those of its predecessors, so that any order is feasible."""
    if ROUTED:
        fraction = Time((1 << shop.settings[0].fraction_bits) - 1)
        for operation in range(len(shop.operations)):
            detail = shop.details[operation]
            value = Time(genes[operation] & fraction)
            for link in range(detail.first_predecessor, detail.links_end):
                value = max(value, Time(genes[shop.links[link]] & fraction))
            genes[operation] = (genes[operation] & ~fraction) | value


@kernel
def hold_of(shop: Shop, genes: Array, operation: int) -> int:
    if MIXED:
        key = shop.details[operation].hold_key
        if key:
            return genes[key]
    return Time(0)


@kernel
def step_for(shop: Shop, code: int, genes: Array) -> Step:
    settings = shop.settings[0]
    operation = Index(code & Index((1 << settings.index_bits) - 1))
    return step_of(shop, operation, Index(genes[operation] >> settings.fraction_bits))


@kernel
def forward_pass(shop: Shop, codes: Array, genes: Array, resources: Array, ends: Array) -> int:
    """Place every operation in the order of the sorted codes, and return the cost."""
    reset(shop, resources)
    summed, peak, makespan = Long(0), Long(0), Time(0)
    count = len(shop.operations)
    if count:
        upcoming = step_for(shop, codes[0], genes)
    for following in range(1, count + 1):
        step = upcoming
        if following < count:  # looking ahead overlaps its chain of loads with this step
            upcoming = step_for(shop, codes[following], genes)
        operation = step.operation
        setup, _, end = place(shop, resources, ends, step, hold_of(shop, genes, operation))
        summed += summed_cost(shop, operation, setup, end)
        if MIXED:
            peak, makespan = max(peak, peak_cost(shop, operation, end)), max(makespan, end)
    return total_cost(shop, summed, peak, makespan)


def trace(
    shop: Shop,
    order: Array,
    picks: Array,
    holds: Array,
    resources: Array,
    setups: Array,
    starts: Array,
    ends: Array,
) -> int:
    """Place every operation, record its times, and return the cost."""
    reset(shop, resources)
    summed, peak, makespan = Long(0), Long(0), Time(0)
    for operation in order:
        step = step_of(shop, operation, picks[operation])
        setup, start, end = place(shop, resources, ends, step, holds[operation])
        setups[operation], starts[operation], ends[operation] = setup, start, end
        summed += summed_cost(shop, operation, setup, end)
        peak, makespan = max(peak, peak_cost(shop, operation, end)), max(makespan, end)
    return total_cost(shop, summed, peak, makespan)
