"""Judges a plan by the rules as they are documented. Shares no logic with the decoder."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from math import fsum

from ..calendar import UNIT_SECONDS, format_number, format_time
from ..downtime import downtime_within, uptime
from ..errors import listing, show
from ..instance import Instance
from ..parts import FORBIDDEN, RUNNING, Job, Machine, Operation, Tool
from ..schedule import Assignment, Schedule
from ..setup_times import SetupTimes
from ..tolerance import exceeds
from .loads import loads_in
from .objective import job_ends, objective_terms, weighted_sum
from .stock import draws_in

_FINEST_TICK = 1.001e-6  # a pinned start, a wait or an overlap may be rounded by this


@dataclass(frozen=True)
class Violation:
    """One broken rule: its short name, the job that breaks it, and a sentence that explains."""

    rule: str
    job: str
    message: str
    _operation: int = field(default=0, repr=False, compare=False)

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
        self.loads: dict[tuple[str, int], list[Assignment]] = {}  # by each of their operations
        self.setups = SetupTimes(instance)
        self.setup_times = list[float]()
        self.holds: dict[str, list[tuple[float, float, int, Assignment]]] = defaultdict(list)
        # A date in a workbook is only good to the millisecond.
        calendar = instance.calendar
        self.tolerance = 0.002 / UNIT_SECONDS[calendar.time_unit] if calendar else 1e-9

    def violations(self, schedule: Schedule) -> Iterator[Violation]:
        yield from self._coverage(schedule)
        yield from self._loads()
        for row in self.rows.values():
            job = self.jobs[row.job]
            load = self._operation(row).load_among(row.tools)
            yield from self._release(job, row)
            yield from self._duration(row, load)
            yield from self._downtime(job, row, load)
            yield from self._promises(job, row)
            yield from self._longest_wait(row)
            yield from self._tools(row, load)
        yield from self._machine_sequences()
        yield from self._tool_copies()
        yield from self._stock()

    def _coverage(self, schedule: Schedule) -> Iterator[Violation]:
        """Each operation appears once, on a machine of the shop."""
        seen = set()
        for row in schedule:
            job = self.jobs.get(row.job)
            if not job or not 1 <= row.operation <= len(job.operations):
                step = show(row.operation_name) if row.operation_name else row.operation
                name = f"job {show(row.job)}" + (f" operation {step}" if step != 1 else "")
                yield Violation("unknown", row.job, f"{name} is not in the instance")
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
        """start >= ready, and each predecessor's end + wait. With setup_needs_job, setup_start."""
        is_history = row._is_frozen and row.setup_start < 0  # the plan's start has moved on since
        if self._exceeds(0, row.setup_start) and not is_history:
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

        ready = max(job.ready, self._operation(row).ready)
        is_running = self._operation(row).state == RUNNING  # so it was ready enough
        if self._exceeds(ready, begin_time) and not (is_running or (is_history and not ready)):
            yield too_soon("ready", "it is ready", ready)
        predecessors = [(job.id, row.operation - 1)]
        if row.operation == 1:
            predecessors = [(name, len(self.jobs[name].operations)) for name in job.after]
        for earlier in filter(None, map(self.rows.get, predecessors)):
            wait = self._operation(earlier).wait_after
            overlap = self._overlap(earlier, row)
            release = earlier.end + wait - overlap
            if self._exceeds(release, begin_time + (_FINEST_TICK if overlap else 0)):
                name = self._name(earlier.job, earlier.operation)
                event = f"the wait after {name} ends" if wait else f"{name} ends"
                yield too_soon(
                    "precedence", f"the lots of {name} allow" if overlap else event, release
                )

    def _overlap(self, earlier: Assignment, row: Assignment) -> float:
        """Within a job, lots take (1 - 1 / lots) * min(d, e) off that."""
        if earlier.job != row.job or self._operation(earlier).lots == 1:
            return 0
        durations = (
            self._operation(each).duration_on(each.machine) or 0 for each in (earlier, row)
        )
        return self._operation(earlier).overlap(*durations)

    def _longest_wait(self, row: Assignment) -> Iterator[Violation]:
        """start <= the end of the job's operation before + its max_wait."""
        earlier = self.rows.get((row.job, row.operation - 1))
        longest = self._operation(earlier).max_wait if earlier else None
        if earlier is None or longest is None:
            return
        if self._exceeds(row.start, earlier.end + longest + 2 * _FINEST_TICK):
            yield self._broken(
                "max_wait",
                row,
                f"starts {format_number(row.start - earlier.end)} after the operation before it "
                f"ends, but may wait for {format_number(longest)} at most",
            )

    def _loads(self) -> Iterator[Violation]:
        """A load has one family, one setup and one end, and its sizes fit the oven."""
        for load in loads_in(self.instance, self.rows.values(), self.tolerance):
            setup_start = min(row.setup_start for row in load)
            shared = [replace(row, setup_start=setup_start) for row in load]
            first = load[0]
            for row in shared:
                self.rows[row.job, row.operation] = row
                self.loads[row.job, row.operation] = shared
                beside = f"shares a load with {self._name(first.job, first.operation)}, but"
                if self._operation(row).family != self._operation(first).family:
                    yield self._broken("load", row, f"{beside} is of another family")
                elif self._differs(row.end, first.end):
                    yield self._broken("load", row, f"{beside} ends at another time")
        for step, row in self.rows.items() if self.instance._ovens else ():
            load = self.loads.get(step, [row])
            size = fsum(self._operation(each).size for each in load)
            capacity = self.instance._ovens.get(row.machine, size)
            if row is load[-1] and exceeds(size, capacity):
                yield self._broken(
                    "load",
                    row,
                    f"makes a load of {format_number(size)} on machine {show(row.machine)}, which "
                    f"takes {format_number(capacity)}",
                )

    def _stock(self) -> Iterator[Violation]:
        """By each start, as much has arrived as has been consumed."""
        for draw in draws_in(self.instance, self.rows.values(), self.tolerance):
            if draw.short:
                yield self._broken(
                    "material",
                    draw.row,
                    f"takes {format_number(draw.amount)} of {show(draw.material)} at "
                    f"{self._time(draw.row.start)}, when the stock is "
                    f"{format_number(draw.short)} short",
                )

    def _promises(self, job: Job, row: Assignment) -> Iterator[Violation]:
        """A pinned machine and start are as given, and the job's end + wait <= deadline."""
        operation = self._operation(row)
        machine, start = operation.pin
        start = None if operation.state == RUNNING else start  # which is over
        if machine not in (None, row.machine):
            problem = f"runs on machine {show(row.machine)}, but is pinned to {show(machine)}"
            yield self._broken("pin", row, problem)
        if start is not None and (
            self._exceeds(start, row.start) or self._exceeds(row.start, start + _FINEST_TICK)
        ):
            problem = f"starts at {self._time(row.start)}, but is pinned to {self._time(start)}"
            yield self._broken("pin", row, problem)
        end = row.end + operation.wait_after
        is_last = row.operation == len(job.operations)
        if is_last and job.deadline is not None and self._exceeds(end, job.deadline):
            times = f"ends at {self._time(end)}, after its deadline {self._time(job.deadline)}"
            yield Violation("deadline", job.id, f"job {show(job.id)} {times}", row.operation)

    def _tools(self, row: Assignment, load: Mapping[str, int]) -> Iterator[Violation]:
        """Where there is a choice, the row lists one tool for each need."""
        operation = self._operation(row)
        if operation.tool_mode_among(row.tools) is None:
            needs = ", and ".join(" or ".join(map(show, n.choices[:8])) for n in operation.needs)
            listed = f"the tools {listing(row.tools)}" if row.tools else "no tools"
            yield self._broken("tool", row, f"lists {listed}, but needs {needs}")
        for tool, copies in load.items():
            self.holds[tool].append((self._holds_from(row), row.end, copies, row))

    def _duration(self, row: Assignment, load: Mapping[str, int]) -> Iterator[Violation]:
        """The time worked in [start, end) is the duration. Frozen work may have overrun it."""
        needed = self._operation(row).duration_on(row.machine)
        if needed is None:
            yield self._broken("eligibility", row, f"can't run on machine {show(row.machine)}")
            return
        shared = self.loads.get((row.job, row.operation), ())
        for each in shared:  # a load lasts as long as its longest
            needed = max(needed, self._operation(each).duration_on(row.machine) or 0)
        worked = self._worked(row, row.start, row.end, load)
        is_overrun = row._is_frozen and worked > needed
        if self._differs(row.end - worked + needed, row.end) and not is_overrun:
            yield self._broken(
                "load" if shared else "duration",
                row,
                f"runs for {format_number(worked)}, but {'its load takes' if shared else 'takes'} "
                f"{format_number(needed)} on machine {show(row.machine)}",
            )

    def _downtime(self, job: Job, row: Assignment, load: Mapping[str, int]) -> Iterator[Violation]:
        """Work that can't pause touches no downtime, and no work passes the calendar's end."""
        calendar = self.instance.calendar
        if calendar and calendar.end is not None and self._exceeds(row.end, calendar.end):
            limit = self._time(calendar.end)
            yield self._broken("calendar", row, f"ends after {limit}, where the calendar ends")
        if not self._may_pause(row):
            yield from self._while_down(row, self.machines[row.machine], row.setup_start, row.end)
            for tool in load:
                yield from self._while_down(row, self.tools[tool], self._holds_from(row), row.end)

    def _while_down(
        self, row: Assignment, resource: Machine | Tool, begin: float, end: float
    ) -> Iterator[Violation]:
        for down, up in downtime_within([resource.downtime], begin, end):
            if self._exceeds(up, down):
                name = f"{'tool' if isinstance(resource, Tool) else 'machine'} {show(resource.id)}"
                span = f"from {self._time(down)} to {self._time(up)}"
                yield self._broken("downtime", row, f"needs {name} {span}, when it is down")
                return

    def _machine_sequences(self) -> Iterator[Violation]:
        """Spans on a machine don't overlap, and each begins with the setup from the one before."""
        family = {name: machine.initial_family for name, machine in self.machines.items()}
        busiest: dict[str, Assignment] = {}
        in_use = set[str]()  # by open work; only the first of that can be running
        for row in sorted(self.rows.values(), key=lambda row: (row.start, row.end)):
            load = self.loads.get((row.job, row.operation))
            if load and row is not load[0]:
                continue
            earlier = busiest.get(row.machine)
            if earlier and self._exceeds(earlier.end, row.setup_start):
                yield self._broken(
                    "load" if row.machine in self.instance._ovens else "overlap",
                    row,
                    f"takes machine {show(row.machine)} at {self._time(row.setup_start)}, but "
                    f"{self._name(earlier.job, earlier.operation)} has it until "
                    f"{self._time(earlier.end)}",
                )
            if not earlier or row.end > earlier.end:
                busiest[row.machine] = row
            operation = self._operation(row)
            is_set_up = operation.state == RUNNING and row.setup_start == row.start
            if not is_set_up or row.machine in in_use:
                left_in = next(
                    (each._after_family for each in load or () if each._after_family), None
                )
                previous = row._after_family or left_in or family[row.machine]
                yield from self._setup(
                    self._slowest_to_set_up(load, previous) if load else row, previous
                )
            in_use |= {row.machine} if operation.state else set()
            family[row.machine] = self._operation(row).family

    def _slowest_to_set_up(self, load: list[Assignment], previous: str | None) -> Assignment:
        return max(
            load, key=lambda row: self.setups.before(self._operation(row), row.machine, previous)
        )

    def _setup(self, row: Assignment, previous: str | None) -> Iterator[Violation]:
        """The change is allowed and has its time. If that is above 0, it holds the setup crew."""
        operation = self._operation(row)
        needed = self.setups.before(operation, row.machine, previous)
        if not needed:
            return
        change = (
            "the first setup for" if previous is None else f"the change from {show(previous)} to"
        )
        change += f" {show(operation.family)} on machine {show(row.machine)}"
        if needed == FORBIDDEN:
            yield self._broken("forbidden", row, f"needs {change}, which is forbidden")
            return
        self.setup_times.append(needed)
        tools = list(self.machines[row.machine].setup_tools)
        for tool in tools:
            self.holds[tool].append((row.setup_start, row.start, 1, row))
            if not self._may_pause(row):
                yield from self._while_down(row, self.tools[tool], row.setup_start, row.start)
        tools += operation.load_among(row.tools) if self.instance.setup_holds_tools else ()
        given = self._worked(row, row.setup_start, row.start, tools)
        if self._exceeds(row.start - given + needed, row.start):
            times = f"{format_number(given)}, but {change} takes {format_number(needed)}"
            yield self._broken("setup", row, f"has a setup of {times}")

    def _tool_copies(self) -> Iterator[Violation]:
        """At no time are more copies of a tool held than it has."""
        for tool, holds in self.holds.items():
            held: list[tuple[float, str, int]] = []
            copies = self.tools[tool].copies
            taken = 0
            for begin, end, count, row in sorted(holds, key=lambda hold: hold[0]):
                if not self._exceeds(end, begin):
                    continue
                while held and not self._exceeds(held[0][0], begin):
                    taken -= heapq.heappop(held)[2]
                if taken + count > copies:
                    needs = (
                        f"{count} of " if count > 1 else ""
                    ) + f"tool {show(tool)} at {self._time(begin)}"
                    lack = (
                        f"every copy ({copies}) is"
                        if taken >= copies
                        else f"{taken} of {copies} are"
                    )
                    holders = listing(job for _, job, _ in held[:8])
                    yield self._broken("tool", row, f"needs {needs}, but {lack} held, by {holders}")
                heapq.heappush(held, (end, row.job, count))
                taken += count

    def _worked(self, row: Assignment, start: float, end: float, tools: Iterable[str]) -> float:
        if not self._may_pause(row):
            return end - start
        calendars = [self.tools[tool].downtime for tool in tools]
        return uptime([self.machines[row.machine].downtime, *calendars], start, end)

    def _may_pause(self, row: Assignment) -> bool:
        return self.instance._may_pause(self.jobs[row.job], row.machine)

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
        return self.jobs[job].label(number)

    def _broken(self, rule: str, row: Assignment, problem: str) -> Violation:
        message = f"{self._name(row.job, row.operation)} {problem}"
        return Violation(rule, row.job, message, row.operation)
