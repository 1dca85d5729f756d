"""The HTML report: one file that works offline."""

import math
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from .._model.calendar import UNIT_SECONDS, format_number, format_time
from .._model.outcome import Outcome
from .facts import headline, last_end, late_jobs, machine_use
from .lanes import FAMILY_COLOURS, LATE_COLOUR, bars_of, machine_lanes, span_of, tool_lanes

_CURVE_WIDTH, _CURVE_HEIGHT = 520, 160


def render(result: Outcome) -> str:
    calendar = result._instance.calendar
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["number"] = lambda number: format_number(round(number, 2))
    environment.filters["time"] = lambda time: format_time(time, calendar)
    return environment.from_string(_asset("report.html")).render(
        style=Markup(_asset("report.css")),
        script=Markup(_asset("gantt.js")),
        headline=headline(result),
        unit=f" ({calendar.time_unit})" if calendar else "",
        chart=_chart(result),
        late=late_jobs(result),
        uses=machine_use(result),
        span=last_end(result) or 1,
        curve=_curve(result),
    )


def notebook_frame(result: Outcome) -> str:
    """Return the report in a frame, which keeps its styles and script out of the notebook."""
    frame = '<iframe title="Schedule" sandbox="allow-scripts" style="{}" srcdoc="{}"></iframe>'
    return str(Markup(frame).format("width: 100%; height: 640px; border: 0", render(result)))


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _chart(result: Outcome) -> dict[str, Any]:
    instance, bars, span = result._instance, bars_of(result), span_of(result)
    calendar = instance.calendar
    lanes = {"machines": machine_lanes, "tools": tool_lanes}
    return {
        "span": span,
        "now": result._frozen.now or None,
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
                "step": f"{row.operation} of {len(job.operations)}" * (len(job.operations) > 1),
                "machine": row.machine,
                "family": operation.family * (operation.family != job.id),
                "tools": operation.tools,
                "times": [row.setup_start, row.start, row.end],
                "pauses": row.pauses,
                "ready": job.ready,
                "due": job.due,
                "late": late_by,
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
    high, low = result.history[0].objective, result.history[-1].objective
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
