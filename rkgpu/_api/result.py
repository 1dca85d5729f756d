"""What a search returns."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from .._model.outcome import Outcome

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(Outcome):
    """The best schedule found, and how it was found.

    Attributes
    ----------
    objective, lower_bound
        The cost of the schedule, and a cost that no schedule can beat.
    violations
        The hard rules that even the best plan found breaks: deadlines, pins, longest waits and
        forbidden changeovers.
    terms
        Each term of the objective, before the objective's own weight for it.
    schedule, keys
        The plan, and the row of keys that decodes to it. With ``now``, they are for the open work.
    keys_give_schedule
        False in the rare case that no keys were found for the plan, as may be when it is the one
        from ``start_from``. Then ``keys`` give a plan that is near it.
    history
        ``(generation, seconds, objective)`` of the first generation, each better one and the last.
    seconds, compile_seconds
        The time spent searching, and before that on packing the shop and compiling or loading code.
    seed, generations, workers
        Given to ``solve``, they repeat the search. Only the hybrid has workers.
    searches
        The names of the searches that ran, such as ``("dispatch", "annealing")``.
    stopped_by
        ``"time_limit"``, ``"generations"``, ``"target"``, ``"lower_bound"``, ``"callback"``,
        ``"interrupt"``, or on Ray ``"lost_worker"``.
    """

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the plan as json, csv, xlsx, html, png or svg, by the file's extension."""
        from .._files.writing import write_result

        write_result(self, Path(path))

    def gantt(self) -> "Figure":
        """Return the Gantt chart as a matplotlib figure."""
        from .._report.picture import draw_gantt

        return draw_gantt(self)

    def _repr_html_(self) -> str:
        from .._report.page import notebook_frame

        return notebook_frame(self)
