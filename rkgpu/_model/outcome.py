"""What a search found, as reports and files need it. ``Result`` adds the ways to show it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .analysis.check import Violation
from .analysis.objective import job_ends, lateness
from .calendar import int_if_whole
from .frozen import Frozen
from .instance import Instance
from .schedule import Schedule


class Progress(NamedTuple):
    """The best objective after a generation, and the search time that it took to get there."""

    generation: int
    seconds: float
    objective: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    objective: float
    lower_bound: float
    terms: dict[str, float] = field(repr=False)
    violations: list[Violation] = field(default_factory=list)
    schedule: Schedule = field(repr=False)
    keys: np.ndarray = field(repr=False)
    keys_give_schedule: bool = field(default=True, repr=False)
    history: list[Progress] = field(repr=False)
    algorithm: str
    searches: tuple[str, ...] = ()
    backend: str
    seed: int
    workers: int = 0
    generations: int
    seconds: float
    compile_seconds: float = field(repr=False)
    stopped_by: str
    _instance: Instance = field(repr=False)
    _frozen: Frozen = field(repr=False)
    _old_plan: Schedule | None = field(default=None, repr=False)
    _given_up: float = field(default=0, repr=False)  # of the objective, to leeway

    def to_dict(self) -> dict[str, Any]:
        """Return the plan document: JSON data of format 1."""
        names = ("objective", "lower_bound", "terms", "algorithm", "backend", "seed", "generations")
        return {
            "format": 1,
            "violations": [
                {"rule": each.rule, "job": each.job, "message": each.message}
                for each in self.violations
            ],
            **{name: getattr(self, name) for name in names},
            "searches": list(self.searches),
            "workers": self.workers,
            "seconds": round(self.seconds, 4),
            "compile_seconds": round(self.compile_seconds, 4),
            "stopped_by": self.stopped_by,
            **self.schedule.to_dict(),
            "jobs": self._jobs(),
        }

    def _jobs(self) -> list[dict[str, Any]]:
        written = self.schedule._written
        ends = job_ends(self._instance, self.schedule)
        return [
            {
                "job": job.id,
                "end": written(ends[job.id]),
                "due": None if job.due is None else written(job.due),
                "late_by": int_if_whole(round(lateness(job, ends[job.id]), 9)),
            }
            for job in self._instance.jobs
            if job.id in ends
        ]
