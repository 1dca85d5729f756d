"""Writes a result, in the format that a file's extension names."""

import json
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO

from .._model.calendar import Calendar, format_time
from .._model.outcome import Outcome
from .._report.facts import headline, late_jobs
from .._report.lanes import bars_of
from .sheets import Rows, write_csv, write_workbook
from .storage import require_writable, write_atomically


def require_output(path: Path) -> None:
    """Raise ``ValueError`` now if a result couldn't be written there later."""
    if path.suffix.lower() not in _WRITERS:
        raise ValueError(f"can't write {path}: its extension must be one of {', '.join(_WRITERS)}")
    require_writable(path)


def write_result(result: Outcome, path: Path) -> None:
    require_output(path)
    with write_atomically(path) as file:
        _WRITERS[path.suffix.lower()](result, file)


def as_json(document: dict[str, Any]) -> str:
    """Return JSON with one line for each entry of a list, which is easy to read and to edit."""

    def written(value: Any) -> str:
        if not isinstance(value, list) or not value:
            return json.dumps(value)
        return "[\n" + ",\n".join(f"    {json.dumps(item)}" for item in value) + "\n  ]"

    lines = (f"  {json.dumps(key)}: {written(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _moment(time: float | None, calendar: Calendar | None) -> float | datetime | None:
    """Return a time as a cell: a wall-clock date, with its UTC offset only where it needs one."""
    if calendar is None or time is None:
        return time
    moment = calendar.to_date(time)
    is_unclear = moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()
    return moment if is_unclear else moment.replace(tzinfo=None)


def _plan_rows(result: Outcome) -> Rows:
    calendar = result._instance.calendar
    header = "job operation machine setup_start start end due late_by family tools pauses".split()  # noqa: SIM905
    rows: list[list[Any]] = [header]
    for row, job, operation, late_by, _ in bars_of(result):
        times = (_moment(time, calendar) for time in (row.setup_start, row.start, row.end, job.due))
        pauses = (
            " to ".join(format_time(time, calendar) for time in pause) for pause in row.pauses[:50]
        )
        notes = (
            operation.family * (operation.family != job.id),
            ", ".join(row.tools),
            "; ".join(pauses) + "; ..." * (len(row.pauses) > 50),
        )
        rows.append(
            [
                job.id,
                row.operation,
                row.machine,
                *times,
                round(late_by, 9),
                *(n or None for n in notes),
            ]
        )
    account = result._instance._account
    rows[0] += account.headers
    for cells, row in zip(rows[1:], result.schedule, strict=True):
        cells += account.carried.get((row.job, row.operation), ())
    if any(row.operation_name for row in result.schedule):
        for cells, name in zip(
            rows, ["operation_name", *(row.operation_name for row in result.schedule)], strict=True
        ):
            cells.insert(2, name)
    # Readers look for the header below such lines.
    return [*([f"NOT KEPT: {each}"] for each in result.violations[:20]), *rows]


def _write_workbook(result: Outcome, file: BinaryIO) -> None:
    calendar = result._instance.calendar
    late = [
        (job.job, _moment(job.due, calendar), _moment(job.end, calendar), *job[3:])
        for job in late_jobs(result)
    ]
    figures = {"objective": result.objective, "lower bound": result.lower_bound}
    units = {"time unit": calendar.time_unit, "time zone": calendar.time_zone} if calendar else {}
    summary = {**headline(result), **figures, **result.terms, **units}
    sheets = {
        "Plan": _plan_rows(result),
        "Late jobs": [("job", "due", "end", "late_by", "unavoidable", "the rest", "weight"), *late],
        "Summary": [("figure", "value"), *summary.items()],
    }
    write_workbook(sheets, file)


def _write_page(result: Outcome, file: BinaryIO) -> None:
    from .._report.page import render

    file.write(render(result).encode())


def _picture_writer(kind: str) -> Callable[[Outcome, BinaryIO], None]:
    def write(result: Outcome, file: BinaryIO) -> None:
        from .._report.picture import write_picture

        write_picture(result, file, kind)

    return write


_WRITERS: dict[str, Callable[[Outcome, BinaryIO], object]] = {
    ".json": lambda result, file: file.write(as_json(result.to_dict()).encode()),
    ".csv": lambda result, file: write_csv(_plan_rows(result), file),
    ".xlsx": _write_workbook,
    ".html": _write_page,
    ".png": _picture_writer("png"),
    ".svg": _picture_writer("svg"),
}
