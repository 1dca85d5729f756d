"""A plan: where and when each operation runs."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, overload

from .calendar import Calendar
from .errors import InstanceError, show
from .fields import Faults
from .parts import Window
from .validation import parse_iso

_TIMES = ("setup_start", "start", "end")


@dataclass(frozen=True, slots=True)
class Assignment:
    """One operation in a plan. It stands still during ``pauses``, and runs otherwise."""

    job: str
    operation: int
    machine: str
    setup_start: float
    start: float
    end: float
    pauses: tuple[Window, ...] = ()


class Schedule(Sequence[Assignment]):
    """A sequence of rows, one for each operation, in the instance's units of time.

    Each row has ``job``, ``operation`` (from 1), ``machine``, ``setup_start``, ``start``, ``end``
    and ``pauses``.
    """

    def __init__(self, rows: Iterable[Assignment], calendar: Calendar | None = None) -> None:
        self._rows = tuple(rows)
        self._calendar = calendar

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Assignment]:
        return iter(self._rows)

    @overload
    def __getitem__(self, index: int) -> Assignment: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Assignment]: ...
    def __getitem__(self, index: int | slice) -> Assignment | Sequence[Assignment]:
        return self._rows[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and self._rows == other._rows

    def __hash__(self) -> int:
        return hash(self._rows)

    def __repr__(self) -> str:
        return f"<Schedule: {len(self)} operations>"

    def to_dict(self) -> dict[str, Any]:
        """Return the plan as JSON data, with ISO dates if the instance has dates."""
        return {"format": 1, "schedule": [self._entry(row) for row in self]}

    def _entry(self, row: Assignment) -> dict[str, Any]:
        entry: dict[str, Any] = {"job": row.job, "operation": row.operation, "machine": row.machine}
        entry |= {field: self._written(getattr(row, field)) for field in _TIMES}
        if row.pauses:
            entry["pauses"] = [[self._written(time) for time in pause] for pause in row.pauses]
        return entry

    def _written(self, time: float) -> float | str:
        return self._calendar.to_date(time).isoformat() if self._calendar else time


def as_schedule(plan: Any, calendar: Calendar | None) -> Schedule:
    """Take a schedule, a result, a plan document or a list of rows."""
    plan = getattr(plan, "schedule", plan)
    if isinstance(plan, Schedule):
        return plan
    if isinstance(plan, Mapping):
        if plan.get("format", 1) != 1:
            raise InstanceError(f"format: this release reads format 1, got {show(plan['format'])}")
        if "schedule" not in plan:
            raise InstanceError("plan: 'schedule' is missing")
        plan = plan["schedule"]
    faults = Faults()
    rows = [
        read_row(faults, f"schedule[{index}]", entry, calendar)
        for index, entry in enumerate(faults.items("schedule", plan))
    ]
    if faults.found:
        raise InstanceError(*faults.found)
    return Schedule(filter(None, rows), calendar)


def read_row(
    faults: Faults, place: str, entry: Any, calendar: Calendar | None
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
        read_time(faults, f"{place}, {field}", fields[field], calendar) for field in _TIMES
    )
    return Assignment(
        faults.name(f"{place}, job", fields["job"]),
        faults.count(f"{place}, operation", fields.get("operation", 1)),
        faults.name(f"{place}, machine", fields["machine"]),
        setup_start,
        start,
        end,
    )


def read_time(faults: Faults, place: str, value: Any, calendar: Calendar | None) -> float:
    """Read a number, or a date if the instance has dates."""
    if calendar is None:
        return faults.number(place, value, signed=True)

    def convert(given: Any) -> float:
        if isinstance(given, str | datetime):
            return calendar.read_date(given if isinstance(given, datetime) else parse_iso(given))
        time = faults.number(place, given, signed=True)
        calendar.to_date(time)  # refuses a time that no date can show
        return time

    return faults.attempt(place, value, convert) or 0
