"""The link between an instance's plain numbers and dates."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

UNIT_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}


def find_zone(name: str) -> ZoneInfo:
    """Look up an IANA time zone, or raise ``ValueError``."""
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("is not a time zone such as 'Europe/Berlin'") from None


@dataclass(frozen=True)
class Calendar:
    """Time 0 is ``start``, and one unit of time is one ``time_unit`` of elapsed time.

    Dates without a UTC offset are wall-clock times in ``time_zone``. Shifts are known up to the
    time ``end``, so nothing may run past it.
    """

    start: datetime
    time_unit: str = "minutes"
    time_zone: str | None = None
    end: float | None = None
    date_order: str | None = None  # as the Settings table states it; for reading plans, not stored

    @property
    def timestamp(self) -> float:
        return self._in_utc(self.start).timestamp()

    def to_time(self, moment: datetime) -> float:
        elapsed = self._in_utc(moment) - self._in_utc(self.start)
        return elapsed.total_seconds() / UNIT_SECONDS[self.time_unit]

    def to_date(self, time: float) -> datetime:
        """Return the wall-clock time, with its UTC offset if there is a time zone."""
        seconds = round(time * UNIT_SECONDS[self.time_unit], 6)
        moment = self._in_utc(self.start) + timedelta(seconds=seconds)
        if self.time_zone is None:
            return moment.replace(tzinfo=None)
        return moment.astimezone(find_zone(self.time_zone))

    def read_date(self, moment: datetime) -> float:
        """Convert a date that a person wrote, refusing one that a clock change makes unclear."""
        if moment.tzinfo is None and self.time_zone is not None:
            local = moment.replace(tzinfo=find_zone(self.time_zone))
            if local.utcoffset() != local.replace(fold=1).utcoffset():
                raise ValueError(
                    f"is skipped or repeated by a clock change in {self.time_zone}; "
                    f"add its UTC offset, as in {local.isoformat(' ', 'minutes')}"
                )
        return self.to_time(moment)

    def to_dict(self) -> dict[str, object]:
        fields = vars(self) | {"start": self.start.isoformat(), "date_order": None}
        return {name: value for name, value in fields.items() if value is not None}

    def _in_utc(self, moment: datetime) -> datetime:
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=find_zone(self.time_zone) if self.time_zone else UTC)
        elif self.time_zone is None:
            raise ValueError("has a UTC offset, but the 'time zone' setting is missing")
        return moment.astimezone(UTC)


def format_time(time: float, calendar: Calendar | None) -> str:
    """Write a point in time for a person."""
    if calendar is None:
        return format_number(time)
    moment = calendar.to_date(time)
    return moment.strftime("%Y-%m-%d %H:%M:%S" if moment.second else "%Y-%m-%d %H:%M")


def format_number(number: float) -> str:
    return f"{number:.0f}" if number == round(number) else f"{number:.10g}"


def int_if_whole(number: float) -> float:
    """Return a whole number as an ``int``, so that it is written without a decimal point."""
    return int(number) if number == int(number) else float(number)


def parse_iso(text: Any) -> datetime:
    try:
        return text if isinstance(text, datetime) else datetime.fromisoformat(text)
    except (TypeError, ValueError):
        raise ValueError("is not a date such as '2027-03-01T08:00'") from None


def as_due(time: float, calendar: Calendar) -> date:
    """Return a due date as people say it: the midnight at the end of a day is that day."""
    moment = calendar.to_date(time)
    is_midnight = moment.time() == datetime.min.time()
    return moment.date() - timedelta(1) if is_midnight and moment.toordinal() > 1 else moment


def format_due(time: float, calendar: Calendar | None) -> str:
    due = calendar and as_due(time, calendar)
    return format_time(time, calendar) if due is None or isinstance(due, datetime) else str(due)


def format_span(span: float, calendar: Calendar | None) -> str:
    """Write a length of time for a person."""
    if calendar is None:
        return format_number(round(span, 2))
    seconds = span * UNIT_SECONDS[calendar.time_unit]
    for least, size, unit in (72 * 3600, 86400, "days"), (5400, 3600, "h"), (60, 60, "min"):
        if seconds >= least:
            return f"{format_number(round(seconds / size, 1))} {unit}"
    return f"{format_number(round(seconds, 1))} s" if seconds else "0"
