"""Judges a plan by the rules as they are documented. Shares no logic with the decoder."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from math import fsum

from .calendar import UNIT_SECONDS, format_number, format_time
from .downtime import downtime_within, uptime
from .errors import listing, show
from .instance import Instance
from .objective import exceeds, job_ends, objective_terms, weighted_sum
from .parts import Job, Operation
from .schedule import Assignment, Schedule


@dataclass(frozen=True)
class Violation:
    """One broken rule: its short name, the job that breaks it, and a sentence that explains."""

    rule: str
    job: str
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Verdict:
    """Every broken rule of a plan, and its objective in total and by term. True if none broke."""

    violations: list[Violation]
    objective: float
    terms: dict[str, float]

    @property
    def ok(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.ok


def check_schedule(instance: Instance, schedule: Schedule) -> Verdict:
    checker = _Checker(instance)
    violations = list(checker.violations(schedule))
    ends = job_ends(instance, checker.rows.values())
    terms = objective_terms(instance, ends, fsum(checker.setup_times))
    return Verdict(violations, weighted_sum(instance, terms), terms)


class _Checker:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.jobs = {job.id: job for job in instance.jobs}
        self.machines = {machine.id: machine for machine in instance.machines}
        self.tools = {tool.id: tool for tool in instance.tools}
        self.rows: dict[tuple[str, int], Assignment] = {}
        self.setup_times: list[float] = []
        # A date in a workbook is only good to the millisecond.
        calendar = instance.calendar
        self.tolerance = 0.002 / UNIT_SECONDS[calendar.time_unit] if calendar else 1e-9

    def violations(self, schedule: Schedule) -> Iterator[Violation]:
        yield from self._coverage(schedule)
        for row in self.rows.values():
            job = self.jobs[row.job]
            yield from self._release(job, row)
            yield from self._duration(job, row)
            yield from self._downtime(job, row)
        yield from self._machine_sequences()
        yield from self._tool_copies()

    def _coverage(self, schedule: Schedule) -> Iterator[Violation]:
        """Each operation appears once, on a machine of the shop."""
        seen = set()
        for row in schedule:
            if row.job not in self.jobs or row.operation > len(self.jobs[row.job].operations):
                yield self._broken("unknown", row, "is not in the instance")
            elif (row.job, row.operation) in seen:
                yield self._broken("duplicate", row, "is in the plan more than once")
            elif row.machine not in self.machines:
                yield self._broken("eligibility", row, f"is on unknown machine {show(row.machine)}")
            else:
                self.rows[row.job, row.operation] = row
            seen.add((row.job, row.operation))
        for job in self.instance.jobs:
            for number in range(1, len(job.operations) + 1):
                if (job.id, number) not in seen:
                    message = f"{self._name(job.id, number)} is missing from the plan"
                    yield Violation("missing", job.id, message)

    def _release(self, job: Job, row: Assignment) -> Iterator[Violation]:
        """start >= ready and every predecessor's end; so is setup_start with setup_needs_job."""
        if self._exceeds(0, row.setup_start):
            begin = self._time(row.setup_start)
            yield self._broken("time", row, f"begins at {begin}, before {self._time(0)}")
        if self._exceeds(row.setup_start, row.start):
            yield self._broken(
                "time",
                row,
                f"starts at {self._time(row.start)}, "
                f"before its setup does at {self._time(row.setup_start)}",
            )
        needs_job = self.instance.setup_needs_job
        begin_time = min(row.setup_start, row.start) if needs_job else row.start
        verb = "begins its setup" if begin_time < row.start else "starts"

        def too_soon(rule: str, event: str, time: float) -> Violation:
            problem = f"{verb} at {self._time(begin_time)}, before {event} at {self._time(time)}"
            return self._broken(rule, row, problem)

        if self._exceeds(job.ready, begin_time):
            yield too_soon("ready", "it is ready", job.ready)
        predecessors = [(job.id, row.operation - 1)]
        if row.operation == 1:
            predecessors = [(name, len(self.jobs[name].operations)) for name in job.after]
        for earlier in filter(None, map(self.rows.get, predecessors)):
            if self._exceeds(earlier.end, begin_time):
                name = self._name(earlier.job, earlier.operation)
                yield too_soon("precedence", f"{name} ends", earlier.end)

    def _duration(self, job: Job, row: Assignment) -> Iterator[Violation]:
        """The time worked in [start, end) is the duration on that machine."""
        needed = self._operation(row).duration_on(row.machine)
        if needed is None:
            yield self._broken("eligibility", row, f"can't run on machine {show(row.machine)}")
            return
        worked = self._worked(job, row, row.start, row.end, with_tools=True)
        if self._differs(row.end - worked + needed, row.end):
            yield self._broken(
                "duration",
                row,
                f"runs for {format_number(worked)}, "
                f"but takes {format_number(needed)} on machine {show(row.machine)}",
            )

    def _downtime(self, job: Job, row: Assignment) -> Iterator[Violation]:
        """Work that can't pause touches no downtime, and no work passes the calendar's end."""
        calendar = self.instance.calendar
        if calendar and calendar.end is not None and self._exceeds(row.end, calendar.end):
            limit = self._time(calendar.end)
            yield self._broken("calendar", row, f"ends after {limit}, where the calendar ends")
        if job.resumable:
            return
        uses = [("machine", row.machine, self.machines[row.machine].downtime, row.setup_start)]
        uses += [
            ("tool", tool, self.tools[tool].downtime, self._holds_from(row))
            for tool in self._operation(row).tools
        ]
        for kind, name, windows, begin in uses:
            for down, up in downtime_within([windows], begin, row.end):
                if self._exceeds(up, down):
                    yield self._broken(
                        "downtime",
                        row,
                        f"needs {kind} {show(name)} from {self._time(down)} to {self._time(up)}, "
                        "when it is down",
                    )
                    break

    def _machine_sequences(self) -> Iterator[Violation]:
        """Spans on a machine don't overlap, and each begins with the setup from the one before."""
        family = {name: machine.initial_family for name, machine in self.machines.items()}
        busiest: dict[str, Assignment] = {}
        for row in sorted(self.rows.values(), key=lambda row: (row.start, row.end)):
            earlier = busiest.get(row.machine)
            if earlier and self._exceeds(earlier.end, row.setup_start):
                yield self._broken(
                    "overlap",
                    row,
                    f"takes machine {show(row.machine)} at {self._time(row.setup_start)}, but "
                    f"{self._name(earlier.job, earlier.operation)} has it until "
                    f"{self._time(earlier.end)}",
                )
            if not earlier or row.end > earlier.end:
                busiest[row.machine] = row
            yield from self._setup(row, family[row.machine])
            family[row.machine] = self._operation(row).family

    def _setup(self, row: Assignment, previous: str | None) -> Iterator[Violation]:
        family = self._operation(row).family
        needed = self._setup_time(row.machine, previous, family)
        self.setup_times.append(needed)
        holds_tools = self.instance.setup_holds_tools
        given = self._worked(self.jobs[row.job], row, row.setup_start, row.start, holds_tools)
        if self._exceeds(row.start - given + needed, row.start) and needed:
            yield self._broken(
                "setup",
                row,
                f"has a setup of {format_number(given)}, but the change from {show(previous)} to "
                f"{show(family)} on machine {show(row.machine)} takes {format_number(needed)}",
            )

    def _setup_time(self, machine: str, previous: str | None, family: str) -> float:
        if previous is None:
            return 0
        for key in (machine, previous, family), (None, previous, family):
            if key in self.instance.setups:
                return self.instance.setups[key]
        return 0 if previous == family else self.instance.default_setup

    def _tool_copies(self) -> Iterator[Violation]:
        """At no time do more operations hold a tool than it has copies."""
        holders: dict[str, list[tuple[float, str]]] = defaultdict(list)
        for row in sorted(self.rows.values(), key=self._holds_from):
            begin = self._holds_from(row)
            if not self._exceeds(row.end, begin):
                continue
            for tool in self._operation(row).tools:
                held, copies = holders[tool], self.tools[tool].copies
                while held and not self._exceeds(held[0][0], begin):
                    heapq.heappop(held)
                if len(held) >= copies:
                    yield self._broken(
                        "tool",
                        row,
                        f"needs tool {show(tool)} at {self._time(begin)}, but every copy "
                        f"({copies}) is held, by {listing(job for _, job in held[:8])}",
                    )
                heapq.heappush(held, (row.end, row.job))

    def _worked(
        self, job: Job, row: Assignment, start: float, end: float, with_tools: bool
    ) -> float:
        if not job.resumable:
            return end - start
        calendars = [self.machines[row.machine].downtime]
        if with_tools:
            calendars += [self.tools[tool].downtime for tool in self._operation(row).tools]
        return uptime(calendars, start, end)

    def _operation(self, row: Assignment) -> Operation:
        return self.jobs[row.job].operations[row.operation - 1]

    def _holds_from(self, row: Assignment) -> float:
        return row.setup_start if self.instance.setup_holds_tools else row.start

    def _exceeds(self, first: float, second: float) -> bool:
        return exceeds(first, second, self.tolerance)

    def _differs(self, first: float, second: float) -> bool:
        return self._exceeds(first, second) or self._exceeds(second, first)

    def _time(self, time: float) -> str:
        return format_time(time, self.instance.calendar)

    def _name(self, job: str, number: int) -> str:
        is_routed = number > 1 or (job in self.jobs and len(self.jobs[job].operations) > 1)
        return f"job {show(job)}" + (f" operation {number}" if is_routed else "")

    def _broken(self, rule: str, row: Assignment, problem: str) -> Violation:
        return Violation(rule, row.job, f"{self._name(row.job, row.operation)} {problem}")
