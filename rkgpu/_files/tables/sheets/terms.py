"""Decides which columns give the terms of a duration, and names what is in doubt."""

from ..detect.mapping import mend
from ..grid.cells import Cells
from ..grid.table import Column, Table
from ..values.headers import MAPPED, is_per_piece
from ..values.vocabulary import LOADS, squeezed, word_set, words_of

_LOADS = word_set(LOADS)


class Terms:
    """``work`` has the operations first, then their orders and products."""

    def __init__(self, work: list[Table], resources: list[Table], cells: Cells) -> None:
        self.work = work
        self.tables = work + resources
        self.cells = cells

    def settle(self) -> None:
        for table in self.tables[len(self.work) :]:  # a machine's rate may well be in money
            is_stated = "rate" in table.columns and table.columns["rate"].meaning.rank == 0
            if is_stated or any("duration" in each.columns for each in self.work):
                table.release("rate")
        self._settle_loads()
        self._settle_base()
        self._settle_progress()
        has_pieces = self._find("quantity") or self._find("remaining")
        is_per_piece_time = self._find("cycle_time") or self._find("rate")
        if is_per_piece_time and not has_pieces:
            self._without_a_quantity()
        elif has_pieces and not is_per_piece_time:
            self._without_a_time_for_each()
        self._settle_cycles()
        self._note_rates()

    def _find(self, name: str) -> tuple[Table, Column] | None:
        return next(((t, t.columns[name]) for t in self.tables if name in t.columns), None)

    def _release(self, name: str, is_named: bool = False) -> None:
        for table in self.tables:
            if is_named and name in table.columns:
                table.excused.add(table.columns[name].index)
            table.release(name)

    def _settle_loads(self) -> None:
        """Beside the order's own quantity, a batch size is what one cycle takes."""
        quantities = [table for table in self.work if "quantity" in table.columns]
        for table in quantities[:-1]:
            column = table.columns["quantity"]
            is_lot = squeezed(column.header) in _LOADS | {"lotsize", "losgrosse"}
            if is_lot and column.meaning.rank != MAPPED:
                table.release("quantity")
        cycle = self._find("cycle_time")
        if not cycle or is_per_piece(cycle[1].header) or self._find("per_cycle"):
            return
        table = cycle[0]
        for index in table.unsettled() if self._find("quantity") else ():
            if squeezed(table.header[index]) in _LOADS:
                table.claim(index, "per_cycle")
                self.cells.note(
                    table.place_of(index),
                    f"is taken as the pieces of one cycle; if {cycle[1].header!r} is for one "
                    f"piece, give {mend(table.header[index], 'carry')}",
                )
                return

    def _settle_base(self) -> None:
        """A time beside a base quantity is for so many pieces."""
        base = self._find("base_quantity")
        if not base or self._find("cycle_time"):
            return
        columns = base[0].columns
        has_pieces = self._find("quantity") or self._find("remaining")
        if has_pieces and "duration" in columns and columns["duration"].meaning.rank != MAPPED:
            base[0].rename("duration", "cycle_time")
        else:
            self._release("base_quantity")

    def _settle_progress(self) -> None:
        """With no quantity, pieces that are done say nothing. A user who maps them means time."""
        if self._find("quantity"):
            return
        for table in self.work:
            for name, in_time in ("done", "time_done"), ("remaining", "time_left"):
                column = table.columns.get(name)
                if not column or (name == "remaining" and self._find("cycle_time")):
                    continue
                if column.meaning.rank == MAPPED and not self._find("rate"):
                    table.rename(name, in_time)
                elif name == "done":
                    table.release(name)

    def _without_a_quantity(self) -> None:
        found = self._find("cycle_time") or self._find("rate")
        assert found
        table, column = found
        place = table.place_of(column.index)
        advice = f"name the quantity's column with {mend('HEADER', 'quantity')}"
        if self._find("duration") or self._find("time_left"):
            self.cells.note(place, f"is not used, as there is no quantity; {advice}")
        elif "cycle_time" not in table.columns or table not in self.work:
            self.cells.add(place, f"needs a quantity; {advice}")
            self.work[0].rows = []
        else:
            remark = f"is taken as the time of the whole order, as there is no quantity; {advice}"
            self.cells.note(place, remark)
            table.rename("cycle_time", "duration")
        for name in "cycle_time", "rate":
            self._release(name, is_named=True)

    def _without_a_time_for_each(self) -> None:
        found = self._find("duration")
        owner, quantity = self._find("quantity") or self._find("remaining") or (None, None)
        if not (found and owner and quantity):
            return
        table, duration = found
        is_total = "total" in words_of(duration.header) or duration.index in table.added
        is_clear = duration.meaning.rank == MAPPED or all(
            str(value) == "1" for value in owner.values(quantity.index)
        )
        is_of_product = table is not owner and (table.kind == "products" or table.is_by_product)
        if is_of_product and not is_clear and "total" not in words_of(duration.header):
            table.rename("duration", "cycle_time")
            if duration.index not in table.added:
                self.cells.note(
                    table.place_of(duration.index),
                    "is taken as the time for one piece, since it is a product's; if it is for a "
                    f"whole order, give {mend(duration.header, 'duration')}, and if not, "
                    f"{mend(duration.header, 'cycle_time')}",
                )
            return
        if not (is_clear or is_total):
            self.cells.note(
                table.place_of(duration.index),
                f"is taken as the time of the whole order, so {quantity.header!r} is not used; if "
                f"it is for one piece, give {mend(duration.header, 'cycle_time')}, and if not, "
                f"{mend(duration.header, 'duration')}",
            )
        # It still says what share of the work is left.
        is_needed = self._find("transfer_quantity") or self._find("consumes")
        if not (
            is_needed
            or (self._find("quantity") and (self._find("done") or self._find("remaining")))
        ):
            is_named = is_clear or not is_total
            self._release("quantity", is_named)
            self._release("remaining", is_named)

    def _settle_cycles(self) -> None:
        """Cavities don't divide a time that is for one piece already."""
        cycle = self._find("cycle_time")
        per_cycle = self._find("per_cycle")
        is_mapped = per_cycle and per_cycle[1].meaning.rank == MAPPED
        if not cycle or (is_per_piece(cycle[1].header) and not is_mapped):
            self._release("per_cycle")
        if not cycle:
            self._release("base_quantity")

    def _note_rates(self) -> None:
        for table in self.tables:
            rate = table.columns.get("rate")
            if not rate or rate.meaning.unit or rate.meaning.rank == MAPPED:
                continue
            if squeezed(rate.header) not in ("pph", "uph"):
                self.cells.note(
                    table.place_of(rate.index),
                    "is taken as pieces an hour; put another unit in the header, as in (pcs/min)",
                )
