"""A schedule as the lanes of a Gantt chart."""

import heapq
from collections import defaultdict
from typing import NamedTuple

from .._model.downtime import downtime_within
from .._model.instance import Instance
from .._model.objective import job_ends, lateness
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


class Bar(NamedTuple):
    row: Assignment
    job: Job
    operation: Operation
    late_by: float
    colour: int


class Lane(NamedTuple):
    name: str
    bars: list[int]  # indices
    downtime: tuple[Window, ...]


def bars_of(result: Outcome) -> list[Bar]:
    instance = result._instance
    jobs, ends = {job.id: job for job in instance.jobs}, job_ends(instance, result.schedule)
    colours: dict[str, int] = {}
    bars = []
    for row in result.schedule:
        job = jobs[row.job]
        operation = job.operations[row.operation - 1]
        colour = colours.setdefault(operation.family, len(colours) % len(FAMILY_COLOURS))
        bars.append(Bar(row, job, operation, lateness(job, ends[job.id]), colour))
    return bars


def span_of(result: Outcome) -> Window:
    first = min((row.setup_start for row in result.schedule), default=0)
    return (first if first > last_end(result) / 4 else 0), last_end(result) or 1


def machine_lanes(instance: Instance, bars: list[Bar], span: Window) -> list[Lane]:
    lanes = {m.id: Lane(m.id, [], downtime_within([m.downtime], *span)) for m in instance.machines}
    for index, bar in enumerate(bars):
        lanes[bar.row.machine].bars.append(index)
    return list(lanes.values())


def tool_lanes(instance: Instance, bars: list[Bar], span: Window) -> list[Lane]:
    """Return a lane for each copy of a tool that the plan needs."""

    def taken_at(index: int) -> float:
        return bars[index].row.setup_start if instance.setup_holds_tools else bars[index].row.start

    users = defaultdict(list)
    for index in sorted(range(len(bars)), key=taken_at):
        for name in bars[index].operation.tools:
            users[name].append(index)
    lanes = []
    for tool in instance.tools:
        copies: list[list[int]] = []
        free: list[tuple[float, int]] = []
        for index in users[tool.id]:
            if not free or (exceeds(free[0][0], taken_at(index)) and len(copies) < tool.copies):
                heapq.heappush(free, (-1, len(copies)))
                copies.append([])
            copies[free[0][1]].append(index)
            heapq.heapreplace(free, (max(free[0][0], bars[index].row.end), free[0][1]))
        downtime = downtime_within([tool.downtime], *span)
        for number, indices in enumerate(copies, 1):
            lanes.append(Lane(tool.id + f" ({number})" * (len(copies) > 1), indices, downtime))
    return lanes
