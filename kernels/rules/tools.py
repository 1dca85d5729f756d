"""An operation's tools. The copies of a tool are kept in the order in which they come free."""

from ..compiling.compiler import kernel
from ..compiling.features import CONSTRAINED, FLOOR, TOOL_SETS
from .layout import Array, Index, Long, Shop, Step


@kernel
def kit_size(shop: Shop, kit: int) -> int:
    return Long(shop.claims[Index(kit)].kit_end) - Long(kit)


@kernel
def copies_in(shop: Shop, kit: int, tool: int) -> int:
    """Return how many copies of a tool a kit takes."""
    copies = Long(0)
    for at in range(Long(kit), Long(shop.claims[Index(kit)].kit_end)):
        copies += shop.claims[Index(at)].copies if shop.claims[Index(at)].tool == tool else 0
    return copies


@kernel
def tool_count(shop: Shop, step: Step) -> int:
    if FLOOR:
        return kit_size(shop, step.tool)
    if TOOL_SETS:
        detail = shop.details[step.operation]
        return Long(detail.first_predecessor) - detail.first_tool
    return 1 if CONSTRAINED else 0


@kernel
def tool_at(shop: Shop, step: Step, nth: int) -> int:
    """Return the copy of its nth tool that a step waits for: of those that it takes, the last."""
    if FLOOR:
        claim = shop.claims[Index(step.tool + nth)]
        return Index(claim.tool + claim.copies - 1)
    if TOOL_SETS:
        return shop.links[shop.details[step.operation].first_tool + nth]
    return step.tool


@kernel
def crew_count(shop: Shop, step: Step, setup: int) -> int:
    if FLOOR and setup > 0:
        return kit_size(shop, shop.options[step.option].crew)
    return Long(0)


@kernel
def crew_at(shop: Shop, step: Step, nth: int) -> int:
    return shop.claims[Index(shop.options[step.option].crew + nth)].tool


@kernel
def copy_count(resources: Array, tool: int) -> int:
    if TOOL_SETS:
        return Long(resources[tool].family)
    return 1


@kernel
def hold_tool(resources: Array, tool: int, end: int) -> None:
    """Take the first free copy until ``end``, and move it to its new place among the copies."""
    if not TOOL_SETS:
        resources[tool].free = end
        return
    next_down, window = resources[tool].next_down, resources[tool].window
    slot, last = Long(tool), Long(tool) + copy_count(resources, tool) - 1
    while slot < last and resources[slot + 1].free < end:
        sooner, later = resources[slot], resources[slot + 1]
        sooner.free, sooner.next_down, sooner.window = later.free, later.next_down, later.window
        slot += 1
    taken = resources[slot]
    taken.free, taken.next_down, taken.window = end, next_down, window


@kernel
def hold_copies(resources: Array, tool: int, first: int, count: int, end: int) -> None:
    """Take a run of copies until ``end``. Their windows stay, as they are only hints here."""
    slot, stop = Long(tool) + first, Long(tool) + copy_count(resources, tool)
    while slot + count < stop and resources[Index(slot + count)].free < end:
        resources[Index(slot)].free = resources[Index(slot + count)].free
        slot += 1
    for taken in range(slot, slot + count):
        resources[Index(taken)].free = end
