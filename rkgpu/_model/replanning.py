"""From an earlier plan and the time ``now`` to the work that can no longer move."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from .analysis.check import check_schedule
from .downtime import uptime
from .errors import InputWarning, InstanceError, listing, show
from .frozen import Frozen, Step, known_rows
from .instance import Instance
from .overruns import with_overruns
from .parts import Job, Pin
from .rules import HARD_VIOLATIONS
from .running import running_rows
from .schedule import Assignment, Schedule
from .tolerance import exceeds
from .validation.contradictions import contradictions

_REMEDY = "remove its row from the plan to have it scheduled anew"
_MOST_TOLD = 5
_MOMENT = 1e-4  # of a unit; a date in a workbook is rounded by less


def with_pins_of(plan: Schedule, instance: Instance, frozen: Frozen) -> Instance:
    """Return the instance with a pin for each open row that is ticked."""
    begun = {(row.job, row.operation) for row in frozen.rows}
    ticked = {
        s: r for s, r in known_rows(instance, plan).items() if r._is_pinned and s not in begun
    }
    jobs = {job.id: job for job in instance.jobs}
    if past := [step for step, row in ticked.items() if row.start < frozen.now]:
        names = listing(dict.fromkeys(name for name, _ in past))
        _warn(f"pinned to a time that has passed, and not begun, so planned anew: {names}")
        ticked = {step: row for step, row in ticked.items() if step not in past}
    if not ticked:
        return instance
    machines = {m.id for m in instance.machines}
    faults = []
    for (name, number), row in ticked.items():
        steps = list(jobs[name].operations)
        if row.machine not in machines or steps[number - 1].duration_on(row.machine) is None:
            faults.append(
                f"{jobs[name].label(number)} is pinned to {show(row.machine)}, which can't do it"
            )
        steps[number - 1] = replace(steps[number - 1], pin=Pin(row.machine, max(0, row.start)))
        jobs[name] = replace(jobs[name], operations=tuple(steps))
    instance = replace(instance, jobs=tuple(jobs.values()))
    if faults := faults or list(contradictions(vars(instance))):
        raise InstanceError(*(f"the plan's column 'pinned': {fault}" for fault in faults))
    return instance


def freeze(instance: Instance, plan: Schedule, now: float) -> Frozen:
    """Freeze what is running or began before ``now``, and whatever that work still waits for.

    What the instance says of an operation's state wins over the plan.
    """
    known = known_rows(instance, plan)
    stated = {
        (job.id, number)
        for job in instance.jobs
        for number, operation in enumerate(job.operations, 1)
        if operation.state
    }
    gone = [row for row in plan if (row.job, row.operation) not in known]
    stopped = dict.fromkeys(row.job for row in gone if row.setup_start < now < row.end)
    if stopped and not stated:
        _warn(
            f"under way in the plan but not in the instance, "
            f"so taken as stopped: {listing(stopped)}"
        )
    believed = {step: row for step, row in known.items() if step not in stated}
    begun = {s: row for s, row in believed.items() if exceeds(now, min(row.setup_start, row.start))}
    under_way = with_overruns(instance, begun, now)
    rows = {step: row for step, row in believed.items() if step not in begun} | under_way
    frozen = _with_what_they_wait_for(instance, rows, set(under_way), {*known, *stated}, now)
    running = running_rows(instance, known, {s: r for s, r in frozen.items() if r.end <= now}, now)
    lost = _in_the_way(instance, frozen, running, now)
    while True:
        if lost:
            rows = {step: row for step, row in rows.items() if step not in lost}
            _warn_of_lost(instance, lost)
            frozen = _with_what_they_wait_for(
                instance, rows, set(frozen) & set(rows), {*known, *stated}, now
            )
        kept, families = _after_gone_work(instance, plan, known, frozen, now)
        if not (lost := _conflicts(instance, kept, now)):
            break
    families = {m: f for m, f in families.items() if all(r.machine != m for r in running.values())}
    machines = {machine.id for machine in instance.machines}
    return Frozen(
        now,
        tuple(sorted([*kept, *running.values()], key=_in_time)),
        tuple((machine, family) for machine, family in families.items() if machine in machines),
    )


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def _warn_of_lost(instance: Instance, lost: dict[Step, str]) -> None:
    jobs = {job.id: job for job in instance.jobs}
    for (name, number), why in islice(lost.items(), _MOST_TOLD):
        _warn(f"{jobs[name].label(number)} began before now, but {why}, so it is planned anew")
    if rest := list(lost)[_MOST_TOLD:]:
        _warn(f"work of {listing(dict.fromkeys(name for name, _ in rest))} is planned anew too")


def _with_what_they_wait_for(
    instance: Instance,
    rows: dict[Step, Assignment],
    begun: set[Step],
    accounted: set[Step],
    now: float,
) -> dict[Step, Assignment]:
    """Work that waits for some that is planned anew is planned anew too."""
    waits = _Waits(instance, rows, now)
    frozen = set(begun)
    pending = sorted(frozen)
    lost = {}
    faults = []
    while pending:
        step = pending.pop()
        for earlier in waits.of(step):
            if earlier not in rows and earlier not in accounted:
                faults.append(
                    f"job {step[0]!r} operation {step[1]} began before now, but follows job "
                    f"{earlier[0]!r} operation {earlier[1]}, which is not in the plan; {_REMEDY}"
                )
            elif earlier not in rows:
                lost[step] = "it follows work that is still open"
            elif earlier not in frozen:
                frozen.add(earlier)
                pending.append(earlier)
    if faults:
        raise InstanceError(*faults)
    if not lost:
        return {step: rows[step] for step in frozen}
    _warn_of_lost(instance, {step: why for step, why in lost.items() if step in begun})
    rows = {step: row for step, row in rows.items() if step not in lost}
    return _with_what_they_wait_for(instance, rows, begun - lost.keys(), accounted, now)


def _in_the_way(
    instance: Instance, frozen: dict[Step, Assignment], running: dict[Step, Assignment], now: float
) -> dict[Step, str]:
    """Return what only the plan has under way on a machine or a tool of work that is running."""
    machines = {row.machine for row in running.values()}
    tools = {tool for row in running.values() for tool in row.tools}
    return {
        step: "other work is running in its place"
        for step, row in frozen.items()
        if row.end > now and (row.machine in machines or tools.intersection(row.tools))
    }


def _after_gone_work(
    instance: Instance,
    plan: Schedule,
    known: dict[Step, Assignment],
    frozen: dict[Step, Assignment],
    now: float,
) -> tuple[list[Assignment], dict[str, str]]:
    """Return the frozen rows, and each machine's family where no frozen row says it."""
    jobs = {job.id: job for job in instance.jobs}
    kept = []
    left_in = dict[str, str]()
    has_begun = set[str]()

    def has_left_its_family(row: Assignment) -> bool:
        """Open work has, if less of it is left than the plan had time for."""
        if (row.job, row.operation) not in known:
            return True
        operation = jobs[row.job].operations[row.operation - 1]
        left = operation.duration_on(row.machine)
        planned = uptime([sorted(row.pauses)], row.start, row.end)
        return bool(operation.state) and left is not None and exceeds(planned, left, _MOMENT)

    for row in sorted(plan, key=_in_time):
        step = row.job, row.operation
        if known.get(step) is row and step in frozen:
            after = left_in.pop(row.machine, row._after_family)
            is_excused = frozen[step]._is_frozen or row.setup_start < 0
            kept.append(replace(frozen[step], _is_frozen=is_excused, _after_family=after))
        elif exceeds(now, row.setup_start) and has_left_its_family(row):
            left_in[row.machine] = row._family or row.job
        elif row._after_family and row.machine not in has_begun:  # and it has stood idle since
            left_in[row.machine] = row._after_family
        has_begun.add(row.machine)
    return kept, left_in


def _in_time(row: Assignment) -> tuple[float, float]:
    return row.start, row.end


class _Waits:
    """A setup may run ahead, so work that has begun can depend on work that has not."""

    def __init__(self, instance: Instance, rows: dict[Step, Assignment], now: float) -> None:
        self.jobs: dict[str, Job] = {job.id: job for job in instance.jobs}
        self.rows = rows
        self.now = now
        self.users: dict[tuple[str, str], list[Step]] = defaultdict(list)
        for step, row in rows.items():
            if row.setup_start >= now:
                for resource in self._resources(step):
                    self.users[resource].append(step)

    def of(self, step: Step) -> Iterator[Step]:
        name, number = step
        if number > 1:
            yield name, number - 1
        else:
            yield from ((job, len(self.jobs[job].operations)) for job in self.jobs[name].after)
        start = self.rows[step].start
        if start > self.now:
            for resource in self._resources(step):
                users = self.users[resource]
                yield from (user for user in users if not exceeds(self.rows[user].end, start))

    def _resources(self, step: Step) -> list[tuple[str, str]]:
        row = self.rows[step]
        tools = self.jobs[step[0]].operations[step[1] - 1].load_among(row.tools)
        return [("machine", row.machine), *(("tool", tool) for tool in tools)]


def _conflicts(instance: Instance, rows: list[Assignment], now: float) -> dict[Step, str]:
    """Return the work under way that can't go on, and why. Warn of what is only irregular."""
    machines = {machine.id for machine in instance.machines}
    steps = {(row.job, row.operation): row for row in rows}
    jobs = {job.id: job for job in instance.jobs}
    lost = {s: "its machine is gone" for s, row in steps.items() if row.machine not in machines}
    faults = [
        f"{jobs[name].label(number)} ran on {show(steps[name, number].machine)}, which the shop "
        f"no longer has; leave finished work out of the shop, or {_REMEDY}"
        for name, number in lost
        if steps[name, number].end <= now
    ]
    faults += [
        f"{jobs[row.job].label(row.operation)} is under way, but the plan doesn't say with which "
        f"of its tools; {_REMEDY}"
        for row in rows
        if row.end > now
        and jobs[row.job].operations[row.operation - 1].tool_mode_among(row.tools) is None
    ]
    if faults:
        raise InstanceError(*faults)
    irregular = []
    for violation in check_schedule(instance, Schedule(rows)).violations if rows else ():
        step = violation.job, violation._operation
        # For work that may pause, new downtime shows as too little time worked.
        is_hit = violation.rule == "downtime" or (
            violation.rule in ("duration", "setup") and jobs[violation.job].resumable
        )
        if is_hit and steps[step].end > now:
            lost[step] = "downtime has broken into it"
        elif violation.rule not in ("missing", *HARD_VIOLATIONS):  # the result lists those
            irregular.append(violation.message)
    if irregular and not lost:
        details = InstanceError(*irregular)
        _warn(f"work that began before now keeps its place, but breaks rules: {details}")
    return lost
