"""The stock of each material over the course of a plan."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..instance import Instance
from ..parts import Material
from ..schedule import Assignment
from ..tolerance import exceeds

_NOISE = 1e-9  # of the amounts so far, which are sums of decimals


class Draw(NamedTuple):
    """What an operation takes of a material."""

    row: Assignment
    material: str
    amount: float
    short: float  # at its start
    covered_at: float  # when enough had arrived for it and for all that started before it


def draws_in(
    instance: Instance, rows: Iterable[Assignment], tolerance: float = 1e-9
) -> Iterator[Draw]:
    """The rows must be the instance's own."""
    if not instance.materials:
        return
    jobs = {job.id: job for job in instance.jobs}
    takers: dict[str, list[tuple[Assignment, float]]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.start):
        for name, amount in jobs[row.job].operations[row.operation - 1].takes:
            takers[name].append((row, amount))
    for material in instance.materials:
        times, totals = _totals(material)
        taken = 0.0
        covering = 0
        for row, amount in takers[material.id]:
            taken += amount
            while covering + 1 < len(totals) and exceeds(taken * (1 - _NOISE), totals[covering]):
                covering += 1
            short = 0.0
            if exceeds(times[covering], row.start, tolerance):
                short = taken - totals[max(0, bisect_right(times, row.start + tolerance) - 1)]
            yield Draw(row, material.id, amount, short, times[covering])


def _totals(material: Material) -> tuple[list[float], list[float]]:
    """Return times, and all that has arrived by each."""
    times = [float("-inf")]
    totals = [0.0]
    for time, amount in material.supply:
        if material.lead_time is None or time < material.lead_time:
            times.append(time)
            totals.append(totals[-1] + amount)
    if material.lead_time is not None:
        times.append(material.lead_time)
        totals.append(float("inf"))
    return times, totals
