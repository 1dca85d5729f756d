"""How much of its open time each machine and tool is taken, by day or by week."""

from datetime import datetime, time, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._model.analysis.occupancy import Occupancy, Resource
from .._model.calendar import format_number
from .._model.outcome import Outcome

_MOST_DAYS = 21
_MOST_PERIODS = 30
_PLAIN_PERIODS = 10


class Load(NamedTuple):
    """Shares of the open time. One is ``None`` where there is no open time."""

    kind: str
    name: str
    overall: float | None
    in_setups: float | None
    by_period: list[float | None]


def loads_of(result: Outcome) -> tuple[list[str], list[Load]]:
    """Return the periods' names, and the loads of machines and tools in use, busiest first."""
    names, edges = _periods(result)
    occupancy = Occupancy(result._instance, result.schedule)
    used = [each for each in occupancy.copies if each[0] == "machine" or occupancy.holds[each]]
    loads = [_load(occupancy, resource, edges) for resource in used]
    return names, sorted(loads, key=lambda load: -(load.overall or 0))


def _periods(result: Outcome) -> tuple[list[str], np.ndarray]:
    """They run from now until the last job ends."""
    calendar = result._instance.calendar
    begin = result._frozen.now
    end = max([begin, *(row.end for row in result.schedule)])
    if calendar is None or end == begin:
        edges = np.linspace(begin, end, _PLAIN_PERIODS + 1)
        return [f"from {format_number(float(f'{edge:.4g}'))}" for edge in edges[:-1]], edges
    first, last = (calendar.to_date(edge).date() for edge in (begin, end))
    step = 1
    if (last - first).days >= _MOST_DAYS:
        first -= timedelta(first.weekday())
        step = 7 * (1 + (last - first).days // (7 * _MOST_PERIODS))
    days = [first + timedelta(ahead) for ahead in range(0, (last - first).days + 1, step)]
    inner = [calendar.to_time(datetime.combine(day, time())) for day in days[1:]]
    edges = np.array([begin, *inner, end])
    kept = [nth for nth, (a, b) in enumerate(pairwise(edges)) if b > a]
    label = "{0:%a} {0.day} {0:%b}" if step == 1 else "from {0.day} {0:%b}"
    return [label.format(days[nth]) for nth in kept], np.append(edges[kept], end)


def _load(occupancy: Occupancy, resource: Resource, periods: np.ndarray) -> Load:
    closed = occupancy.closed(resource)
    (times, levels) = occupancy.levels(resource)
    setups = np.ravel(
        [(hold.start, max(hold.start, hold.row.start)) for hold in occupancy.holds[resource]]
    )
    edges = np.unique(
        np.concatenate([periods, closed, times, setups]).clip(periods[0], periods[-1])
    )
    begins = edges[:-1]
    is_open = np.searchsorted(closed, begins, side="right") % 2 == 0
    held = levels[np.searchsorted(times, begins, side="right")]
    setting_up = sum(
        sign * np.searchsorted(np.sort(setups[side::2]), begins, side="right")
        for side, sign in enumerate((1, -1))
    )
    period = np.searchsorted(periods, begins, side="right") - 1
    spans = np.diff(edges) * is_open
    opened, taken = (
        np.bincount(period, spans * each, len(periods) - 1)
        for each in (occupancy.copies[resource], held)
    )

    def share(part: float, whole: float) -> float | None:
        return float(part / whole) if whole > 0 else None

    whole = opened.sum()
    return Load(
        *resource,
        share(taken.sum(), whole),
        share((spans * setting_up).sum(), whole),
        list(map(share, taken, opened)),
    )
