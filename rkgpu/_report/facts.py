"""The figures that every report shows, worked out once."""

from collections import Counter
from typing import NamedTuple

from .._model.bound import earliest_ends
from .._model.calendar import format_number, format_time, tidy
from .._model.downtime import downtime_within
from .._model.objective import job_ends, lateness
from .._model.outcome import Outcome
from .._model.schedule import Assignment
from .._model.tolerance import exceeds

_STOPS = {
    "time_limit": "the time limit",
    "generations": "the generation limit",
    "target": "the target",
    "lower_bound": "the lower bound",
    "callback": "the callback",
    "interrupt": "an interrupt",
    "lost_worker": "a worker that kept dying",
}


class LateJob(NamedTuple):
    job: str
    due: float
    end: float
    late_by: float
    unavoidable: float  # even with the shop to itself
    rest: float
    weight: float


class MachineUse(NamedTuple):
    machine: str
    operations: int
    working: float
    setups: float
    down: float
    idle: float


def late_jobs(result: Outcome) -> list[LateJob]:
    """Return the late jobs, the costliest first."""
    instance = result._instance
    ends, earliest = job_ends(instance, result.schedule), earliest_ends(instance, result._frozen)
    late = []
    for job in instance.jobs:
        if job.due is not None and (late_by := lateness(job, ends[job.id])):
            unavoidable = min(late_by, lateness(job, earliest[job.id]))
            spans = (tidy(round(span, 9)) for span in (late_by, unavoidable, late_by - unavoidable))
            late.append(LateJob(job.id, job.due, ends[job.id], *spans, job.weight))  # type: ignore[call-arg]
    return sorted(late, key=lambda job: -job.late_by * job.weight)


def last_end(result: Outcome) -> float:
    return max((row.end for row in result.schedule), default=0)


def machine_use(result: Outcome) -> list[MachineUse]:
    """Say how each machine spends the time until the last job ends."""
    end = last_end(result)
    counts = Counter(row.machine for row in result.schedule)
    working, setups = dict.fromkeys(counts, 0.0), dict.fromkeys(counts, 0.0)
    for row in result.schedule:
        working[row.machine] += _running(row, row.start, row.end)
        setups[row.machine] += _running(row, row.setup_start, row.start)
    uses = []
    for machine in result._instance.machines:
        down = sum(up - down for down, up in downtime_within([machine.downtime], 0, end))
        work, setup = working.get(machine.id, 0), setups.get(machine.id, 0)
        idle = max(0, end - work - setup - down)
        uses.append(MachineUse(machine.id, counts[machine.id], work, setup, down, idle))
    return uses


def _running(row: Assignment, start: float, end: float) -> float:
    return end - start - sum(up - down for down, up in downtime_within([row.pauses], start, end))


def headline(result: Outcome) -> dict[str, str]:
    """Return the summary's lines, by their labels."""
    instance, late = result._instance, late_jobs(result)
    shown = {term: value for term, value in result.terms.items() if value or term != "earliness"}
    terms = ", ".join(f"{t.replace('_', ' ')} {format_number(value)}" for t, value in shown.items())
    unit = f"; times in {instance.calendar.time_unit}" if instance.calendar else ""
    unavoidable = sum(job.unavoidable > 0 for job in late)
    broken = {"NOT KEPT": f"{broken_count(result)}: {'; '.join(map(str, result.violations[:5]))}"}
    return {
        **(broken if result.violations else {}),
        "objective": f"{format_number(result.objective)} ({terms or 'earliness 0'}{unit})",
        "lower bound": format_number(result.lower_bound),
        "gap": _gap(result),
        "late jobs": f"{len(late)} of {len(instance.jobs)}"
        + f" ({unavoidable} can't be on time in any plan)" * bool(unavoidable),
        "last job ends": format_time(last_end(result), instance.calendar),
        "backend": f"{result.backend} ({result.algorithm} search, seed {result.seed}"
        + f", {result.workers} worker{'s' * (result.workers > 1)}" * bool(result.workers)
        + ")",
        "time": f"{result.seconds:.2f} s for {result.generations} generations, stopped by "
        f"{_STOPS[result.stopped_by]} ({result.compile_seconds:.1f} s before, to compile or load)",
    }


def broken_count(result: Outcome) -> str:
    count = len(result.violations)
    return f"{count} hard rule{'s are' if count > 1 else ' is'} broken"


def _gap(result: Outcome) -> str:
    if result.violations:
        return "none is known, as the plan breaks a hard rule"
    if not exceeds(result.objective, result.lower_bound):
        return "0%, so the plan is optimal"
    above = format_number(result.objective - result.lower_bound)
    if result.lower_bound > 0:
        above = f"{100 * (result.objective / result.lower_bound - 1):.2f}%"
    return f"{above} above the bound, which the best plan may not reach either"
