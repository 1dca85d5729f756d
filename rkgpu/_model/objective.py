"""What a plan costs, term by term, from its rows alone."""

from collections.abc import Iterable, Mapping
from math import fsum

from .calendar import tidy
from .instance import Instance
from .parts import Job
from .schedule import Assignment

# Sums of decimals are not exact in binary, so times this close count as equal.
_ABSOLUTE_TOLERANCE = 1e-9
_RELATIVE_TOLERANCE = 4e-15


def exceeds(first: float, second: float, tolerance: float = _ABSOLUTE_TOLERANCE) -> bool:
    """Say whether ``first > second`` by more than rounding."""
    return first - second > tolerance + min(0.25, _RELATIVE_TOLERANCE * abs(first))


def job_ends(instance: Instance, rows: Iterable[Assignment]) -> dict[str, float]:
    """Return when each job's last operation ends, for the jobs that have it in the plan."""
    last = {job.id: len(job.operations) for job in instance.jobs}
    return {row.job: row.end for row in rows if last.get(row.job) == row.operation}


def lateness(job: Job, end: float) -> float:
    return end - job.due if job.due is not None and exceeds(end, job.due) else 0


def objective_terms(
    instance: Instance, ends: Mapping[str, float], setup_time: float
) -> dict[str, float]:
    """Return every term, before the objective's own weights."""
    done = [(job, ends[job.id]) for job in instance.jobs if job.id in ends]
    tardiness = [job.weight * lateness(job, end) for job, end in done]
    terms = {
        "tardiness": fsum(tardiness),
        "earliness": fsum(
            job.earliness_weight * max(0, job.due - end) for job, end in done if job.due is not None
        ),
        "tardy_jobs": fsum(job.weight for job, end in done if lateness(job, end)),
        "max_tardiness": max(tardiness, default=0),
        "flow_time": fsum(job.weight * (end - job.ready) for job, end in done),
        "makespan": max(ends.values(), default=0),
        "setup_time": setup_time,
    }
    return {term: _without_noise(value) for term, value in terms.items()}


def weighted_sum(instance: Instance, terms: Mapping[str, float]) -> float:
    return _without_noise(fsum(weight * terms[term] for term, weight in instance.objective.items()))


def _without_noise(value: float) -> float:
    return tidy(value if value == int(value) else float(f"{round(value, 12):.13g}"))
