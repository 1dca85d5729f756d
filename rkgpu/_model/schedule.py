"""A plan: where and when each operation runs."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, overload

from .calendar import Calendar
from .input_summary import InputSummary
from .parts import ToolMode, Window

if TYPE_CHECKING:
    import pandas

TIMES = ("setup_start", "start", "end")
_ALWAYS = ("job", "operation", "machine", *TIMES)
_FIELDS = (
    *("job", "operation", "operation_name", "machine", *TIMES),
    *("family", "tools", "pauses", "after_family", "frozen", "pinned"),
)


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
    tools: ToolMode = ()
    operation_name: str | None = None
    # What the next replanning needs to know, when the shop may no longer say it:
    _family: str | None = field(default=None, compare=False, repr=False)
    _after_family: str | None = field(default=None, compare=False, repr=False)  # of gone work
    # Past work that overran, or began before the plan's start; `check` excuses both.
    _is_frozen: bool = field(default=False, compare=False, repr=False)
    _is_pinned: bool = field(default=False, compare=False, repr=False)


class Schedule(Sequence[Assignment]):
    """A sequence of rows, one for each operation, in the instance's units of time.

    Each row has ``job``, ``operation`` (from 1), ``operation_name``, ``machine``, ``tools``,
    ``setup_start``, ``start``, ``end`` and ``pauses``.
    """

    def __init__(
        self,
        rows: Iterable[Assignment],
        calendar: Calendar | None = None,
        summary: InputSummary | None = None,
    ) -> None:
        self._rows = tuple(rows)
        self._calendar = calendar
        self._summary = summary or InputSummary()
        self._was_read = False
        self._now: float = 0  # of the replanning that it is from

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
        now = {"now": self._written(self._now)} if self._now else {}
        return {"format": 1, **now, "schedule": [self._entry(row, self._written) for row in self]}

    def to_frame(self) -> "pandas.DataFrame":
        """Return the plan as a pandas frame, with dates if the instance has dates.

        It has the shop's own columns too, and ``check`` and ``start_from`` take it back.
        """
        try:
            import pandas
        except ImportError:
            raise ImportError("to_frame needs pandas; run: pip install pandas") from None
        entries = [
            self._entry(row, self._calendar.to_date if self._calendar else float) for row in self
        ]
        for entry, row in zip(entries, self, strict=True):
            entry.pop("columns", None)
            entry |= {"pinned": row._is_pinned} | self._summary.columns_of(row.job, row.operation)
        present = {key for entry in entries for key in entry} | {*_ALWAYS, "pinned"}
        columns = [key for key in (*_FIELDS, *self._summary.headers) if key in present]
        return pandas.DataFrame(entries, columns=columns)

    def _entry(self, row: Assignment, written: Callable[[float], Any]) -> dict[str, Any]:
        entry: dict[str, Any] = {
            "job": row.job,
            "operation": row.operation,
            "operation_name": row.operation_name,
            "machine": row.machine,
            **{name: written(getattr(row, name)) for name in TIMES},
            "tools": list(row.tools),
            "pauses": [[written(time) for time in pause] for pause in row.pauses],
            "family": row._family != row.job and row._family,
            "after_family": row._after_family,
            "frozen": row._is_frozen,
            "pinned": row._is_pinned,
        }
        if self._summary.headers:
            own = self._summary.columns_of(row.job, row.operation).items()
            entry["columns"] = {h: v.isoformat() if hasattr(v, "isoformat") else v for h, v in own}
        return {key: value for key, value in entry.items() if value or key in _ALWAYS}

    def _written(self, time: float) -> float | str:
        return self._calendar.to_date(time).isoformat() if self._calendar else time
