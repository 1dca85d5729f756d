"""Fitting work between the downtime of a machine, its tools and its setup crew."""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..compiling.features import (
    TOOL_MODES,
    Time,
)
from .layout import Array, Index, Record, Shop, Step
from .tools import crew_at, tool_at


class ActiveResources(NamedTuple):
    """How many of a step's tools and of its crew must be up, beside its machine."""

    tools: int
    crew: int


@kernel
def skip_downtime(shop: Shop, resource: Record, begin: int, length: int) -> int:
    """Return the first time from ``begin`` at which the resource stays up for ``length``."""
    if TOOL_MODES:  # a tool mode that was only tried may have taken the resource too far
        while resource.window:
            passed = shop.windows[Index(resource.window - 1)]
            if passed.end <= begin or passed.start == passed.end:
                break
            resource.window -= 1
            resource.next_down = passed.start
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
    active: ActiveResources,
    start: int,
    setup: int,
    tool_lead: int,
    length: int,
) -> int:
    """Return the first start with the machine up from the setup on, and the tools from their lead.

    The crew is up during the setup, or without one at the start.
    """
    tried = Time(-1)
    while start != tried:
        tried = start
        begin = Time(start - setup)
        begin = skip_downtime(shop, resources[step.machine], begin, Time(setup + length))
        if TOOL_MODES:
            for nth in range(active.crew):
                member = resources[crew_at(shop, step, nth)]
                begin = skip_downtime(shop, member, begin, max(setup, Time(1)))
        begin = Time(begin + setup - tool_lead)
        for nth in range(active.tools):
            tool = resources[tool_at(shop, step, nth)]
            begin = skip_downtime(shop, tool, begin, Time(tool_lead + length))
        start = Time(begin + tool_lead)
    return start


@kernel
def work_with_pauses(
    shop: Shop, resources: Array, step: Step, active: ActiveResources, time: int, work: int
) -> tuple[int, int]:
    """Return when work that waits out each downtime first runs, and when it is done."""
    first = time
    left = work
    while left > 0:
        time = fit(shop, resources, step, active, time, Time(0), Time(0), Time(1))
        if left == work:
            first = time
        next_down = resources[step.machine].next_down
        for nth in range(active.tools):
            next_down = min(next_down, resources[tool_at(shop, step, nth)].next_down)
        if TOOL_MODES:
            for nth in range(active.crew):
                next_down = min(next_down, resources[crew_at(shop, step, nth)].next_down)
        worked = min(left, Time(next_down - time))
        time = Time(time + worked)
        left = Time(left - worked)
    return first, time
