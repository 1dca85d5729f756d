"""Where each job's time goes, from when it is ready until it ends."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..calendar import int_if_whole
from ..frozen import known_rows
from ..instance import Instance
from ..parts import Job
from ..schedule import Assignment, Schedule
from .loads import loads_in
from .objective import job_ends, lateness
from .occupancy import Occupancy, Resource
from .stock import draws_in

# As the resource of a wait:
BEFORE_NOW = "before now"
NEXT_STEP = "next step"  # which has to follow within a longest wait
LOAD = "load"  # for the last of its operations
_LAST_HOLDS = 64  # among which the one that ends last is looked for


class Cause(NamedTuple):
    kind: str
    resource: str | None
    behind: str | None = None  # the job that had the resource last


def placed_rows(instance: Instance, plan: Schedule) -> list[Assignment]:
    """Return the rows that are of the instance's operations and on its machines."""
    machines = {machine.id for machine in instance.machines}
    return [row for row in known_rows(instance, plan).values() if row.machine in machines]


class Explainer:
    def __init__(
        self, instance: Instance, plan: Schedule, old_plan: Schedule | None = None
    ) -> None:
        """``old_plan`` tells what the machines did before a replanning, in work that is gone."""
        rows = placed_rows(instance, plan)
        self.rows = {(row.job, row.operation): row for row in rows}
        self.ends = job_ends(instance, rows)
        self.occupancy = Occupancy(instance, rows)
        self.now = plan._now
        self.supplied: dict[tuple[str, int], list[tuple[float, Cause]]] = defaultdict(list)
        for draw in draws_in(instance, rows):
            cause = Cause("material", draw.material)
            self.supplied[draw.row.job, draw.row.operation].append((draw.covered_at, cause))
        self._in_loads = {(r.job, r.operation) for load in loads_in(instance, rows) for r in load}
        # Until then, a machine did work that the plan no longer has.
        self._busy_until = {row.machine: row.setup_start for row in rows if row._after_family}
        self._finished: dict[str, list[Assignment]] = defaultdict(list)
        for row in sorted(old_plan or (), key=lambda row: row.end):
            if (row.job, row.operation) not in self.rows and row.setup_start < self.now:
                self._finished[row.machine].append(row)

    def covers(self, job: Job) -> bool:
        return all((job.id, number) in self.rows for number in range(1, len(job.operations) + 1))

    def explain(self, job: Job) -> dict[str, Any]:
        """The longest cause comes first."""
        end = self.ends[job.id]
        times = dict[tuple[str, str | None], float]()
        longest = dict[object, tuple[float, str | None]]()
        for cause, time in self._stretches(job):
            times[cause[:2]] = times.get(cause[:2], 0) + time
            if time > longest.get(cause[:2], (0, None))[0]:
                longest[cause[:2]] = time, cause.behind
        causes: list[dict[str, Any]] = [
            {"kind": kind, "resource": resource, "time": int_if_whole(round(time, 9))}
            | ({"behind": behind} if (behind := longest[kind, resource][1]) else {})
            for (kind, resource), time in sorted(times.items(), key=lambda entry: -entry[1])
            if round(time, 9) > 0
        ]
        if not causes and end != job.ready:  # it was over before the plan's start
            causes = [{"kind": "work", "resource": None, "time": 0}]
        if causes:  # the last takes up what rounding has left
            causes[-1]["time"] = int_if_whole(
                end - job.ready - sum(each["time"] for each in causes[:-1])
            )
        return {
            "job": job.id,
            "late_by": int_if_whole(round(lateness(job, end), 9)),
            "causes": causes,
        }

    def _stretches(self, job: Job) -> Iterator[tuple[Cause, float]]:
        time = job.ready
        end = self.ends[job.id]

        def until(moment: float) -> tuple[float, float]:
            nonlocal time
            begin = time
            time = max(time, min(moment, end))
            return begin, time

        for number, operation in enumerate(job.operations, 1):
            row = self.rows[job.id, number]
            waits = [(operation.ready, Cause("wait", None))]
            waits += self.supplied.get((job.id, number), ())
            if number == 1:
                ended = (name for name in job.after if name in self.ends)
                waits += [(self.ends[name], Cause("predecessor", name, name)) for name in ended]
            moment, cause = max(waits, key=lambda wait: wait[0])
            begin, stop = until(min(moment, row.start))
            yield cause, stop - begin
            yield from self._queue(row, *until(row.setup_start))
            yield from self._running(row, "setup", *until(row.start))
            yield from self._running(row, "work", *until(row.end))
            begin, stop = until(row.end + operation.wait_after)
            yield Cause("wait", None), stop - begin

    def _running(
        self, row: Assignment, kind: str, begin: float, end: float
    ) -> Iterator[tuple[Cause, float]]:
        if end > begin and self.occupancy.may_pause(row):
            holds = self.occupancy.holds_of(row)
            needed = [resource for resource, hold in holds if hold.start < end and hold.end > begin]
            edges = self._edges(begin, end, [self.occupancy.closed(each) for each in needed])
            layers = [(Cause("closed", each[1]), self._is_closed(each, edges)) for each in needed]
            yield from _shared_out(edges, layers, Cause(kind, row.machine))
        else:
            yield Cause(kind, row.machine), end - begin

    def _queue(self, row: Assignment, begin: float, end: float) -> Iterator[tuple[Cause, float]]:
        """Closed time counts first. Of several busy resources, the last to come free does."""
        if end <= begin:
            return
        occupancy = self.occupancy
        needs = dict(self.occupancy.holds_of(row))
        lists = [each for r in needs for each in (occupancy.closed(r), occupancy.levels(r)[0])]
        past = [self.now, *(each.end for each in self._finished[row.machine][-1:])]
        edges = self._edges(begin, end, [*lists, np.sort(past)])
        closed = [(Cause("closed", each[1]), self._is_closed(each, edges)) for each in needs]
        busy: list[tuple[float, int, Cause, np.ndarray]] = []
        for resource, own in needs.items():
            times, levels = occupancy.levels(resource)
            held = levels[np.searchsorted(times, edges[:-1], side="right")]
            if (is_busy := held + own.copies > occupancy.copies[resource]).any():
                freed = edges[np.flatnonzero(is_busy)[-1] + 1]
                cause = Cause(
                    f"{resource[0]}_busy", resource[1], self._holder(resource, freed, row)
                )
                busy.append((-freed, len(busy), cause, is_busy))
        layers = closed + [(cause, is_busy) for _, _, cause, is_busy in sorted(busy)]
        layers += self._unrecorded(row, edges)
        if not occupancy.may_pause(row):  # a gap that is too short before closing time
            is_short = np.diff(edges) < row.end - row.setup_start
            layers += [
                (cause, np.append(is_closed[1:], False) & is_short) for cause, is_closed in closed
            ]
        yield from _shared_out(edges, layers, self._why_idle(row))

    def _why_idle(self, row: Assignment) -> Cause:
        steps = self.occupancy.jobs[row.job].operations
        if (row.job, row.operation) in self._in_loads:
            return Cause("wait", LOAD)
        if row.operation < len(steps) and steps[row.operation - 1].max_wait is not None:
            return Cause("wait", NEXT_STEP)
        return Cause("idle", row.machine)

    def _unrecorded(self, row: Assignment, edges: np.ndarray) -> list[tuple[Cause, np.ndarray]]:
        """A plan says nothing of the time before it was made, so that is never called idle."""
        finished = self._finished[row.machine]
        is_busy = edges[:-1] < min(self._busy_until.get(row.machine, 0), self.now or np.inf)
        if finished:
            is_busy = edges[:-1] < min(finished[-1].end, self.now)
        behind = next((each.job for each in reversed(finished) if each.job != row.job), None)
        return [
            (Cause("machine_busy", row.machine, behind), is_busy),
            (Cause("wait", BEFORE_NOW), edges[:-1] < self.now),
        ]

    def _holder(self, resource: Resource, freed: float, row: Assignment) -> str | None:
        holds = self.occupancy.holds[resource]
        stop = bisect_right(holds, freed, key=lambda hold: hold.start)
        others = [
            h
            for h in holds[max(0, stop - _LAST_HOLDS) : stop]
            if h.start < freed and h.row is not row
        ]
        return min(others, key=lambda hold: abs(hold.end - freed)).row.job if others else None

    def _is_closed(self, resource: Resource, edges: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.occupancy.closed(resource), edges[:-1], side="right") % 2 == 1

    @staticmethod
    def _edges(begin: float, end: float, lists: list[np.ndarray]) -> np.ndarray:
        inside = (each[slice(*np.searchsorted(each, [begin, end]))] for each in lists)
        return np.unique(np.concatenate([[begin, end], *inside]))


def _shared_out(
    edges: np.ndarray, layers: list[tuple[Cause, np.ndarray]], otherwise: Cause
) -> Iterator[tuple[Cause, float]]:
    """Give each stretch between edges to the first layer that has it."""
    left = np.diff(edges)
    for cause, has_it in layers:
        yield cause, float(left[has_it].sum())
        left = left * ~has_it
    yield otherwise, float(left.sum())
