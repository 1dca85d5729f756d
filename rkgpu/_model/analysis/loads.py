"""The loads of a plan's ovens."""

from collections.abc import Iterable, Iterator

from ..errors import listing, show
from ..instance import Instance
from ..schedule import Assignment
from ..tolerance import exceeds


def loads_in(
    instance: Instance, rows: Iterable[Assignment], tolerance: float = 1e-9
) -> list[list[Assignment]]:
    """Group the rows that start together in an oven, where there are several and they take time."""
    if not instance._ovens:
        return []
    baked = [row for row in rows if row.machine in instance._ovens and row.end > row.start]
    loads: list[list[Assignment]] = []
    for row in sorted(baked, key=lambda row: (row.machine, row.start)):
        first = loads[-1][0] if loads else None
        if (
            first
            and first.machine == row.machine
            and not exceeds(row.start, first.start, tolerance)
        ):
            loads[-1].append(row)
        else:
            loads.append([row])
    return [load for load in loads if len(load) > 1]


def followers_in(instance: Instance, rows: Iterable[Assignment]) -> set[tuple[str, int]]:
    """Return all of each load but its first, so that a machine's time is counted once."""
    return {(row.job, row.operation) for load in loads_in(instance, rows) for row in load[1:]}


def lone_loads(instance: Instance) -> Iterator[str]:
    """Name each oven in which no two jobs can ever share a load, as each has its own family."""
    for oven, capacity in instance._ovens.items():
        steps = [
            (job.id, step)
            for job in instance.jobs
            for step in job.operations
            if step.duration_on(oven) is not None and step.size < capacity
        ]
        jobs = dict.fromkeys(job for job, _ in steps)
        owners: dict[str, set[str]] = {}
        for job, step in steps:
            owners.setdefault(step.family, set()).add(job)
        alone = [job for job in jobs if owners.get(job) == {job}]
        if len(jobs) > 1 and all(len(each) == 1 for each in owners.values()):
            alone = list(jobs)
        if len(alone) > 1:
            yield (
                f"machine {show(oven)} takes several jobs at once, but these can share a load with "
                f"none, as each has its own family: {listing(alone)}; give those that may mix one "
                "family"
            )
