"""A plan: where and when each operation runs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, overload

from .calendar import Calendar
from .parts import Kit, Window

TIMES = ("setup_start", "start", "end")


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
    tools: Kit = ()
    operation_name: str | None = None


class Schedule(Sequence[Assignment]):
    """A sequence of rows, one for each operation, in the instance's units of time.

    Each row has ``job``, ``operation`` (from 1), ``operation_name``, ``machine``, ``tools``,
    ``setup_start``, ``start``, ``end`` and ``pauses``.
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
        entry: dict[str, Any] = {"job": row.job, "operation": row.operation}
        if row.operation_name is not None:
            entry["operation_name"] = row.operation_name
        entry["machine"] = row.machine
        entry |= {field: self._written(getattr(row, field)) for field in TIMES}
        if row.tools:
            entry["tools"] = list(row.tools)
        if row.pauses:
            entry["pauses"] = [[self._written(time) for time in pause] for pause in row.pauses]
        return entry

    def _written(self, time: float) -> float | str:
        return self._calendar.to_date(time).isoformat() if self._calendar else time
