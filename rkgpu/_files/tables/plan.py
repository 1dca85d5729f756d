"""A plan that comes back as a table, perhaps edited."""

import re
from typing import Any

from ..._model.errors import InstanceError
from ..._model.instance import Instance
from ..._model.parts import Window
from ..._model.plan_reading import reference_to, settled
from ..._model.schedule import Assignment, Schedule
from ..lists import note_edits
from ..sheets import as_csv_text
from .detect.columns import header_of, table_in
from .grid.cells import YES, Cells
from .grid.sources import Sheet
from .grid.table import Cell, Row, cleaned
from .grid.timestamps import clarify
from .values.dates import date_order
from .values.headers import table_called
from .values.names import Names
from .values.numbers import decimal_mark, is_number
from .values.vocabulary import squeezed

_TIMES = ("setup_start", "start", "end")


def plan_from_tables(sheets: list[Sheet], instance: Instance) -> Schedule:
    sheet = plan_sheet(sheets)
    note_edits(sheets)
    cells = _cells_for(instance, sheet)
    table = table_in(sheet, "plan", cells)
    if instance.calendar:
        clarify(table, cells, instance.calendar.start)
    times = [row[edge].value for row in table.rows for edge in _TIMES]
    cells.decimal_mark = decimal_mark(times)
    cells.date_order = date_order(times) or cells.date_order
    reader = _RowReader(instance, cells, is_csv=bool(sheet.delimiter))
    assignments = [
        reader.assignment(row)
        for row in table.rows
        if cells.require(row["job"], row["machine"], row["start"], row["end"])
    ]
    if cells.found:
        raise InstanceError(*cells.found)
    return settled(assignments, instance)


def plan_sheet(sheets: list[Sheet]) -> Sheet:
    """Return the sheet that is named as a plan, or else the first whose header fits one."""
    named = [sheet for sheet in sheets if table_called(sheet.name) == "plan"]
    fitting = named or [sheet for sheet in sheets if not header_of(sheet, "plan")[2]] or sheets
    if not fitting or not header_of(fitting[0], "plan")[0]:
        raise InstanceError(f"{fitting[0].place if fitting else 'the plan'}: is empty")
    return fitting[0]


class _RowReader:
    def __init__(self, instance: Instance, cells: Cells, is_csv: bool) -> None:
        self.cells = cells
        self.is_csv = is_csv
        self.jobs = Names(job.id for job in instance.jobs)
        self.machines = Names(machine.id for machine in instance.machines)
        self.tools = Names(tool.id for tool in instance.tools)
        operations = [operation for job in instance.jobs for operation in job.operations]
        self.has_names = any(operation.name for operation in operations)
        self.has_choices = any(operation.has_choice for operation in operations)

    def assignment(self, row: Row) -> Assignment:
        setup_start, start, end = (self.cells.moment(row[edge]) for edge in _TIMES)
        number, label = self._operation(row)
        return Assignment(
            self._name(row["job"], self.jobs),
            number,
            self._name(row["machine"], self.machines),
            (start if setup_start is None else setup_start) or 0,
            start or 0,
            end or 0,
            tools=self._tools(row["tools"]) if self.has_choices else (),
            operation_name=label,
            pauses=_pauses(row["pauses"], self.cells),
            _family=self._family(row["family"]),
            _after_family=self._family(row["after_family"]),
            _is_frozen=squeezed(row["frozen"].value) in YES,
            _is_pinned=bool(self.cells.yes_or_no(row["pinned"])),
        )

    def _operation(self, row: Row) -> tuple[int, str | None]:
        if not self.has_names:
            return reference_to(self.cells.whole(row["operation"]), None)
        step = self._name(row["operation"], Names())
        label = self._name(row["operation_name"], Names())
        return reference_to(step or None, label or None)

    def _name(self, cell: Cell, names: Names) -> str:
        if isinstance(cell.value, str) and cell.value in names.known and not self.is_csv:
            return cell.value
        text = self.cells.text(cell) or ""
        if self.is_csv and text.startswith("'") and as_csv_text(text[1:]) == text:
            text = text[1:]
        return names.find(text) or text

    def _family(self, cell: Cell) -> str | None:
        return self._name(cell, Names()) if isinstance(cell.value, str | int) else None

    def _tools(self, cell: Cell) -> tuple[str, ...]:
        if isinstance(cell.value, list | tuple):
            return tuple(self.cells.texts(cell, self.tools))
        return _listed(self._name(cell, self.tools), self.tools)


def _pauses(cell: Cell, cells: Cells) -> tuple[Window, ...]:
    """They only tell an overrun from a breakdown, so any that can't be read are left out."""
    given = (
        cell.value
        if isinstance(cell.value, list)
        else [p.split(" to ") for p in str(cell.value or "").split(";")]
    )
    known = len(cells.found)
    pairs = [
        [cells.moment(cell._replace(value=cleaned(t))) for t in p]
        for p in given
        if isinstance(p, list | tuple) and len(p) == 2
    ]
    del cells.found[known:]
    return tuple((down, up) for down, up in pairs if down is not None and up is not None)


def _listed(text: str, names: Names) -> tuple[str, ...]:
    """Split a list of ids, of which some may have commas themselves."""
    parts = re.split(r"([,;])", text)
    found = []
    while parts:
        sizes = range(min(len(parts), 9), 0, -2)
        size = next((size for size in sizes if names.find("".join(parts[:size]).strip())), 1)
        name = "".join(parts[:size]).strip()
        parts = parts[size + 1 :]
        found += [names.find(name) or name] if name else []
    return tuple(found)


def read_moment(name: str, value: Any, instance: Instance) -> float:
    """Read a point in time from an argument: a date, or a number in the shop's units."""
    cells = _cells_for(instance)
    if is_number(value):
        cells.calendar = None
    cell = Cell(cleaned(value), name, 0, "")
    moment = cells.moment(cell) if cells.require(cell) else None
    if moment is None:
        raise InstanceError(*cells.found)
    return moment


def read_span(name: str, value: Any, instance: Instance) -> float:
    """Read a length of time from an argument: a number in the shop's units, or such as "8h"."""
    cells = _cells_for(instance)
    cell = Cell(cleaned(value), name, 0, "")
    if not (instance.calendar or is_number(value)):
        cells.time_unit = instance._summary.time_unit
    span = cells.span(cell) if cells.require(cell) else None
    if span is None:
        raise InstanceError(*cells.found)
    return span


def _cells_for(instance: Instance, *sheets: Sheet) -> Cells:
    cells = Cells(sheets)
    if instance.calendar:
        cells.calendar = instance.calendar
        cells.time_unit = instance.calendar.time_unit
        cells.date_order = instance.calendar.date_order
    return cells
