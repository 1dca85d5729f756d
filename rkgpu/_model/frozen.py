"""Replanning: the part of an earlier plan that can no longer move."""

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


NOTHING_FROZEN = Frozen()


def known_rows(instance: Instance, plan: Schedule) -> dict[Step, Assignment]:
    """Return the plan's first row for each operation that the instance still has."""
    counts = {job.id: len(job.operations) for job in instance.jobs}
    rows: dict[Step, Assignment] = {}
    for row in plan:
        if 1 <= row.operation <= counts.get(row.job, 0):
            rows.setdefault((row.job, row.operation), row)
    return rows
