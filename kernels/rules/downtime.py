"""Fitting work between the downtime of a machine and its tools."""

from ..compiling.compiler import kernel
from ..compiling.features import Time
from .layout import Array, Index, Record, Shop, Step
from .tools import tool_at


@kernel
def skip_downtime(shop: Shop, resource: Record, begin: int, length: int) -> int:
    """Return the first time from ``begin`` at which the resource stays up for ``length``."""
    if length > 0 and Time(begin + length) > resource.next_down:
        window = resource.window
        while shop.windows[window].start < Time(begin + length):
            begin = max(begin, shop.windows[window].end)
            window = Index(window + 1)
        resource.window = window
        resource.next_down = shop.windows[window].start
    return begin


@kernel
def fit(
    shop: Shop,
    resources: Array,
    step: Step,
    tools: int,
    start: int,
    machine_lead: int,
    tool_lead: int,
    length: int,
) -> int:
    """Return the first start at which every resource is up from its lead before it to its end."""
    tried = Time(-1)
    while start != tried:
        tried = start
        begin = Time(start - machine_lead)
        begin = skip_downtime(shop, resources[step.machine], begin, Time(machine_lead + length))
        begin = Time(begin + machine_lead - tool_lead)
        for nth in range(tools):
            tool = resources[tool_at(shop, step, nth)]
            begin = skip_downtime(shop, tool, begin, Time(tool_lead + length))
        start = Time(begin + tool_lead)
    return start


@kernel
def work_with_pauses(
    shop: Shop,
    resources: Array,
    step: Step,
    tools: int,
    time: int,
    work: int,
) -> tuple[int, int]:
    """Return when work that waits out each downtime first runs, and when it is done."""
    first, left = time, work
    while left > 0:
        time = fit(shop, resources, step, tools, time, Time(0), Time(0), Time(1))
        if left == work:
            first = time
        next_down = resources[step.machine].next_down
        for nth in range(tools):
            next_down = min(next_down, resources[tool_at(shop, step, nth)].next_down)
        stint = min(left, Time(next_down - time))
        time, left = Time(time + stint), Time(left - stint)
    return first, time
