"""An operation's tools. The copies of a tool are kept in the order in which they come free."""

from ..compiling.compiler import kernel
from ..compiling.features import CONSTRAINED, TOOL_SETS
from .layout import Array, Long, Shop, Step


@kernel
def tool_count(shop: Shop, operation: int) -> int:
    if TOOL_SETS:
        detail = shop.details[operation]
        return Long(detail.first_predecessor) - detail.first_tool
    return 1 if CONSTRAINED else 0


@kernel
def tool_at(shop: Shop, step: Step, nth: int) -> int:
    """Return the resource that is the first free copy of the operation's nth tool."""
    if TOOL_SETS:
        return shop.links[shop.details[step.operation].first_tool + nth]
    return step.tool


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
