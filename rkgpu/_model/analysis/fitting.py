"""Finds work that no shift is long enough for, and waits that no calendar allows."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise, product

import numpy as np

from ..calendar import format_number
from ..errors import listing, show
from ..instance import Instance
from ..parts import Job, Operation, Window, merge_windows, tool_modes_of
from ..rules import MAX_WAIT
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
    distinct = _distinct_machines(instance)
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
                if not exceeds(duration, stretch) or (
                    instance._may_pause(job, machine) and stretch
                ):
                    break
                most, needed = max((most, needed), (stretch, duration))
            else:
                yield job.id, number, _reason(job, operation.tools, needed, most, unit)
    yield from unbridgeable_waits(instance)


def _distinct_machines(instance: Instance) -> list[str]:
    kinds = {(id(machine.downtime), machine.capacity): machine.id for machine in instance.machines}
    return list(kinds.values())


def unbridgeable_waits(instance: Instance) -> Iterator[tuple[str, int, str]]:
    """Go by the machines' hours alone, so that what is refused is certainly impossible."""
    end = instance.calendar and instance.calendar.end
    if not end or MAX_WAIT not in instance._rules:
        return
    machines = {machine.id: machine.downtime for machine in instance.machines}
    distinct = _distinct_machines(instance)

    @cache
    def open_hours(machine: str) -> np.ndarray:
        edges = [0, *(min(end, edge) for window in machines[machine] for edge in window), end]
        return np.reshape(edges, (-1, 2)).astype(float)

    def shifts(job: Job, operation: Operation) -> Iterator[tuple[np.ndarray, float]]:
        """Yield each machine's hours that can take it, and how much of it must lie in one."""
        options = operation.options
        for machine in options if isinstance(options, dict) else distinct:
            solid = 0 if instance._may_pause(job, machine) else operation.duration_on(machine) or 0
            hours = open_hours(machine)
            yield hours[np.diff(hours).ravel() >= max(solid - 1e-9, 1e-9)], solid

    for job in instance.jobs:
        for number, (first, second) in enumerate(pairwise(job.operations), 1):
            if first.max_wait is None or not (all(first.durations) and all(second.durations)):
                continue
            lags = first.wait_after - job.most_overlap(number), first.max_wait
            pairs = product(shifts(job, first), shifts(job, second))
            if not any(_can_bridge(*pair, lags) for pair in pairs):
                yield (
                    job.id,
                    number,
                    (
                        f"{job.label(number)} may wait for {format_number(first.max_wait)} at "
                        "most, "
                        "but the next operation's machines never work that soon after its own; "
                        "lengthen the wait or a shift"
                    ),
                )


def _can_bridge(
    first: tuple[np.ndarray, float], second: tuple[np.ndarray, float], lags: Window
) -> bool:
    """Say whether a start of the second lies within the lags after an end of the first."""
    reached = first[0] + [first[1] + lags[0], lags[1]]
    starts = second[0] - [0, second[1]]
    following = np.searchsorted(starts[:, 1], reached[:, 0] - 1e-9)
    exists = following < len(starts)
    is_named_elsewhere = not (len(reached) and len(starts))
    return is_named_elsewhere or bool(
        (starts[following[exists], 0] <= reached[exists, 1] + 1e-9).any()
    )


def _reason(job: Job, tools: tuple[str, ...], needed: float, most: float, unit: str) -> str:
    if not most:
        together = f" at the same time as its tools {listing(tools)}" if tools else ""
        return f"job {show(job.id)} has no machine that works{together}"
    advice = "a load never pauses, so" if job.resumable else "set 'resumable' to yes, or"
    return (
        f"job {show(job.id)} takes {format_number(needed)} {unit} and can't pause, but its longest "
        f"shift lasts {format_number(most)}; {advice} lengthen a shift"
    )
