"""Packs the process rules: longest waits, overlapping lots, ovens and materials."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._model.frozen import Frozen
from .._model.instance import Instance
from .._model.parts import Material
from ..kernels.rules.process import OVEN_REGISTERS
from .packed import Task
from .scale import Scale, Units, units_for

Columns = dict[str, Any]


class ProcessTables:
    """``registers`` has their first values. They are numbered from ``first_register`` on."""

    def __init__(
        self,
        instance: Instance,
        frozen: Frozen,
        tasks: Sequence[Task],
        scale: Scale,
        first_register: int,
    ) -> None:
        self._instance = instance
        self._frozen = frozen
        self._tasks = tasks
        self._scale = scale
        self._first_register = first_register
        self.registers: list[int] = []
        self.most = 0  # the greatest amount or size
        self.process: Columns = {}
        self._waits_and_lots()
        self.ovens = self._ovens()
        self.draws, self.supplies = self._materials()

    def _add_registers(self, *values: int) -> int:
        self.registers += values
        return self._first_register + len(self.registers) - len(values)

    def _waits_and_lots(self) -> None:
        scale = self._scale
        frozen_ends = {(row.job, row.operation): row.end for row in self._frozen.rows}
        lot_registers: dict[str, int] = {}
        rows: list[tuple[int, ...]] = []
        for task in self._tasks:
            job, number = task
            earlier = job.operations[number - 2] if number > 1 else None
            frozen_end = frozen_ends.get((job.id, number - 1))
            follows = earlier is not None and frozen_end is None
            wait = scale.horizon
            if earlier and earlier.max_wait is not None and earlier.max_wait * scale.ticks < wait:
                since = frozen_end or 0
                least = scale.up(since + earlier.wait_after)  # rounding must not forbid every start
                wait = min(wait, max(-1, int(least), int(scale.down(since + earlier.max_wait))))
            lots = 1 if task.ends_job else min(task.operation.lots, scale.horizon)
            if lots > 1 and job.id not in lot_registers:
                lot_registers[job.id] = self._add_registers(0)
            lots_before = rows[-1][2] if follows else 1
            rows.append((wait, follows, lots, lots_before, lot_registers.get(job.id, 0)))
        names = ("longest_wait", "follows", "lots", "lots_before", "lot_register")
        self.process |= dict(zip(names, np.array(rows, np.int64).reshape(-1, 5).T, strict=True))

    def _ovens(self) -> Columns:
        machines = self._instance.machines
        capacities = [machine.capacity or 0 for machine in machines]
        largest = max(capacities)
        sizes = [min(task.operation.size, largest) for task in self._tasks]
        units = units_for([*capacities, *sizes], largest)
        # Rounding must not make a piece too large for the oven that it just fits.
        self.process["load_size"] = np.minimum(units.up(sizes), units.down(largest))
        self.most = int(units.up(largest))
        no_room = (0, -1, 0, 0)
        assert len(no_room) == OVEN_REGISTERS
        return {
            "capacity": np.maximum(units.down(capacities), np.array(capacities) > 0),
            "first_register": [self._add_registers(*no_room) if each else 0 for each in capacities],
        }

    def _materials(self) -> tuple[Columns, Columns]:
        jobs = {job.id: job for job in self._instance.jobs}
        frozen = [Task(jobs[row.job], row.operation) for row in self._frozen.rows]
        amounts: dict[str, list[float]] = {}
        for name, amount in (each for t in (*frozen, *self._tasks) for each in t.operation.takes):
            amounts.setdefault(name, []).append(amount)
        taken = Counter[str]()
        for name, amount in (each for task in frozen for each in task.operation.takes):
            taken[name] += amount  # type: ignore[assignment]
        supplies = [(0, 0)]  # a device array can't be empty
        stocks = {}
        for material in (each for each in self._instance.materials if each.id in amounts):
            needed = sum(amounts[material.id])
            arriving = [min(amount, needed) for _, amount in material.supply]
            units = units_for([*amounts[material.id], *arriving], needed)
            first = len(supplies)
            supplies += self._arrivals(material, units, needed)
            register = self._add_registers(int(units.up(taken[material.id])))
            stocks[material.id] = units, register, first, len(supplies) - 1
            self.most = max(self.most, int(units.up(amounts[material.id]).sum()))
        draws = [(0, 0, 0, 0)]
        ends = []
        for task in self._tasks:
            for name, amount in task.operation.takes:
                units, *places = stocks[name]
                draws.append((int(units.up(amount)), *places))  # type: ignore[arg-type]
            ends.append(len(draws))
        self.process |= {"first_draw": [1, *ends][:-1], "draws_end": ends}
        names = ("amount", "register", "first_supply", "last_supply")
        return (
            dict(zip(names, np.array(draws).T, strict=True)),
            dict(zip(("time", "total"), np.array(supplies).T, strict=True)),
        )

    def _arrivals(self, material: Material, units: Units, needed: float) -> list[tuple[int, int]]:
        """Return each time with the total by then, up to the first at which there is enough."""
        arrivals = [(0, 0)]
        total = 0.0
        for time, amount in material.supply:
            if total >= needed or (material.lead_time is not None and time >= material.lead_time):
                break
            total += amount
            arrivals.append((int(self._scale.up(time)), int(units.down(min(total, needed)))))
        if material.lead_time is not None and units.down(total) < units.up(needed):
            arrivals.append((int(self._scale.up(material.lead_time)), 0))
        return arrivals
