"""What a plan costs, term by term, from its rows alone."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from math import fsum

from ..calendar import int_if_whole
from ..instance import Instance
from ..parts import Job
from ..schedule import Assignment
from ..tolerance import exceeds

# Decimals, and minutes or seconds of an hour or a day, each with weights of up to two decimals.
_DENOMINATORS = sorted(
    {ticks * 10**digits for ticks in (1, 60, 1440, 3600, 10**4, 86400) for digits in range(3)}
)


def job_ends(instance: Instance, rows: Iterable[Assignment]) -> dict[str, float]:
    """Return the end of each job whose last operation is in the plan, with the wait after it."""
    jobs = {job.id: job.operations for job in instance.jobs}
    return {
        row.job: row.end + steps[-1].wait_after
        for row in rows
        if (steps := jobs.get(row.job)) and len(steps) == row.operation
    }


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
    """Return the fraction that a sum of floats stands for, as the search's integers give it."""
    for denominator in _DENOMINATORS:
        scaled = value * denominator
        if abs(scaled - round(scaled)) <= min(1e-3, 1e-13 * abs(scaled) + 1e-12):
            return int_if_whole(round(scaled) / denominator)
    fraction = float(Fraction(value).limit_denominator(10**4))
    is_near = abs(fraction - value) <= 1e-13 * abs(value)
    return int_if_whole(fraction if is_near else float(f"{round(value, 12):.13g}"))
