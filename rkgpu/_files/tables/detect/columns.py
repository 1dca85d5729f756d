"""Finds the table in a sheet: its header, and the column for each meaning."""

from collections import defaultdict
from itertools import islice
from typing import Any

from ...._model.errors import listing, show
from ..grid.cells import Cells
from ..grid.sources import Sheet
from ..grid.table import Column, Row, Table, column_letter, filled_rows
from ..values.dates import is_clock, is_date, is_day
from ..values.headers import (
    DEADLINES,
    FIRM,
    MAPPED,
    Meaning,
    column_called,
    has_other_unit,
    unit_in,
)
from ..values.numbers import is_number, is_span
from ..values.vocabulary import MOMENTS, REQUIRED, SPANS, UNITS, squeezed, word_set, words_of
from .mapping import CARRY, IGNORE, HeaderMapping, mend

_ROWS_SEARCHED = 50  # for the header
_SAMPLE = 200  # values that say what a column holds
_NO_MAPPING = HeaderMapping()
_UNIT_HEADERS = word_set("unit, units, uom, um, un, einheit, zeiteinheit, unite, unidad")
_CLOCK_HEADERS = word_set("time, time of day, clock, at, uhrzeit, zeit, heure, hora")
# Exports often have several of these, or other things under their names.
_NEVER_TIED = ("status", "priority", "quantity", "setup", "rate", "latest_end", "count")
_NO_UNITS = word_set("date, text, id, no, number, pcs, pc, ea, datum, stk, kg, mm, m, n/a, -")


def header_of(
    sheet: Sheet, kind: str, mapping: HeaderMapping = _NO_MAPPING
) -> tuple[int, list[Any], list[str]]:
    """Return the number and cells of the row most like a header, and the columns that it lacks."""
    best: tuple[int, list[Any], list[str]] = 0, [], list(REQUIRED[kind])
    best_score = (-len(REQUIRED[kind]) - 1, 0)
    for number, cells in filled_rows(sheet._replace(rows=sheet.rows[:_ROWS_SEARCHED])):
        meanings = (mapping.meaning(kind, cell) for cell in cells)
        found = {meaning.column for meaning in meanings if meaning}
        found |= {"duration"} if found & {"cycle_time", "rate"} else set()
        missing = [column for column in REQUIRED[kind] if column not in found]
        if (-len(missing), len(found)) > best_score:
            best = (number, cells, missing)
            best_score = (-len(missing), len(found))
    return best


def table_in(sheet: Sheet, kind: str, cells: Cells, mapping: HeaderMapping = _NO_MAPPING) -> Table:
    """A table whose header won't do has no rows."""
    first, header, _ = header_of(sheet, kind, mapping)
    table = Table(kind, sheet, first, list(header))
    if not first:
        return table
    if mapping is not _NO_MAPPING:
        mapping.note_header(kind, header)
    _read_rows(table, cells)
    meanings = [mapping.meaning(kind, cell) for cell in table.header]
    _add_row_of_units(table, meanings, mapping)
    _assign_columns(table, meanings, cells)
    present = {
        *table.columns,
        *(["duration"] if table.columns.keys() & {"cycle_time", "rate"} else []),
    }
    if missing := [column for column in REQUIRED[kind] if column not in present]:
        found = listing((str(cell) for cell in header if cell is not None), most=20)
        problem = f"the header needs {' and '.join(map(repr, missing))}, and has {found}"
        advice = (
            f"; say which is meant with {mend('HEADER', missing[0])}"
            if mapping is not _NO_MAPPING
            else ""
        )
        cells.add(f"{sheet.place}, row {first}", problem + advice)
        table.rows = []
    return table


def _read_rows(table: Table, cells: Cells) -> None:
    sheet = table.sheet
    header = table.header.copy()
    for number, row in filled_rows(sheet):
        if number <= table.header_row or row == header:
            continue
        while len(row) > len(header) and row[-1] is None:
            row.pop()
        if len(row) > len(header) and sheet.delimiter:
            cells.add(
                f"{sheet.place}, row {number}, column {column_letter(len(row) - 1)}",
                f"{show(row[-1])} is past the last header; a cell that holds "
                f"{show(sheet.delimiter)} needs quotation marks around it",
            )
            del row[len(header) :]
        table.rows.append(Row(table, number, row))
    width = max([len(header), *(len(row.cells) for row in table.rows)])
    for row in table.header, *(row.cells for row in table.rows):
        row += [None] * (width - len(row))


def _add_row_of_units(table: Table, meanings: list[Meaning | None], mapping: HeaderMapping) -> None:
    """A row of units under the header is a part of it."""
    units = table.rows[0].cells if table.rows and table.kind not in ("settings", "columns") else []
    texts = [f"x ({unit})" for unit in units]
    timed = [m is not None and m.column in (*SPANS, *MOMENTS) for m in meanings]
    is_unit = [
        isinstance(unit, str)
        and not any(map(str.isdigit, unit.partition("/")[0]))
        and bool(
            unit_in(text)
            or has_other_unit(text)
            or squeezed(unit) in _NO_UNITS
            or ":" in unit
            or words_of(unit)[:1] == ["yyyy"]
            or ("/" in unit and column_called("jobs", f"time ({unit})"))
        )
        for unit, text in zip(units, texts, strict=True)
    ]
    if not any(
        a and b and squeezed(unit) for a, b, unit in zip(timed, is_unit, units, strict=False)
    ):
        return
    if all(unit is None or ok for unit, ok in zip(units, is_unit, strict=True)):
        for index, (old, unit) in enumerate(zip(meanings, units, strict=True)):
            if unit is not None and old and old.rank == MAPPED:
                meanings[index] = old._replace(unit=unit_in(texts[index]) or old.unit)
            elif unit is not None and squeezed(unit) and table.header[index] is not None:
                table.header[index] = f"{table.header[index]} ({unit.strip('()[]')})"
                meanings[index] = mapping.meaning(table.kind, table.header[index])
        del table.rows[0]


def _assign_columns(table: Table, meanings: list[Meaning | None], cells: Cells) -> None:
    by_meaning: dict[str, list[Column]] = defaultdict(list)
    for index, meaning in enumerate(meanings):
        if meaning and meaning.column in (IGNORE, CARRY):
            (table.ignored if meaning.column == IGNORE else table.excused).add(index)
        elif meaning and _holds_its_kind(table, index, meaning):
            by_meaning[meaning.column].append(Column(index, table.header[index], meaning))
    _drop_times_of_day(table, by_meaning)
    _split_off_deadlines(table, by_meaning)
    for name, candidates in by_meaning.items():
        table.columns[name] = _best_candidate(table, name, candidates, cells)
    _join_neighbours(table)


def _drop_times_of_day(table: Table, by_meaning: dict[str, list[Column]]) -> None:
    """A column "Time" behind one of dates is no duration, if another column can be that."""
    durations = by_meaning.get("duration", [])
    dates = {each.index for name in MOMENTS for each in by_meaning.get(name, ())}
    if len(durations) > 1:
        durations[:] = [
            each
            for each in durations
            if not (each.index - 1 in dates and _is_time_of_day(table, each.index))
        ]


def _split_off_deadlines(table: Table, by_meaning: dict[str, list[Column]]) -> None:
    """Beside another column of due dates, "Deadline" is the hard one."""
    dues = by_meaning.get("due", [])
    deadlines = [each for each in dues if is_deadline(each)]
    if deadlines and _dated(table, dues, deadlines):
        by_meaning["due"] = [each for each in dues if each not in deadlines]
        by_meaning["latest_end"] += deadlines


def _best_candidate(table: Table, name: str, candidates: list[Column], cells: Cells) -> Column:
    candidates.sort(key=lambda each: (each.meaning.rank, each.index))
    if name in MOMENTS:
        _join_clock(table, candidates)
    if name == "operation":
        _prefer_numbers(table, candidates)
    best, *others = candidates
    if others and others[0].meaning.rank == best.meaning.rank <= FIRM and name not in _NEVER_TIED:
        cells.add(
            f"{table.sheet.place}, row {table.header_row}",
            f"{show(best.header)} and {show(others[0].header)} could both be {name!r}; "
            f"rename one of them, or choose with {mend(best.header, name)}",
        )
    return best


def is_deadline(column: Column) -> bool:
    header = str(column.header).partition("(")[0]
    return column.meaning.rank != MAPPED and squeezed(header) in DEADLINES


def _dated(table: Table, candidates: list[Column], deadlines: list[Column]) -> bool:
    """Say whether a column that is not headed "deadline" has due dates."""
    return any(_sample(table, each.index) for each in candidates if each not in deadlines)


def _sample(table: Table, index: int) -> list[Any]:
    values = (row.cells[index] for row in table.rows)
    return list(islice((value for value in values if value is not None), _SAMPLE))


def _holds_its_kind(table: Table, index: int, meaning: Meaning) -> bool:
    """A column "Setup" of letters or "Required date" of yes and no is something else."""
    if meaning.rank == MAPPED or (meaning.rank <= FIRM and meaning.column not in _NEVER_TIED):
        return True
    values = _sample(table, index)
    if meaning.column in SPANS:
        return not values or any(map(is_span, values))
    if meaning.column in ("quantity", "rate", "count"):
        return any(str(value)[:1].isdigit() for value in values)
    if meaning.column in MOMENTS:
        return not values or any(any(map(str.isdigit, str(value))) for value in values)
    return True


def _holds_days(table: Table, index: int) -> bool:
    values = _sample(table, index)
    return any(map(is_day, values)) and not any(is_date(v) and not is_day(v) for v in values)


def _holds_clocks(table: Table, index: int) -> bool:
    values = _sample(table, index)
    return bool(values) and 2 * sum(map(is_clock, values)) > len(values)


def _is_time_of_day(table: Table, index: int) -> bool:
    """Say whether a column is the "Time" behind one of dates."""
    is_named = squeezed(table.header[index]) in _CLOCK_HEADERS
    return is_named and _holds_clocks(table, index) and _holds_days(table, index - 1)


def _join_clock(table: Table, candidates: list[Column]) -> None:
    """Of "Due date" and "Due time", the one has the days and the other the times of day."""
    clocks = [each for each in candidates if _holds_clocks(table, each.index)]
    days = [each for each in candidates if _holds_days(table, each.index)]
    if clocks and days and table.kind != "shifts":
        days[0].clock = clocks[0].index
        candidates[:] = [days[0], *(c for c in candidates if c not in (days[0], clocks[0]))]
    elif len(candidates) > 1 and days:
        candidates[:] = [each for each in candidates if _sample(table, each.index)]


def _prefer_numbers(table: Table, candidates: list[Column]) -> None:
    """Of "Op no" and "Operation", the numbers give the order and the words are carried."""
    numbered = [c for c in candidates if all(map(is_number, _sample(table, c.index) or [""]))]
    if len(numbered) == 1 and candidates[0].meaning.rank != MAPPED:
        table.excused.update(each.index for each in candidates if each not in numbered)
        candidates[:] = numbered


def _join_neighbours(table: Table) -> None:
    """Give each column of units, or of times of day, to the one that it stands behind."""
    by_index = {column.index: name for name, column in table.columns.items()}
    spans = [table.columns[name] for name in SPANS if name in table.columns]
    offered = []
    for index in table.unclaimed():
        header = table.header[index]
        left = by_index.get(index - 1)
        if index in table.excused or header is None:
            continue
        if left in MOMENTS and table.columns[left].clock is None and _is_time_of_day(table, index):
            table.columns[left].clock = index
        elif (
            _UNIT_HEADERS.intersection(words_of(header))
            and left != "quantity"
            and any(
                squeezed(value) in UNITS and squeezed(value) != "m"
                for value in _sample(table, index)
            )
        ):
            offered.append(index)
    for column in spans:
        own = [index for index in offered if index == column.index + 1]
        if own or (len(offered) == 1 and not column.meaning.unit):
            column.units = (own or offered)[0]
