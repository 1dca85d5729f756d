"""Whether each open operation is waiting or running, where the tables say anything of progress."""

from ...._model.parts import RUNNING, WAITING
from ..grid.table import Row
from .jobs import Jobs
from .progress import MEANINGS, Progress
from .status import Statuses
from .work import Work

_OF_PROGRESS = frozenset({"status", "actual_start", "actual_end", *MEANINGS})


def add_states(jobs: Jobs, work: Work, progress: Progress, statuses: Statuses) -> None:
    if all(_OF_PROGRESS.isdisjoint(table.columns) for table in work.tables):
        return

    def has_begun(row: Row) -> bool:
        return row.own("actual_start").value is not None or progress.is_partly_done(row)

    for entry in jobs.entries:
        route = jobs.routes[entry["id"]]
        for number, (step, (_, rows)) in enumerate(zip(entry["operations"], route, strict=True)):
            row = rows[0]
            # An order's status is often repeated on each of its steps, and is then the first's.
            is_running = has_begun(row) or (not number and statuses.says_running(row))
            step["state"] = RUNNING if is_running and not statuses.says_paused(row) else WAITING
