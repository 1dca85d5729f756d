"""Orders: their own table, and their priority."""

import re
from collections.abc import Sequence
from typing import Any

from ...._model.errors import listing, show
from ..detect.mapping import mend
from ..grid.cells import NO, YES, Cells
from ..grid.table import Cell, Row, Table
from ..values.names import Names, near_misses
from ..values.numbers import SET_IT
from ..values.vocabulary import squeezed, word_set
from .status import Statuses

LOWEST_FIRST = "lowest first"
HIGHEST_FIRST = "highest first"

_WEIGHTS = {
    word: weight
    for weight, words in {
        10: "urgent, rush, critical, hot, asap, emergency, expedite, highest, very high, top, "
        "eilig, dringend, eilauftrag, sehr hoch, kritisch, critique, tres haute, urgente, critica, "
        "muy alta",
        3: "high, h, a, important, hoch, haute, haut, elevee, alta, alto",
        1: "normal, medium, med, m, b, standard, regular, mittel, moyenne, normale, media",
        0.5: "low, l, c, niedrig, gering, basse, bas, faible, baja, bajo",
        0.25: "very low, lowest, sehr niedrig, tres basse, muy baja",
    }.items()
    for word in word_set(words)
}


def rows_by_id(rows: list[Row], column: str, cells: Cells) -> dict[str, Row]:
    by_id: dict[str, Row] = {}
    for row in rows:
        name = cells.text(row[column]) if cells.require(row[column]) else None
        if name and by_id.setdefault(name, row) is not row:
            cells.refuse(row[column], f"is already in row {by_id[name].number}")
    return by_id


def join_orders(operations: Table, orders: Table, statuses: Statuses, cells: Cells) -> None:
    """Give each operation its order's row."""
    by_id = rows_by_id(orders.rows, "job", cells)
    ids = Names(by_id)
    joined = set()
    lone = dict[str, Cell]()
    for row in operations.rows:
        if (text := cells.text(row.own("job"))) and (name := ids.find(text)):
            row.order = by_id[name]
            row.cells[operations.columns["job"].index] = name
            joined.add(name)
        elif text:
            lone.setdefault(text, row.own("job"))
    unused = [name for name in by_id if name not in joined]
    hints = dict(near_misses(lone, unused, typos=True))
    for text, cell in lone.items():
        hint = f" (did you mean {show(hints[text])}?)" if text in hints else ""
        cells.note_cell(
            cell,
            "lone",
            f"is not among the orders{hint}, so it is planned without an order's dates; add it "
            "there",
        )
    for name in unused:
        if not statuses.is_over(by_id[name]):
            cells.note_cell(
                by_id[name]["job"],
                "empty",
                "has no operations, so it is not planned; add them, or delete the order",
            )


def weigh_priorities(table: Table, order: str | None, cells: Cells) -> dict[Any, float]:
    """Return the weight for each value of the column, as far as it has one."""
    given = table.cells("priority")
    header = table.columns["priority"].header
    weights: dict[Any, float] = {}
    levels: dict[Any, float] = {}
    for cell in given:
        value = cell.value
        if not isinstance(value, str | int | float):
            cells.note_cell(cell, "unknown", "is no priority, so it counts as normal")
        elif squeezed(header) in _WEIGHTS and squeezed(value) in YES | NO:  # "Rush", with a tick
            weights[value] = _WEIGHTS[squeezed(header)] if squeezed(value) in YES else 1
        elif level := re.fullmatch(
            r"(?:p|prio|priority)? ?(-?\d{1,9}(?:\.\d+)?)", str(value).lower()
        ):
            levels[value] = float(level[1])
        elif (word := re.sub(r"\d+|priority|prio", "", squeezed(value))) in _WEIGHTS:
            weights[value] = _WEIGHTS[word]
        elif not cells.is_blank(cell, "a normal priority"):
            cells.note_cell(
                cell,
                "unknown",
                "is no priority such as urgent, high, normal or low, so it counts as normal",
            )
    ranks: Sequence[float] = sorted(set(levels.values()), reverse=order == LOWEST_FIRST)
    if order:
        numbers = {level: number for number, level in enumerate(ranks, 1)}
        weights |= {value: numbers[level] for value, level in levels.items()}
    elif len(ranks) > 1:
        cells.note(
            table.place_of(table.columns["priority"].index),
            f"its numbers ({listing(map(str, list(levels)[:5]))}) are not used, as the lowest may "
            f"be the most urgent or the least; set 'priority' to {LOWEST_FIRST!r} or "
            f"{HIGHEST_FIRST!r} {SET_IT}, or give {mend(header, 'weight')}",
        )
    return weights
