"""How long a row's work takes: as stated, or from its quantity."""

import re

from ...._model.calendar import format_number, int_if_whole
from ..detect.mapping import mend
from ..grid.cells import Cells
from ..grid.table import Cell, Row, Table
from ..values.headers import MAPPED
from ..values.vocabulary import SECONDS, UNITS, squeezed, words_of

_WITH_UNIT = re.compile(r"(\d[\d.,' ]*?) ?(?:[^\W\d_]+\.?)?(?: ?/ ?([a-zA-Z]+))?")


def settle_durations(table: Table, orders: Table | None, cells: Cells) -> None:
    """Decide which columns give the work, and name what is in doubt."""
    columns = table.columns
    owner = table if "quantity" in columns or not orders else orders
    quantity = owner.columns.get("quantity")
    per_piece = [name for name in ("cycle_time", "rate") if name in columns]
    if per_piece and quantity is None:
        column = columns[per_piece[0]]
        place = table.place_of(columns[per_piece[0]].index)
        advice = f"name the quantity's column with {mend('HEADER', 'quantity')}"
        if "duration" in columns:
            cells.note(place, f"is not used, as there is no quantity; {advice}")
        elif per_piece[0] == "rate":
            cells.add(place, f"needs a quantity; {advice}")
            table.rows = []
        else:
            cells.note(
                place, f"is taken as the time of the whole order, as there is no quantity; {advice}"
            )
            columns["duration"] = column
        for name in per_piece:
            table.excused.add(columns.pop(name).index)
    elif quantity and not per_piece and "duration" in columns:
        duration = columns["duration"]
        is_clear = duration.meaning.rank == MAPPED or "total" in words_of(duration.header)
        if not is_clear and any(str(value) != "1" for value in owner.values(quantity.index)):
            cells.note(
                table.place_of(duration.index),
                f"is taken as the time of the whole order, so {quantity.header!r} is not used; if "
                f"it is for one piece, give {mend(duration.header, 'cycle_time')}, and if not, "
                f"{mend(duration.header, 'duration')}",
            )
        owner.excused.add(owner.columns.pop("quantity").index)
    elif (
        "rate" in per_piece
        and not columns["rate"].meaning.unit
        and columns["rate"].meaning.rank != MAPPED
    ) and squeezed(columns["rate"].header) not in ("pph", "uph"):
        cells.note(
            table.place_of(columns["rate"].index),
            "is taken as pieces an hour; put another unit in the header, as in (pcs/min)",
        )


def duration_in(row: Row, cells: Cells) -> float | None:
    columns = row.table.columns
    stated = row.own("duration")
    if "cycle_time" not in columns and "rate" not in columns:
        return cells.span(stated) if cells.require(stated) else None
    cycle = row.own("cycle_time")
    rate = row.own("rate")
    quantity = row["quantity"]
    source = cycle if cycle.value is not None or "rate" not in columns else rate
    if stated.value is not None and (source.value is None or quantity.value is None):
        return cells.span(stated)
    if not cells.require(source, quantity):
        return None
    count, _ = _amount(quantity, cells)
    each = _from_rate(row, cells) if source is rate else cells.span(cycle)
    if count is None or each is None:
        return None
    pieces = 1 if source is rate else columns["cycle_time"].meaning.pieces
    product = int_if_whole(float(f"{count * each / pieces:.15g}"))
    if (total := cells.span(stated)) is None:
        return product
    if abs(total - product) > 0.02 * total:
        remark = (
            f"is used, although the quantity would take {format_number(product)} "
            f"{cells.time_unit}; to go by that, give {mend(columns['duration'].header, 'carry')}"
        )
        cells.note_cell(stated, "product", remark)
    return total


def _amount(cell: Cell, cells: Cells) -> tuple[float | None, str | None]:
    """Read "500", "500 pcs" or "120 pcs/h". Return the number, and the unit of time below it."""
    match = (
        _WITH_UNIT.fullmatch(cell.value)
        if isinstance(cell.value, str) and len(cell.value) < 40
        else None
    )
    if (
        match
        and not re.search(r"\d ?[kKmM]$", cell.value)
        and (not match[2] or match[2].lower() in UNITS)
    ):
        return cells.amount(cell._replace(value=match[1])), match[2] and UNITS[match[2].lower()]
    return cells.amount(cell), None


def _from_rate(row: Row, cells: Cells) -> float | None:
    cell = row.own("rate")
    rate, unit = _amount(cell, cells)
    if rate is not None and rate < 1e-9:
        cells.refuse(cell, "must be more than 0")
        return None
    cells.has_spans_with_units = True
    return (
        rate
        and SECONDS.get(unit or cell.unit or "", SECONDS["hours"]) / SECONDS[cells.time_unit] / rate
    )
