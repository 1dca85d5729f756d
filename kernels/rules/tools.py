"""An operation's tools. The copies of a tool are kept in the order in which they come free."""

from ..compiling.compiler import kernel
from ..compiling.features import (
    CONSTRAINED,
    TOOL_MODES,
    TOOL_SETS,
)
from .layout import Array, Index, Long, Shop, Step


@kernel
def tool_mode_size(shop: Shop, tool_mode: int) -> int:
    return Long(shop.demands[Index(tool_mode)].tool_mode_end) - Long(tool_mode)


@kernel
def copies_in(shop: Shop, tool_mode: int, tool: int) -> int:
    """Return how many copies of a tool a tool mode takes."""
    copies = Long(0)
    for at in range(Long(tool_mode), Long(shop.demands[Index(tool_mode)].tool_mode_end)):
        copies += shop.demands[Index(at)].copies if shop.demands[Index(at)].tool == tool else 0
    return copies


@kernel
def tool_count(shop: Shop, step: Step) -> int:
    if TOOL_MODES:
        return tool_mode_size(shop, step.tool_mode)
    if TOOL_SETS:
        detail = shop.details[step.operation]
        return Long(detail.first_predecessor) - detail.first_tool
    return 1 if CONSTRAINED else 0


@kernel
def tool_at(shop: Shop, step: Step, nth: int) -> int:
    """Return the copy of its nth tool that a step waits for: of those that it takes, the last."""
    if TOOL_MODES:
        demand = shop.demands[Index(step.tool_mode + nth)]
        return Index(demand.tool + demand.copies - 1)
    if TOOL_SETS:
        return shop.links[shop.details[step.operation].first_tool + nth]
    return step.only_tool


@kernel
def crew_count(shop: Shop, step: Step, setup: int) -> int:
    if TOOL_MODES and setup > 0:
        return tool_mode_size(shop, shop.modes[step.mode].crew)
    return Long(0)


@kernel
def crew_at(shop: Shop, step: Step, nth: int) -> int:
    return shop.demands[Index(shop.modes[step.mode].crew + nth)].tool


@kernel
def copy_count(shop: Shop, tool: int) -> int:
    if TOOL_SETS:
        return Long(shop.capacities[tool])
    return 1


@kernel
def occupy_tool(shop: Shop, resources: Array, tool: int, end: int) -> None:
    """Take the first free copy until ``end``, and move it to its new place among the copies."""
    if not TOOL_SETS:
        resources[tool].free = end
        return
    next_down = resources[tool].next_down
    window = resources[tool].window
    slot = Long(tool)
    last = Long(tool) + copy_count(shop, tool) - 1
    while slot < last and resources[slot + 1].free < end:
        sooner = resources[slot]
        later = resources[slot + 1]
        sooner.free = later.free
        sooner.next_down = later.next_down
        sooner.window = later.window
        slot += 1
    taken = resources[slot]
    taken.free = end
    taken.next_down = next_down
    taken.window = window


@kernel
def occupy_copies(
    shop: Shop, resources: Array, tool: int, first: int, count: int, end: int
) -> None:
    """Take a run of copies until ``end``. Their windows stay, as they are only hints here."""
    slot = Long(tool) + first
    stop = Long(tool) + copy_count(shop, tool)
    while slot + count < stop and resources[Index(slot + count)].free < end:
        resources[Index(slot)].free = resources[Index(slot + count)].free
        slot += 1
    for taken in range(slot, slot + count):
        resources[Index(taken)].free = end
