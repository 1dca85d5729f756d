"""The Downtime and Shifts tables, as downtime windows for each machine and tool.

Shifts repeat for ever and windows can't, so they are written out far past any sensible plan. The
calendar then ends, and a plan that passes its end is refused.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any

from ...._model import limits
from ...._model.calendar import UNIT_SECONDS, Calendar, int_if_whole
from ...._model.errors import show
from ...._model.limits import refuse_if_over
from ...._model.parts import Window, merge_windows
from ..grid.cells import Cells
from ..grid.table import Cell, Row
from ..values.dates import DAY, WEEKDAYS, is_date, is_day, parse_clock, parse_days
from ..values.numbers import SET_IT
from .resources import Resources

Resource = tuple[str, str]  # "machine" or "tool", and its id
Shift = tuple[int, timedelta, timedelta]  # a weekday, and start and end from its midnight

DatedShift = tuple[date, timedelta, timedelta]
Hours = tuple[frozenset[Shift], frozenset[DatedShift]]

_EVERY_MACHINE = ("all", "all machines", "*")
_WEEK = timedelta(weeks=1)
_USUAL_MOST_WEEKS = 104
_MOST_WEEKS = 52 * 200
_LOADS_OF_ROOM = 8


class WorkingTime:
    def __init__(
        self, downtime: list[Row], shifts: list[Row], cells: Cells, resources: Resources
    ) -> None:
        self.cells = cells
        self.resources = resources
        self.names = {"machine": resources.machines, "tool": resources.tools}
        self.windows: dict[Resource | None, list[Window]] = defaultdict(list)
        self.shifts: dict[Resource | None, set[Shift]] = defaultdict(set)
        self.dated: dict[Resource | None, set[DatedShift]] = defaultdict(set)
        for row in downtime:
            self._read_downtime(row)
        for name, row in resources.machine_list.rows.items():
            if (free := cells.moment(row["available_from"])) and free > 0:
                for machine in resources.machine_list.copies[name]:
                    self.windows["machine", machine].append((0, free))
        for row in shifts:
            self._read_shift(row)
        if shifts and cells.calendar is None:
            cells.add(shifts[0]["start"].sheet, f"shifts need dates; set 'start'  {SET_IT}")
        if shifts:
            self._note_replaced_days(shifts[0]["start"].sheet)

    @property
    def has_shifts(self) -> bool:
        return bool(self.shifts or self.dated)

    def write_into(self, document: dict[str, Any]) -> None:
        """Give each machine and tool its downtime, and the calendar its end."""
        resources = {(kind, e["id"]): e for kind in self.names for e in document[f"{kind}s"]}
        setups = [
            document["default_setup"] or 0,
            *(e.get("duration", 0) for e in document["setups"]),
        ]
        sources = {}
        for resource in resources:
            general = None if resource[0] == "machine" else resource
            shifts = frozenset(self.shifts.get(resource) or self.shifts.get(general) or ())
            windows = (*self.windows.get(resource, ()), *self.windows.get(general, ()))
            dated = frozenset({*self.dated.get(resource, ()), *self.dated.get(general, ())})
            sources[resource] = (shifts, dated), merge_windows(windows)
        closed: dict[Hours, list[Window]] = {(frozenset(), frozenset()): []}
        if self.has_shifts and (calendar := self.cells.calendar):
            weeks = self._weeks_of_dates(calendar)
            if self.shifts:
                weeks = max(weeks, self._weeks(calendar, document["jobs"], max(setups)))
            count = sum(weeks * len(hours[0]) for hours, _ in set(sources.values()))
            refuse_if_over(count, limits.WINDOWS, "shifts in the plan's span")
            calendar = replace(calendar, end=int_if_whole(weeks * _in_units(_WEEK, calendar)))
            self.cells.calendar = calendar
            patterns = {hours for hours, _ in sources.values() if any(hours)}
            closed |= {hours: _closed(*hours, calendar, weeks) for hours in patterns}
        # Resources with the same hours share one list.
        shared = {source: [*closed[source[0]], *source[1]] for source in set(sources.values())}
        for resource, source in sources.items():
            resources[resource]["downtime"] = shared[source]

    def _resources(self, cell: Cell) -> Iterable[Resource | None]:
        """Return those that a cell names; ``None`` stands for every machine."""
        if cell.value is None:
            return [None]
        resources: list[Resource | None] = []
        for text in self.cells.texts(cell, self.names["machine"]):
            exact = [(kind, text) for kind, names in self.names.items() if text in names.known]
            found = exact or [
                (k, name) for k, ids in self.names.items() if (name := ids.find(text))
            ]
            if len(found) > 1:
                self.cells.refuse(cell, "is both a machine and a tool; rename one of them")
            elif found and found[0][0] == "machine":
                resources += [("machine", each) for each in self.resources.members(found[0][1])]
            elif found or text.lower() in _EVERY_MACHINE:
                resources += found or [None]
            else:
                known = [name for names in self.names.values() for name in names.known]
                self.cells.unknown(cell.place, "machine or tool", text, known)
        return resources

    def _read_downtime(self, row: Row) -> None:
        cells = self.cells
        resources = self._resources(row["resource"])
        if row["end"].value is None and row["duration"].value is not None:
            start = cells.moment(row["start"])
            length = cells.span(row["duration"])
            if cells.require(row["start"]) and start is not None and length is not None:
                for resource in resources:
                    self.windows[resource].append((max(0, start), max(0, start + length)))
            return
        is_whole_day = row["end"].value is None and is_date(row["start"].value)
        if not cells.require(row["start"], *([] if is_whole_day else [row["end"]])):
            return
        start = cells.moment(row["start"])
        if start is None and is_whole_day:
            return
        end = cells.moment(row["start" if is_whole_day else "end"], is_end=True)
        if start is None or end is None:
            return
        if is_whole_day and start == end:
            cells.require(row["end"])
        if end < start:
            cells.refuse(row["end"], f"is before the start, {row['start'].value}")
        for resource in resources:
            self.windows[resource].append((max(0, start), max(0, end)))

    def _read_shift(self, row: Row) -> None:
        cells = self.cells
        resources = self._resources(row["resource"])
        dated = row["date"] if row["date"].value is not None else row["days"]
        cells.require(dated, row["start"], row["end"])
        day = cells.date(dated) if is_day(dated.value) else None
        days = {day.weekday()} if day else cells.read(dated, parse_days)
        start, end = (cells.read(row[edge], parse_clock) for edge in ("start", "end"))
        if days and start is not None and end is not None:
            start %= DAY
            if timedelta() < end < start < end + DAY / 2 and end < DAY / 2:
                hours = (end + DAY - start) / timedelta(hours=1)
                remark = (
                    f"is taken as the next morning, for a shift of {hours:g} h; write the "
                    "afternoon as 17:00 or 5 pm"
                )
                cells.note_cell(row["end"], "long", remark)
            if end <= start:  # a night shift belongs to the day on which it starts
                end += DAY
            for resource in resources:
                if day:
                    self.dated[resource].add((date(day.year, day.month, day.day), start, end))
                else:
                    self.shifts[resource] |= {(weekday, start, end) for weekday in days}

    def _note_replaced_days(self, place: str) -> None:
        """A machine's own rows replace the general ones, which one extra day is not meant to do."""
        general = {day for day, _, _ in self.shifts.get(None, ())}
        for resource, shifts in self.shifts.items():
            own = {day for day, _, _ in shifts}
            if resource and resource[0] == "machine" and 2 * len(own & general) < len(general):
                lost = ", ".join(WEEKDAYS[day].title() for day in sorted(general - own))
                self.cells.note(
                    place,
                    f"{show(resource[1])} has rows of its own, so it is closed on {lost}; to add "
                    "hours, repeat the usual rows for it, or put a date in place of the days",
                )
        for resource in self.dated:
            if not self.shifts.get(resource) and not (
                general and (resource or ["machine"])[0] == "machine"
            ):
                who = show(resource[1]) if resource else "a machine"
                if resource or not self.shifts:
                    self.cells.note(
                        place, f"{who} has no weekly hours, so it works on its dates alone"
                    )

    def _weeks_of_dates(self, calendar: Calendar) -> int:
        ends = [day + 2 * DAY for shifts in self.dated.values() for day, _, _ in shifts]
        today = calendar.to_date(0).date()
        return min(_MOST_WEEKS, max([1, *(math.ceil((end - today) / _WEEK) for end in ends)]))

    def _weeks(self, calendar: Calendar, jobs: list[dict[str, Any]], setup: float) -> int:
        """Return enough weeks for the work done one operation at a time, if that is not absurd."""
        shortest = min(
            sum((end - start for _, start, end in shifts), timedelta())
            for shifts in self.shifts.values()
        )
        weekly = _in_units(min(shortest, _WEEK), calendar)
        week = _in_units(_WEEK, calendar)
        loads: Counter[object] = Counter()
        total = operations = 0
        machine_count = len(self.resources.every_machine)
        for job in jobs:
            for step in job["operations"]:
                given = step["duration"]
                machines = tuple(given) if isinstance(given, dict) else ()
                work = max(setup, step["setup"] or 0) + (max(given.values()) if machines else given)
                total = total + work
                operations += 1
                loads["chained"] += work * bool(job["after"])
                loads["job", job["id"]] += work
                loads.update({("tool", str(tool)): work for tool in step["tools"] or ()})
                shares = len(machines) or machine_count
                loads.update(dict.fromkeys(machines or [None], work / shares))
        room = max(_USUAL_MOST_WEEKS, _LOADS_OF_ROOM * max(loads.values(), default=0) / weekly)
        steps = [step for job in jobs for step in job["operations"]]
        waits = [each.get("ready") or 0 for each in (*jobs, *steps)]
        waits += [step["pin"]["start"] for step in steps if step["pin"]]
        waits += [job["due"] or 0 for job in jobs if job["earliness_weight"]]
        waits += [end for windows in self.windows.values() for _, end in windows]
        drying = sum(step["wait_after"] or 0 for step in steps)
        longest = max(
            (sum(s["wait_after"] or 0 for s in job["operations"]) for job in jobs), default=0
        )
        waited = max([0, *waits]) + min(drying, _LOADS_OF_ROOM * longest)
        weeks = waited / week + min(room, 4 + operations + total / weekly)
        return min(_MOST_WEEKS, math.ceil(weeks))


def _in_units(span: timedelta, calendar: Calendar) -> float:
    return span.total_seconds() / UNIT_SECONDS[calendar.time_unit]


def _closed(
    shifts: frozenset[Shift], dated: frozenset[DatedShift], calendar: Calendar, weeks: int
) -> list[Window]:
    """Return the time outside the shifts, which keep to the wall clock when it changes."""
    assert calendar.end is not None
    today = calendar.to_date(0).date()
    monday = datetime.combine(today - today.weekday() * DAY, time())
    days = [
        (monday + week * _WEEK + day * DAY, start, end)
        for week in range(-1, weeks + 1)
        for day, start, end in shifts
    ]
    days += [(datetime.combine(day, time()), start, end) for day, start, end in dated]
    working = merge_windows(
        (max(0, calendar.to_time(day + start)), min(calendar.end, calendar.to_time(day + end)))
        for day, start, end in days
        if calendar.to_time(day + start) < calendar.end and calendar.to_time(day + end) > 0
    )
    # The last window is long, so that the search shuns what lies past the end.
    edges = [0, *(int_if_whole(edge) for window in working for edge in window), 2 * calendar.end]
    return list(zip(edges[::2], edges[1::2], strict=True))
