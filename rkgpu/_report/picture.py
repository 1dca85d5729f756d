"""The Gantt chart as a matplotlib figure."""

import warnings
from collections import defaultdict
from datetime import UTC
from typing import Any, BinaryIO

from matplotlib import dates, rc_context
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .._model.calendar import Calendar, find_zone, format_number
from .._model.errors import printable
from .._model.outcome import Outcome
from .facts import broken_count
from .lanes import FAMILY_COLOURS, LATE_COLOUR, bars_of, loads_of_bars, machine_lanes, span_of

_STYLES: dict[str, dict[str, Any]] = {
    "downtime": {"facecolor": "#eeeeee", "edgecolor": "#b5b5b5", "hatch": "///", "linewidth": 0},
    "work": {"facecolor": FAMILY_COLOURS[0], "edgecolor": "white", "linewidth": 0.4},
    "setup": {"facecolor": "#333333", "linewidth": 0},
    "pause": {"facecolor": "white", "edgecolor": "#777777", "hatch": "...", "linewidth": 0},
    "late": {"facecolor": "none", "edgecolor": LATE_COLOUR, "hatch": "xxx", "linewidth": 1},
}
_HEIGHTS = {"downtime": 1.0, "work": 0.7, "setup": 0.35, "pause": 0.7, "late": 0.7}
_WIDTH_INCHES = 14
_CHARACTERS_ACROSS = 190
_MOST_LANE_LABELS = 100


def draw_gantt(result: Outcome) -> Figure:
    instance = result._instance
    bars = bars_of(result)
    span = span_of(result)
    lanes = machine_lanes(instance, bars, span)
    figure = Figure((_WIDTH_INCHES, min(30, 1.6 + 0.45 * len(lanes))), layout="constrained")
    axes = figure.subplots()
    position = _time_axis(axes, instance.calendar)
    boxes: dict[str, list[Any]] = defaultdict(list)
    colours = []

    def add(kind: str, level: int, start: float, end: float) -> None:
        left = position(start)
        right = position(end)
        half = _HEIGHTS[kind] / 2
        corners = (left, -half), (left, half), (right, half), (right, -half)
        boxes[kind].append([(x, level + y) for x, y in corners])

    loads = loads_of_bars(instance, bars)
    for level, lane in enumerate(lanes):
        for window in lane.downtime:
            add("downtime", level, *window)
        for index in lane.bars:
            row, _, _, _, colour = bars[index]
            load = [bars[each] for each in loads.get(index, [index])]
            late_by = max(bar.late_by for bar in load)
            add("work", level, row.start, row.end)
            colours.append(FAMILY_COLOURS[colour])
            spans = {"setup": [(row.setup_start, row.start)], "pause": row.pauses}
            late = [(row.start, row.end)] if late_by else []
            for kind, windows in (spans | {"late": late}).items():
                for start, end in windows:
                    if end > start:
                        add(kind, level, start, end)
            label = printable(row.job) + (f" +{len(load) - 1}" if len(load) > 1 else "")
            if (row.end - row.start) / (span[1] - span[0]) * _CHARACTERS_ACROSS > len(label) + 1:
                backing = (
                    {"facecolor": "white", "linewidth": 0, "pad": 1}
                    if late_by or row.pauses
                    else None
                )
                middle = position((row.start + row.end) / 2)
                axes.text(
                    middle,
                    level,
                    label,
                    ha="center",
                    va="center",
                    size=7,
                    bbox=backing,
                    parse_math=False,
                )
    for kind, style in _STYLES.items():
        own: dict[str, Any] = {"facecolor": colours} if kind == "work" and colours else {}
        axes.add_collection(PolyCollection(boxes[kind], **(style | own)))

    levels = range(0, len(lanes), -(-len(lanes) // _MOST_LANE_LABELS))
    axes.set_yticks(
        levels, [printable(lanes[level].name)[:40] for level in levels], parse_math=False
    )
    axes.set(xlim=[position(edge) for edge in span], ylim=(len(lanes) - 0.5, -0.5))
    objective = format_number(result.objective)
    bound = format_number(result.lower_bound)
    warning = f"{broken_count(result)}. " if result.violations else ""
    axes.set_title(f"{warning}Objective {objective}, lower bound {bound}", loc="left")
    key = [Patch(label=kind, **style) for kind, style in _STYLES.items() if boxes[kind]]
    figure.legend(handles=key, loc="outside upper right", ncols=len(_STYLES), frameon=False)
    return figure


def write_picture(result: Outcome, file: BinaryIO, kind: str) -> None:
    with rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph"
        )  # a box stands in for a letter that the font lacks
        draw_gantt(result).savefig(file, format=kind, dpi=130)


def _time_axis(axes: Axes, calendar: Calendar | None) -> Any:
    """Label the axis, and return the function that puts a time on it."""
    if calendar is None:
        return float
    zone = find_zone(calendar.time_zone) if calendar.time_zone else UTC
    locator = dates.AutoDateLocator(zone)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, zone))
    return lambda time: dates.date2num(calendar.to_date(time))
