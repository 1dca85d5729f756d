"""Places the operation at the cursor by the shop's own rules, and goes back to keep longest waits.

A load begins with its longest operation, which waits until all are ready. If an operation starts
too long after the one before it, that one is held back and the pass goes on from there.
"""

from ..compiling.compiler import kernel
from ..compiling.features import CONSTRAINED, TOOL_MODES, Time
from ..rules.costs import Costs, with_slot
from ..rules.layout import Index, Long, Shop, Slot, Step
from ..rules.placing import place, release_time
from ..rules.process import OVEN_REGISTERS, excess_wait, is_oven, release_by_lots, supplied_at
from ..rules.steps import duration_of, setup_time, step_of
from ..rules.tools import tool_at, tool_count
from ..searching.clock import working_time
from ..searching.secondary import NEW, SecondaryObjective
from .sequence import ProcessData, Sequence, first_of_load, load_at, put, remember, rewind, touch

# Odd numbers that set a resource's family and its last operation apart from its time, in the hash.
_FAMILY_SALT = 0x2545F4914F6CDD1D
_USER_SALT = 0x1B03738712FAD5C9


@kernel
def step_at(shop: Shop, sequence: Sequence, position: int) -> Step:
    operation = sequence.order[Index(position)]
    return step_of(shop, operation, sequence.nodes[operation].mode_index)


@kernel
def release_hold(sequence: Sequence, position: int) -> None:
    """A trial finds its holds anew, the first time that it comes to an operation."""
    counters = sequence.counters[0]
    if position >= counters.reached:
        node = sequence.nodes[sequence.order[Index(position)]]
        node.hold = node.wanted
        counters.reached = position + 1


@kernel
def ready_for_load(shop: Shop, sequence: Sequence, step: Step) -> int:
    resources = sequence.resources
    operation = step.operation
    release = release_time(shop, sequence.ends, operation)
    ready = Long(release_by_lots(shop, resources, sequence.ends, step, release))
    if TOOL_MODES:
        setup = setup_time(shop, step, resources[step.machine].last_family)
        ready += setup * shop.settings[0].setup_needs_job
        if shop.demands[step.tool_mode].tool_mode_end >= shop.extras[operation].tool_modes_end:
            for nth in range(tool_count(shop, step)):
                free = resources[tool_at(shop, step, nth)].free
                ready = max(ready, free + setup * shop.settings[0].setup_holds_tools)
    ready = max(ready, supplied_at(shop, resources, operation))
    return max(ready, shop.extras[operation].earliest_start, sequence.nodes[operation].hold)


@kernel
def follows_any_from(shop: Shop, sequence: Sequence, operation: int, position: int) -> bool:
    detail = shop.details[operation]
    for link in range(detail.first_predecessor, detail.links_end):
        if sequence.nodes[shop.links[link]].position >= position:
            return True
    return False


@kernel
def begin_load(shop: Shop, sequence: Sequence, first: int) -> int:
    """Put the longest of a load first, and return when all of it is ready."""
    ready = Long(0)
    longest = Long(-1)
    leader = first
    for position in range(first, len(sequence.order)):
        if load_at(sequence, position) != load_at(sequence, first):
            break
        step = step_at(shop, sequence, position)
        if follows_any_from(shop, sequence, step.operation, first):
            break
        release_hold(sequence, position)
        ready = max(ready, ready_for_load(shop, sequence, step))
        if duration_of(shop, step) > longest:
            longest = Long(duration_of(shop, step))
            leader = position
    if leader != first:
        operation = sequence.order[Index(first)]
        put(sequence, first, sequence.order[Index(leader)])
        put(sequence, leader, operation)
        touch(sequence, first, leader + 1)
    return ready


@kernel
def min_start_at(shop: Shop, sequence: Sequence, position: int) -> int:
    release_hold(sequence, position)
    hold = sequence.nodes[sequence.order[Index(position)]].hold
    load = load_at(sequence, position)
    if position and load_at(sequence, position - 1) == load:
        return max(hold, sequence.nodes[sequence.order[Index(position - 1)]].start)
    has_others = position + 1 < len(sequence.order) and load_at(sequence, position + 1) == load
    return begin_load(shop, sequence, position) if has_others else hold


@kernel
def secondary_cost_of(secondary: SecondaryObjective, step: Step, slot: Slot, before: int) -> float:
    cost = secondary.setup_price * slot.setup + secondary.end_price * slot.end
    if secondary.change_price and secondary.old_machines[step.operation] != NEW:
        if secondary.old_machines[step.operation] != step.machine:
            cost += secondary.change_price
        if secondary.old_previous[step.operation] != before:
            cost += secondary.change_price
    return cost


@kernel
def change_of_signature(
    shop: Shop, data: ProcessData, sequence: Sequence, operation: int, logged: int
) -> int:
    """The hash is a sum, over the resources and over the arcs that the cursor cuts."""
    change = Long(0)
    for at in range(logged, sequence.counters[0].logged):
        resource = Index(sequence.log[Index(at)].resource)
        old = sequence.logged_states[Index(at)]
        new = sequence.resources[resource]
        families = Long(new.last_family) - Long(old.last_family)
        change += data.salts[resource] * (Long(new.free) - old.free + families * _FAMILY_SALT)
    own = data.operations[operation]
    change += own.salt * sequence.ends[operation] * (Long(own.successors_end) - own.first_successor)
    for link in range(shop.details[operation].first_predecessor, shop.details[operation].links_end):
        change -= data.operations[shop.links[link]].salt * sequence.ends[shop.links[link]]
    return change


@kernel
def note_point(
    shop: Shop,
    data: ProcessData,
    sequence: Sequence,
    secondary: SecondaryObjective,
    step: Step,
    slot: Slot,
) -> None:
    """Move the cursor past a step that has been placed."""
    counters = sequence.counters[0]
    operation = step.operation
    node = sequence.nodes[operation]
    kept = sequence.kept_nodes[operation]
    old = sequence.points[Index(counters.cursor)]
    new = sequence.points[Index(counters.cursor + 1)]
    costs = with_slot(shop, Costs(old.summed, old.peak, old.makespan), operation, slot)
    before = sequence.users[step.machine]
    sequence.users[step.machine] = operation
    node.start = slot.start
    node.worked = working_time(data.clock, slot.end) if CONSTRAINED else Long(slot.end)
    node.cost = costs.summed - old.summed
    node.secondary = secondary_cost_of(secondary, step, slot, before)
    new.logged = counters.logged
    new.summed = costs.summed
    new.peak = costs.peak
    new.makespan = costs.makespan
    new.delta = old.delta + node.cost - kept.cost
    new.secondary_delta = old.secondary_delta + node.secondary - kept.secondary
    new.signature = old.signature + change_of_signature(shop, data, sequence, operation, old.logged)
    if secondary.change_price:
        new.signature += data.salts[step.machine] * (Long(operation) - before) * _USER_SALT
    new.busy = old.busy + node.worked - (sequence.nodes[Index(before)].worked if before >= 0 else 0)
    new.pending = old.pending + sequence.own_rates[operation] * node.worked
    if shop.process[operation].follows:
        earlier = Index(operation - 1)
        new.pending -= sequence.own_rates[earlier] * sequence.nodes[earlier].worked
    counters.cursor += 1
    counters.spent += 1


@kernel
def hold_back(shop: Shop, data: ProcessData, sequence: Sequence, operation: int) -> bool:
    """If a placed operation has waited too long, go back to the one before it, and say so."""
    counters = sequence.counters[0]
    excess = excess_wait(shop, sequence.ends, operation, sequence.nodes[operation].start)
    if excess <= 0 or not shop.process[operation].follows or counters.cursor <= counters.first:
        return False
    earlier = sequence.nodes[Index(operation - 1)]
    limits = data.operations[Index(operation - 1)]
    is_hopeless = earlier.retries >= limits.retries * counters.retries
    if is_hopeless or earlier.start + excess > limits.latest_hold:
        return False
    if counters.spent > counters.last_retry:
        return False
    earlier.retries += 1
    earlier.hold = earlier.start + excess
    position = first_of_load(sequence, earlier.position)
    touch(sequence, position, counters.cursor)
    rewind(sequence, position)
    return True


@kernel
def advance(
    shop: Shop, data: ProcessData, sequence: Sequence, secondary: SecondaryObjective
) -> bool:
    """Take one step forward, or some back. Say whether a hard rule has been broken."""
    position = sequence.counters[0].cursor
    min_start = min_start_at(shop, sequence, position)
    step = step_at(shop, sequence, position)
    own = data.operations[step.operation]
    min_start = min(min_start, own.latest_hold)
    sequence.nodes[step.operation].min_start = min_start
    remember(sequence, step.machine)
    if is_oven(shop, step.machine):
        for nth in range(OVEN_REGISTERS):
            remember(sequence, shop.ovens[step.machine].first_register + nth)
    for at in range(own.first_touched, own.touched_end):
        remember(sequence, data.touched[at])
    slot = place(shop, sequence.resources, sequence.ends, step, Time(min_start))
    note_point(shop, data, sequence, secondary, step, slot)
    return bool(slot.penalty > 0 and not hold_back(shop, data, sequence, step.operation))
