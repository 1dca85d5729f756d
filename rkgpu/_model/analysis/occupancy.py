"""When a plan has each machine and tool taken."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from ..instance import Instance
from ..parts import Operation, Window
from ..schedule import Assignment
from .loads import followers_in

Resource = tuple[str, str]  # "machine" or "tool", and its id


class Hold(NamedTuple):
    start: float
    end: float
    copies: int
    row: Assignment


class Occupancy:
    """The rows must be the instance's own."""

    def __init__(self, instance: Instance, rows: Iterable[Assignment]) -> None:
        self.instance = instance
        self.jobs = {job.id: job for job in instance.jobs}
        self.crews = {machine.id: machine.setup_tools for machine in instance.machines}
        self.copies: dict[Resource, int] = {("machine", m.id): 1 for m in instance.machines}
        self.copies |= {("tool", tool.id): tool.copies for tool in instance.tools}
        self.downtime: dict[Resource, tuple[Window, ...]] = dict(
            zip(self.copies, instance._downtimes, strict=True)
        )
        self.holds: dict[Resource, list[Hold]] = defaultdict(list)
        rows = list(rows)
        followers = followers_in(instance, rows)
        for row in rows:
            own = self.holds_of(row)
            if (row.job, row.operation) in followers:  # the first has the oven and the crew
                own = [(each, hold) for each, hold in own[1:] if hold.end == row.end]
            for resource, hold in own:
                self.holds[resource].append(hold)
        for holds in self.holds.values():
            holds.sort(key=lambda hold: hold[:2])
        self.levels = cache(self._levels)
        self.closed = cache(self._closed)
        self._edges: dict[int, np.ndarray] = {}

    def operation(self, row: Assignment) -> Operation:
        return self.jobs[row.job].operations[row.operation - 1]

    def may_pause(self, row: Assignment) -> bool:
        return self.instance._may_pause(self.jobs[row.job], row.machine)

    def holds_of(self, row: Assignment) -> list[tuple[Resource, Hold]]:
        taken = row.setup_start if self.instance.setup_holds_tools else row.start
        holds = [(("machine", row.machine), Hold(row.setup_start, row.end, 1, row))]
        load = self.operation(row).load_among(row.tools)
        holds += [
            (("tool", tool), Hold(taken, row.end, count, row)) for tool, count in load.items()
        ]
        crew = self.crews[row.machine] if row.setup_start < row.start else ()
        return holds + [(("tool", tool), Hold(row.setup_start, row.start, 1, row)) for tool in crew]

    def _levels(self, resource: Resource) -> tuple[np.ndarray, np.ndarray]:
        """Return times in order, and the copies that are held before the first and from each on."""
        starts, ends, copies = np.reshape([hold[:3] for hold in self.holds[resource]], (-1, 3)).T
        times, at = np.unique(np.concatenate([starts, ends]), return_inverse=True)
        changes = np.bincount(at, np.concatenate([copies, -copies]), len(times))
        return times, np.append(0, np.cumsum(changes))

    def _closed(self, resource: Resource) -> np.ndarray:
        """Return the edges of its downtime: it is closed behind an odd number of them."""
        windows = self.downtime[resource]
        if id(windows) not in self._edges:
            self._edges[id(windows)] = np.ravel(windows).astype(float)
        return self._edges[id(windows)]
