"""Work that the shop says is running. It goes on from now, with no setup, wherever it can."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace

from .calendar import int_if_whole
from .downtime import Calendars, downtime_within, later_by
from .errors import InputWarning, listing, show
from .frozen import Step
from .instance import Instance
from .parts import RUNNING, Job, Operation, ToolMode, load_of, tool_modes_of
from .schedule import Assignment
from .tolerance import exceeds


def running_rows(
    instance: Instance, old: Mapping[Step, Assignment], past: Mapping[Step, Assignment], now: float
) -> dict[Step, Assignment]:
    """``old`` has the old plan's rows, and ``past`` those of them that are believed to be over."""
    running = [
        (job, number)
        for job in instance.jobs
        for number, operation in enumerate(job.operations, 1)
        if operation.state == RUNNING
    ]

    def claim(step: tuple[Job, int]) -> tuple[bool, bool, float]:
        """First comes what the old plan has under way, then what has no choice, then the urgent."""
        job, number = step
        row = old.get((job.id, number))
        is_under_way = row is not None and row.setup_start <= now < row.end
        has_choice = len(job.operations[number - 1].durations) > 1
        return (
            not is_under_way,
            has_choice and not row,
            float("inf") if job.due is None else job.due,
        )

    floor = _Floor(instance, old, past, now)
    for job, number in sorted(running, key=claim):
        floor.go_on_with(job, number)
    for remark, labels in floor.remarks.items():
        more = f" (likewise {listing(name for name, _ in labels[1:])})" if labels[1:] else ""
        warnings.warn(f"{labels[0][1]} is running, {remark}{more}", InputWarning, stacklevel=4)
    return floor.rows


class _Floor:
    def __init__(
        self,
        instance: Instance,
        old: Mapping[Step, Assignment],
        past: Mapping[Step, Assignment],
        now: float,
    ) -> None:
        self.instance = instance
        self.old = old
        self.past = past
        self.now = now
        self.jobs = {job.id: job for job in instance.jobs}
        self.machines = {machine.id: machine for machine in instance.machines}
        self.tools = {tool.id: tool for tool in instance.tools}
        self.free_copies = Counter({tool.id: tool.copies for tool in instance.tools})
        self.free_machines = dict.fromkeys(self.machines)
        self.loads: dict[str, list[Step]] = defaultdict(list)  # by oven
        self.rows: dict[Step, Assignment] = {}
        self.remarks: dict[str, list[tuple[str, str]]] = {}

    def go_on_with(self, job: Job, number: int) -> None:
        if why := self._obstacle(job, number):
            self._remark(job, number, f"but {why}, so what is left of it waits")

    def _obstacle(self, job: Job, number: int) -> str:
        """Book an operation, or say what keeps it from going on."""
        operation = job.operations[number - 1]
        if not self._may_follow(job, number):
            return "work that comes before it is still open"
        row = self.old.get((job.id, number))
        options = operation.options
        eligible = list(options if isinstance(options, dict) else self.machines)
        # The floor may have taken another machine than the plan did.
        preferred = [row.machine] if row and row.machine in eligible else []
        machine = next((m for m in (*preferred, *eligible) if self._has_room(m, operation)), None)
        if machine is None:
            return "so is other work on its machine"
        tools = self._tools_for(job, number, row)
        if tools is None:
            return "so is other work that has its tools"
        calendars = [self.machines[machine].downtime, *(self.tools[t].downtime for t in tools)]
        load = self.loads[machine]
        left = max(each.duration_on(machine) or 0 for each in (operation, *self._operations(load)))
        span = self._span(calendars, left, self.instance._may_pause(job, machine))
        if span is None:
            return "it can't pause for the downtime ahead"
        if len(eligible) > 1 and [machine] != preferred:
            advice = "name its machine, if that is wrong"
            self._remark(job, number, f"and is taken to be on a free machine; {advice}", machine)
        self.free_machines.pop(machine, None)
        self.free_copies.subtract(load_of(operation.needs, tools))
        start, end = span
        self.rows[job.id, number] = Assignment(
            job.id, number, machine, start, start, end, (), tools, operation.name, operation.family
        )
        for step in load:
            self.rows[step] = replace(self.rows[step], end=end)
        if machine in self.instance._ovens:
            load.append((job.id, number))
        return ""

    def _has_room(self, machine: str, operation: Operation) -> bool:
        load = self._operations(self.loads[machine])
        if not load:
            return machine in self.free_machines
        size = operation.size + sum(each.size for each in load)
        return load[0].family == operation.family and not exceeds(
            size, self.instance._ovens[machine]
        )

    def _operations(self, steps: list[Step]) -> list[Operation]:
        return [self.jobs[name].operations[number - 1] for name, number in steps]

    def _may_follow(self, job: Job, number: int) -> bool:
        earlier = [(job.id, number - 1)]
        if number == 1:
            earlier = [(name, len(self.jobs[name].operations)) for name in job.after]
        return all(
            (name, at) in self.past
            and not exceeds(
                self.past[name, at].end + self.jobs[name].operations[at - 1].wait_after, self.now
            )
            for name, at in earlier
        )

    def _tools_for(self, job: Job, number: int, row: Assignment | None) -> ToolMode | None:
        operation = job.operations[number - 1]
        planned = operation.tool_mode_among(row.tools) if row else None
        if planned is not None and load_of(operation.needs, planned) <= +self.free_copies:
            return planned
        return next(iter(tool_modes_of(operation.needs, self.free_copies)), None)

    def _span(
        self, calendars: Calendars, left: float, may_pause: bool
    ) -> tuple[float, float] | None:
        if not may_pause:
            is_hit = downtime_within(calendars, self.now, self.now + left)
            return None if is_hit else (self.now, int_if_whole(self.now + left))
        end = later_by(calendars, self.now, left)
        pauses = downtime_within(calendars, self.now, end)
        start = pauses[0][1] if pauses and pauses[0][0] == self.now else self.now
        return start, int_if_whole(round(end, 9))

    def _remark(self, job: Job, number: int, remark: str, machine: str = "") -> None:
        label = job.label(number) + (f", put on {show(machine)}," if machine else "")
        self.remarks.setdefault(remark, []).append((job.id, label))
