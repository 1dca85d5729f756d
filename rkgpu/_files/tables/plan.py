"""A plan that comes back as a table, perhaps edited."""

from typing import Any

from ..._model.errors import InstanceError
from ..._model.instance import Instance
from ..._model.schedule import Assignment, Schedule
from ..sheets import as_csv_text
from .cells import Cells, Names
from .dates import date_order
from .numbers import decimal_mark, is_number
from .sources import Sheet
from .table import Cell, cleaned, header_of, rows_of
from .vocabulary import table_called

_TIMES = ("setup_start", "start", "end")


def plan_from_tables(sheets: list[Sheet], instance: Instance) -> Schedule:
    named = [sheet for sheet in sheets if table_called(sheet.name) == "plan"]
    fitting = named or [sheet for sheet in sheets if not header_of(sheet, "plan")[2]] or sheets
    if not fitting or not header_of(fitting[0], "plan")[0]:
        raise InstanceError(f"{fitting[0].place if fitting else 'the plan'}: is empty")
    cells = _cells_for(instance, fitting[0])
    rows = rows_of(fitting[0], "plan", cells, warn=False)
    times = [row[edge].value for row in rows for edge in _TIMES]
    cells.decimal_mark, cells.date_order = (
        decimal_mark(times),
        date_order(times) or cells.date_order,
    )
    jobs, machines = (Names(each.id for each in ids) for ids in (instance.jobs, instance.machines))

    def name(cell: Cell, names: Names) -> str:
        if isinstance(cell.value, str) and cell.value in names.known and not fitting[0].delimiter:
            return cell.value
        text = cells.text(cell) or ""
        if fitting[0].delimiter and text.startswith("'") and as_csv_text(text[1:]) == text:
            text = text[1:]
        return names.find(text) or text

    assignments = []
    for row in rows:
        if cells.require(row["job"], row["machine"], row["start"], row["end"]):
            setup_start, start, end = (cells.moment(row[edge]) for edge in _TIMES)
            assignments.append(
                Assignment(
                    name(row["job"], jobs),
                    cells.whole(row["operation"]) or 1,
                    name(row["machine"], machines),
                    (start if setup_start is None else setup_start) or 0,
                    start or 0,
                    end or 0,
                )
            )
    if cells.found:
        raise InstanceError(*cells.found)
    return Schedule(assignments, instance.calendar)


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


def _cells_for(instance: Instance, *sheets: Sheet) -> Cells:
    cells = Cells(sheets)
    if instance.calendar:
        cells.calendar, cells.time_unit = instance.calendar, instance.calendar.time_unit
        cells.date_order = instance.calendar.date_order
    return cells
