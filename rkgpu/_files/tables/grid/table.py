"""A table: its columns, and its rows of cells that know their place."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...._model.errors import show
from ..values.headers import Meaning
from .sources import Sheet

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")


def cleaned(cell: Any) -> Any:
    """Return a cell without stray spaces, or ``None`` if it is blank."""
    if isinstance(cell, str):
        return (cell if cell.isascii() else _INVISIBLE.sub("", cell)).strip() or None
    if isinstance(cell, float):  # a workbook has no other numbers
        return int(cell) if cell.is_integer() and abs(cell) < 1e16 else cell
    return None if isinstance(cell, list | tuple) and not cell else cell


def filled_rows(sheet: Sheet) -> Iterator[tuple[int, list[Any]]]:
    """Yield the number and the cleaned cells of each row that has any."""
    for number, row in enumerate(sheet.rows, 1):
        cells = [cleaned(cell) for cell in row]
        if cells.count(None) < len(cells):
            yield number, cells


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


class Cell(NamedTuple):
    value: Any
    sheet: str
    row: int
    column: str  # as messages name it
    unit: str | None = None  # that its header or its row states

    @property
    def place(self) -> str:
        return f"{self.sheet}, row {self.row}, column {self.column}" if self.row else self.sheet


BLANK = Cell(None, "", 0, "")


@dataclass
class Column:
    index: int
    header: Any
    meaning: Meaning
    clock: int | None = None  # the column with the times of day for its dates
    units: int | None = None  # the column with its unit

    def __post_init__(self) -> None:
        self.label = f"{column_letter(self.index)} {show(self.header)}"


@dataclass
class Table:
    kind: str
    sheet: Sheet
    header_row: int
    header: list[Any]
    columns: dict[str, Column] = field(default_factory=dict)
    ignored: set[int] = field(default_factory=set)  # by the user's wish
    excused: set[int] = field(default_factory=set)  # unused, and no warning is due
    rows: list["Row"] = field(default_factory=list)

    def place_of(self, index: int) -> str:
        header = self.header[index]
        return f"{self.sheet.place}, column {column_letter(index)}" + (
            f" {show(header)}" if header is not None else ""
        )

    def values(self, index: int) -> list[Any]:
        return [row.cells[index] for row in self.rows if row.cells[index] is not None]

    def cells(self, name: str) -> list[Cell]:
        """Return a column's filled cells."""
        index = self.columns[name].index if name in self.columns else None
        return (
            [row.own(name) for row in self.rows if row.cells[index] is not None]
            if index is not None
            else []
        )

    def rewrite(self, name: str, change: Callable[[Cell], Any]) -> None:
        """Replace the value of each of a column's filled cells."""
        index = self.columns[name].index
        for row in self.rows:
            if row.cells[index] is not None:
                row.cells[index] = change(row.own(name))

    def unclaimed(self) -> list[int]:
        taken = {i for c in self.columns.values() for i in (c.index, c.clock, c.units)}
        return [index for index in range(len(self.header)) if index not in taken | self.ignored]


class Row:
    """It has a cell for every meaning. An operation's blank one is taken from its order's row."""

    __slots__ = ("cells", "number", "order", "table")

    def __init__(self, table: Table, number: int, cells: list[Any]) -> None:
        self.table = table
        self.number = number
        self.cells = cells
        self.order: Row | None = None

    def __getitem__(self, name: str) -> Cell:
        cell = self.own(name)
        if cell.value is None and self.order and name in self.order.table.columns:
            return self.order.own(name)
        return cell

    def own(self, name: str) -> Cell:
        column = self.table.columns.get(name)
        place = self.table.sheet.place
        if column is None:
            return Cell(None, place, self.number, repr(name))
        unit = column.meaning.unit
        if column.units is not None and self.cells[column.units] is not None:
            unit = str(self.cells[column.units])
        return Cell(self.cells[column.index], place, self.number, column.label, unit)
