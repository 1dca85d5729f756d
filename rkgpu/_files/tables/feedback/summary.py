"""Writes down how the tables were understood, and gathers the columns that are carried."""

from collections.abc import Mapping
from datetime import date, time
from typing import Any

from ...._model.errors import plural, show
from ...._model.input_summary import TableSummary
from ..grid.cells import Cells
from ..grid.table import Column, Row, Table, column_letter
from ..sheets.routes import Route
from ..values.dates import DAY_FIRST, MONTH_FIRST
from ..values.headers import MINUTES_AND_SECONDS
from ..values.vocabulary import COLUMNS, MOMENTS, SECONDS, SPANS, squeezed

_ORDERS = DAY_FIRST, MONTH_FIRST
# Used, but no plan would show them.
_SHOWN_AGAIN = ("product", "quantity", "remaining", "done", "priority", "status")
_PLAN_HEADERS = {squeezed(name) for name in (*COLUMNS["plan"], "due", "late_by")}


def summary_of(table: Table, cells: Cells) -> TableSummary:
    is_carried = table.kind in ("jobs", "orders")
    readings = dict.fromkeys(
        table.unclaimed(), "carried into the plan" if is_carried else "not used"
    )
    readings |= dict.fromkeys(table.ignored, "ignored")
    readings |= {index: role.reading for index, role in table.roles.items()}
    for name, column in table.every_column():
        readings[column.index] = name + _unit_of(name, column, table, cells)
        for index, role in (column.clock, "the time of day"), (column.units, "the unit"):
            if index is not None:
                readings[index] = f"{role} for {column.header!r}"
    columns = [
        (_header(table, index), reading)
        for index, reading in sorted(readings.items())
        if index not in table.added and (table.header[index] is not None or table.sample(index))
    ]
    return TableSummary(table.sheet.place, table.kind, len(table.rows), columns)


def _header(table: Table, index: int) -> str:
    header = table.header[index]
    return f"column {column_letter(index)}" if header is None else " ".join(str(header).split())


def _unit_of(name: str, column: Column, table: Table, cells: Cells) -> str:
    _, _, unit, pieces = column.meaning
    if name == "rate":
        return f", in pieces each {(unit if unit and unit in SECONDS else 'hours')[:-1]}"
    if name == "wait_before":
        return f", added to the wait after the step before, in {unit or cells.time_unit}"
    if name in MOMENTS and table.kind == "shifts":
        return ", as times of day"
    hard = " (a hard deadline)" if name == "latest_end" else ""
    if name in MOMENTS and cells.calendar:
        return f"{hard}, as dates" + (
            f" ({cells.date_order})" if cells.date_order in _ORDERS else ""
        )
    if name not in (*SPANS, *MOMENTS):
        return ""
    if column.units is not None:
        unit = f"the unit that {table.header[column.units]!r} gives"
    elif unit not in (*SECONDS, MINUTES_AND_SECONDS):
        unit = f"{cells.time_unit} unless a cell says otherwise"
    if name == "cycle_time":
        return f", in {unit}, for {pieces} {plural('piece', pieces)}"
    return f"{hard}, in {unit}"


def carried_columns(
    operations: Table, orders: Table | None, routes: Mapping[str, Route]
) -> tuple[tuple[str, ...], dict[tuple[str, int], tuple[Any, ...]]]:
    """Return the headers, and each operation's values."""
    taken = set(_PLAN_HEADERS)
    headers = []
    sources = []
    for table in filter(None, (orders, operations)):
        again = [column.index for name in _SHOWN_AGAIN for column in table.columns_for(name)]
        for index in sorted([*table.unclaimed(), *again]):
            if any(row.cells[index] is not None for row in table.rows):
                header = _header(table, index)
                while (squeezed(header) or header) in taken:
                    header = f"input {header}" if len(header) < 50 else f"{len(taken)} {header}"
                taken.add(squeezed(header) or header)
                headers.append(header)
                sources.append((table is orders, index))
    carried = {}
    if headers:
        for job, route in routes.items():
            for number, (_, rows) in enumerate(route, 1):
                of_order = [rows[0].order] if rows[0].order else []
                carried[job, number] = tuple(
                    _plain(_first_value(of_order if is_order else rows, at))
                    for is_order, at in sources
                )
    return tuple(headers), carried


def _plain(value: Any) -> Any:
    """Keep what a cell can hold, and make text of the rest."""
    if isinstance(value, int | float) and not abs(value) < 1e15:
        return show(value)
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    return value if value is None or isinstance(value, int | float | date | time) else str(value)


def _first_value(rows: list[Row], index: int) -> Any:
    return next((row.cells[index] for row in rows if row.cells[index] is not None), None)
