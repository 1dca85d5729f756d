"""The workbook's list for each machine is not read back, so edits of it are found and named."""

import hashlib
import warnings
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

from .._model.errors import InputWarning, listing

PLAN_SHEET = "Plan"
LISTS_SHEET = "By machine"
SUMMARY_SHEET = "Summary"
DIGEST = "digest of 'By machine'"
_WATCHED = ("machine", "no.", "job", "operation", "setup_start", "start", "end")
_SLACK = timedelta(seconds=0.4321)  # so that rounding to milliseconds changes no minute
_SHARED = ("job", "machine", "start", "end")  # with the plan


def digest_of(rows: Sequence[Sequence[Any]]) -> str:
    """Sorting the rows by a filter is no edit."""
    lines = sorted(map(repr, _entries(rows, _WATCHED)))
    return hashlib.sha256("".join(lines).encode(errors="replace")).hexdigest()[:16]


def note_edits(sheets: Iterable[Any]) -> None:
    """A workbook without a digest can only be compared with its own plan."""
    by_name = {sheet.name: sheet for sheet in sheets}
    if not by_name.keys() >= {PLAN_SHEET, LISTS_SHEET}:
        return
    lists = by_name[LISTS_SHEET]
    summary = by_name[SUMMARY_SHEET].rows if SUMMARY_SHEET in by_name else []
    digest = next((row[1] for row in summary if row[:1] == [DIGEST] and row[1:]), None)
    planned = set(_entries(by_name[PLAN_SHEET].rows, _SHARED))
    others = dict.fromkeys(e[0] for e in _entries(lists.rows, _SHARED) if e not in planned)
    if others if digest is None else digest != digest_of(lists.rows):
        what = "differs from the sheet 'Plan'" if digest is None else "has been edited"
        jobs = f", for {listing(others)}" if others else ""
        message = f"{lists.place}: {what}{jobs}, but is not read; make such changes in 'Plan'"
        warnings.warn(message, InputWarning, stacklevel=4)


def _entries(rows: Sequence[Sequence[Any]], names: Sequence[str]) -> list[tuple[str, ...]]:
    first = next((at for at, row in enumerate(rows) if set(names) <= set(map(str, row))), None)
    if first is None:
        return []
    columns = [list(rows[first]).index(name) for name in names]
    entries = (
        tuple(_text(row[at] if at < len(row) else None) for at in columns)
        for row in rows[first + 1 :]
    )
    return [entry for entry in entries if any(entry)]


def _text(cell: Any) -> str:
    """It must be the same after a spreadsheet program has saved it."""
    if isinstance(cell, str):
        try:
            cell = datetime.fromisoformat(cell) if len(cell) > 15 else cell
        except ValueError:
            return cell.strip()
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        return (moment + _SLACK).strftime("%Y-%m-%d %H:%M")
    if isinstance(cell, int | float):
        return f"{cell:.9g}"
    return "" if cell is None else str(cell).strip()
