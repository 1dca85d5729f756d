"""Sorts the rows of one job into its operations, in order."""

import re
from itertools import groupby
from typing import Any

from ...._model.errors import listing, show
from ..detect.identity import differing
from ..detect.mapping import mend
from ..grid.cells import Cells
from ..grid.table import Row
from ..values.headers import is_descriptive
from ..values.numbers import is_number
from ..values.vocabulary import word_set, words_of

Route = list[tuple[str | None, list[Row]]]  # each operation's name, and its rows
_OF_MACHINES = word_set("machine, center, centre, wc, resource, maschine, arbeitsplatz, poste")
_NUMBER = re.compile(r"(\D*)(\d{1,15})(.*)", re.DOTALL | re.ASCII)


def route_of(job: str, rows: list[Row], cells: Cells) -> Route:
    given = [row.own("operation") for row in rows]
    if all(cell.value is None for cell in given):
        is_choice = len(rows) > 1 and len({str(row["machines"].value) for row in rows}) > 1
        if is_choice and not rows[0].table.is_unfolded:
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
    if (ranks := None if rows[0].table.is_unfolded else _ranks(labels)) is not None:
        entries = [
            entry for _, entry in sorted(zip(ranks, entries, strict=True), key=lambda e: e[0])
        ]
    runs = [list(run) for _, run in groupby(entries, key=lambda entry: entry[0])]
    if len(runs) > len(set(labels)):
        runs = _with_repeats(runs, ranks is not None, cells)
    return [(run[0][1], own) for run in runs for own in _steps_in([row for *_, row in run], cells)]


def _steps_in(rows: list[Row], cells: Cells) -> list[list[Row]]:
    """Rows that share a number are a choice of machines, unless they describe different work."""
    if len(rows) == 1:
        return [rows]
    table = rows[0].table
    unused = differing(rows, table.unclaimed())
    headers = {index: str(table.header[index]) for index in unused}
    unused = [index for index in unused if _OF_MACHINES.isdisjoint(words_of(headers[index]))]
    texts = [at for at in unused if is_descriptive(headers[at]) or at in table.excused]
    if texts:
        remark = (
            f"is there twice with another {headers[texts[0]]!r}, so these are steps in the order "
            "of the rows; if they are machines to choose from, give "
            f"{mend(headers[texts[0]], 'ignore')}"
        )
        cells.note_cell(rows[1]["operation"], "same number", remark)
        steps: dict[str, list[Row]] = {}
        for row in rows:
            steps.setdefault(str(row.cells[texts[0]]), []).append(row)
        return list(steps.values())
    if unsettled := [headers[index] for index in unused if index not in table.carried]:
        remark = (
            f"is taken as another machine for one step, though it differs in {listing(unsettled)}; "
            "if it is a further step, give it a number of its own"
        )
        cells.note_cell(rows[1]["operation"], "differs", remark)
    return [rows]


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
