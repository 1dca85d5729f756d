"""The HTML report: one file that works offline."""

import math
from datetime import datetime
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from .._model.analysis.bottlenecks import MORE_HOURS
from .._model.analysis.objective import job_ends, lateness
from .._model.calendar import UNIT_SECONDS, format_due, format_number, format_span, format_time
from .._model.instance import Instance
from .._model.outcome import Outcome
from .._model.parts import NO_PIN, Operation
from .changes import changes_of
from .comparison import comparison_of
from .facts import NOT_KEPT, plan_facts, search_facts
from .lanes import (
    FAMILY_COLOURS,
    LATE_COLOUR,
    Bar,
    bars_of,
    loads_of_bars,
    machine_lanes,
    next_on_machines,
    span_of,
    tool_lanes,
)
from .lateness import LateJob
from .load import loads_of
from .reasons import bottlenecks, with_reasons
from .understanding import in_full

_CURVE_WIDTH = 520
_CURVE_HEIGHT = 160
_MOST_ROWS = 20_000  # of one section; a browser slows down with more, and the workbook has them all
_MOST_LOADS = 200
_MOST_BOTTLENECKS = 10


def render(result: Outcome) -> str:
    instance = result._instance
    bars = bars_of(result)
    late = with_reasons(result)
    calendar = instance.calendar
    summary = instance._summary
    (periods, loads) = loads_of(result)
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters |= {
        "number": lambda number: format_number(round(number, 2)),
        "time": lambda time: format_time(time, calendar),
        "due": lambda time: "" if time is None else format_due(time, calendar),
        "span": lambda span: format_span(span, calendar),
        "share": lambda share: "" if share is None else f"{share:.0%}",
        "cell": _as_text,
    }
    facts = plan_facts(result)
    for shown_apart in NOT_KEPT, "became late", "no longer late":
        facts.pop(shown_apart, None)
    comparison = comparison_of(result)
    ends = job_ends(instance, result.schedule)
    return environment.from_string(_asset("report.html")).render(
        style=Markup(_asset("report.css")),
        script=Markup(_asset("gantt.js") + _asset("finding.js")),
        violations=result.violations,
        facts=facts,
        late=late,
        comparison=comparison,
        totals=comparison
        and comparison.totals(environment.filters["span"], environment.filters["time"]),
        ends=[(j, ends[j.id], lateness(j, ends[j.id])) for j in instance.jobs if j.id in ends],
        bottlenecks=bottlenecks(result)[:_MOST_BOTTLENECKS],
        more_hours=MORE_HOURS,
        objective=result.objective,
        chart=_chart(result, bars, late),
        lists=next_on_machines(result, bars),
        most_listed=_MOST_ROWS // len(instance.machines),
        most_rows=_MOST_ROWS,
        summary=summary,
        periods=periods,
        loads=loads[:_MOST_LOADS],
        changes=None if result._old_plan is None else changes_of(result),
        understanding=in_full(instance),
        search=search_facts(result),
        curve=result.history and _curve(result),
    )


def _process_facts(instance: Instance, machine: str, operation: Operation) -> list[list[str]]:
    facts = [[f"Takes of {name}", format_number(amount)] for name, amount in operation.consumes]
    if machine in instance._ovens:
        facts.append(
            [
                "Size",
                f"{format_number(operation.size)} of {format_number(instance._ovens[machine])}",
            ]
        )
    if operation.lots > 1:
        facts.append(["Moves on in", f"{operation.lots} lots"])
    if operation.max_wait is not None:
        facts.append(["Longest wait after", format_span(operation.max_wait, instance.calendar)])
    return facts


def _as_text(cell: Any) -> str:
    return (
        ""
        if cell is None
        else str(cell).removesuffix(" 00:00:00" if isinstance(cell, datetime) else "")
    )


def notebook_frame(result: Outcome) -> str:
    """Return the report in a frame, which keeps its styles and script out of the notebook."""
    frame = '<iframe title="Schedule" sandbox="allow-scripts" style="{}" srcdoc="{}"></iframe>'
    return str(Markup(frame).format("width: 100%; height: 640px; border: 0", render(result)))


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _chart(result: Outcome, bars: list[Bar], late: list[LateJob]) -> dict[str, Any]:
    instance = result._instance
    span = span_of(result)
    calendar = instance.calendar
    summary = instance._summary
    lanes = {"machines": machine_lanes, "tools": tool_lanes}
    return {
        "span": span,
        "now": result._frozen.now or None,
        "loads": list(loads_of_bars(instance, bars).values()),
        "headers": summary.headers,
        "late": [[job.job, job.why, job.behind] for job in late[:_MOST_ROWS]],
        "colours": FAMILY_COLOURS,
        "lateColour": LATE_COLOUR,
        "setupHoldsTools": instance.setup_holds_tools,
        "calendar": calendar
        and {
            "start": calendar.timestamp * 1000,
            "unit": calendar.time_unit,
            "unitMs": UNIT_SECONDS[calendar.time_unit] * 1000,
            "zone": calendar.time_zone or "UTC",
        },
        "bars": [
            {
                "job": job.id,
                "step": (
                    f"{row.operation} of {len(job.operations)}" if len(job.operations) > 1 else ""
                ),
                "name": row.operation_name,
                "machine": row.machine,
                "family": "" if operation.family == job.id else operation.family,
                "tools": row.tools,
                "times": [row.setup_start, row.start, row.end],
                "pauses": row.pauses,
                "wait": operation.wait_after,
                "process": _process_facts(instance, row.machine, operation),
                "ready": max(job.ready, operation.ready),
                "due": None if job.due is None else format_due(job.due, calendar),
                "deadline": None if job.deadline is None else format_due(job.deadline, calendar),
                "pinned": row._is_pinned or operation.pin != NO_PIN,
                "late": late_by and format_span(late_by, calendar),
                "own": list(map(_as_text, summary.carried.get((job.id, row.operation), ()))),
                "colour": colour,
            }
            for row, job, operation, late_by, colour in bars
        ],
        **{
            view: [lane._asdict() for lane in lanes_of(instance, bars, span)]
            for view, lanes_of in lanes.items()
        },
    }


def _curve(result: Outcome) -> dict[str, Any]:
    """Return the convergence curve as a staircase, on a log scale if it falls far."""
    seconds = max(result.history[-1].seconds, 1e-9)
    high = result.history[0].objective
    low = result.history[-1].objective
    is_log = high > 10 * (low + 1)
    scale = math.log1p if is_log else float
    drop = scale(high) - scale(low) or 1
    path = ""
    for point in result.history:
        x = _CURVE_WIDTH * point.seconds / seconds
        y = _CURVE_HEIGHT * (1 - (scale(point.objective) - scale(low)) / drop)
        path += f"H{x:.1f}V{y:.1f}" if path else f"M{x:.1f} {y:.1f}"
    path += f"H{_CURVE_WIDTH}"
    return {"path": path, "high": high, "low": low, "seconds": seconds, "is_log": is_log}
