"""Replanning: the part of an earlier plan that can no longer move."""

from collections.abc import Mapping
from dataclasses import dataclass

from .instance import Instance
from .schedule import Assignment, Schedule

Step = tuple[str, int]  # a job and the number of one of its operations


@dataclass(frozen=True)
class Frozen:
    """Rows that keep their place, in order of start. Nothing else begins before ``now``."""

    now: float = 0
    rows: tuple[Assignment, ...] = ()
    families: tuple[tuple[str, str], ...] = ()  # machines, as work that is gone has left them
    hold: float = 0  # after `now`; the old plan's work of that time is among the rows

    def allows(self, plan: Mapping[Step, Assignment]) -> bool:
        """Say whether a plan has the frozen rows as they are, and begins no other before now."""
        kept = {(row.job, row.operation): row for row in self.rows}
        return all(
            _place(row) == _place(kept[step]) if step in kept else row.setup_start >= self.now
            for step, row in plan.items()
        )


NOTHING_FROZEN = Frozen()


def known_rows(instance: Instance, plan: Schedule) -> dict[Step, Assignment]:
    """Return the plan's first row for each operation that the instance still has."""
    counts = {job.id: len(job.operations) for job in instance.jobs}
    rows: dict[Step, Assignment] = {}
    for row in plan:
        if 1 <= row.operation <= counts.get(row.job, 0):
            rows.setdefault((row.job, row.operation), row)
    return rows


def _place(row: Assignment) -> tuple[str, float, float]:
    return row.machine, row.start, row.end
