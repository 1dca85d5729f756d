"""From an earlier plan and the time ``now`` to the work that can no longer move."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from .analysis.check import check_schedule
from .errors import InputWarning, InstanceError, listing, show
from .frozen import Frozen, Step, known_rows
from .instance import Instance
from .overruns import with_overruns
from .parts import Job, Pin
from .rules import HARD_VIOLATIONS
from .schedule import Assignment, Schedule
from .tolerance import exceeds
from .validation.contradictions import contradictions

_REMEDY = (
    "remove its row from the plan to have it scheduled anew, or, if it may pause, put in the end "
    "that it will now have"
)


def with_pins_of(plan: Schedule, instance: Instance, frozen: Frozen) -> Instance:
    """Return the instance with a pin for each open row that is ticked."""
    begun = {(row.job, row.operation) for row in frozen.rows}
    ticked = {
        s: r for s, r in known_rows(instance, plan).items() if r._is_pinned and s not in begun
    }
    if not ticked:
        return instance
    jobs = {job.id: job for job in instance.jobs}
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
    begun = {
        step: row for step, row in rows.items() if exceeds(now, min(row.setup_start, row.start))
    }
    under_way = with_overruns(instance, begun, now)
    rows = {step: row for step, row in rows.items() if step not in begun} | under_way
    waits = _Waits(instance, rows, now)
    frozen = set(under_way)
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
    kept, families = _after_gone_work(
        plan, known_rows(instance, plan), {s: rows[s] for s in frozen}, now
    )
    faults += _conflicts(instance, kept, now)
    if faults:
        raise InstanceError(*faults)
    machines = {machine.id for machine in instance.machines}
    return Frozen(now, tuple(kept), tuple((m, f) for m, f in families.items() if m in machines))


def _after_gone_work(
    plan: Schedule, known: dict[Step, Assignment], frozen: dict[Step, Assignment], now: float
) -> tuple[list[Assignment], dict[str, str]]:
    """Return the frozen rows, and each machine's family where no frozen row says it."""
    kept = []
    left_in = dict[str, str]()
    has_begun = set[str]()
    for row in sorted(plan, key=_in_time):
        step = row.job, row.operation
        if known.get(step) is row and step in frozen:
            after = left_in.pop(row.machine, row._after_family)
            is_excused = frozen[step]._is_frozen or row.setup_start < 0
            kept.append(replace(frozen[step], _is_frozen=is_excused, _after_family=after))
        elif step not in known and exceeds(now, row.setup_start):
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


def _conflicts(instance: Instance, rows: list[Assignment], now: float) -> list[str]:
    """Return what makes frozen work impossible, and warn of what only makes it irregular."""
    machines = {machine.id for machine in instance.machines}
    lost = {row.job for row in rows if row.machine not in machines}
    unfinished = {(row.job, row.operation) for row in rows if row.end > now}
    resumable = {job.id for job in instance.jobs if job.resumable}
    jobs = {job.id: job for job in instance.jobs}
    faults = [
        f"{jobs[row.job].label(row.operation)} is under way, but the plan doesn't say with which "
        f"of its tools; {_REMEDY}"
        for row in rows
        if row.end > now
        and jobs[row.job].operations[row.operation - 1].tool_mode_among(row.tools) is None
    ]
    irregular = []
    for violation in check_schedule(instance, Schedule(rows)).violations:
        # For work that may pause, new downtime shows as too little time worked.
        is_hit = violation.rule == "downtime" or (
            violation.rule in ("duration", "setup") and violation.job in resumable
        )
        if (is_hit and (violation.job, violation._operation) in unfinished) or (
            violation.rule == "eligibility" and violation.job in lost
        ):
            faults.append(f"{violation}, and it began before now; {_REMEDY}")
        elif violation.rule not in ("missing", *HARD_VIOLATIONS):  # the result lists those
            irregular.append(violation.message)
    if irregular and not faults:
        details = InstanceError(*irregular)
        warnings.warn(
            f"work that began before now keeps its place, but breaks rules: {details}",
            InputWarning,
            stacklevel=3,
        )
    return faults
