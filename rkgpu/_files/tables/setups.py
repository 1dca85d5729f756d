"""The Setups table: a list of changes, or a matrix with 'from' down the side and 'to' on top."""

from typing import Any

from ..._model.errors import show
from .cells import Cells, Names
from .sources import Sheet
from .table import Cell, Row, column_letter, filled_rows, header_of, rows_of
from .vocabulary import UNITS, column_called, words_of

_NO_ENTRY = ("-", "\u2013", "\u2014", "x", "X")


def setup_rows(sheet: Sheet, cells: Cells) -> list[Row]:
    missing = header_of(sheet, "setups")[2]
    if "from" not in missing and "to" not in missing:
        return rows_of(sheet, "setups", cells)
    rows = list(filled_rows(sheet))
    while len(rows) > 1 and all(cell is None for cell in rows[0][1][1:]):  # titles
        del rows[0]
    if len(rows) < 2:
        return []
    (top, header), *body = rows
    side = min(next(i for i, cell in enumerate(row) if cell is not None) for _, row in body)
    header += [None] * (max(len(row) for _, row in body) - len(header))
    meanings = [column_called("setups", str(cell)) for cell in header]
    machine = next((i for i, m in enumerate(meanings) if m and m[0] == "machine"), None)
    side += machine == side
    corner = words_of(header[side] or "") if side < len(header) else []
    unit = next((UNITS[word] for word in corner if word in UNITS), None)
    is_transposed = corner[:1] == ["to"]

    entries = []
    for number, row in body:
        row += [None] * (len(header) + 1 - len(row))
        for index in range(side + 1, len(header)):
            if index != machine and row[index] is not None and row[index] not in _NO_ENTRY:
                down = Cell(row[side], sheet.place, number, column_letter(side))
                across = Cell(header[index], sheet.place, top, column_letter(index))
                at = len(header) if machine is None else machine
                entries.append(
                    {
                        "from": across if is_transposed else down,
                        "to": down if is_transposed else across,
                        "duration": Cell(row[index], sheet.place, number, across.column, unit),
                        "machine": Cell(row[at], sheet.place, number, column_letter(at)),
                    }
                )
    return entries


def declared_families(rows: list[Row]) -> Names:
    quiet = Cells()
    return Names(filter(None, (quiet.text(row[side]) for row in rows for side in ("from", "to"))))


def setup_entries(
    rows: list[Row], cells: Cells, machines: Names, families: Names
) -> list[dict[str, Any]]:
    entries: dict[tuple[str | None, str, str], tuple[float, Cell]] = {}
    for row in rows:
        if not cells.require(row["from"], row["to"], row["duration"]):
            continue
        previous, following = cells.text(row["from"]), cells.text(row["to"])
        duration = cells.span(row["duration"])
        named = cells.references_to(row["machine"], "machine", machines)
        for machine in named or (None,):
            if previous and following and duration is not None:
                key = machine, families.find_or_add(previous), families.find_or_add(following)
                known, cell = entries.setdefault(key, (duration, row["duration"]))
                if known != duration:
                    problem = f"differs from {show(cell.value)} in row {cell.row}, for one change"
                    cells.refuse(row["duration"], problem)
    return [
        {"machine": machine, "from": previous, "to": following, "duration": duration}
        for (machine, previous, following), (duration, _) in entries.items()
    ]
