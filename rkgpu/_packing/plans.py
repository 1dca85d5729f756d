"""From keys to a schedule in the user's units, and from a user's plan to keys."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cache
from operator import itemgetter

import numpy as np

from .._model.calendar import tidy
from .._model.downtime import downtime_within
from .._model.frozen import known_rows
from .._model.instance import Instance
from .._model.parts import Machine, Window
from .._model.schedule import Assignment, Schedule
from .keys import Arrangement, KeySpace
from .tables import Task

Calendars = list[Sequence[Window]]


def build_schedule(instance: Instance, space: KeySpace, keys: np.ndarray) -> Schedule:
    arrangement = space.arrange(keys)
    setups, starts, ends = space.times(arrangement).tolist()
    machines = space.machines(arrangement.picks).tolist()
    writer = _RowWriter(instance, space)
    rows = list(space.packed.frozen.rows)
    for operation in arrangement.order.tolist():
        task, machine = space.packed.tasks[operation], instance.machines[machines[operation]]
        rows.append(
            writer.row(task, machine, setups[operation], starts[operation], ends[operation])
        )
    return Schedule(sorted(rows, key=lambda row: row.start), instance.calendar)


class _RowWriter:
    """Lays the setup and the pauses around a decoded start, working in ticks."""

    def __init__(self, instance: Instance, space: KeySpace) -> None:
        self.instance, self.scale = instance, space.packed.scale
        self.tools = {tool.id: tool for tool in instance.tools}
        self._calendars: dict[int, Sequence[Window]] = {}
        self._ticks = cache(lambda time: float(self.scale.exact(time)))

    def row(
        self, task: Task, machine: Machine, setup: float, start: float, end: float
    ) -> Assignment:
        if not self.scale.is_exact:  # the start stands, but the work takes its time as given
            duration = self._ticks(task.operation.duration_on(machine.id))
        setup_start, pauses = start - setup, []
        if task.job.resumable:
            tools = [self._calendar(self.tools[name].downtime) for name in task.operation.tools]
            for_work = [self._calendar(machine.downtime), *tools]
            for_setup = for_work if self.instance.setup_holds_tools else for_work[:1]
            setup_start = _earlier_by(for_setup, start, setup)
            if not self.scale.is_exact:
                end = _later_by(for_work, start, duration)
            pauses = [
                *downtime_within(for_setup, setup_start, start),
                *downtime_within(for_work, start, end),
            ]
        elif not self.scale.is_exact:
            end = start + duration
        return Assignment(
            task.job.id,
            task.number,
            machine.id,
            self._units(setup_start),
            self._units(start),
            self._units(end),
            tuple((self._units(down), self._units(up)) for down, up in pauses),
        )

    def _calendar(self, downtime: tuple[Window, ...]) -> Sequence[Window]:
        if id(downtime) not in self._calendars:
            self._calendars[id(downtime)] = self.scale.exact(downtime).tolist()
        return self._calendars[id(downtime)]

    def _units(self, ticks: float) -> float:
        return tidy(ticks / self.scale.ticks)


def _later_by(calendars: Calendars, time: float, work: float) -> float:
    """Return the first time by which all the calendars have been up for ``work`` since ``time``."""
    while work > 0:
        ahead = [
            c[i] for c in calendars if (i := bisect_right(c, time, key=itemgetter(1))) < len(c)
        ]
        down, up = min(ahead, default=(time + work, 0))
        if time + work <= down:
            return time + work
        time, work = up, work - max(0, down - time)
    return time


def _earlier_by(calendars: Calendars, time: float, work: float) -> float:
    """Return the last time from which all the calendars are up for ``work`` before ``time``."""
    while work > 0:
        behind = [c[i - 1] for c in calendars if (i := bisect_left(c, time, key=itemgetter(0)))]
        down, up = max(behind, key=itemgetter(1), default=(0, time - work))
        if time - work >= up:
            return time - work
        time, work = down, work - max(0, time - up)
    return time


def keys_from_plan(instance: Instance, space: KeySpace, plan: Schedule) -> tuple[np.ndarray, ...]:
    """Return rows of keys that follow a plan as far as it fits the instance.

    What the plan lacks, or has on a machine that can't do it, goes to the least loaded machine.
    """
    packed, scale = space.packed, space.packed.scale
    planned = known_rows(instance, plan)
    listed = {step: index for index, step in enumerate(planned)}
    numbers = {machine.id: number for number, machine in enumerate(instance.machines)}
    load = np.zeros(len(numbers))
    picks = np.zeros(space.operations, dtype=np.uint32)
    times = np.zeros((4, space.operations))  # start, end, setup start, place in the plan
    for index, task in enumerate(packed.tasks):
        operation = packed.shop.operations[index]
        options = packed.shop.options[operation.first_option :][: space.choices[index]]
        row = planned.get((task.job.id, task.number))
        kept = np.flatnonzero(options["machine"] == (numbers.get(row.machine, -1) if row else -1))
        picks[index] = kept[0] if len(kept) else np.argmin(load[options["machine"]])
        load[options["machine"][picks[index]]] += operation.duration
        if row:
            times[:, index] = row.start, row.end, row.setup_start, listed[task.job.id, task.number]
        else:
            times[:, index] = space.heads[index] / scale.ticks
    starts, ends, setup_starts, places = times
    limit = scale.horizon / scale.ticks
    holds: np.ndarray = scale.down(np.clip(starts, 0, limit)).astype(packed.variant.time)
    # Tools are taken in order of start, or of setup start if the setup holds them.
    orders = [np.lexsort((places, ends, begins)) for begins in (starts, setup_starts)]
    return tuple(space.keys_for(Arrangement(order, picks, holds)) for order in orders)
