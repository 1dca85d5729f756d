"""The forward pass of one individual.

A gene is a key as an integer. An operation's gene has its mode index above ``fraction_bits`` bits
of sort value. The gene of an idle key is a minimum start. A sort code is a sort value above the
operation's index, so that ties go to the earlier operation.
"""

from ..compiling.compiler import kernel, vectorised
from ..compiling.features import (
    MIXED_OBJECTIVE,
    ROUTED,
    Time,
)
from ..rules.costs import Costs, total_cost, with_slot
from ..rules.layout import Array, Index, Long, Shop, Step
from ..rules.placing import place
from ..rules.resources import reset
from ..rules.steps import step_of

SLOT_ROWS = 5  # of the table that `decode` fills:
SETUPS, STARTS, ENDS, CHOSEN_TOOL_MODES, BROKEN = range(SLOT_ROWS)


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
def min_start_of(shop: Shop, genes: Array, operation: int, has_mode_indices: bool) -> int:
    if MIXED_OBJECTIVE:
        key = shop.details[operation].idle_key
        if key:
            return genes[Index(key - len(shop.operations)) if has_mode_indices else key]
    return Time(0)


@kernel
def step_for(shop: Shop, code: int, genes: Array, has_mode_indices: bool) -> Step:
    settings = shop.settings[0]
    operation = Index(code & Index((1 << settings.index_bits) - 1))
    if has_mode_indices:
        return step_of(shop, operation, Index(code >> settings.index_bits))
    return step_of(shop, operation, Index(genes[operation] >> settings.fraction_bits))


@kernel
@vectorised  # not for its loop: optimised before it is inlined, it runs 8% faster
def forward_pass(
    shop: Shop, codes: Array, genes: Array, resources: Array, ends: Array, has_mode_indices: bool
) -> int:
    """Place every operation in the order of the sorted codes, and return the cost.

    If the codes have mode indices in place of sort values, the genes are those of idle keys alone.
    """
    reset(shop, resources)
    costs = Costs(Long(0), Long(0), Long(0))
    count = len(shop.operations)
    if count:
        upcoming = step_for(shop, codes[0], genes, has_mode_indices)
    for following in range(1, count + 1):
        step = upcoming
        if following < count:  # looking ahead overlaps its chain of loads with this step
            upcoming = step_for(shop, codes[following], genes, has_mode_indices)
        min_start = min_start_of(shop, genes, step.operation, has_mode_indices)
        slot = place(shop, resources, ends, step, min_start)
        costs = with_slot(shop, costs, step.operation, slot)
    return total_cost(shop, costs.summed, costs.peak, costs.makespan)


def decode(
    shop: Shop, order: Array, mode_indices: Array, min_starts: Array, resources: Array, times: Array
) -> int:
    """Place every operation, record its slot in ``times``, and return the cost."""
    reset(shop, resources)
    costs = Costs(Long(0), Long(0), Long(0))
    ends = times[ENDS]
    for operation in order:
        step = step_of(shop, operation, mode_indices[operation])
        slot = place(shop, resources, ends, step, min_starts[operation])
        times[SETUPS, operation] = slot.setup
        times[STARTS, operation] = slot.start
        ends[operation] = slot.end
        times[CHOSEN_TOOL_MODES, operation] = slot.tool_mode
        times[BROKEN, operation] = slot.penalty > 0
        costs = with_slot(shop, costs, operation, slot)
    return total_cost(shop, costs.summed, costs.peak, costs.makespan)
