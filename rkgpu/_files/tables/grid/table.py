"""A table: its columns, and its rows of cells that know their place."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from ...._model.errors import show
from ..values.headers import LOOSE, Meaning
from .sources import Sheet

_SAMPLE = 200
_NO_BREAK = re.compile("[\u00a0\u202f]")
_QUOTED_NUMBER = re.compile(r'=?"+(\d[\d./:, T-]*)"+')  # or date
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")


def cleaned(cell: Any) -> Any:
    """Return a cell without stray spaces and quotation marks, or ``None`` if it is blank."""
    if isinstance(cell, str):
        if not cell.isascii():
            cell = _NO_BREAK.sub(" ", _INVISIBLE.sub("", cell))
        cell = cell.strip()
        if '"' in cell and (quoted := _QUOTED_NUMBER.fullmatch(cell)):
            return quoted[1]
        return cell or None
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
    origin: int | None = None  # in a table that was wide: the cell with the column that it is from

    def __post_init__(self) -> None:
        self.label = f"{column_letter(self.index)} {show(self.header)}"


class Role(NamedTuple):
    """What is made of a column that is read in a way of its own."""

    reading: str
    meaning: str = ""  # that would give it this role, if one does


@dataclass
class Table:
    kind: str
    sheet: Sheet
    header_row: int
    header: list[Any]
    columns: dict[str, Column] = field(default_factory=dict)
    further: dict[str, list[Column]] = field(default_factory=dict)  # they combine with `columns`
    roles: dict[int, Role] = field(default_factory=dict)
    added: set[int] = field(default_factory=set)  # by the reader, so the user has never seen them
    ignored: set[int] = field(default_factory=set)  # by the user's wish
    carried: set[int] = field(default_factory=set)  # likewise
    excused: set[int] = field(default_factory=set)  # unused, and named by a note of their own
    rows: list["Row"] = field(default_factory=list)
    lines: dict[str, dict[str, None]] = field(default_factory=dict)  # each order's jobs, if several
    is_by_product: bool = False  # each order has had its product's rows copied
    is_unfolded: bool = False  # it was wide, so its steps and machines are in no doubt

    def place_of(self, index: int) -> str:
        header = self.header[index]
        return f"{self.sheet.place}, column {column_letter(index)}" + (
            f" {show(header)}" if header is not None else ""
        )

    def values(self, index: int) -> list[Any]:
        return [row.cells[index] for row in self.rows if row.cells[index] is not None]

    def sample(self, index: int) -> list[Any]:
        """Return enough of a column's values to say what it holds."""
        values = (row.cells[index] for row in self.rows)
        return list(islice((value for value in values if value is not None), _SAMPLE))

    def columns_for(self, name: str) -> list[Column]:
        return [self.columns[name], *self.further.get(name, ())] if name in self.columns else []

    def cells(self, name: str) -> list[Cell]:
        """Return the filled cells of a meaning."""
        if name in self.further:
            return [cell for row in self.rows for cell in row.each(name)]
        if name not in self.columns:
            return []
        index = self.columns[name].index
        return [row.own(name) for row in self.rows if row.cells[index] is not None]

    def rewrite(self, column: Column, change: Callable[[Cell], Any]) -> None:
        """Replace the value of each of a column's filled cells."""
        for row in self.rows:
            if row.cells[column.index] is not None:
                row.cells[column.index] = change(row.at(column))

    def column_at(self, index: int, name: str) -> Column:
        return Column(index, self.header[index], Meaning(name, LOOSE))

    def claim(self, index: int, name: str) -> None:
        """Give a meaning to a column that its values have shown to have it."""
        self.columns[name] = self.column_at(index, name)

    def release(self, *names: str) -> None:
        """Take these meanings from their columns, which are then unused."""
        for name in names:
            self.columns.pop(name, None)
            self.further.pop(name, None)

    def rename(self, name: str, new_name: str) -> None:
        self.columns[new_name] = self.columns.pop(name)

    def every_column(self) -> list[tuple[str, Column]]:
        return [(name, column) for name in self.columns for column in self.columns_for(name)]

    def add_column(self, name: str | None, header: Any = None) -> int:
        """Add a column that the table doesn't state, and return it. The caller adds its cells."""
        index = len(self.header)
        self.added.add(index)
        self.header.append(header or name)
        if name:
            self.claim(index, name)
        return index

    def claimed(self) -> list[int]:
        indices = {index for _, c in self.every_column() for index in (c.index, c.clock, c.units)}
        return sorted(index for index in indices | self.roles.keys() if index is not None)

    def unclaimed(self) -> list[int]:
        taken = {*self.claimed(), *self.ignored, *self.added}
        return [index for index in range(len(self.header)) if index not in taken]

    def unsettled(self) -> list[int]:
        """Return the unused columns that have values, and that nobody has had a say on."""
        settled = self.carried | self.excused
        return [index for index in self.unclaimed() if index not in settled and self.sample(index)]


class Row:
    """It has a cell for every meaning. A blank one is taken from its order, or else its product."""

    __slots__ = ("cells", "number", "order", "references", "repeats", "table")

    def __init__(self, table: Table, number: int, cells: list[Any]) -> None:
        self.table = table
        self.number = number
        self.cells = cells
        self.repeats: tuple[Row, ...] = ()  # the rows for its further materials
        self.order: Row | None = None
        self.references: tuple[Row, ...] = ()  # the rows of other tables that its values name

    def __getitem__(self, name: str) -> Cell:
        cell = self.own(name)
        if cell.value is not None:
            return cell
        for other in (self.order, *self.references):
            if other and name in other.table.columns:
                cell = other.own(name)
                if cell.value is not None:
                    break
        return cell

    def own(self, name: str) -> Cell:
        column = self.table.columns.get(name)
        if column is None:
            return Cell(None, self.table.sheet.place, self.number, repr(name))
        return self.at(column)

    def at(self, column: Column) -> Cell:
        shown = column if column.origin is None else self.cells[column.origin]
        unit = shown.meaning.unit
        if column.units is not None and self.cells[column.units] is not None:
            unit = str(self.cells[column.units])
        return Cell(
            self.cells[column.index], self.table.sheet.place, self.number, shown.label, unit
        )

    def each(self, name: str) -> list[Cell]:
        """Return its own filled cells of a meaning that several columns may have."""
        columns = self.table.columns_for(name)
        return [self.at(column) for column in columns if self.cells[column.index] is not None]

    def nearest(self, name: str) -> list[Cell]:
        """As ``each``, from the first row that has any: its own, its order's or a reference's."""
        for row in (self, self.order, *self.references):
            if row and (found := row.each(name)):
                return found
        return []
