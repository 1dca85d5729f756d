"""Ovens, lots and materials in the tables."""

import math
from typing import Any

from ..detect.mapping import mend
from ..grid.cells import Cells
from ..grid.table import Cell, Row, Table
from ..values.headers import column_called, is_per_piece
from ..values.names import Names
from ..values.numbers import is_number
from ..values.vocabulary import word_set, words_of

ANY_LOAD = "any load"  # the family of all that has none, in an oven
_OVENS = word_set(
    "oven, ovens, furnace, kiln, autoclave, washer, dryer, drier, steriliser, sterilizer, chamber, "
    "ofen, trockner, four, etuve, horno, forno"
)
_CAPACITIES = word_set("capacity, cap, kapazitat, capacite, capacidad")
_TIMES = word_set("h, hr, hrs, hour, hours, min, minutes, day, shift, week, std")
_MOST_LOTS = 10**6


def find_load_capacities(tables: list[Table], cells: Cells) -> None:
    """A bare "Capacity" may be hours or a number of machines. Of an oven, it is its load."""
    for table in tables:
        index = next((at for at in table.unsettled() if _is_capacity(table.header[at])), None)
        if index is None or "load_capacity" in table.columns:
            continue
        stating = [row for row in table.rows if str(row.cells[index] or 1) not in ("1", "1.0")]
        if stating and all(_is_oven(row) for row in stating):
            table.claim(index, "load_capacity")
            cells.note(
                table.place_of(index),
                "is taken as what one load holds; if it isn't, give "
                f"{mend(table.header[index], 'carry')}",
            )
            for row in (row for row in table.rows if not _is_oven(row)):
                row.cells[index] = None


def _is_capacity(header: Any) -> bool:
    words = words_of(header or "")
    return bool(words) and words[0] in _CAPACITIES and _TIMES.isdisjoint(words)


def _is_oven(row: Row) -> bool:
    texts = (cell for cell in row.cells if isinstance(cell, str))
    words = (word.rstrip("0123456789") for text in texts for word in words_of(text))
    return any(word in _OVENS or word.endswith("ofen") for word in words)


def find_sizes(work: list[Table]) -> None:
    for table in work:
        if (index := _headed(table, "size")) is not None and all(
            map(is_number, table.sample(index))
        ):
            table.claim(index, "size")


def _headed(table: Table, name: str) -> int | None:
    """Return the unused column whose header has a meaning, unless another column has that."""
    meanings = ((at, column_called("jobs", str(table.header[at]))) for at in table.unsettled())
    found = next((at for at, meaning in meanings if meaning and meaning.column == name), None)
    return None if name in table.columns else found


def release_idle_columns(work: list[Table], has_ovens: bool) -> None:
    """A column for a rule whose other half the shop lacks is then named as not used."""
    has_pieces = any(table.columns.keys() & {"quantity", "remaining"} for table in work)
    for table in work:
        if not has_ovens:
            table.release("size")
        if not has_pieces:
            table.release("transfer_quantity")


def lots_of(row: Row, cells: Cells) -> int | None:
    """A last lot that is smaller counts as a whole one."""
    if (lots := row["lots"]).value is not None:
        return cells.whole(lots)
    size = cells.pieces(row["transfer_quantity"])[0]
    if not size:
        return None
    return max(1, math.ceil(min(_MOST_LOTS, _pieces_left(row, cells) / size) - 1e-9))


def _pieces_left(row: Row, cells: Cells) -> float:
    remaining, quantity, done = (
        cells.pieces(row[name])[0] for name in ("remaining", "quantity", "done")
    )
    return max(0, (quantity or 0) - (done or 0)) if remaining is None else remaining


def mix_in_ovens(
    jobs: list[dict[str, Any]], machines: list[dict[str, Any]]
) -> list[dict[str, Any]]:
    """Give one family to the ovens' work that has none. Return the setups that this would lose."""
    ovens = {machine["id"] for machine in machines if machine.get("capacity")}
    setup = 0
    for step in (step for job in jobs for step in job["operations"]) if ovens else ():
        given = step["duration"]
        is_baked = ovens >= given.keys() if isinstance(given, dict) else len(ovens) == len(machines)
        if is_baked and not step["family"]:
            step["family"] = ANY_LOAD
            setup = max(setup, step["setup"] or 0)
    return [{"from": ANY_LOAD, "to": ANY_LOAD, "duration": setup}] if setup else []


class Stock:
    """The Materials table, with a row for each arrival."""

    def __init__(self, tables: list[Table], cells: Cells) -> None:
        self.cells = cells
        self.tables = tables
        self.names = Names()
        for cell in (cell for table in tables for cell in table.cells("material")):
            if text := cells.text(cell):
                self.names.find_or_add(text)

    def find_columns(self, work: list[Table]) -> None:
        """Often "Material" is what is made. It is what is used if the stock has its values."""
        for table in work:
            if self.tables and (index := _headed(table, "consumes")) is not None:
                table.claim(index, "consumes")
            if self.tables and "consumes" in table.columns and "material" not in table.columns:
                self._claim_materials(table)
            is_listing = any(":" in str(cell.value) for cell in table.cells("consumes"))
            has_both = "consumes" in table.columns and ("material" in table.columns or is_listing)
            if not (self.tables and has_both):
                table.release("consumes", "material")

    def _claim_materials(self, table: Table) -> None:
        for index in table.unsettled():
            values = table.sample(index)
            if 2 * sum(bool(self.names.find(str(value))) for value in values) >= len(values):
                table.claim(index, "material")
                return

    def consumed_by(self, rows: list[Row]) -> dict[str, float] | None:
        """A cell has an amount of the row's material, or a list such as "Resin: 60; Dye: 2"."""
        cells = self.cells
        amounts: dict[str, float] = {}
        for row in (each for first in rows for each in (first, *first.repeats)):
            cell = row["consumes"]
            if cell.value is None or cells.is_blank(cell, "no material"):
                continue
            for material, amount in _pairs_in(row, cell):
                if cells.require(material) and (name := self._known(material)):
                    amounts[name] = (cells.pieces(amount)[0] or 0) * self._factor(row, cell)
        return amounts or None

    def _known(self, cell: Cell) -> str | None:
        text = self.cells.text(cell)
        name = text and self.names.find(text)
        if text and not name:
            self.cells.unknown(cell.place, "material", text, self.names.known)
        return name or None

    def _factor(self, row: Row, cell: Cell) -> float:
        """Return the pieces that are left, if an amount is for one of them."""
        has_pieces = any(row[name].value is not None for name in ("quantity", "remaining"))
        is_of_product = row.table.is_by_product or row.own("consumes").value is None
        if not is_per_piece(cell.column):
            if not (is_of_product and has_pieces) or "total" in words_of(cell.column):
                return 1
            remark = "is taken as the amount for one piece; if it isn't, put 'total' in the header"
            self.cells.note_cell(cell, "each", remark)
        elif not has_pieces:
            self.cells.refuse(cell, "is for one piece, but the row has no quantity")
        return _pieces_left(row, self.cells)

    def entries(self) -> list[dict[str, Any]]:
        cells = self.cells
        entries: dict[str, dict[str, Any]] = {
            name: {"id": name, "supply": []} for name in self.names.known
        }
        for row in (row for table in self.tables for row in table.rows):
            name = cells.require(row["material"]) and self.names.find(
                cells.text(row["material"]) or ""
            )
            if not name:
                continue
            amount = cells.pieces(row["amount"])[0]
            if amount:
                entries[name]["supply"].append(
                    [max(0, cells.moment(row["available"]) or 0), amount]
                )
            known = len(cells.in_days)
            lead_time = cells.span(row["lead_time"])
            del cells.in_days[known:]  # its days do have 24 hours
            if lead_time is not None:
                entries[name]["lead_time"] = max(lead_time, entries[name].get("lead_time", 0))
        return list(entries.values())


def _pairs_in(row: Row, cell: Cell) -> list[tuple[Cell, Cell]]:
    if ":" not in str(cell.value):
        return [(row["material"], cell)]
    parts = (text.rpartition(":") for text in str(cell.value).split(";") if text.strip())
    return [
        (cell._replace(value=name.strip() or None), cell._replace(value=amount.strip()))
        for name, _, amount in parts
    ]
