"""The forward pass of one individual.

A gene is a key as an integer: the pick of a machine above ``fraction_bits`` bits of sort value, or
for a hold key the earliest start. A sort code is a sort value above the operation's index, so that
ties go to the earlier operation.
"""

from ..compiling.compiler import kernel, vectorised
from ..compiling.features import FLOOR, MIXED, ROUTED, Time
from ..rules.costs import finish_of, peak_cost, summed_cost, total_cost
from ..rules.layout import Array, Index, Long, Shop, Step
from ..rules.placing import place
from ..rules.resources import reset
from ..rules.steps import step_of

TRACED = 5  # rows of a trace:
SETUPS, STARTS, ENDS, KITS, BROKEN = range(TRACED)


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
def hold_of(shop: Shop, genes: Array, operation: int, has_picks: bool) -> int:
    if MIXED:
        key = shop.details[operation].hold_key
        if key:
            return genes[Index(key - len(shop.operations)) if has_picks else key]
    return Time(0)


@kernel
def step_for(shop: Shop, code: int, genes: Array, has_picks: bool) -> Step:
    settings = shop.settings[0]
    operation = Index(code & Index((1 << settings.index_bits) - 1))
    if has_picks:
        return step_of(shop, operation, Index(code >> settings.index_bits))
    return step_of(shop, operation, Index(genes[operation] >> settings.fraction_bits))


@kernel
@vectorised  # not for its loop: optimised before it is inlined, it runs 8% faster
def forward_pass(
    shop: Shop, codes: Array, genes: Array, resources: Array, ends: Array, has_picks: bool
) -> int:
    """Place every operation in the order of the sorted codes, and return the cost.

    If the codes have each pick in place of the sort value, the genes are the holds alone.
    """
    reset(shop, resources)
    summed, peak, makespan = Long(0), Long(0), Time(0)
    count = len(shop.operations)
    if count:
        upcoming = step_for(shop, codes[0], genes, has_picks)
    for following in range(1, count + 1):
        step = upcoming
        if following < count:  # looking ahead overlaps its chain of loads with this step
            upcoming = step_for(shop, codes[following], genes, has_picks)
        operation = step.operation
        slot = place(shop, resources, ends, step, hold_of(shop, genes, operation, has_picks))
        summed += summed_cost(shop, operation, slot.setup, slot.end) + slot.breach
        if MIXED:
            peak = max(peak, peak_cost(shop, operation, slot.end))
            makespan = max(makespan, finish_of(shop, operation, slot.end))
    return total_cost(shop, summed, peak, makespan)


def trace(
    shop: Shop, order: Array, picks: Array, holds: Array, resources: Array, times: Array
) -> int:
    """Place every operation, record its slot in ``times``, and return the cost."""
    reset(shop, resources)
    summed, peak, makespan, ends = Long(0), Long(0), Time(0), times[ENDS]
    for operation in order:
        step = step_of(shop, operation, picks[operation])
        slot = place(shop, resources, ends, step, holds[operation])
        times[SETUPS, operation], times[STARTS, operation] = slot.setup, slot.start
        ends[operation] = slot.end
        if FLOOR:
            times[KITS, operation], times[BROKEN, operation] = slot.kit, slot.breach > 0
        summed += summed_cost(shop, operation, slot.setup, slot.end) + slot.breach
        peak = max(peak, peak_cost(shop, operation, slot.end))
        makespan = max(makespan, finish_of(shop, operation, slot.end))
    return total_cost(shop, summed, peak, makespan)
