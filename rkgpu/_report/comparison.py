"""Two plans side by side, job by job."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from .._model.analysis.objective import job_ends, lateness
from .._model.errors import printable
from .._model.frozen import known_rows
from .._model.outcome import Outcome

_MOMENT = 1e-4  # of a unit; a date in a workbook is rounded by less


class JobEnd(NamedTuple):
    end: float
    late_by: float


class Shift(NamedTuple):
    job: str
    old: JobEnd | None
    new: JobEnd


class Comparison:
    """Each list has the latest job first."""

    def __init__(self, old: Mapping[str, JobEnd], new: Mapping[str, JobEnd]) -> None:
        self.old = old
        self.new = new
        shifts = [Shift(job, old.get(job), end) for job, end in new.items()]
        shifts.sort(key=lambda shift: -shift.new.late_by)
        self.became_late = [s for s in shifts if s.old and _is_late(s.new) and not _is_late(s.old)]
        self.on_time_again = [
            s for s in shifts if s.old and _is_late(s.old) and not _is_late(s.new)
        ]
        self.still_late = [s for s in shifts if s.old and _is_late(s.old) and _is_late(s.new)]
        self.added = [shift for shift in shifts if not shift.old]
        self.gone = [job for job in old if job not in new]

    def totals(self, span: Callable[[float], str], time: Callable[[float], str]) -> dict[str, str]:
        def change(
            figure: Callable[[Mapping[str, JobEnd]], float], shown: Callable[[float], str]
        ) -> str:
            was, now = shown(figure(self.old)), shown(figure(self.new))
            return f"{now}, as before" if was == now else f"{now}, was {was}"

        return {
            "late jobs": change(lambda plan: sum(map(_is_late, plan.values())), str),
            "total lateness": change(lambda plan: sum(e.late_by for e in plan.values()), span),
            "last job ends": change(
                lambda plan: max((e.end for e in plan.values()), default=0), time
            ),
        }

    def lines(self, span: Callable[[float], str], time: Callable[[float], str]) -> list[str]:
        def told(shift: Shift) -> str:
            late = f", late by {span(shift.new.late_by)}" if _is_late(shift.new) else ""
            was = f"; was {time(shift.old.end)}" if shift.old else ""
            return printable(f"  {shift.job}  ends {time(shift.new.end)}{late}{was}")

        moved = [s for s in self.still_late if s.old and abs(s.new.end - s.old.end) > _MOMENT]
        groups = {
            "became late": self.became_late,
            "no longer late": self.on_time_again,
            "late in both, at another time": moved,
            "new": self.added,
        }
        lines = []
        for title, shifts in groups.items():
            if shifts or title in ("became late", "no longer late"):
                lines += [f"{title}: {len(shifts) or 'none'}", *map(told, shifts)]
        if self.gone:
            lines.append(printable(f"finished or gone: {', '.join(self.gone)}"))
        return [*lines, *(f"{name}: {text}" for name, text in self.totals(span, time).items())]


def comparison_of(result: Outcome) -> Comparison | None:
    """Compare a replanning with the plan that it began from, for the jobs that are still open."""
    if result._old_plan is None:
        return None
    instance = result._instance
    old_rows = known_rows(instance, result._old_plan).values()
    old, new = (
        {j.id: JobEnd(ends[j.id], lateness(j, ends[j.id])) for j in instance.jobs if j.id in ends}
        for ends in (job_ends(instance, old_rows), job_ends(instance, result.schedule))
    )
    return Comparison(old, new)


def _is_late(job: JobEnd) -> bool:
    return job.late_by > _MOMENT
