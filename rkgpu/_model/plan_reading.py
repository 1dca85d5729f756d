"""From a plan as someone gives it to rows that speak of an instance's operations."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from .calendar import Calendar, format_number, parse_iso
from .errors import InstanceError, show
from .fields import Faults, as_name, plain
from .instance import Instance
from .parts import Job, Window
from .schedule import TIMES, Assignment, Schedule

_TICKED = ("true", "yes", "x", "1")
_UNTICKED = ("false", "no", "", "0")
BY_NAME = 0  # as a row's operation, until its name has been looked up


def as_schedule(plan: Any, instance: Instance) -> Schedule:
    """Take a schedule, a result, a plan document or a list of rows."""
    plan = getattr(plan, "schedule", plan)
    if isinstance(plan, Schedule):
        return settled(plan, instance, plan._was_read, plan._now)
    now: float = 0
    if isinstance(plan, Mapping):
        if plan.get("format", 1) != 1:
            raise InstanceError(f"format: this release reads format 1, got {show(plan['format'])}")
        if "schedule" not in plan:
            raise InstanceError("plan: 'schedule' is missing")
        now = _time(Faults(), "now", plan.get("now", 0), instance.calendar)
        plan = plan["schedule"]
    faults = Faults()
    has_names = any(step.name for job in instance.jobs for step in job.operations)
    rows = [
        _row(faults, f"schedule[{index}]", entry, instance.calendar, has_names)
        for index, entry in enumerate(faults.items("schedule", plan))
    ]
    if faults.found:
        raise InstanceError(*faults.found)
    was_read = not any(isinstance(entry, Assignment) for entry in plan)
    return settled(filter(None, rows), instance, was_read, now)


def reference_to(operation: object, name: str | None) -> tuple[int, str | None]:
    """Return a row's ``operation`` and ``operation_name`` from a number or text, and a name."""
    if operation is None:
        return (1 if name is None else BY_NAME), name
    text = format_number(operation) if isinstance(operation, float) else str(operation)
    is_position = text.isascii() and text.isdigit() and text[0] != "0" and len(text) < 16
    return (int(text), name) if is_position else (BY_NAME, text)


def settled(
    rows: Iterable[Assignment], instance: Instance, was_read: bool = True, now: float = 0
) -> Schedule:
    """Give each row the position, name, tools and family of the operation that it means."""
    jobs = {job.id: job for job in instance.jobs}
    rows = list(rows)
    repeats: Counter[tuple[str, str]] = Counter()
    for index in sorted(range(len(rows)), key=lambda index: rows[index].start):
        row = rows[index]
        number = _position(job, row, repeats) if (job := jobs.get(row.job)) else None
        if job and not number and row.operation_name is not None:
            rows[index] = replace(row, operation=BY_NAME)
        if job and number:
            operation = job.operations[number - 1]
            tool_mode = operation.tool_mode_among(row.tools)
            own = number, operation.name, row.tools if tool_mode is None else tool_mode
            if (*own, operation.family) != (
                row.operation,
                row.operation_name,
                row.tools,
                row._family,
            ):
                rows[index] = replace(
                    row,
                    operation=number,
                    operation_name=own[1],
                    tools=own[2],
                    _family=operation.family,
                )
    schedule = Schedule(rows, instance.calendar, instance._summary)
    schedule._was_read = was_read
    schedule._now = now
    return schedule


def _position(job: Job, row: Assignment, repeats: Counter[tuple[str, str]]) -> int | None:
    """A name outlasts a change of the route, so one that is clear goes before the position."""
    is_position = 1 <= row.operation <= len(job.operations)
    if row.operation_name is None and is_position:
        return row.operation
    name = _loosely(str(row.operation) if row.operation_name is None else row.operation_name)
    names = [step.name and _loosely(step.name) for step in job.operations]
    named = [number for number, each in enumerate(names, 1) if each == name]
    if len(named) == 1:
        return named[0]
    if named and row.operation not in named:  # a route may come back to a step
        repeats[job.id, name] += 1
        return named[min(repeats[job.id, name], len(named)) - 1]
    # A name that a route of names lacks is a step that has left it.
    return row.operation if is_position and (named or not all(names)) else None


def _loosely(name: str) -> str:
    return name.strip().casefold().lstrip("0") or "0"


def _row(
    faults: Faults, place: str, entry: Any, calendar: Calendar | None, has_names: bool
) -> Assignment | None:
    if isinstance(entry, Assignment):
        return entry
    required = ("job", "machine", "start", "end")
    # Columns that people add to a plan are none of our business.
    keys = list(entry) if isinstance(entry, Mapping) else []
    fields = faults.record(place, entry, keys, required)
    if any(key not in fields for key in required):
        return None
    fields.setdefault("setup_start", fields["start"])
    setup_start, start, end = (
        _time(faults, f"{place}, {field}", fields[field], calendar) for field in TIMES
    )
    operation = plain(fields.get("operation"))
    name = plain(fields.get("operation_name"))
    if operation is not None and not (has_names and isinstance(operation, str)):
        read = faults.number if has_names else faults.count
        operation = read(f"{place}, operation", operation)
    number, name = reference_to(operation, str(name) if has_names and name is not None else None)
    tools = fields.get("tools")
    return Assignment(
        faults.name(f"{place}, job", fields["job"]),
        number,
        faults.name(f"{place}, machine", fields["machine"]),
        setup_start,
        start,
        end,
        tools=tuple(map(str, tools)) if isinstance(tools, list | tuple) else (),
        operation_name=name,
        pauses=_pauses(fields.get("pauses"), calendar),
        _family=as_name(fields.get("family")),
        _after_family=as_name(fields.get("after_family")),
        _is_frozen=plain(fields.get("frozen")) is True,
        _is_pinned=_is_ticked(faults, f"{place}, pinned", plain(fields.get("pinned", False))),
    )


def _is_ticked(faults: Faults, place: str, value: Any) -> bool:
    word = str(value).strip().lower() if isinstance(value, str | int) else None
    if word not in (*_TICKED, *_UNTICKED):
        faults.add(place, f"must be true or false, got {show(value)}")
    return word in _TICKED


def _pauses(given: Any, calendar: Calendar | None) -> tuple[Window, ...]:
    """They only tell an overrun from a breakdown, so any that can't be read are left out."""
    quiet = Faults()
    pairs = [
        pair
        for pair in quiet.items("", () if given is None else given)
        if isinstance(pair, list | tuple) and len(pair) == 2
    ]
    pauses = tuple(
        (_time(quiet, "", down, calendar), _time(quiet, "", up, calendar)) for down, up in pairs
    )
    return () if quiet.found else pauses


def _time(faults: Faults, place: str, value: Any, calendar: Calendar | None) -> float:
    """Read a number, or a date if the instance has dates."""
    if calendar is None:
        return faults.number(place, value, signed=True)

    def convert(given: Any) -> float:
        if isinstance(given, str | datetime):
            return calendar.read_date(parse_iso(given))
        time = faults.number(place, given, signed=True)
        calendar.to_date(time)  # refuses a time that no date can show
        return time

    return faults.attempt(place, plain(value), convert) or 0
