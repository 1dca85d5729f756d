"""How much of a row's work is still to do."""

from typing import NamedTuple

from ..detect.mapping import mend
from ..grid.cells import Cells
from ..grid.table import Cell, Row, Table

MEANINGS = ("time_left", "remaining", "done", "time_done", "percent_done")  # the surest first


class Left(NamedTuple):
    """The one figure of a row that counts. Several would count the same progress twice."""

    meaning: str  # "remaining" stands for "done" too, and a share left for "percent_done"
    amount: float
    cell: Cell


class Progress:
    def __init__(self, tables: list[Table], cells: Cells) -> None:
        self.cells = cells
        self._meanings = [name for name in MEANINGS if any(name in t.columns for t in tables)]
        self._has_ends = any("actual_end" in table.columns for table in tables)
        shares = [cell for table in tables for cell in table.cells("percent_done")]
        self._are_fractions = cells.are_fractions(shares, most=1)

    def drop_finished(self, table: Table) -> list[Row]:
        """Leave out the rows that have nothing left to do, and return them."""
        if not (self._meanings or self._has_ends):
            return []
        kept: list[Row] = []
        finished: list[Row] = []
        for row in table.rows:
            proof = self._proof_of_end(row)
            (finished if proof else kept).append(row)
            if proof:
                header = proof.column.partition(" ")[2].strip("'\"")
                remark = (
                    "means that nothing is left to do, so the row is left out; to plan it, give "
                    f"{mend(header, 'carry')}"
                )
                self.cells.note_cell(proof, "finished", remark)
        table.rows = kept
        return finished

    def left_of(self, row: Row) -> Left | None:
        """An operation's own progress goes before its order's."""
        for source in (row, row.order) if self._meanings else ():
            for name in self._meanings if source else ():
                cell = source.own(name) if source else None
                if cell and not self.cells.is_blank(cell, "no progress"):
                    return self._left(row, name, cell)
        return None

    def is_partly_done(self, row: Row) -> bool:
        """What its order has done says nothing of one step."""
        left = self.left_of(row)
        if not left or (left.cell.sheet, left.cell.row) != (row.table.sheet.place, row.number):
            return False
        if left.meaning == "percent_done":
            return left.amount < 1
        if left.meaning == "time_done":
            return left.amount > 0
        if left.meaning == "remaining":
            return left.amount < (self.cells.pieces(row["quantity"])[0] or 0)
        whole = self.cells.span(row["duration"])
        return whole is not None and left.amount < whole

    def _left(self, row: Row, name: str, cell: Cell) -> Left | None:
        cells = self.cells
        if name == "percent_done":
            share = cells.share(cell, self._are_fractions)
            return None if share is None else Left(name, max(0, 1 - share), cell)
        if (
            name == "remaining"
            and str(cell.value).startswith("-")
            and str(cell.value)[1:].isdigit()
        ):
            return Left(name, 0, cell)  # more was made than ordered
        amount = cells.span(cell) if name.startswith("time") else cells.pieces(cell)[0]
        if amount is None or name != "done":
            return None if amount is None else Left(name, amount, cell)
        quantity = cells.pieces(row["quantity"])[0] if cells.require(row["quantity"]) else None
        return Left("remaining", max(0, quantity - amount), cell) if quantity else None

    def _proof_of_end(self, row: Row) -> Cell | None:
        if self._has_ends and (end := row["actual_end"]).value is not None:
            return end
        left = self.left_of(row)
        return left.cell if left and left.meaning != "time_done" and not left.amount else None
