"""Why each late job is late, in words that a planner can act on."""

from bisect import bisect_left
from collections import Counter
from typing import Any
from weakref import WeakKeyDictionary

from .._model.analysis.bottlenecks import Bottleneck, bottlenecks_of
from .._model.analysis.causes import BEFORE_NOW, LOAD, NEXT_STEP, Explainer
from .._model.calendar import format_span, format_time
from .._model.outcome import Outcome
from .._model.parts import Job
from .lateness import LateJob, late_jobs

_MOST_EXPLAINED = 3000  # the costliest
_REASONS = 3  # of the longest
_LEAST_SHARE = 0.15
_BUSY = ("machine_busy", "tool_busy")
_PHRASES = {
    "work": "ran {time} on {resource}",
    "setup": "{time} of setup on {resource}",
    "wait": "waited {time} for material or after a step",
    "closed": "{resource} was closed for {time}",
    "machine_busy": "waited {time} for {resource}",
    "tool_busy": "waited {time} for {resource}",
    "predecessor": "waited {time} for job {resource}",
    "material": "waited {time} for {resource} to arrive",
    "idle": "waited {time} while {resource} was idle",
}

_WAITS = {
    LOAD: "waited {time} for the rest of its load",
    NEXT_STEP: "was held back {time}, so that the next step could follow in time",
}

_bottlenecks: WeakKeyDictionary[Outcome, list[Bottleneck]] = WeakKeyDictionary()


def bottlenecks(result: Outcome) -> list[Bottleneck]:
    if result not in _bottlenecks:
        _bottlenecks[result] = bottlenecks_of(result._instance, result.schedule, result._frozen)
    return _bottlenecks[result]


def with_reasons(result: Outcome) -> list[LateJob]:
    late = late_jobs(result)
    reasons = _Reasons(result) if late else None
    return [
        reasons.of(job) if reasons and at < _MOST_EXPLAINED else job for at, job in enumerate(late)
    ]


class _Reasons:
    def __init__(self, result: Outcome) -> None:
        self.calendar = result._instance.calendar
        self.explainer = Explainer(result._instance, result.schedule, result._old_plan)
        self.bottlenecks = bottlenecks(result)

    def of(self, late: LateJob) -> LateJob:
        job = self.explainer.occupancy.jobs[late.job]
        if not self.explainer.covers(job):
            return late
        causes, queues = self._causes(job)
        phrases = self._of_the_dates(job, late)
        bottleneck = self._bottleneck_for(job)
        if bottleneck:
            own = {name for _, name in bottleneck.resources}
            # A queue elsewhere is no cause: the job would only have waited longer here.
            causes = [c for c in causes if c["kind"] not in _BUSY or c["resource"] in own]
        told = _worth_telling(causes, late)
        if bottleneck:
            told.sort(key=lambda cause: cause["kind"] not in _BUSY)
            if not any(cause["kind"] in _BUSY for cause in told):
                phrases.append(f"is held up by the load on {bottleneck.name}")
        phrases += [self._phrase(cause, queues[cause["resource"]]) for cause in told]
        behind = dict.fromkeys(cause["behind"] for cause in told if "behind" in cause)
        return late._replace(why="; ".join(phrases), behind=tuple(behind))

    def _of_the_dates(self, job: Job, late: LateJob) -> list[str]:
        if late.due <= self.explainer.now or late.due <= 0:
            return ["was overdue at the start"]
        return ["was due before it was ready"] if late.due <= job.ready else []

    def _bottleneck_for(self, job: Job) -> Bottleneck | None:
        """Of those that would bring it forward about as much, take the shop's worst."""
        most = max((each.gains.get(job.id, 0) for each in self.bottlenecks), default=0)
        return next(
            (b for b in self.bottlenecks if most and 2 * b.gains.get(job.id, 0) >= most), None
        )

    def _causes(self, job: Job) -> tuple[list[dict[str, Any]], Counter[str]]:
        """The nights that pass in a queue are a part of it. Count the work that went first, too."""
        explainer = self.explainer
        causes = {(c["kind"], c["resource"]): c for c in explainer.explain(job)["causes"]}
        queues = Counter[str]()
        arrival = max(job.ready, explainer.now)
        for number, operation in enumerate(job.operations, 1):
            row = explainer.rows[job.id, number]
            holds = explainer.occupancy.holds["machine", row.machine]
            first, stop = (bisect_left(holds, t, key=lambda h: h.end) for t in (arrival, row.end))
            queues[row.machine] += stop - first
            arrival = row.end + operation.wait_after
        for (kind, resource), cause in list(causes.items()):
            closed = causes.get(("closed", resource))
            work = causes.get(("work", resource), {"time": 0})["time"]
            if kind in _BUSY and closed and cause["time"] > work:
                cause["time"] += causes.pop(("closed", resource))["time"]
        return list(causes.values()), queues

    def _phrase(self, cause: dict[str, Any], queue: int) -> str:
        if (cause["kind"], cause["resource"]) == ("wait", BEFORE_NOW):
            return f"was still open on {format_time(self.explainer.now, self.calendar)}"
        time = format_span(cause["time"], self.calendar)
        if cause["kind"] == "wait" and cause["resource"] in _WAITS:
            return _WAITS[cause["resource"]].format(time=time)
        text = _PHRASES[cause["kind"]].format(time=time, resource=cause["resource"])
        if "behind" not in cause or cause["kind"] == "predecessor":
            return text
        others = f" and {queue - 1:,} more" if cause["kind"] == "machine_busy" and queue > 1 else ""
        return f"{text}, behind {cause['behind']}{others}"


def _worth_telling(causes: list[dict[str, Any]], job: LateJob) -> list[dict[str, Any]]:
    """What a planner can change leads. Nights and the work itself count if little else does."""
    given = ("work", "closed") if job.rest >= job.unavoidable else ("closed",)
    ranked = sorted(causes, key=lambda cause: -cause["time"] / (4 if cause["kind"] in given else 1))
    return [c for c in ranked if c["time"] >= _LEAST_SHARE * ranked[0]["time"]][:_REASONS]
