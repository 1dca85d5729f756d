"""How long a row's work takes on each of its machines.

One formula serves: ``ceil((quantity - done) / per_cycle) * cycle_time / efficiency``.
"""

import math
from typing import Any

from ...._model.calendar import format_number, int_if_whole
from ..detect.mapping import mend
from ..grid.cells import Cells
from ..grid.table import BLANK, Cell, Row, Table
from ..values.vocabulary import SECONDS
from .progress import MEANINGS, Left, Progress
from .resources import Resources

_FORMULA = frozenset({"cycle_time", "rate", "efficiency", *MEANINGS})
_MOST_EFFICIENT = 5  # as a factor; a larger number is a percentage


class Durations:
    """``tables`` are all that may have a term: those of the work, the machines and the tools."""

    def __init__(
        self, tables: list[Table], resources: Resources, progress: Progress, cells: Cells
    ) -> None:
        self.cells = cells
        self.resources = resources
        self.progress = progress
        self._present = {name for table in tables for name in table.columns}
        self._is_plain = _FORMULA.isdisjoint(self._present)
        of_machines = {name for t in tables if t.kind == "machines" for name in t.columns}
        self._varies = not of_machines.isdisjoint({"rate", "efficiency"})
        self._has_tool_terms = any(
            table.kind == "tools" and table.columns.keys() & {"per_cycle", "cycle_time", "rate"}
            for table in tables
        )
        self._are_factors = {
            table.sheet.place: cells.are_fractions(table.cells("efficiency"), _MOST_EFFICIENT)
            for table in tables
        }

    def of(
        self, row: Row, machines: list[str], needs: list[Any] | None
    ) -> float | dict[str, float]:
        """With no machines, any will do."""
        cells = self.cells
        if self._is_plain:
            stated = row["duration"]
            time = (cells.span(stated) if cells.require(stated) else 0) or 0
            return dict.fromkeys(machines, time) or time
        tools = self.resources.tool_rows_for(needs) if self._has_tool_terms else []
        if not self._varies:
            time = self._on(row, tools, None)
            return dict.fromkeys(machines, time) or time
        each = machines or self.resources.every_machine
        times = {machine: self._on(row, tools, machine) for machine in each}
        return times if machines or len(set(times.values())) != 1 else times[each[0]]

    def _on(self, row: Row, tools: list[Row], machine: str | None) -> float:
        left = self.progress.left_of(row)
        if left and left.meaning == "time_left":
            time = left.amount
        else:
            time = self._standard(row, tools, machine, left) or 0
        if left and left.meaning == "percent_done":
            time *= left.amount
        if left and left.meaning == "time_done":
            if left.amount >= time:
                remark = "is all of the time planned, so none is left; correct the duration"
                self.cells.note_cell(left.cell, "overrun", remark)
            time = max(0, time - left.amount)
        if "efficiency" in self._present:
            time /= self._efficiency(row, machine)
        return time if isinstance(time, int) else int_if_whole(float(f"{time:.15g}"))

    def _standard(
        self, row: Row, tools: list[Row], machine: str | None, left: Left | None
    ) -> float | None:
        """Return the time for the pieces that are left."""
        cells = self.cells
        stated = row["duration"]
        quantity = cells.pieces(row["quantity"])[0] if "quantity" in self._present else None
        pieces = left.amount if left and left.meaning == "remaining" else quantity
        source = self._term("cycle_time", row, tools) or self._term("rate", row, tools)
        if not source and machine and stated.value is None:
            source = self.resources.machine_list.row_with("rate", machine)
        if stated.value is None:
            if not source:
                cells.require(row[self._expected()])
            elif pieces is not None:
                return self._time_for(pieces, source, row, tools)
            else:
                cells.require(row["quantity" if "quantity" in self._present else "remaining"])
            return None
        total = cells.span(stated)
        if total is None or pieces is None:
            return total
        if source:
            self._compare(stated, total, self._time_for(quantity or pieces, source, row, tools))
        return total * pieces / quantity if quantity and pieces != quantity else total

    def _expected(self) -> str:
        names = ("cycle_time", "rate", "duration", "time_left")
        return next((name for name in names if name in self._present), "duration")

    def _term(self, name: str, row: Row, tools: list[Row]) -> Row | None:
        """Return the nearest row that has a term of the formula."""
        if name not in self._present:
            return None
        for each in (row, row.order, *row.references):
            column = each and each.table.columns.get(name)
            if each and column and each.cells[column.index] is not None:
                return each
        given = [tool for tool in tools if tool.own(name).value is not None]
        if len({str(tool.own(name).value) for tool in given}) > 1:
            remark = "counts for work that names this tool and another with a different figure"
            self.cells.note_cell(given[0].own(name), "tools differ", remark)
        return given[0] if given else None

    def _time_for(self, pieces: float, source: Row, row: Row, tools: list[Row]) -> float | None:
        cells = self.cells
        cycle = source.own("cycle_time")
        if cycle.value is None:
            each = self._from_rate(source.own("rate"))
            return each and pieces * each
        if holder := self._term("per_cycle", row, tools):
            pieces = math.ceil(round(pieces / self._positive(holder.own("per_cycle")), 9))
        base = source.table.columns["cycle_time"].meaning.pieces
        if holder := self._term("base_quantity", row, []):
            base = self._positive(holder.own("base_quantity"))
        time = cells.span(cycle)
        return None if time is None else pieces * time / base

    def _compare(self, stated: Cell, total: float, product: float | None) -> None:
        if product is not None and abs(total - product) > 0.02 * total:
            header = stated.column.partition(" ")[2].strip("'\"")
            remark = (
                f"is used, although the quantity would take {format_number(product)} "
                f"{self.cells.time_unit}; to go by that, give {mend(header, 'carry')}"
            )
            self.cells.note_cell(stated, "product", remark)

    def _positive(self, cell: Cell) -> Any:
        number, _ = self.cells.pieces(cell)
        if number is not None and number < 1e-9:
            self.cells.refuse(cell, "must be more than 0")
        return number if number and number >= 1e-9 else 1

    def _from_rate(self, cell: Cell) -> float:
        unit = self.cells.pieces(cell)[1] or cell.unit or ""
        self.cells.has_spans_with_units = True
        seconds = SECONDS.get(unit, SECONDS["hours"])
        return seconds / SECONDS[self.cells.time_unit] / self._positive(cell)

    def _efficiency(self, row: Row, machine: str | None) -> float:
        """A row's own goes before its machine's."""
        source = self._term("efficiency", row, [])
        if not source and machine:
            source = self.resources.machine_list.row_with("efficiency", machine)
        cell = source.own("efficiency") if source else BLANK
        share = self.cells.share(cell, self._are_factors.get(cell.sheet, True))
        if share is not None and share < 1e-9:
            self.cells.refuse(cell, "must be more than 0")
        return share if share and share >= 1e-9 else 1
