"""Reads each job's end and lateness from a plan's file alone, with no shop at hand."""

import warnings
from collections.abc import Iterator, Mapping
from datetime import date, datetime, time
from pathlib import Path
from typing import Any, NamedTuple

from .._model.calendar import Calendar
from .._model.errors import InputWarning, InstanceError, faults_in
from .._report.comparison import JobEnd
from .reading import open_text_or_tables
from .tables.detect.columns import table_in
from .tables.grid.cells import Cells
from .tables.grid.table import BLANK, Cell
from .tables.plan import plan_sheet
from .tables.values.dates import DAY, date_order, is_date
from .text import parse_json

# Dates are counted by the wall clock, since the shop's time zone is not known.
WALL_CLOCK = Calendar(datetime(2000, 1, 1))


class PlanEnds(NamedTuple):
    jobs: dict[str, JobEnd]
    has_dates: bool


def read_ends(path: Path) -> PlanEnds:
    cells = Cells()
    with faults_in(path):
        content = open_text_or_tables(path)
        entries = list(_in_json(parse_json(content)) if isinstance(content, str) else ())
    if not isinstance(content, str):
        entries = list(_in_table(content, cells))
    times = [cell.value for _, end, due in entries for cell in (end, due)]
    cells.date_order = date_order(times)
    has_dates = any(map(is_date, times))
    jobs: dict[str, JobEnd] = {}
    for job, end_cell, due_cell in entries:
        end = _time(end_cell, has_dates, cells, is_due=False)
        due = _time(due_cell, has_dates, cells, is_due=True)
        if end is not None and (job not in jobs or end > jobs[job].end):
            jobs[job] = JobEnd(end, 0 if due is None else max(0, end - due))
    if cells.found:
        raise InstanceError(*cells.found)
    if entries and all(due.value is None for _, _, due in entries):
        message = f"{path}: has no due dates, so none of its jobs counts as late"
        warnings.warn(message, InputWarning, stacklevel=2)
    return PlanEnds(jobs, has_dates)


def _in_json(document: Any) -> Iterator[tuple[str, Cell, Cell]]:
    """A plan from before ``jobs`` was written has its rows' ends alone."""
    rows = (
        document.get("jobs") or document.get("schedule") if isinstance(document, Mapping) else None
    )
    is_plan = isinstance(document, Mapping) and "schedule" in document and isinstance(rows, list)
    if not is_plan or not all(
        isinstance(r, Mapping) and {"job", "end"} <= r.keys() for r in rows or ()
    ):
        raise InstanceError(
            "is no plan: it needs a 'schedule' whose rows have a 'job' and an 'end'"
        )
    for row in rows or ():
        end, due = (
            Cell(row.get(key), f"job {row['job']!r}, {key}", 0, "") for key in ("end", "due")
        )
        yield str(row["job"]), end, due


def _in_table(sheets: list[Any], cells: Cells) -> Iterator[tuple[str, Cell, Cell]]:
    table = table_in(plan_sheet(sheets), "plan", cells)
    due = next((at for at, header in enumerate(table.header) if header == "due"), None)
    for row in table.rows:
        if cells.require(row["job"], row["end"]) and (job := cells.text(row["job"])):
            yield job, row["end"], BLANK if due is None else row.at(table.column_at(due, "due"))


def _time(cell: Cell, has_dates: bool, cells: Cells, is_due: bool) -> float | None:
    if not has_dates:
        return cells.moment(cell)
    moment: date | None = cells.date(cell)
    if moment is None:
        return None
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment + DAY * is_due, time())
    return WALL_CLOCK.to_time(moment.replace(tzinfo=None))
