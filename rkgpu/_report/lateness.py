"""Which jobs are late, and why, in words."""

from typing import Any, NamedTuple

from .._model.analysis.bound import earliest_ends
from .._model.analysis.causes import Explainer
from .._model.analysis.objective import job_ends, lateness
from .._model.calendar import Calendar, format_span, int_if_whole
from .._model.outcome import Outcome

_MOST_EXPLAINED = 3000  # the costliest
_REASONS = 3  # of the longest
_LEAST_SHARE = 0.15
_PHRASES = {
    "work": "ran {time} on {resource}",
    "setup": "{time} of setup on {resource}",
    "wait": "waited {time} for material or after a step",
    "closed": "{resource} was closed for {time}",
    "machine_busy": "waited {time} for {resource}",
    "tool_busy": "waited {time} for {resource}",
    "predecessor": "waited {time} for job {resource}",
    "idle": "waited {time} while {resource} was idle",
}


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


def with_reasons(result: Outcome) -> list[LateJob]:
    late = late_jobs(result)
    instance = result._instance
    explainer = Explainer(instance, result.schedule) if late else None
    for at, entry in enumerate(late[:_MOST_EXPLAINED]):
        if explainer and explainer.covers(job := explainer.occupancy.jobs[entry.job]):
            told = _worth_telling(explainer.explain(job)["causes"], entry)
            phrases = ["was due before it was ready"] if entry.due <= job.ready else []
            phrases += [_phrase(cause, instance.calendar) for cause in told]
            behind = dict.fromkeys(cause["behind"] for cause in told if "behind" in cause)
            late[at] = entry._replace(why="; ".join(phrases), behind=tuple(behind))
    return late


def _worth_telling(causes: list[dict[str, Any]], job: LateJob) -> list[dict[str, Any]]:
    """What a planner can change leads. Nights and the work itself count if little else does."""
    given = ("work", "closed") if job.rest >= job.unavoidable else ("closed",)
    ranked = sorted(causes, key=lambda cause: -cause["time"] / (4 if cause["kind"] in given else 1))
    return [c for c in ranked if c["time"] >= _LEAST_SHARE * ranked[0]["time"]][:_REASONS]


def _phrase(cause: dict[str, Any], calendar: Calendar | None) -> str:
    text = _PHRASES[cause["kind"]].format(
        time=format_span(cause["time"], calendar), resource=cause["resource"]
    )
    return text + (
        f", behind {cause['behind']}"
        if "behind" in cause and cause["kind"] != "predecessor"
        else ""
    )
