"""Which jobs are late, and by how much."""

from typing import NamedTuple

from .._model.analysis.bound import earliest_ends
from .._model.analysis.objective import job_ends, lateness
from .._model.calendar import int_if_whole
from .._model.outcome import Outcome


class LateJob(NamedTuple):
    job: str
    due: float
    end: float
    late_by: float
    unavoidable: float  # even with the shop to itself
    rest: float
    weight: float
    why: str = ""
    behind: tuple[str, ...] = ()  # the jobs that it waited for


def late_jobs(result: Outcome) -> list[LateJob]:
    """Return the late jobs, the costliest first."""
    instance = result._instance
    ends = job_ends(instance, result.schedule)
    earliest = earliest_ends(instance, result._frozen)
    late = []
    for job in instance.jobs:
        if job.due is not None and job.id in ends and (late_by := lateness(job, ends[job.id])):
            unavoidable = min(late_by, lateness(job, earliest[job.id]))
            spans = [
                int_if_whole(round(span, 9))
                for span in (late_by, unavoidable, late_by - unavoidable)
            ]
            late.append(
                LateJob(job.id, job.due, ends[job.id], spans[0], spans[1], spans[2], job.weight)
            )
    return sorted(late, key=lambda job: -job.late_by * job.weight)
