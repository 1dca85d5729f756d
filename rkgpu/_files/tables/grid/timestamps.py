"""Rewrites the ways in which exports give a point in time as ordinary dates."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any

from ...._model.errors import show
from ..values.dates import NEXT_DAY, from_compact, is_clock, is_day, parse_clock
from ..values.headers import CALENDAR_WEEK
from ..values.numbers import SET_IT
from ..values.vocabulary import MOMENTS, folded
from .cells import Cells
from .table import Cell, Table

ENDS = ("due", "latest_end", "end")
_OPTIONAL = (
    *("ready", "due", "latest_end", "fixed_start"),
    *("available_from", "actual_start", "actual_end"),
)
_NO_DATE = re.compile(
    r"(?:(?:0000|0001|1753|1899|1900)\D\d\d\D\d\d|\d\d?\D\d\d?\D(?:0000|1899|1900)|0{8})(?:[ T].*)?"
)
_NEVER = re.compile(
    r"(?:(?:9999|4712|2999)\D?12\D?31|\d\d\D\d\d\D(?:9999|4712|2999)|9{8})(?:[ T].*)?"
)
_LEAN_AHEAD = 60  # days; a week without a year is more often ahead of the start than behind it
_MARK = r"(?:w|wk|week|cw|kw|s|sem)\.? ?"
_WEEKS = [
    re.compile(rf"(?P<year>20\d\d)[-/. ]?(?P<mark>{_MARK})?(?P<week>\d\d?)"),
    re.compile(rf"(?P<mark>{_MARK})?(?P<week>\d\d?)(?:[-/., ]+(?P<year>20\d\d|\d\d))?"),
]


def clarify(table: Table, cells: Cells, start: date | None) -> None:
    """``start`` is that of the plan, if it is given."""
    for name, column in table.every_column():
        if name not in MOMENTS or table.kind == "shifts":
            continue
        if name in _OPTIONAL:
            table.rewrite(column, partial(_without_placeholder, name in ENDS, cells))
        if all(
            from_compact(value) or not str(value).isdigit() for value in table.values(column.index)
        ):
            table.rewrite(column, lambda cell: from_compact(cell.value) or cell.value)
        table.rewrite(column, partial(_from_week, name in ENDS, start, cells))
    _join_clocks(table, cells)


def _without_placeholder(is_end: bool, cells: Cells, cell: Cell) -> Any:
    text = "" if isinstance(cell.value, int) and cell.value.bit_length() > 64 else str(cell.value)
    if _NO_DATE.fullmatch(text) or (is_end and _NEVER.fullmatch(text)):
        cells.note_cell(cell, "no date", "is taken as no date at all; put in a real one, if any")
        return None
    return None if cells.is_blank(cell, "no date") else cell.value


def _from_week(is_end: bool, start: date | None, cells: Cells, cell: Cell) -> Any:
    text = str(cell.value) if isinstance(cell.value, str | int) else ""
    is_stated = cell.unit == CALENDAR_WEEK
    if len(text) > 20 or not (is_stated or not text[:1].isdigit() or "w" in text.lower()):
        return cell.value
    match = next(filter(None, (form.fullmatch(folded(text)) for form in _WEEKS)), None)
    if not match or not (is_stated or match["mark"]):
        return cell.value
    years = [2000 + int(match["year"]) % 100] if match["year"] else []
    if not years and start is None:
        cells.refuse(
            cell, f"is a week without its year; write it as 2027-W09, or set 'start' {SET_IT}"
        )
        return None
    days = []
    for year in years or [start.year + step for step in (-1, 0, 1) if start]:
        with suppress(ValueError):
            days.append(date.fromisocalendar(year, int(match["week"]), 7 if is_end else 1))
    if not days:
        cells.refuse(cell, "is no week of the year")
        return None
    origin = start.toordinal() + _LEAN_AHEAD if start else 0
    day = min(days, key=lambda each: abs(each.toordinal() - origin))
    edge = "ends on Sunday" if is_end else "begins on Monday"
    cells.note_cell(
        cell, "week", f"is taken as the ISO week that {edge} {day}; give a date for any other day"
    )
    return day


def _join_clocks(table: Table, cells: Cells) -> None:
    start = table.columns.get("start")
    end = table.columns.get("end")
    if start and end and start.clock is not None and end.clock is None:  # one date serves for both
        for row in table.rows:
            day, begins, ends = (row.cells[at] for at in (start.index, start.clock, end.index))
            if is_clock(ends) and is_day(day):
                row.cells[end.index] = _joined(day, ends, begins)
    for name, column in table.columns.items():
        if column.clock is not None:
            for row in table.rows:
                day = row.cells[column.index]
                clock = row.cells[column.clock or 0]
                if clock is not None and day is None:
                    cells.add(
                        row.own(name).place,
                        f"is empty, but the time of day {show(str(clock))} needs a date",
                    )
                elif clock is not None:
                    row.cells[column.index] = _joined(day, clock, None)


def _joined(day: Any, clock: Any, begins: Any) -> Any:
    """An end that is not after its beginning is on the next day."""
    try:
        span = parse_clock(clock)
        is_next_day = begins is not None and span <= parse_clock(begins)
    except ValueError:
        return f"{day} {clock}"  # which is refused when it is read
    if isinstance(day, date):
        with suppress(OverflowError):
            return datetime.combine(day, time()) + span + timedelta(is_next_day)
    minutes, seconds = divmod(round(span.total_seconds()), 60)
    day = re.sub(r"[ T]0?0:00(:00)?$", "", str(day))
    return f"{day} {minutes // 60}:{minutes % 60:02}:{seconds:02}" + (
        NEXT_DAY if is_next_day else ""
    )
