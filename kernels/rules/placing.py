"""The scheduling rules: where one operation goes.

The CPU and CUDA evaluators, the local search and the final schedule all call these. Sums are cast
back to ``Time``, because Numba would widen them to 64 bits, which is slow on a GPU.
"""

from ..compiling.compiler import kernel, rarely
from ..compiling.features import CONSTRAINED, FLOOR, MIXED, ROUTED, SPECIAL, Time
from .costs import breach_cost, finish_of
from .downtime import Party, fit, work_with_pauses
from .layout import FORBIDDEN, Array, Index, Long, Shop, Slot, Step
from .steps import duration_of, listed_setup, with_kit
from .tools import (
    copies_in,
    copy_count,
    crew_at,
    crew_count,
    hold_copies,
    hold_tool,
    tool_at,
    tool_count,
)


@kernel
def release_time(shop: Shop, ends: Array, operation: int) -> int:
    """release >= ready, and release >= end + wait of every predecessor."""
    release = shop.operations[operation].ready
    if ROUTED:
        detail = shop.details[operation]
        for link in range(detail.first_predecessor, detail.links_end):
            release = max(release, finish_of(shop, shop.links[link], ends[shop.links[link]]))
    return release


@kernel
def place(shop: Shop, resources: Array, ends: Array, step: Step, hold: int) -> Slot:
    """Put an operation last on its machine, as early as the rules and ``hold`` allow."""
    slot = find_slot(shop, resources, ends, step, hold)
    occupy(shop, resources, ends, step, slot)
    return slot


@kernel
def find_slot(shop: Shop, resources: Array, ends: Array, step: Step, hold: int) -> Slot:
    """Of several kits, the first that ends soonest is taken.

    Only under the shop-floor rules may a slot that was found be left unused.
    """
    listed = listed_setup(shop, step, resources[step.machine].family)
    release = release_time(shop, ends, step.operation)
    if not FLOOR:
        start, end = span_of(shop, resources, step, release, hold, listed, Time(0))
        return Slot(listed, start, end, step.tool, Long(0))
    setup, kit, following = max(listed, Time(0)), step.tool, step.tool
    hold = max(hold, shop.extras[step.operation].earliest_start)
    start = end = Time(shop.settings[0].horizon + 1)
    while True:
        span = span_of(shop, resources, with_kit(step, following), release, hold, setup, end)
        if span[1] < end:
            (start, end), kit = span, following
        following = shop.claims[following].kit_end
        if following >= shop.extras[step.operation].kits_end:
            breach = breach_cost(shop, step.operation, listed == FORBIDDEN, start, end)
            return Slot(setup, start, end, kit, breach)


@kernel
def span_of(
    shop: Shop, resources: Array, step: Step, release: int, hold: int, setup: int, rival: int
) -> tuple[int, int]:
    """Return a step's start and end. A kit that can't end before ``rival`` is not fitted."""
    machine, duration = resources[step.machine], duration_of(shop, step)
    earliest_start, tools_free, next_down = release, Time(0), machine.next_down
    for nth in range(tool_count(shop, step)):
        tool = resources[tool_at(shop, step, nth)]
        earliest_start = max(earliest_start, tool.free)
        tools_free, next_down = max(tools_free, tool.free), min(next_down, tool.next_down)

    earliest_setup = machine.free
    if MIXED:
        earliest_start = max(earliest_start, hold)
    if SPECIAL:
        if shop.settings[0].setup_needs_job:
            earliest_setup = max(earliest_setup, release)
        if shop.settings[0].setup_holds_tools:
            earliest_setup = max(earliest_setup, tools_free)
    if FLOOR:
        earliest_setup = max(earliest_setup, crew_free(shop, resources, step, setup))
    start = max(earliest_start, Time(earliest_setup + setup))
    end = Time(start + duration)
    if (
        CONSTRAINED
        and machine.free < shop.settings[0].last_downtime
        and (end < rival if FLOOR else rarely(end > next_down))
    ):
        return around_downtime(
            shop, resources, step, earliest_setup, earliest_start, setup, duration
        )
    return start, end


@kernel
def crew_free(shop: Shop, resources: Array, step: Step, setup: int) -> int:
    """setup_start >= when a copy of each of the crew is free, beside those held as tools."""
    free = Time(0)
    for nth in range(crew_count(shop, step, setup)):
        tool = crew_at(shop, step, nth)
        held = copies_in(shop, step.tool, tool) if shop.settings[0].setup_holds_tools else 0
        free = max(free, resources[Index(tool + held)].free)
    return free


@kernel
def setup_party(shop: Shop, step: Step, setup: int) -> Party:
    held = Long(tool_count(shop, step)) if shop.settings[0].setup_holds_tools else Long(0)
    return Party(held, crew_count(shop, step, setup))


@kernel
def around_downtime(
    shop: Shop,
    resources: Array,
    step: Step,
    earliest_setup: int,
    earliest_start: int,
    setup: int,
    duration: int,
) -> tuple[int, int]:
    """Return the start and end of work that downtime may get in the way of."""
    tools, tool_lead = Long(tool_count(shop, step)), Time(0)
    if SPECIAL:
        if shop.details[step.operation].resumable:
            party = setup_party(shop, step, setup)
            _, set_up = work_with_pauses(shop, resources, step, party, earliest_setup, setup)
            start = max(set_up, earliest_start)
            return work_with_pauses(shop, resources, step, Party(tools, Long(0)), start, duration)
        if shop.settings[0].setup_holds_tools:
            tool_lead = setup
    start = max(earliest_start, Time(earliest_setup + setup))
    party = Party(tools, crew_count(shop, step, setup))
    start = fit(shop, resources, step, party, start, setup, tool_lead, duration)
    return start, Time(start + duration)


@kernel
def occupy(shop: Shop, resources: Array, ends: Array, step: Step, slot: Slot) -> None:
    machine = resources[step.machine]
    machine.free, machine.family = slot.end, shop.operations[step.operation].family
    if ROUTED:
        ends[step.operation] = slot.end
    if FLOOR:
        hold_crew(shop, resources, with_kit(step, slot.kit), slot)
        for at in range(slot.kit, shop.claims[slot.kit].kit_end):
            claim = shop.claims[at]
            hold_copies(resources, claim.tool, Long(0), Long(claim.copies), slot.end)
    else:
        for nth in range(tool_count(shop, step)):
            hold_tool(resources, tool_at(shop, step, nth), slot.end)


@kernel
def hold_crew(shop: Shop, resources: Array, step: Step, slot: Slot) -> None:
    """Take the copy that came free last but in time, which leaves the others to earlier setups."""
    party = setup_party(shop, step, slot.setup)
    for nth in range(party.crew):
        tool = crew_at(shop, step, nth)
        copy = copy_count(resources, tool) - 1
        while copy:
            free = resources[Index(tool + copy)].free
            set_up = Time(free + slot.setup)
            if set_up <= slot.start and shop.details[step.operation].resumable:
                _, set_up = work_with_pauses(shop, resources, step, party, free, slot.setup)
            if set_up <= slot.start:
                break
            copy -= 1
        hold_copies(resources, tool, copy, Long(1), slot.start)
