"""Longest waits, overlapping lots, the loads of ovens, and materials.

What a pass must remember for them is kept in registers. A register is the field ``free`` of a
further row of the resources, so whatever copies or resets those takes it along.
"""

from ..compiling.compiler import kernel
from ..compiling.features import PROCESS, WIDE, Time
from .layout import Array, Index, Long, Shop, Slot, Step
from .steps import duration_of, setup_time

OVEN_REGISTERS = 4  # for its last load:
_START, _ROOM, _SETUP, _FAMILY_BEFORE = range(OVEN_REGISTERS)


@kernel
def is_oven(shop: Shop, machine: int) -> bool:
    return bool(PROCESS and shop.ovens[machine].capacity > 0)


@kernel
def may_pause(shop: Shop, step: Step) -> bool:
    if PROCESS and shop.ovens[step.machine].capacity > 0:
        return False
    return bool(shop.details[step.operation].resumable)


@kernel
def all_but_one_lot(duration: int, lots: int) -> int:
    """Return (1 - 1 / lots) * duration, rounded down."""
    if WIDE:
        return Time(duration - (duration + lots - 1) // lots)
    one_lot = Index(duration + lots - 1) // Index(lots)  # in 32 bits, for a GPU's sake
    return Time(duration - Time(one_lot))


@kernel
def release_by_lots(shop: Shop, resources: Array, ends: Array, step: Step, release: int) -> int:
    """After lots, release >= end + wait - (1 - 1 / lots) * min(d, e)."""
    rules = shop.process[step.operation]
    if rules.lots_before == 1:
        return release
    earlier = Index(step.operation - 1)
    own = all_but_one_lot(duration_of(shop, step), rules.lots_before)
    overlap = min(own, resources[rules.lot_register].free)
    finish = Time(ends[earlier] + shop.extras[earlier].wait - overlap)
    return max(shop.operations[step.operation].ready, finish)


@kernel
def supplied_at(shop: Shop, resources: Array, operation: int) -> int:
    """start >= when enough has arrived for it and for all that were placed before it."""
    time = Time(0)
    for at in range(shop.process[operation].first_draw, shop.process[operation].draws_end):
        draw = shop.draws[at]
        needed = Time(resources[draw.register].free + draw.amount)
        low = draw.first_supply
        high = draw.last_supply
        while low < high:
            middle = Index((low + high) >> 1)
            if shop.supplies[middle].total < needed:
                low = Index(middle + 1)
            else:
                high = middle
        time = max(time, shop.supplies[low].time)
    return time


@kernel
def excess_wait(shop: Shop, ends: Array, operation: int, start: int) -> int:
    """Return by how much a start is later than the longest wait allows."""
    rules = shop.process[operation]
    since = Long(ends[Index(operation - 1)]) if rules.follows else Long(0)
    return start - since - rules.longest_wait


@kernel
def last_load(shop: Shop, resources: Array, machine: int) -> tuple[int, int]:
    """Return the start of an oven's last load, and its setup time."""
    first = shop.ovens[machine].first_register
    return resources[Index(first + _START)].free, resources[Index(first + _SETUP)].free


@kernel
def fits_last_load(shop: Shop, resources: Array, step: Step, release: int, min_start: int) -> bool:
    """Say whether a step can join it without changing its times. Tools are not looked at."""
    first = shop.ovens[step.machine].first_register
    start, setup = last_load(shop, resources, step.machine)
    oven = resources[step.machine]
    needed_at = Time(start - setup) if shop.settings[0].setup_needs_job else start
    family_before = Index(resources[Index(first + _FAMILY_BEFORE)].free)
    return bool(
        shop.process[step.operation].load_size <= resources[Index(first + _ROOM)].free
        and shop.operations[step.operation].family == oven.last_family
        and release <= needed_at
        and min_start <= start
        and max(duration_of(shop, step), Time(1)) <= oven.free - start
        and setup_time(shop, step, family_before) <= setup
    )


@kernel
def record_lots(shop: Shop, resources: Array, step: Step) -> None:
    rules = shop.process[step.operation]
    if rules.lots > 1:
        resources[rules.lot_register].free = all_but_one_lot(duration_of(shop, step), rules.lots)


@kernel
def record_draws(shop: Shop, resources: Array, operation: int) -> None:
    for at in range(shop.process[operation].first_draw, shop.process[operation].draws_end):
        resources[shop.draws[at].register].free += shop.draws[at].amount


@kernel
def record_step(shop: Shop, resources: Array, step: Step, slot: Slot) -> None:
    """Write the registers. The machine is still as it was before the step."""
    record_draws(shop, resources, step.operation)
    record_lots(shop, resources, step)
    oven = shop.ovens[step.machine]
    if oven.capacity > 0:
        room = resources[Index(oven.first_register + _ROOM)]
        if slot.start >= resources[step.machine].free:  # it begins a load
            room.free = oven.capacity
            resources[Index(oven.first_register + _START)].free = slot.start
            resources[Index(oven.first_register + _SETUP)].free = slot.setup
            family = resources[step.machine].last_family
            resources[Index(oven.first_register + _FAMILY_BEFORE)].free = family
        room.free -= shop.process[step.operation].load_size
