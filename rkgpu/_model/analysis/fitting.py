"""Finds work that no shift is long enough for."""

from collections.abc import Iterator
from functools import cache
from itertools import product

from ..calendar import format_number
from ..errors import listing, show
from ..instance import Instance
from ..parts import Window, merge_windows, tool_modes_of
from ..tolerance import exceeds

_Calendars = list[tuple[Window, ...]]


def misfits(instance: Instance) -> Iterator[tuple[str, int, str]]:
    """Yield the job, the operation's number and the reason, for each that can never be done."""
    calendar = instance.calendar
    if calendar is None or calendar.end is None:
        return
    end = calendar.end
    unit = calendar.time_unit
    machines = {machine.id: machine.downtime for machine in instance.machines}
    tools = {tool.id: tool.downtime for tool in instance.tools}
    distinct = {id(windows): name for name, windows in machines.items()}.values()
    longest: dict[frozenset[int], float] = {}

    def longest_open(calendars: _Calendars) -> float:
        key = frozenset(map(id, filter(None, calendars)))
        if key not in longest:
            closed = merge_windows(window for windows in calendars for window in windows)
            edges = [0, *(min(end, edge) for window in closed for edge in window), end]
            longest[key] = max(b - a for a, b in zip(edges[::2], edges[1::2], strict=True))
        return longest[key]

    copies = {tool.id: tool.copies for tool in instance.tools}
    tool_modes_for = cache(lambda needs: tool_modes_of(needs, copies))
    for job in instance.jobs:
        for number, operation in enumerate(job.operations, 1):
            eligible = options if isinstance(options := operation.options, dict) else distinct
            most = 0.0
            needed = 0.0
            for machine, tool_mode in product(eligible, tool_modes_for(operation.needs)):
                stretch = longest_open([machines[machine], *map(tools.__getitem__, tool_mode)])
                duration = operation.duration_on(machine) or 0
                if not exceeds(duration, stretch) or (job.resumable and stretch > 0):
                    break
                most, needed = max((most, needed), (stretch, duration))
            else:
                yield job.id, number, _reason(job.id, operation.tools, needed, most, unit)


def _reason(job: str, tools: tuple[str, ...], needed: float, most: float, unit: str) -> str:
    if not most:
        together = f" at the same time as its tools {listing(tools)}" if tools else ""
        return f"job {show(job)} has no machine that works{together}"
    return (
        f"job {show(job)} takes {format_number(needed)} {unit} and can't pause, but its longest "
        f"shift lasts {format_number(most)}; set 'resumable' to yes, or lengthen a shift"
    )
