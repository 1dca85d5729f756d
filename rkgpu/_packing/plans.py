"""From keys to a schedule in the user's units, and from a user's plan to keys."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from .._model.calendar import int_if_whole
from .._model.downtime import downtime_within, earlier_by, later_by
from .._model.frozen import known_rows
from .._model.instance import Instance
from .._model.parts import Machine, ToolMode, Window
from .._model.schedule import Assignment, Schedule
from ..kernels.decoder.forward import CHOSEN_TOOL_MODES, ENDS, STARTS
from .keys import KeySpace, Solution, firsts_of_loads
from .packed import Task
from .scale import Scale


def build_schedule(instance: Instance, space: KeySpace, keys: np.ndarray) -> Schedule:
    solution = space.solution_of(keys)
    packed = space.packed
    times = space.times(solution)
    machines = space.packed.machines_of(solution.mode_indices)
    setup_starts, pauses = _around_machine_downtime(space, machines, times)
    spans = (_in_units(ticks, packed.scale) for ticks in (setup_starts, times[STARTS], times[ENDS]))
    names = [machine.id for machine in instance.machines]
    tool_modes = (
        times[CHOSEN_TOOL_MODES]
        if packed.variant.tool_modes
        else packed.shop.extras["first_tool_mode"]
    )
    tools = [packed.tool_modes[tool_mode] for tool_mode in tool_modes.tolist()]
    rows = [
        Assignment(
            job.id,
            number,
            names[machine],
            begin,
            start,
            end,
            paused,
            tool_mode,
            step.name,
            step.family,
        )
        for (job, number), machine, begin, start, end, paused, tool_mode in zip(
            packed.tasks, machines.tolist(), *spans, pauses, tools, strict=True
        )
        for step in [job.operations[number - 1]]
    ]
    writer = _RowWriter(instance, space)
    for at in np.flatnonzero(_needs_care(space, times)).tolist():
        machine = instance.machines[machines[at]]
        rows[at] = writer.row(
            packed.tasks[at], machine, tools[at], *times[:CHOSEN_TOOL_MODES, at].tolist()
        )
    for at, first in enumerate(firsts_of_loads(packed, solution, times).tolist()):
        if first != at:
            rows[at] = replace(rows[at], setup_start=rows[first].setup_start, end=rows[first].end)
    order = solution.order[np.argsort(times[STARTS][solution.order], kind="stable")]
    rows = [rows[at] for at in order.tolist()]
    left_in = dict(packed.frozen.families)
    for at, row in enumerate(rows):
        if row.machine in left_in:
            rows[at] = replace(row, _after_family=left_in.pop(row.machine))
    if packed.frozen.rows:
        rows = sorted(
            [*with_pauses(instance, packed.frozen.rows), *rows], key=lambda row: row.start
        )
    return Schedule(rows, instance.calendar, instance._summary)


def with_pauses(instance: Instance, rows: Sequence[Assignment]) -> Iterator[Assignment]:
    """Give rows their pauses anew. Those from before the shop's start stay."""
    jobs = {job.id: job for job in instance.jobs}
    machines = {machine.id: machine for machine in instance.machines}
    tools = {tool.id: tool.downtime for tool in instance.tools}
    for row in rows:
        job = jobs[row.job]
        if instance._may_pause(job, row.machine):
            machine = machines[row.machine]
            used = job.operations[row.operation - 1].load_among(row.tools)
            for_work = [machine.downtime, *(tools[name] for name in used)]
            for_setup = for_work if instance.setup_holds_tools else for_work[:1]
            for_setup = for_setup + [tools[name] for name in machine.setup_tools]
            in_setup = downtime_within(for_setup, row.setup_start, row.start)
            in_work = downtime_within(for_work, row.start, row.end)
            earlier = downtime_within([sorted(row.pauses)], row.setup_start, 0)
            row = replace(row, pauses=(*earlier, *in_setup, *in_work))
        yield row


def _in_units(ticks: np.ndarray, scale: Scale) -> list[float]:
    return (
        ticks.tolist()
        if scale.ticks == 1
        else list(map(int_if_whole, (ticks / scale.ticks).tolist()))
    )


def _around_machine_downtime(
    space: KeySpace, machines: np.ndarray, times: np.ndarray
) -> tuple[np.ndarray, list[tuple[Window, ...]]]:
    """Return each setup's start and each operation's pauses, for all the usual rows at once."""
    shop = space.packed.shop
    scale = space.packed.scale
    (setups, starts, ends) = times[:CHOSEN_TOOL_MODES]
    setup_starts = starts - setups
    pauses: list[tuple[Window, ...]] = [()] * len(starts)
    calendars = shop.initial["window"][machines] * shop.details["resumable"]
    if space.packed.variant.process:
        calendars *= shop.ovens["capacity"][machines] == 0
    closers = np.flatnonzero(shop.windows["start"] == shop.windows["end"])
    for calendar in np.unique(calendars[calendars > 0]):
        users = np.flatnonzero(calendars == calendar)
        windows = shop.windows[calendar : closers[np.searchsorted(closers, calendar)]]
        downs = windows["start"]
        ups = windows["end"]
        closed = np.append(0, np.cumsum(ups - downs))
        worked = setup_starts[users] - closed[np.searchsorted(ups, starts[users], side="right")]
        firsts = np.searchsorted(downs - closed[:-1], worked, side="right")
        setup_starts[users] = worked + closed[firsts]
        stops = np.searchsorted(downs, ends[users])
        in_units = tuple(zip(_in_units(downs, scale), _in_units(ups, scale), strict=True))
        for user, first, stop in np.stack([users, firsts, stops])[:, firsts < stops].T.tolist():
            pauses[user] = in_units[first:stop]
    return setup_starts, pauses


def _needs_care(space: KeySpace, times: np.ndarray) -> np.ndarray:
    """Say which rows are rounded, pause for a tool, or take no time and so may lie in downtime."""
    shop = space.packed.shop
    packed = space.packed
    has_tools = shop.details["first_predecessor"] > shop.details["first_tool"]
    is_odd = has_tools & shop.initial["window"][packed.settings.machines :].any() | (
        times[STARTS] == times[ENDS]
    )
    return is_odd & (shop.details["resumable"] > 0) | (not packed.scale.is_exact)


class _RowWriter:
    """Lays the setup and the pauses around a decoded start, working in ticks."""

    def __init__(self, instance: Instance, space: KeySpace) -> None:
        self.instance = instance
        self.scale = space.packed.scale
        self.tools = {tool.id: tool for tool in instance.tools}
        self._calendars: dict[int, Sequence[Window]] = {}
        self._ticks = cache(lambda time: float(self.scale.exact(time)))

    def row(
        self,
        task: Task,
        machine: Machine,
        tool_mode: ToolMode,
        setup: float,
        start: float,
        end: float,
    ) -> Assignment:
        if not self.scale.is_exact:  # the start stands, but the work takes its time as given
            duration = self._ticks(task.operation.duration_on(machine.id))
        setup_start = start - setup
        pauses = []
        if self.instance._may_pause(task.job, machine.id):
            tools, crew = (
                [self._calendar(self.tools[name].downtime) for name in names]
                for names in (tool_mode, machine.setup_tools)
            )
            for_work = [self._calendar(machine.downtime), *tools]
            for_setup = crew + (for_work if self.instance.setup_holds_tools else for_work[:1])
            setup_start = earlier_by(for_setup, start, setup)
            if not self.scale.is_exact:
                end = later_by(for_work, start, duration)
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
            tool_mode,
            task.operation.name,
            task.operation.family,
        )

    def _calendar(self, downtime: tuple[Window, ...]) -> Sequence[Window]:
        if id(downtime) not in self._calendars:
            self._calendars[id(downtime)] = self.scale.exact(downtime).tolist()
        return self._calendars[id(downtime)]

    def _units(self, ticks: float) -> float:
        return int_if_whole(ticks / self.scale.ticks)


def keys_from_plan(instance: Instance, space: KeySpace, plan: Schedule) -> tuple[np.ndarray, ...]:
    """Return rows of keys that follow a plan as far as it fits the instance.

    What the plan lacks, or has on a machine that can't do it, goes to the least loaded machine.
    """
    packed = space.packed
    scale = space.packed.scale
    planned = known_rows(instance, plan)
    listed = {step: index for index, step in enumerate(planned)}
    numbers = {machine.id: number for number, machine in enumerate(instance.machines)}
    load = np.zeros(len(numbers))
    mode_indices = np.zeros(space.operations, dtype=np.uint32)
    times = np.zeros((4, space.operations))  # start, end, setup start, place in the plan
    lengths = np.zeros(space.operations)  # in ovens, where a load begins with its longest
    for index, task in enumerate(packed.tasks):
        operation = packed.shop.operations[index]
        modes = packed.shop.modes[operation.first_mode :][: space.packed.mode_counts[index]]
        row = planned.get((task.job.id, task.number))
        kept = np.flatnonzero(modes["machine"] == (numbers.get(row.machine, -1) if row else -1))
        mode_indices[index] = kept[0] if len(kept) else np.argmin(load[modes["machine"]])
        load[modes["machine"][mode_indices[index]]] += operation.duration
        if row:
            times[:, index] = row.start, row.end, row.setup_start, listed[task.job.id, task.number]
            if row.machine in instance._ovens and row.end > row.start:
                lengths[index] = task.operation.duration_on(row.machine) or 0
        else:
            times[:, index] = space.packed.heads[index] / scale.ticks
    starts, ends, setup_starts, places = times
    limit = scale.horizon / scale.ticks
    min_starts: np.ndarray = scale.down(np.clip(starts, 0, limit)).astype(packed.variant.time)
    # Tools are taken in order of start, or of setup start if the setup holds them.
    orders = [np.lexsort((places, -lengths, ends, begins)) for begins in (starts, setup_starts)]
    return tuple(space.keys_for(Solution(order, mode_indices, min_starts)) for order in orders)


def nearest_keys(instance: Instance, space: KeySpace, plan: Schedule) -> tuple[np.ndarray, bool]:
    """Return keys for a complete plan, and whether they give just its machines and starts."""
    if not space.n_keys:
        return np.zeros(0, space.dtype), True
    packed = space.packed
    rows = known_rows(instance, plan)
    starts = packed.scale.exact([rows[task.job.id, task.number].start for task in packed.tasks])
    candidates = keys_from_plan(instance, space, plan)
    for keys in candidates:
        if np.allclose(space.times(space.solution_of(keys))[STARTS], starts, rtol=0, atol=1e-3):
            return keys, True
    return candidates[0], False
