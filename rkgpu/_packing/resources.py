"""Packs machines and tools: their downtime, and their state when the open work may begin."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from .._model.frozen import Frozen
from .._model.instance import Instance
from .._model.limits import refuse_if_over
from .._model.parts import Window, merge_windows
from .scale import Scale
from .setups import Setups

_MOST_SLOTS = 20_000_000
NEVER = -1  # stands for the greatest time until its width is known


class Slot(NamedTuple):
    free: float
    first_window: int
    last_family: int
    capacity: int


class Resources:
    """One slot for each machine, then one for each copy of each tool that is used."""

    def __init__(
        self, instance: Instance, frozen: Frozen, uses: Counter[str], setups: Setups, scale: Scale
    ) -> None:
        self._scale = scale
        self._calendars: dict[int, int] = {}
        self.windows: list[Window] = [(NEVER, NEVER)]
        self.slots: list[Slot] = []
        self.first_copy: dict[str, int] = {}

        jobs = {job.id: job for job in instance.jobs}
        family = {machine.id: machine.initial_family for machine in instance.machines}
        crews = {machine.id: machine.setup_tools for machine in instance.machines}
        free = dict.fromkeys(family, frozen.now)
        tool_ends: dict[str, list[float]] = defaultdict(list)
        for row in frozen.rows:
            operation = jobs[row.job].operations[row.operation - 1]
            family[row.machine] = operation.family
            free[row.machine] = max(free[row.machine], row.end)
            for name, copies in operation.load_among(row.tools).items():
                tool_ends[name] += [max(0, row.end)] * (copies if row.end > frozen.now else 1)
            if row.start > max(row.setup_start, frozen.now):  # its setup is under way
                for name in crews[row.machine]:
                    tool_ends[name].append(row.start)

        family |= frozen.families
        for machine in instance.machines:
            calendar = self._calendar(machine.downtime)
            self.slots.append(
                Slot(free[machine.id], calendar, setups.family(family[machine.id]), 1)
            )
        for tool in instance.tools:
            if uses[tool.id]:
                ends = sorted(tool_ends[tool.id])
                copies = min(tool.copies, uses[tool.id] + len(ends))  # more are never taken
                refuse_if_over(len(self.slots) + copies, _MOST_SLOTS, "copies of tools in use")
                self.first_copy[tool.id] = len(self.slots)
                calendar = self._calendar(tool.downtime)
                self.slots += [
                    Slot(end, calendar, 0, copies) for end in ([0.0] * copies + ends)[-copies:]
                ]

    def _calendar(self, downtime: tuple[Window, ...]) -> int:
        if not downtime:
            return 0
        if id(downtime) not in self._calendars:
            self._calendars[id(downtime)] = len(self.windows)
            starts, ends = np.array(downtime).T
            widened = zip(
                self._scale.down(starts).tolist(), self._scale.up(ends).tolist(), strict=True
            )
            self.windows += [*merge_windows(widened), (NEVER, NEVER)]
        return self._calendars[id(downtime)]
