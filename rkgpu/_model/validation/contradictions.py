"""Rules that are each well formed, but can't hold together."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product
from math import fsum
from typing import Any, NamedTuple

from ..calendar import format_number, format_time
from ..downtime import downtime_within, later_by
from ..errors import listing, show
from ..parts import Job, Machine, Operation, Tool, tool_modes_of
from ..tolerance import exceeds


class _Stay(NamedTuple):
    """What a pinned operation is sure to take of a resource."""

    start: float
    end: float
    copies: int
    place: str


def contradictions(fields: Mapping[str, Any]) -> Iterator[str]:
    yield from _Pins(fields).faults()
    yield from _shortfalls(fields)
    if fields["setup_holds_tools"] and any(m.setup_tools for m in fields["machines"]):
        yield from _crews_that_are_tools(fields)


def _place(job: Job, number: int) -> str:
    return f"job {show(job.id)}" + (f", operation {number}" if len(job.operations) > 1 else "")


def _machines_for(operation: Operation, machines: Mapping[str, Machine]) -> list[Machine]:
    options = operation.options
    return [machines[name] for name in (options if isinstance(options, dict) else machines)]


def _shortfalls(fields: Mapping[str, Any]) -> Iterator[str]:
    finite = [material for material in fields["materials"] if material.lead_time is None]
    amounts: dict[str, list[float]] = defaultdict(list)
    for job in fields["jobs"] if finite else ():
        for name, amount in (each for step in job.operations for each in step.takes):
            amounts[name].append(amount)
    for material in finite:
        needed = fsum(amounts[material.id])
        supplied = fsum(amount for _, amount in material.supply)
        if exceeds(needed, supplied):
            yield (
                f"material {show(material.id)}: the jobs consume {format_number(needed)} and "
                f"{format_number(supplied)} arrives, which is {format_number(needed - supplied)} "
                "short; add supply, or give it a lead_time"
            )


def _crews_that_are_tools(fields: Mapping[str, Any]) -> Iterator[str]:
    machines = {machine.id: machine for machine in fields["machines"]}
    copies = {tool.id: tool.copies for tool in fields["tools"]}
    crews = {tool for machine in machines.values() for tool in machine.setup_tools}
    for job in fields["jobs"]:
        for number, operation in enumerate(job.operations, 1):
            if crews.isdisjoint(operation.tools):
                continue
            own = {tool for m in _machines_for(operation, machines) for tool in m.setup_tools}
            spare = {tool: copies[tool] - (tool in own) for tool in operation.tools}
            if not tool_modes_of(operation.needs, spare):
                both = listing(tool for tool in operation.tools if tool in own)
                yield (
                    f"{_place(job, number)}, tools: with 'setup_holds_tools', its setup takes "
                    f"{both} as a tool and again as the setup crew, and there are too few copies"
                )


class _Pins:
    def __init__(self, fields: Mapping[str, Any]) -> None:
        self.jobs = fields["jobs"]
        self.calendar = fields["calendar"]
        self.machines: dict[str, Machine] = {each.id: each for each in fields["machines"]}
        self.tools: dict[str, Tool] = {each.id: each for each in fields["tools"]}
        self.copies = {name: tool.copies for name, tool in self.tools.items()}
        self.stays: dict[tuple[str, str], list[_Stay]] = defaultdict(list)

    def faults(self) -> Iterator[str]:
        for job in self.jobs:
            if any(operation.pin.start is not None for operation in job.operations):
                yield from self._of_job(job)
        for (kind, name), stays in self.stays.items():
            copies = self.copies[name] if kind == "tool" else 1
            held = list[_Stay]()
            for stay in sorted(stays):
                held = [other for other in held if exceeds(other.end, stay.start)]
                if stay.copies + sum(other.copies for other in held) > copies:
                    yield (
                        f"{stay.place}, pin: at {self._time(stay.start)}, {held[0].place} is "
                        f"pinned to use {kind} {show(name)} too, until {self._time(held[0].end)}"
                    )
                else:
                    held.append(stay)

    def _of_job(self, job: Job) -> Iterator[str]:
        after_pins = None  # when the earlier pins of its job let an operation start
        for number, operation in enumerate(job.operations, 1):
            start = operation.pin.start
            place = _place(job, number)
            if start is not None:
                ready = max(job.ready, operation.ready)
                pinned = f"{place}, pin: {self._time(start)}"
                if exceeds(ready, start):
                    yield f"{pinned} is before it is ready, at {self._time(ready)}"
                elif after_pins is not None and exceeds(after_pins, start):
                    yield (
                        f"{pinned} is before its job's earlier pin allows, {self._time(after_pins)}"
                    )
                elif obstacle := self._obstacle(job, operation, start):
                    yield f"{pinned} {obstacle}"
                else:
                    self._note_stays(job, operation, start, place)
                after_pins = start
            if after_pins is not None:
                after_pins += min(operation.durations) + operation.wait_after
                after_pins -= job.most_overlap(number)

    def _obstacle(self, job: Job, operation: Operation, start: float) -> str:
        """Name the downtime in its way, if every machine and tool mode has some."""
        obstacle = ""
        tool_modes = tool_modes_of(operation.needs, self.copies)
        for machine, tool_mode in product(_machines_for(operation, self.machines), tool_modes):
            duration = operation.duration_on(machine.id) or 0
            resources: list[tuple[str, Machine | Tool]] = [("machine", machine)]
            resources += [("tool", self.tools[name]) for name in tool_mode]
            may_pause = job.resumable and not machine.capacity
            hits = [
                (down, up, kind, resource.id)
                for kind, resource in resources
                for down, up in downtime_within([resource.downtime], start, start + duration)
                if exceeds(up, down) and not (may_pause and exceeds(down, start))
            ]
            if not hits:
                return ""
            down, _, kind, name = min(hits)
            obstacle = obstacle or (
                f"is no start for work of {format_number(duration)}, since {kind} {show(name)} "
                f"is down at {self._time(down)}"
            )
        return obstacle

    def _note_stays(self, job: Job, operation: Operation, start: float, place: str) -> None:
        machines = _machines_for(operation, self.machines)
        load = operation.load_among(())
        calendars = [self.tools[name].downtime for name in load]
        calendars += [machines[0].downtime] if len(machines) == 1 else []
        end = later_by(calendars if job.resumable else [], start, min(operation.durations))
        if len(machines) == 1 and not machines[0].capacity:  # pins in an oven may share a load
            self.stays["machine", machines[0].id].append(_Stay(start, end, 1, place))
        if end > start:
            for name, copies in load.items():
                self.stays["tool", name].append(_Stay(start, end, copies, place))

    def _time(self, time: float) -> str:
        try:
            return format_time(time, self.calendar)
        except OverflowError:
            return format_number(time)
