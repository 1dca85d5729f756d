"""A schedule as the lanes of a Gantt chart."""

import heapq
import math
from typing import NamedTuple

from .._model.analysis.loads import followers_in, loads_in
from .._model.analysis.objective import job_ends, lateness
from .._model.analysis.occupancy import Occupancy
from .._model.downtime import downtime_within
from .._model.instance import Instance
from .._model.outcome import Outcome
from .._model.parts import Job, Operation, Window
from .._model.schedule import Assignment
from .._model.tolerance import exceeds
from .facts import last_end

# Light enough for black labels, and with no red, which marks lateness.
FAMILY_COLOURS = (
    *("#8ecae6", "#ffd166", "#95d5b2", "#cdb4db", "#f4b183"),
    *("#a8b8f0", "#d9e27a", "#7fd8d8", "#e0c9a6", "#f7c6e0"),
)
LATE_COLOUR = "#b3141c"
_MOST_COPIES = 20  # that one operation is drawn on


class Bar(NamedTuple):
    row: Assignment
    job: Job
    operation: Operation
    late_by: float
    colour: int


class Lane(NamedTuple):
    name: str
    bars: list[int]  # indices. For a crew, which is there for the setup alone, their complements.
    downtime: tuple[Window, ...]


def bars_of(result: Outcome) -> list[Bar]:
    instance = result._instance
    jobs = {job.id: job for job in instance.jobs}
    ends = job_ends(instance, result.schedule)
    colours: dict[str, int] = {}
    bars = []
    for row in result.schedule:
        job = jobs[row.job]
        operation = job.operations[row.operation - 1]
        colour = colours.setdefault(operation.family, len(colours) % len(FAMILY_COLOURS))
        bars.append(
            Bar(row, job, operation, lateness(job, ends[job.id]) if job.id in ends else 0, colour)
        )
    return bars


def loads_of_bars(instance: Instance, bars: list[Bar]) -> dict[int, list[int]]:
    """Return the indices of each load's bars, by that of the one which is drawn for it."""
    indices = {id(bar.row): index for index, bar in enumerate(bars)}
    loads = (
        [indices[id(row)] for row in load] for load in loads_in(instance, (b.row for b in bars))
    )
    return {load[0]: load for load in loads}


def span_of(result: Outcome) -> Window:
    first = min((row.setup_start for row in result.schedule), default=0)
    last = max(job_ends(result._instance, result.schedule).values(), default=0)
    last = max(last, last_end(result))
    return (first if first > last / 4 or first < 0 else 0), last if last > min(0, first) else 1


def next_on_machines(result: Outcome, bars: list[Bar]) -> dict[str, list[Bar]]:
    """Return each machine's work that is not over by now, in order."""
    lists: dict[str, list[Bar]] = {machine.id: [] for machine in result._instance.machines}
    for bar in sorted(bars, key=lambda bar: (bar.row.start, bar.row.end)):
        is_begun = bar.row._is_frozen or bar.row.setup_start < result._frozen.now
        if bar.row.end > result._frozen.now or not is_begun:
            lists[bar.row.machine].append(bar)
    return lists


def machine_lanes(instance: Instance, bars: list[Bar], span: Window) -> list[Lane]:
    lanes = {m.id: Lane(m.id, [], downtime_within([m.downtime], *span)) for m in instance.machines}
    followers = followers_in(instance, (bar.row for bar in bars))
    for index, bar in enumerate(bars):
        if (bar.row.job, bar.row.operation) not in followers:  # a load is one block
            lanes[bar.row.machine].bars.append(index)
    return list(lanes.values())


def tool_lanes(instance: Instance, bars: list[Bar], span: Window) -> list[Lane]:
    """Return a lane for each copy of a tool that the plan needs."""
    occupancy = Occupancy(instance, [bar.row for bar in bars])
    lanes = []
    indices = {id(bar.row): index for index, bar in enumerate(bars)}
    for tool in instance.tools:
        copies: list[list[int]] = []
        free: list[tuple[float, int]] = []
        for start, end, count, row in occupancy.holds["tool", tool.id]:
            index = indices[id(row)] if end == row.end else ~indices[id(row)]
            for _ in range(min(count, _MOST_COPIES)):
                if not free or (exceeds(free[0][0], start) and len(copies) < tool.copies):
                    heapq.heappush(free, (-math.inf, len(copies)))
                    copies.append([])
                copies[free[0][1]].append(index)
                heapq.heapreplace(free, (max(free[0][0], end), free[0][1]))
        downtime = downtime_within([tool.downtime], *span)
        for number, own in enumerate(copies, 1):
            lanes.append(Lane(tool.id + (f" ({number})" if len(copies) > 1 else ""), own, downtime))
    return lanes
