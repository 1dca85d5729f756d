"""Replanning: the part of an earlier plan that can no longer move."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from .check import HARD_RULES, check_schedule
from .errors import InputWarning, InstanceError, listing
from .instance import Instance
from .parts import Job
from .schedule import Assignment, Schedule
from .tolerance import exceeds

Step = tuple[str, int]  # a job and the number of one of its operations

_REMEDY = "remove its row from the plan to have it scheduled anew, or correct the row"


@dataclass(frozen=True)
class Frozen:
    """Rows that keep their place, in order of start. Nothing else begins before ``now``."""

    now: float = 0
    rows: tuple[Assignment, ...] = ()


NOTHING_FROZEN = Frozen()


def known_rows(instance: Instance, plan: Schedule) -> dict[Step, Assignment]:
    """Return the plan's first row for each operation that the instance still has."""
    counts = {job.id: len(job.operations) for job in instance.jobs}
    rows: dict[Step, Assignment] = {}
    for row in plan:
        if 1 <= row.operation <= counts.get(row.job, 0):
            rows.setdefault((row.job, row.operation), row)
    return rows


def freeze(instance: Instance, plan: Schedule, now: float) -> Frozen:
    """Freeze what began before ``now``, and whatever that work still waits for."""
    rows = known_rows(instance, plan)
    gone = {
        row.job: None
        for row in plan
        if (row.job, row.operation) not in rows and row.setup_start < now < row.end
    }
    if gone:
        warnings.warn(
            f"under way in the plan but not in the instance, so taken as stopped: {listing(gone)}",
            InputWarning,
            stacklevel=2,
        )
    waits = _Waits(instance, rows, now)
    frozen = {step for step, row in rows.items() if exceeds(now, min(row.setup_start, row.start))}
    pending = sorted(frozen)
    faults = []
    while pending:
        step = pending.pop()
        for earlier in waits.of(step):
            if earlier not in rows:
                faults.append(
                    f"job {step[0]!r} operation {step[1]} began before now, but follows job "
                    f"{earlier[0]!r} operation {earlier[1]}, which is not in the plan; {_REMEDY}"
                )
            elif earlier not in frozen:
                frozen.add(earlier)
                pending.append(earlier)
    kept = sorted((row for step, row in rows.items() if step in frozen), key=_in_time)
    faults += _conflicts(instance, kept, now)
    if faults:
        raise InstanceError(*faults)
    return Frozen(now, tuple(kept))


def _in_time(row: Assignment) -> tuple[float, float]:
    return row.start, row.end


class _Waits:
    """A setup may run ahead, so work that has begun can depend on work that has not."""

    def __init__(self, instance: Instance, rows: dict[Step, Assignment], now: float) -> None:
        self.jobs: dict[str, Job] = {job.id: job for job in instance.jobs}
        self.rows, self.now = rows, now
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


def _conflicts(instance: Instance, rows: list[Assignment], now: float) -> list[str]:
    """Return what makes frozen work impossible, and warn of what only makes it irregular."""
    machines = {machine.id for machine in instance.machines}
    lost = {row.job for row in rows if row.machine not in machines}
    unfinished = {row.job for row in rows if row.end > now}
    resumable = {job.id for job in instance.jobs if job.resumable}
    jobs = {job.id: job for job in instance.jobs}
    faults = [
        f"{jobs[row.job].label(row.operation)} is under way, but the plan doesn't say with which "
        f"of its tools; {_REMEDY}"
        for row in rows
        if row.end > now
        and jobs[row.job].operations[row.operation - 1].kit_among(row.tools) is None
    ]
    irregular = []
    for violation in check_schedule(instance, Schedule(rows)).violations:
        # For work that may pause, new downtime shows as too little time worked.
        is_hit = violation.rule == "downtime" or (
            violation.rule in ("duration", "setup") and violation.job in resumable
        )
        if (is_hit and violation.job in unfinished) or (
            violation.rule == "eligibility" and violation.job in lost
        ):
            faults.append(f"{violation}, and it began before now; {_REMEDY}")
        elif violation.rule not in ("missing", *HARD_RULES):  # the result lists those
            irregular.append(violation.message)
    if irregular and not faults:
        details = InstanceError(*irregular)
        warnings.warn(
            f"work that began before now keeps its place, but breaks rules: {details}",
            InputWarning,
            stacklevel=3,
        )
    return faults
