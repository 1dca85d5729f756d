"""Keeps the way clear for operations with a pinned start.

The builder places one when its time has come. Until then, work that would be in its way is barred.
"""

from ..compiling.compiler import kernel
from ..rules.layout import Array, Index, Long, Record, Shop, Slot, Step
from ..rules.steps import setup_time, step_of
from ..rules.tools import copies_in, copy_count
from .rulebook import ANYWHERE, Rulebook, Yard


@kernel
def is_barred(task: Record, machine: int, now: int) -> bool:
    return bool(now < task.barred_until and (task.barred_from < 0 or task.barred_from == machine))


@kernel
def runs_short(shop: Shop, resources: Array, kit: int, until: int, pin: Record) -> bool:
    """Say whether a pin would lack a tool or its crew, if a kit were held until a time."""
    pinned, is_short = step_of(shop, pin.operation, pin.pick), False
    for at in range(Long(kit), Long(shop.claims[Index(kit)].kit_end)):
        claim = shop.claims[Index(at)]
        crew = copies_in(shop, shop.options[pinned.option].crew, claim.tool)
        needed = max(crew if pin.begin < pin.start else 0, copies_in(shop, pinned.tool, claim.tool))
        when = pin.begin if crew or shop.settings[0].setup_holds_tools else pin.start
        if needed and until > when:
            last = claim.copies + needed - 1
            is_short |= (
                last >= copy_count(resources, claim.tool)
                or resources[Index(claim.tool + last)].free > when
            )
    return is_short


@kernel
def bar_if_in_the_way(
    shop: Shop, book: Rulebook, yard: Yard, step: Step, slot: Slot, first_pin: int
) -> bool:
    task, family = yard.tasks[step.operation], shop.operations[step.operation].family
    at, crew = first_pin, shop.options[step.option].crew
    while book.pins[at].soonest < slot.end:
        pin, at = book.pins[at], at + 1
        pinned = step_of(shop, pin.operation, pin.pick)
        is_short = runs_short(shop, yard.resources, slot.kit, slot.end, pin) or (
            slot.setup > 0 and runs_short(shop, yard.resources, crew, slot.start, pin)
        )
        setup = setup_time(shop, pinned, family)
        latest_end = pin.start - setup - (pin.pauses if setup else 0)
        if is_short or (pinned.machine == step.machine and slot.end > latest_end):
            task.barred_until = pin.start
            task.barred_from = ANYWHERE if is_short else Long(step.machine)
            return True
    return False
