"""How the builder keeps pins and deadlines, whatever its knobs say.

It places a pinned operation when its time has come, and until then bars work that would be in its
way. Work that a deadline or a pin depends on goes first once its time runs short.
"""

from ..compiling.compiler import kernel
from ..rules.layout import FORBIDDEN, NO_PICK, Array, Index, Long, Record, Shop, Slot, Step
from ..rules.steps import listed_setup, pick_of, setup_time, step_of
from ..rules.tools import copies_in, copy_count
from .rulebook import ANYWHERE, NOTHING, PLACED, QUEUED, Rulebook, Yard

_DEEPEST_LOOK = 64  # among the pledged operations


@kernel
def is_barred(task: Record, machine: int, now: int) -> bool:
    return bool(now < task.barred_until and (task.barred_from < 0 or task.barred_from == machine))


@kernel
def most_pressing(
    shop: Shop, book: Rulebook, yard: Yard, machine: int, now: int, clock_now: int
) -> tuple[int, int]:
    """Return an operation that can wait no longer, and its pick of a machine; or ``NOTHING``."""
    rota, count = yard.posts[len(shop.initial)], len(book.pledged) - 1
    while rota.last < count and yard.tasks[book.pledged[rota.last]].waits == PLACED:
        rota.last += 1
    for at in range(rota.last, min(count, rota.last + _DEEPEST_LOOK)):
        operation = book.pledged[at]
        task = yard.tasks[operation]
        if task.waits == QUEUED and clock_now >= max(
            task.pressing_at, task.arrival - book.limits[0].typical
        ):
            pick = pick_of(shop, operation, machine)
            if pick != NO_PICK and not is_barred(task, machine, now):
                step = step_of(shop, operation, pick)
                if listed_setup(shop, step, yard.resources[step.machine].family) != FORBIDDEN:
                    return Long(operation), pick
    return Long(NOTHING), Long(0)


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
