"""A result as tables: the plan, which reads back, and the workbook's answers around it."""

from collections.abc import Callable
from datetime import date, datetime, timedelta
from typing import Any

from .._model.analysis.bottlenecks import MORE_HOURS
from .._model.analysis.objective import job_ends, lateness
from .._model.calendar import UNIT_SECONDS, Calendar, as_due, format_time
from .._model.outcome import Outcome
from .._report.changes import GONE, changes_of
from .._report.comparison import comparison_of
from .._report.facts import NOT_KEPT, headline
from .._report.lanes import Bar, bars_of, next_on_machines
from .._report.load import loads_of
from .._report.reasons import bottlenecks, with_reasons
from .._report.understanding import in_full
from .lists import DIGEST, LISTS_SHEET, PLAN_SHEET, SUMMARY_SHEET, digest_of
from .sheets import Page

_MOST_PAUSES = 50
_MOST_VIOLATIONS = 20
_COLUMNS = (
    *("job", "operation", "operation_name", "machine", "setup_start", "start", "end", "due"),
    *("late_by", "family", "tools", "pauses", "pinned", "after_family", "frozen"),
)
_ONLY_IF_USED = ("operation_name", "after_family", "frozen")


def plan_page(
    result: Outcome, bars: list[Bar] | None = None, span: Callable[..., Any] | None = None
) -> Page:
    """Broken rules stand above the header."""
    bars = bars or bars_of(result)
    summary = result._instance._summary
    entries = [_entry(bar, result._instance.calendar) for bar in bars]
    for entry in entries if span else ():
        entry["late_by"] = span and span(entry["late_by"], result._instance.calendar)
    keys = [key for key in _COLUMNS if key not in _ONLY_IF_USED or any(e[key] for e in entries)]
    above = [[f"{NOT_KEPT}: {each}"] for each in result.violations[:_MOST_VIOLATIONS]]
    rows = [
        [*map(entry.get, keys), *summary.carried.get((row.job, row.operation), ())]
        for entry, (row, *_) in zip(entries, bars, strict=True)
    ]
    late = {len(above) + number for number, bar in enumerate(bars, 1) if bar.late_by}
    return Page(
        [*above, [*keys, *summary.headers], *rows], len(above), True, late | set(range(len(above)))
    )


def workbook_of(result: Outcome) -> dict[str, Page]:
    bars = bars_of(result)
    instance = result._instance
    calendar = instance.calendar
    (periods, loads) = loads_of(result)
    figures = {"objective": result.objective, "lower bound": result.lower_bound}
    units = {"time unit": calendar.time_unit, "time zone": calendar.time_zone} if calendar else {}
    shares = [
        [load.name, load.kind, load.overall, load.in_setups, *load.by_period] for load in loads
    ]
    understood = [*instance._summary.warnings, *in_full(instance)]
    lists = _lists_page(result, bars)
    summary = headline(result) | figures | result.terms | units | {DIGEST: digest_of(lists.rows)}
    savings = [[each.name, round(each.saving, 2)] for each in bottlenecks(result)]
    return {
        PLAN_SHEET: plan_page(result, bars, _span),
        "Late jobs": _late_page(result),
        "All jobs": _jobs_page(result),
        LISTS_SHEET: lists,
        "Bottlenecks": Page(
            [["resource", f"objective saved by {MORE_HOURS:.0%} more hours, roughly"], *savings]
        ),
        "Load": Page(
            [["resource", "kind", "in all", "in setups", *periods], *shares],
            has_filter=True,
            shares_from=2,
        ),
        **({} if result._old_plan is None else {"Changes": _changes_page(result)}),
        "Input": Page([["how the input was understood"], *([line[:2000]] for line in understood)]),
        SUMMARY_SHEET: Page([("figure", "value"), *summary.items()]),
    }


def _entry(bar: Bar, calendar: Calendar | None) -> dict[str, Any]:
    row, job, operation, late_by, _ = bar
    pauses = (
        " to ".join(format_time(t, calendar) for t in pause) for pause in row.pauses[:_MOST_PAUSES]
    )
    texts = {
        "operation_name": row.operation_name,
        "family": "" if operation.family == job.id else operation.family,
        "tools": ", ".join(row.tools),
        "pauses": "; ".join(pauses) + ("; ..." if len(row.pauses) > _MOST_PAUSES else ""),
        "pinned": ("yes" if row._is_pinned else ""),
        "after_family": row._after_family,
        "frozen": ("yes" if row._is_frozen else ""),
    }
    return {
        "job": job.id,
        "operation": row.operation,
        "machine": row.machine,
        **{edge: _moment(getattr(row, edge), calendar) for edge in ("setup_start", "start", "end")},
        "due": _due(job.due, calendar),
        "late_by": round(late_by, 9),
        **{key: text or None for key, text in texts.items()},
    }


def _late_page(result: Outcome) -> Page:
    calendar = result._instance.calendar
    summary = result._instance._summary
    header = ["job", "due", "end", "late_by", "unavoidable", "the rest", "weight", "why"]
    rows = [
        [
            job.job,
            _due(job.due, calendar),
            _moment(job.end, calendar),
            *(_span(time, calendar) for time in (job.late_by, job.unavoidable, job.rest)),
            job.weight,
            job.why,
            *summary.carried.get((job.job, 1), ()),
        ]
        for job in with_reasons(result)
    ]
    return Page([[*header, *summary.headers], *rows], has_filter=True)


def _jobs_page(result: Outcome) -> Page:
    instance = result._instance
    calendar = instance.calendar
    summary = instance._summary
    ends = job_ends(instance, result.schedule)
    comparison = comparison_of(result)
    header = ["job", "due", "end", "late_by", *(["was to end", "change"] if comparison else [])]
    changes = dict[str, str]()
    if comparison:
        changes |= {shift.job: "became late" for shift in comparison.became_late}
        changes |= {shift.job: "no longer late" for shift in comparison.on_time_again}
        changes |= {shift.job: "new" for shift in comparison.added}
    rows = []
    for job in (job for job in instance.jobs if job.id in ends):
        late_by = lateness(job, ends[job.id])
        row = [job.id, _due(job.due, calendar), _moment(ends[job.id], calendar)]
        row.append(_span(late_by, calendar) if late_by else None)
        if comparison:
            old = comparison.old.get(job.id)
            row += [_moment(old.end if old else None, calendar), changes.get(job.id)]
        rows.append([*row, *summary.carried.get((job.id, 1), ())])
    late = {number for number, row in enumerate(rows, 1) if row[3]}
    return Page([[*header, *summary.headers], *rows], has_filter=True, marked=late)


def _span(time: float, calendar: Calendar | None) -> Any:
    """A workbook shows a length of time as hours and minutes, and can still add it up."""
    return (
        time
        if calendar is None
        else timedelta(seconds=round(time * UNIT_SECONDS[calendar.time_unit]))
    )


def _lists_page(result: Outcome, bars: list[Bar]) -> Page:
    """Each machine is printed on pages of its own."""
    calendar = result._instance.calendar
    summary = result._instance._summary
    keys = ["setup_start", "start", "end", "due", "family", "tools"]
    rows: list[list[Any]] = [["machine", "no.", "job", "operation", *keys, *summary.headers]]
    late = set()
    breaks = []
    for machine, own in next_on_machines(result, bars).items():
        breaks += [len(rows)] if own and len(rows) > 1 else []
        for number, bar in enumerate(own, 1):
            row = bar.row
            entry = _entry(bar, calendar)
            late |= {len(rows)} if bar.late_by else set()
            carried = summary.carried.get((row.job, row.operation), ())
            rows.append(
                [
                    machine,
                    number,
                    row.job,
                    row.operation_name or row.operation,
                    *map(entry.get, keys),
                    *carried,
                ]
            )
    return Page(rows, has_filter=True, marked=late, breaks=breaks)


def _changes_page(result: Outcome) -> Page:
    calendar = result._instance.calendar
    rows: list[list[Any]] = [
        ["job", "operation", "change", "was on", "was to end", "is on", "ends"]
    ]
    for kind, row, old in changes_of(result):
        sides = (old, None if kind == GONE else row)
        places = [
            cell
            for side in sides
            for cell in (side and side.machine, _moment(side.end if side else None, calendar))
        ]
        rows.append([row.job, row.operation_name or row.operation, kind, *places])
    return Page(rows, has_filter=True)


def _due(time: float | None, calendar: Calendar | None) -> float | date | None:
    due = None if time is None or calendar is None else as_due(time, calendar)
    return _moment(time, calendar) if due is None or isinstance(due, datetime) else due


def _moment(time: float | None, calendar: Calendar | None) -> float | datetime | None:
    """Return a time as a cell: a wall-clock date, with its UTC offset only where it needs one."""
    if calendar is None or time is None:
        return time
    moment = calendar.to_date(time)
    is_unclear = moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()
    return moment if is_unclear else moment.replace(tzinfo=None)
