"""The Jobs table. Rows that repeat a job add operations, or machines for an operation."""

import warnings
from dataclasses import dataclass, field
from typing import Any

from ..._model import limits
from ..._model.errors import InputWarning, show
from ..._model.limits import refuse_if_over
from .cells import Cells, Names
from .numbers import is_number
from .table import Cell, Row
from .vocabulary import squeezed

_TOTALS = ("total", "totals", "sum", "grandtotal")
_ANY_MACHINE = ("all", "any", "")


@dataclass
class _Entry:
    """Fields, each with the cell that first gave it."""

    fields: dict[str, Any] = field(default_factory=dict)
    cells: dict[str, Cell] = field(default_factory=dict)


class Jobs:
    def __init__(
        self, rows: list[Row], cells: Cells, machines: Names, tools: Names, families: Names
    ) -> None:
        self.cells, self.machines, self.tools, self.families = cells, machines, tools, families
        self._names_machines = not machines.known
        named = [
            (name, row)
            for row in _without_total(rows)
            if cells.require(row["job"]) and (name := cells.text(row["job"]))
        ]
        self.ids = Names(name for name, _ in named)
        self._jobs = {name: _Entry() for name in self.ids.known}
        self._steps: dict[str, dict[Any, _Entry]] = {name: {} for name in self.ids.known}
        for name, row in named:
            self._read_job(self._jobs[name], row)
            self._read_step(name, row)
        refuse_if_over(sum(map(len, self._steps.values())), limits.OPERATIONS, "operations")

    def entries(self) -> list[dict[str, Any]]:
        return [
            {"id": name, **job.fields, "operations": [step.fields for step in self._route(name)]}
            for name, job in self._jobs.items()
        ]

    def cell_of(self, job: str, number: int) -> Cell:
        return self._route(job)[number - 1].cells["duration"]

    def _route(self, job: str) -> list[_Entry]:
        """Return the operations by their numbers, or as listed if they have names."""
        steps = self._steps[job]
        is_numbered = all(isinstance(label, int | float) for label in steps)
        return [steps[label] for label in (sorted(steps) if is_numbered else steps)]

    def _read_job(self, job: _Entry, row: Row) -> None:
        cells = self.cells
        ready = cells.moment(row["ready"]) if cells.calendar else cells.span(row["ready"])
        given = {
            "ready": ready and max(0, ready),  # it may have been ready before the plan starts
            "due": cells.moment(row["due"], is_end=True),
            "weight": cells.amount(row["weight"]),
            "earliness_weight": cells.amount(row["earliness_weight"]),
            "resumable": cells.yes_or_no(row["resumable"]),
            "after": sorted(cells.references_to(row["after"], "job", self.ids)) or None,
        }
        self._merge(job, given, row)

    def _read_step(self, name: str, row: Row) -> None:
        cells, steps = self.cells, self._steps[name]
        label = (cells.amount if is_number(row["operation"].value) else cells.text)(
            row["operation"]
        )
        if steps and (label is None) != (None in steps):
            cells.add(row["operation"].place, f"job {show(name)} has rows with and without one")
        step = steps.setdefault(label, _Entry())
        family = cells.text(row["family"])
        tools = map(self.tools.find_or_add, cells.texts(row["tools"], self.tools))
        given = {
            "family": family and self.families.find_or_add(family),
            "tools": sorted(set(tools)) or None,
        }
        self._merge(step, given, row)

        duration = cells.span(row["duration"]) if cells.require(row["duration"]) else None
        machines = dict.fromkeys(self._machines(row["machines"]), duration or 0)
        known = step.fields.get("duration")
        if known is None:
            step.fields["duration"] = machines or duration or 0
            step.cells["duration"] = row["duration"]
        elif machines and isinstance(known, dict) and not machines.keys() & known.keys():
            known |= machines
        else:
            cells.refuse(
                row["job"],
                f"is already in row {step.cells['duration'].row}; a job's further rows each need "
                "another operation or another machine",
            )

    def _machines(self, cell: Cell) -> list[str]:
        text = cell.value if isinstance(cell.value, str) else "?"
        if text.lower().strip("*") in _ANY_MACHINE and not self.machines.find(text):
            return []
        if self._names_machines:
            return list(map(self.machines.find_or_add, self.cells.texts(cell, self.machines)))
        return self.cells.references_to(cell, "machine", self.machines)

    def _merge(self, entry: _Entry, given: dict[str, Any], row: Row) -> None:
        for name, value in given.items():
            if value is not None and entry.fields.setdefault(name, value) != value:
                first = entry.cells[name]
                self.cells.refuse(
                    row[name], f"differs from {show(first.value)} in row {first.row}, for one job"
                )
            elif value is not None:
                entry.cells.setdefault(name, row[name])


def _without_total(rows: list[Row]) -> list[Row]:
    last = rows[-1] if len(rows) > 1 else None
    if last and squeezed(last["job"].value) in _TOTALS and last["due"].value is None:
        message = f"{last['job'].place}: {show(last['job'].value)} is taken as a sum, not a job"
        warnings.warn(message, InputWarning, stacklevel=2)
        return rows[:-1]
    return rows
