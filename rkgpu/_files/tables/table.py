"""Finds the table in a sheet: its header, its columns and its rows."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..._model.errors import InputWarning, listing, show, suggest
from ..._model.fields import Faults
from .sources import Sheet
from .vocabulary import COLUMNS, REQUIRED, column_called

_ROWS_SEARCHED = 50  # for the header
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")


def cleaned(cell: Any) -> Any:
    """Return a cell without stray spaces, or ``None`` if it is blank."""
    if isinstance(cell, str):
        return (cell if cell.isascii() else _INVISIBLE.sub("", cell)).strip() or None
    return None if isinstance(cell, list | tuple) and not cell else cell


def filled_rows(sheet: Sheet) -> Iterator[tuple[int, list[Any]]]:
    """Yield the number and the cleaned cells of each row that has any."""
    for number, row in enumerate(sheet.rows, 1):
        cells = [cleaned(cell) for cell in row]
        if any(cell is not None for cell in cells):
            yield number, cells


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


class Cell(NamedTuple):
    value: Any
    sheet: str
    row: int
    column: str  # as messages name it
    unit: str | None = None  # that its header states

    @property
    def place(self) -> str:
        return f"{self.sheet}, row {self.row}, column {self.column}" if self.row else self.sheet


Row = dict[str, Cell]  # every column of its kind of table, be it there or not


def header_of(sheet: Sheet, kind: str) -> tuple[int, list[Any], list[str]]:
    """Return the number and cells of the row most like a header, and the columns that it lacks."""
    best: tuple[int, list[Any], list[str]] = 0, [], list(REQUIRED[kind])
    best_score = (-len(REQUIRED[kind]) - 1, 0)
    for number, cells in filled_rows(sheet._replace(rows=sheet.rows[:_ROWS_SEARCHED])):
        meanings = [column_called(kind, cell) for cell in cells if isinstance(cell, str)]
        found = {meaning[0] for meaning in meanings if meaning}
        missing = [column for column in REQUIRED[kind] if column not in found]
        if (-len(missing), len(found)) > best_score:
            best, best_score = (number, cells, missing), (-len(missing), len(found))
    return best


def rows_of(sheet: Sheet, kind: str, faults: Faults, *, warn: bool = True) -> list[Row]:
    first, header, missing = header_of(sheet, kind)
    if not first:
        return []
    if missing:
        found = listing(str(cell) for cell in header if cell is not None)
        lacking = " and ".join(map(repr, missing))
        faults.add(f"{sheet.place}, row {first}", f"the header needs {lacking}, and has {found}")
        return []
    columns = _columns(f"{sheet.place}, row {first}", header, kind, faults)
    labels = {
        column: (f"{column_letter(index)} {show(header[index])}", unit)
        for column, (index, unit) in columns.items()
    }
    rows, used = [], set()
    for number, cells in filled_rows(sheet):
        if number <= first or cells == header:
            continue
        filled = [index for index, cell in enumerate(cells) if cell is not None]
        used.update(filled)
        if sheet.delimiter and filled[-1] >= len(header):
            faults.add(
                f"{sheet.place}, row {number}, column {column_letter(filled[-1])}",
                f"{show(cells[filled[-1]])} is past the last header; a cell that holds "
                f"{show(sheet.delimiter)} needs quotation marks around it",
            )
        cells += [None] * (len(header) - len(cells))
        rows.append(
            {
                column: Cell(cells[columns[column][0]], sheet.place, number, *labels[column])
                if column in columns
                else Cell(None, sheet.place, number, repr(column))
                for column in COLUMNS[kind]
            }
        )
    ignored = sorted(used - {index for index, _ in columns.values()})
    if ignored and warn:
        absent = [column for column in COLUMNS[kind] if column not in columns]
        names = ", ".join(_ignored_name(header, index, absent) for index in ignored[:50])
        warnings.warn(f"{sheet.place}: ignored the columns {names}", InputWarning, stacklevel=2)
    return rows


def _ignored_name(header: list[Any], index: int, absent: list[str]) -> str:
    if index >= len(header) or header[index] is None:
        return f"{column_letter(index)} (no header)"
    return show(header[index]) + suggest(header[index], absent, cutoff=0.65)


def _columns(
    place: str, header: list[Any], kind: str, faults: Faults
) -> dict[str, tuple[int, str | None]]:
    """Return the index and the stated unit of each known column."""
    claims = defaultdict(list)
    for index, cell in enumerate(header):
        if meaning := isinstance(cell, str) and column_called(kind, cell):
            column, rank, unit = meaning
            claims[column].append((rank, index, unit))
    columns = {}
    for column, candidates in claims.items():
        (rank, index, unit), *others = sorted(candidates)
        columns[column] = index, unit
        if others and others[0][0] == rank:
            both = f"{show(header[index])} and {show(header[others[0][1]])}"
            faults.add(place, f"{both} could both be {column!r}; rename one of them")
    return columns
