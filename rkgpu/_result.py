"""What a search returns."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ._model.frozen import Frozen
from ._model.instance import Instance
from ._model.schedule import Schedule
from ._search.loop import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The best schedule found, and how it was found.

    Attributes
    ----------
    objective, lower_bound
        The cost of the schedule, and a cost that no schedule can beat.
    terms
        Each term of the objective, before the objective's own weight for it.
    schedule, keys
        The plan, and the row of keys that decodes to it.
    history
        ``(generation, seconds, objective)`` of the first generation, each better one and the last.
    seconds, compile_seconds
        The time spent searching, and before that on compiling or loading compiled code.
    stopped_by
        ``"time_limit"``, ``"generations"``, ``"target"``, ``"lower_bound"``, ``"callback"``,
        ``"interrupt"``, or on Ray ``"lost_worker"``.
    """

    objective: float
    lower_bound: float
    terms: dict[str, float] = field(repr=False)
    schedule: Schedule = field(repr=False)
    keys: np.ndarray = field(repr=False)
    history: list[Progress] = field(repr=False)
    algorithm: str
    backend: str
    seed: int
    generations: int
    seconds: float
    compile_seconds: float = field(repr=False)
    stopped_by: str
    _instance: Instance = field(repr=False)
    _frozen: Frozen = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the plan document: JSON data of format 1."""
        names = ("objective", "lower_bound", "terms", "algorithm", "backend", "seed", "generations")
        return {
            "format": 1,
            **{name: getattr(self, name) for name in names},
            "seconds": round(self.seconds, 4),
            "compile_seconds": round(self.compile_seconds, 4),
            "stopped_by": self.stopped_by,
            **self.schedule.to_dict(),
        }

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the plan as json, csv, xlsx, html, png or svg, by the file's extension."""
        from ._files.writing import write_result

        write_result(self, Path(path))

    def gantt(self) -> "Figure":
        """Return the Gantt chart as a matplotlib figure."""
        from ._report.picture import draw_gantt

        return draw_gantt(self)

    def _repr_html_(self) -> str:
        from ._report.page import notebook_frame

        return notebook_frame(self)
