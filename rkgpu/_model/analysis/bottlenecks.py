"""What more hours at each work centre or tool would save.

The plan is timed anew with every machine and tool in the same order, but with one of them coming
free sooner after each piece of work. That follows the delay to where it arises, which a load or
the first queue that a job meets does not.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from ..frozen import Frozen
from ..instance import Instance
from ..parts import Window
from ..schedule import Assignment
from .loads import loads_in
from .objective import objective_terms, weighted_sum
from .occupancy import Occupancy, Resource
from .stock import draws_in

MORE_HOURS = 0.25  # as a share of those that it has
_MOST_TIMED = 600_000  # operations, over all resources; beyond this only the busiest are tried
_FEWEST_TRIED = 4


class Bottleneck(NamedTuple):
    name: str
    resources: tuple[Resource, ...]
    saving: float  # of the objective
    gains: dict[str, float]  # by job: how much sooner it would end


def bottlenecks_of(
    instance: Instance, rows: Sequence[Assignment], frozen: Frozen
) -> list[Bottleneck]:
    """Return those that would save anything, the greatest saving first."""
    timing = _Timing(instance, rows, frozen)
    usual = timing.ends_with(())
    cost = _cost_of(instance, usual)
    candidates = sorted(_centres_and_tools(instance).items(), key=lambda c: -timing.load_of(c[1]))
    found = []
    for name, resources in candidates[: max(_FEWEST_TRIED, _MOST_TIMED // max(1, len(rows)))]:
        ends = timing.ends_with(resources)
        gains = {job: usual[job] - end for job, end in ends.items() if end < usual[job] - 1e-6}
        found.append(Bottleneck(name, resources, cost - _cost_of(instance, ends), gains))
    return sorted((each for each in found if each.saving > 1e-6), key=lambda each: -each.saving)


def _cost_of(instance: Instance, ends: dict[str, float]) -> float:
    return weighted_sum(instance, objective_terms(instance, ends, setup_time=0) | {"earliness": 0})


def _centres_and_tools(instance: Instance) -> dict[str, tuple[Resource, ...]]:
    """Machines are one work centre if a table groups them, or if they can do the same work."""
    steps = (step for job in instance.jobs for step in job.operations)
    lists = {frozenset(step.duration) for step in steps if isinstance(step.duration, dict)}
    groups = instance._summary.groups
    alike: dict[object, list[str]] = defaultdict(list)
    for machine in instance.machines:
        group = next((name for name, members in groups.items() if machine.id in members), None)
        alike[group or frozenset(each for each in lists if machine.id in each)].append(machine.id)
    found: dict[str, tuple[Resource, ...]] = {}
    for key, machines in alike.items():
        listed = ", ".join(machines if len(machines) <= 4 else [*machines[:2], "..", machines[-1]])
        found[key if isinstance(key, str) else listed] = tuple(("machine", m) for m in machines)
    for tool in instance.tools:
        found[f"the tool {tool.id}" if tool.id in found else tool.id] = (("tool", tool.id),)
    return found


class _Hours:
    """Turns real time into a machine's working time, and back."""

    def __init__(self, downtime: tuple[Window, ...]) -> None:
        self._ups = [up for _, up in downtime]
        self._closed = [0.0, *accumulate(up - down for down, up in downtime)]
        self._stops = [
            down - closed for (down, _), closed in zip(downtime, self._closed, strict=False)
        ]
        self._stops.append(float("inf"))

    def worked(self, time: float) -> float:
        at = bisect_right(self._ups, time)
        return min(time - self._closed[at], self._stops[at])

    def real(self, worked: float) -> float:
        return worked + self._closed[bisect_left(self._stops, worked - 1e-9)]


class _Timing:
    """All work is taken to pause for its machine's downtime, which is near enough for a ranking."""

    def __init__(self, instance: Instance, rows: Sequence[Assignment], frozen: Frozen) -> None:
        self.rows = sorted(rows, key=lambda row: (row.start, row.end))
        self.now = frozen.now
        self.occupancy = occupancy = Occupancy(instance, self.rows)
        shared: Callable[[tuple[Window, ...]], _Hours] = cache(_Hours)
        self.hours = {machine.id: shared(machine.downtime) for machine in instance.machines}
        places = {(row.job, row.operation): at for at, row in enumerate(self.rows)}
        self.ahead: list[list[tuple[Resource, int]]] = [[] for _ in self.rows]
        for resource, holds in occupancy.holds.items():
            lasts: list[tuple[float, int]] = []  # of each copy: when it comes free, and from what
            for hold in holds:
                at = places[hold.row.job, hold.row.operation]
                if hold.end == hold.row.end:  # and no setup crew
                    if len(lasts) >= occupancy.copies[resource]:
                        self.ahead[at].append((resource, lasts.pop(lasts.index(min(lasts)))[1]))
                    lasts.append((hold.end, at))
        for load in loads_in(instance, self.rows):
            first, *others = (places[row.job, row.operation] for row in load)
            for at in others:
                self.ahead[at] += self.ahead[first]
        self.supplied: dict[tuple[str, int], float] = defaultdict(float)
        for draw in draws_in(instance, self.rows):
            step = draw.row.job, draw.row.operation
            self.supplied[step] = max(self.supplied[step], draw.covered_at)
        self.steps = [self._step(row, places) for row in self.rows]

    def load_of(self, resources: tuple[Resource, ...]) -> float:
        holds = self.occupancy.holds
        held = sum(hold.end - hold.start for each in resources for hold in holds[each])
        return held / sum(self.occupancy.copies[each] for each in resources)

    def ends_with(self, relieved: tuple[Resource, ...]) -> dict[str, float]:
        ends = [row.end for row in self.rows]
        sooner = ends.copy()  # when a relieved resource comes free
        job_ends = {}
        for at, (hours, ready, earlier, setup, work, wait, is_last) in enumerate(self.steps):
            if self.rows[at].setup_start >= self.now:
                start = hours.worked(max([ready, *(ends[each] + lag for each, lag in earlier)]))
                start = max(start, hours.worked(self.now) + setup)
                for resource, other in self.ahead[at]:
                    free = hours.worked(sooner[other] if resource in relieved else ends[other])
                    start = max(start, free + setup if resource[0] == "machine" else free)
                ends[at] = hours.real(start + work)
                sooner[at] = hours.real(start - setup + (setup + work) / (1 + MORE_HOURS))
            if is_last:
                job_ends[self.rows[at].job] = ends[at] + wait
        return job_ends

    def _step(
        self, row: Assignment, places: dict[tuple[str, int], int]
    ) -> tuple[_Hours, float, list[tuple[int, float]], float, float, float, bool]:
        jobs = self.occupancy.jobs
        job = jobs[row.job]
        operation = job.operations[row.operation - 1]
        before = [(job.id, row.operation - 1)]
        if row.operation == 1:
            before = [(name, len(jobs[name].operations)) for name in job.after]
        earlier = [
            (
                places[name, number],
                jobs[name].operations[number - 1].wait_after - jobs[name].most_overlap(number),
            )
            for name, number in before
            if (name, number) in places
        ]
        hours = self.hours[row.machine]
        begin, start, end = map(hours.worked, (row.setup_start, row.start, row.end))
        supplied = self.supplied.get((job.id, row.operation), 0)
        ready = max(job.ready, operation.ready, operation.pin.start or 0, supplied)
        is_last = row.operation == len(job.operations)
        return hours, ready, earlier, start - begin, end - start, operation.wait_after, is_last
