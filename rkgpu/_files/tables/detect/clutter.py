"""Rows of an export that are no work: totals, rulers and footers. And rows that are hidden."""

import re
from itertools import pairwise
from typing import Any

from ..grid.cells import Cells
from ..grid.table import Cell, Row, Table, column_letter
from ..values.numbers import is_number, parse_number
from ..values.vocabulary import folded

_SUM = (
    r"(?:(?:sub|grand|sous|gran)[- ]?)?(?:totals?|totaux|totales)(?: general)?|sum|"
    r"(?:zwischen|gesamt|end)?summe|gesamt(?:ergebnis)?|ergebnis|somme|suma"
)
_TOTAL = re.compile(rf"\W*(?:(.*\W))??(?:{_SUM})(?:\W+(?:for |of |de |fur )?(.*?))?\W*")
_MAY_BE_TOTAL = re.compile("tota|sum|gesamt|ergebnis|somme", re.IGNORECASE)
_FOOTER = re.compile(
    r"\b(?:printed|generated|exported|created|run (?:date|on|by)|end of|report|confidential|source|"
    r"filters?|records?|rows?|page \d|seite \d|pagina \d|gedruckt|erstellt|imprime|impreso)\b"
)
_RULER = re.compile(r"[-=_*+| ]{3,}")
_NEEDED = {"total": "another name", "footer": "a duration"}
_WORK = ("duration", "cycle_time", "rate")


def drop_clutter(table: Table, cells: Cells) -> None:
    if "job" not in table.columns:
        return
    job = table.columns["job"].index
    sums = _Sums(table)
    kept = list[Row]()
    for row in table.rows:
        label = row.cells[job]
        is_plain = label is not None and not (
            isinstance(label, str)
            and (" " in label or label[0] in "-=_*" or _MAY_BE_TOTAL.search(label))
        )
        kind = "" if is_plain else _kind_of(row, kept, sums)
        if not kind:
            kept.append(row)
        elif kind != "ruler":
            at, text = next((at, c) for at, c in enumerate(row.cells) if c is not None)
            cell = Cell(text, table.sheet.place, row.number, column_letter(at))
            cells.note_cell(
                cell,
                kind,
                f"is taken as a {kind}, and left out; if it is a job, give it {_NEEDED[kind]}",
            )
    table.rows = kept


def fill_jobs_down(table: Table, cells: Cells) -> None:
    """A report prints an order's number on its first operation only."""
    if "job" in table.columns and "operation" in table.columns:
        job = table.columns["job"].index
        step = table.columns["operation"].index
        for above, row in pairwise(table.rows):
            if (
                row.cells[job] is None
                and row.cells[step] is not None
                and above.cells[job] is not None
            ):
                row.cells[job] = above.cells[job]
                cells.note_cell(
                    row.own("job"),
                    "filled",
                    "is taken from the row above, for a blank; fill it in if that is wrong",
                )


def note_hidden_rows(table: Table, cells: Cells) -> None:
    if table.sheet.hidden_rows:
        for row in table.rows:
            if row.number in table.sheet.hidden_rows:
                remark = (
                    "is in a hidden row, which counts like any other; delete it to leave it out"
                )
                cells.note_cell(row.own(next(iter(table.columns))), "hidden", remark)


def _kind_of(row: Row, above: list[Row], sums: "_Sums") -> str:
    filled = [cell for cell in row.cells if cell is not None]
    texts = [cell for cell in filled if isinstance(cell, str) and not is_number(cell)]
    if len(texts) == len(filled) and all(_RULER.fullmatch(text) for text in texts):
        return "ruler"
    if not above:
        return ""
    if not _has_due_date(row, above) and _is_total(row, texts, above, sums):
        return "total"
    if len(filled) > 2 or any(row.own(name).value is not None for name in _WORK):
        return ""
    is_last = row is row.table.rows[-1] and row.table.kind == "jobs"
    is_sentence = is_last and len(filled) == 1 and len(str(filled[0]).split()) > 3
    return "footer" if is_sentence or any(_FOOTER.search(folded(text)) for text in texts) else ""


def _has_due_date(row: Row, above: list[Row]) -> bool:
    """Where due dates are plain numbers, a row of totals may add those up too."""
    due = row.own("due").value
    if due is None or not is_number(due) or len(above) < 2 or row is not row.table.rows[-1]:
        return due is not None
    return round(_number(due) - sum(_number(each.own("due").value) for each in above), 3) != 0


def _is_total(row: Row, texts: list[str], above: list[Row], sums: "_Sums") -> bool:
    """A bare "Subtotal" is one. "M1 total" is if M1 is in the row above or its figure adds up."""
    label = row.own("job").value
    if label is None:
        is_named = any(_TOTAL.fullmatch(folded(text)) for text in texts)
        return is_named or (not texts and sums.match(row, above))
    if not (total := _TOTAL.fullmatch(folded(label))):
        return False
    group = (total[1] or total[2] or "").strip(" :-")
    if not group or any(group == folded(cell) for cell in above[-1].cells):
        return True
    return row.own("machines").value is None and sums.match(row, above)


class _Sums:
    """Running sums of the work, to tell whether a row adds up the last ones above it."""

    def __init__(self, table: Table) -> None:
        names = [name for name in (*_WORK, "quantity") if name in table.columns]
        self._index = table.columns[names[0]].index if names else 0
        self._total = 0.0
        self._count = 0
        self._seen = {0.0}

    def match(self, row: Row, above: list[Row]) -> bool:
        for each in above[self._count :]:
            self._total += _number(each.cells[self._index])
            self._seen.add(round(self._total, 3))
        self._count = len(above)
        own = _number(row.cells[self._index])
        is_last_alone = row.own("job").value is None and own == _number(
            above[-1].cells[self._index]
        )
        return own > 0 and round(self._total - own, 3) in self._seen and not is_last_alone


def _number(value: Any) -> float:
    try:
        return parse_number(value, None, "," if "," in str(value) else ".")
    except (ValueError, OverflowError):
        return 0
