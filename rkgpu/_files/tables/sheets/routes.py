"""Sorts the rows of one job into its operations, in order."""

import re
from itertools import groupby
from typing import Any

from ...._model.errors import show
from ..detect.mapping import mend
from ..grid.cells import Cells
from ..grid.table import Row
from ..values.numbers import is_number

Route = list[tuple[str | None, list[Row]]]  # each operation's name, and its rows
_NUMBER = re.compile(r"(\D*)(\d{1,15})(.*)", re.DOTALL | re.ASCII)


def route_of(job: str, rows: list[Row], cells: Cells) -> Route:
    given = [row.own("operation") for row in rows]
    if all(cell.value is None for cell in given):
        if len(rows) > 1 and len({str(row["machines"].value) for row in rows}) > 1:
            cells.note_cell(
                rows[1]["job"],
                "alternatives",
                "has several rows, which are taken as machines to choose one from; for a route, "
                f"number its steps in an 'operation' column, or give {mend('HEADER', 'operation')}",
            )
        return [(None, rows)]
    for cell in given:
        if cell.value is None:
            cells.add(cell.place, f"job {show(job)} has rows with and without one")
    names = [cells.text(cell) or "" for cell in given]
    labels = [
        cells.amount(c) if is_number(c.value) else name.casefold()
        for c, name in zip(given, names, strict=True)
    ]
    entries = list(zip(labels, names, rows, strict=True))
    if (ranks := _ranks(labels)) is not None:
        entries = [
            entry for _, entry in sorted(zip(ranks, entries, strict=True), key=lambda e: e[0])
        ]
    runs = [list(run) for _, run in groupby(entries, key=lambda entry: entry[0])]
    if len(runs) > len(set(labels)):
        runs = _with_repeats(runs, ranks is not None, cells)
    return [(run[0][1], [row for _, _, row in run]) for run in runs]


def _ranks(labels: list[Any]) -> list[Any] | None:
    """Return what orders the labels, if they are numbered: 10, OP20, "30 Paint" or 40A."""
    if all(isinstance(label, int | float) for label in labels):
        return labels
    matches = [_NUMBER.fullmatch(str(label)) for label in labels]
    parts = [match.groups() for match in matches if match]
    if len(parts) < len(labels) or len({re.sub(r"\W", "", prefix) for prefix, _, _ in parts}) > 1:
        return None
    return [int(number) for _, number, _ in parts]


def _with_repeats(runs: list[list[Any]], is_numbered: bool, cells: Cells) -> list[list[Any]]:
    """A name that recurs after other steps is a step of its own, unless the whole route recurs."""
    joined: dict[Any, list[Any]] = {}
    for run in runs:
        joined.setdefault(run[0][0], []).extend(run)
    machines = [[str(row["machines"].value) for _, _, row in run] for run in joined.values()]
    is_choice = all(len(set(each)) == len(each) for each in machines)
    again = next(run[0][2] for run in runs if run[0] is not joined[run[0][0]][0])
    if is_numbered or (is_choice and all(len(each) > 1 for each in machines)):
        remark = (
            "is taken as another machine for the step of that name; if it is a further step, "
            "number the steps"
        )
        if not is_numbered:
            cells.note_cell(again["operation"], "repeat", remark)
        return list(joined.values())
    if is_choice:
        remark = (
            "comes again after other steps, so it is a step of its own; for a choice of "
            "machines, put the rows together"
        )
        cells.note_cell(again["operation"], "again", remark)
    return runs
