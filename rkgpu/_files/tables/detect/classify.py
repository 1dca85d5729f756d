"""Tells which sheet is which table."""

from collections import defaultdict

from ...._model.errors import InstanceError
from ..grid.cells import Cells
from ..grid.sources import Sheet
from ..grid.table import filled_rows
from ..values.headers import table_called
from .columns import header_of
from .mapping import HeaderMapping

_NAMES = "Jobs, Orders, Operations, Machines, Tools, Setups, Downtime, Shifts, Settings, Columns"


def by_name(sheets: list[Sheet]) -> dict[str, list[Sheet]]:
    by_kind: dict[str, list[Sheet]] = defaultdict(list)
    filled = [sheet for sheet in sheets if next(filled_rows(sheet), None)]
    for sheet in filled:
        kind = table_called(sheet.name) if len(filled) > 1 else "jobs"
        by_kind[kind if kind and kind != "plan" else "other"].append(sheet)
    return by_kind


def work_among(
    by_kind: dict[str, list[Sheet]], mapping: HeaderMapping, cells: Cells
) -> tuple[Sheet, Sheet | None]:
    """Return the sheet with the operations, and that with their orders if there is one.

    A sheet with the right header can stand in for either.
    """

    def fits(sheet: Sheet, kind: str) -> bool:
        return not header_of(sheet, kind, mapping)[2]

    named = [*by_kind["operations"], *by_kind["jobs"], *by_kind["orders"]]
    others = by_kind["other"]
    timed = [sheet for sheet in named if fits(sheet, "jobs")]
    if len(timed) > 1 and len(by_kind["operations"]) == 1 and timed[0] is named[0]:
        timed = timed[:1]  # an order's own hours are the sum of its operations'
    found = timed or [sheet for sheet in others if fits(sheet, "jobs")] or named[:1]
    if len(found) != 1:
        places = "; ".join(
            s.place for s in (found or [s for each in by_kind.values() for s in each])[:20]
        )
        problem = "several tables could be Jobs" if found else "there is no Jobs table"
        raise InstanceError(f"{problem}: {places}".rstrip(": "))
    rest = [sheet for sheet in (*named, *others) if sheet is not found[0]]
    orders = [s for s in rest if s in (*by_kind["jobs"], *by_kind["orders"])]
    if not orders and not _has_dues(found[0], mapping):
        orders = [
            s
            for s in rest
            if fits(s, "orders") and _has_dues(s, mapping) and table_called(s.name) != "plan"
        ]
        for sheet in orders[:1]:
            cells.note(sheet.place, "is taken as the table Orders; give it that name, or remove it")
    for sheet in rest:
        if sheet not in orders[:1]:
            reason = (
                f"its name is none of {_NAMES}"
                if sheet in others
                else f"the work is in {found[0].place}"
            )
            cells.note(sheet.place, f"ignored, as {reason}")
    return found[0], orders[0] if orders else None


def _has_dues(sheet: Sheet, mapping: HeaderMapping) -> bool:
    meanings = (mapping.meaning("orders", cell) for cell in header_of(sheet, "orders", mapping)[1])
    return any(meaning and meaning.column == "due" for meaning in meanings)
