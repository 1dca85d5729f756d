"""Dates, times of day and weekdays as people write them. A bad value raises ``ValueError``."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone
from typing import Any

from .numbers import SET_IT, is_number, normalised
from .vocabulary import folded

DAY_FIRST = "day first"
MONTH_FIRST = "month first"
NEXT_DAY = " (next day)"  # behind a time of day
DAY = timedelta(days=1)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_OTHER_MONTHS = (
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)
_OTHER_WEEKDAYS = (
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "lunes martes miercoles jueves viernes sabado domingo",
)
_DAY_SETS = {
    **dict.fromkeys(("daily", "all", "every day", "everyday", "*"), "mon-sun"),
    **dict.fromkeys(("weekdays", "weekday", "workdays"), "mon-fri"),
    **dict.fromkeys(("weekend", "weekends"), "sat-sun"),
}
_CLOCK = re.compile(
    r"(\d\d?)(?:[:.h](\d\d)(?::(\d\d(?:[.,]\d+)?))?)? ?(?:([ap])\.?m\.?)?", re.ASCII
)
_MOMENT = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
    r"(?P<a>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?P<mark>[-/. ])[ ]?"
    r"(?P<b>\d\d?|[a-z]{3,9})(?:st|nd|rd|th)?[-/., ]+(?P<c>\d{4}|\d\d?)\.?"
    r"(?:(?:t|,? (?:at )?)(?P<clock>\d[\d:., ]*(?:[ap]\.?m\.?)?) ?"
    r"(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?(?P<next>\(next day\))?)?",
    re.ASCII,
)
_COMPACT = re.compile(r"(199\d|20\d\d)(\d\d)(\d\d)(?:[ T_-]?(\d\d):?(\d\d):?(\d\d)?)?", re.ASCII)
_LONGEST = 60
_EARLIEST_YEAR = 1901
_LATEST_YEAR = 2999


def _matched(value: Any) -> re.Match[str] | None:
    is_text = isinstance(value, str) and len(value) < _LONGEST
    return _MOMENT.fullmatch(folded(normalised(value))) if is_text else None


def is_date(value: Any) -> bool:
    return isinstance(value, date) or (not is_number(value) and _matched(value) is not None)


def is_day(value: Any) -> bool:
    """Say whether a cell is a date with no time of day, or with midnight."""
    if isinstance(value, date):
        return not isinstance(value, datetime) or value.time() == time()
    match = _matched(value)
    return not (match["clock"] or "").strip("0: ") if match else from_compact(value) is not None


def is_clock(value: Any) -> bool:
    if isinstance(value, str):
        return bool(_CLOCK.fullmatch(normalised(value).lower())) and not is_number(value)
    return isinstance(value, time | timedelta) or (isinstance(value, float) and 0 < value < 1)


def from_compact(value: Any) -> date | None:
    """Read 20270302, with or without a time of day behind it."""
    text = str(value) if isinstance(value, int) and abs(value) < 10**14 else value
    if isinstance(text, str) and (match := _COMPACT.fullmatch(text)):
        with suppress(ValueError):
            day = date(*map(int, match.group(1, 2, 3)))
            hour, minute, second = (int(part or 0) for part in match.group(4, 5, 6))
            return datetime.combine(day, time(hour, minute, second)) if match[4] else day
    return None


def date_order(cells: Iterable[Any]) -> str | None:
    """Return the order of day and month that the cells' unambiguous dates agree on, if they do."""
    orders = set()
    for match in filter(None, map(_matched, cells)):
        first = match["a"]
        second = match["b"]
        if first.isdigit() and second.isdigit() and len(first) <= 2:
            orders |= {DAY_FIRST} if int(first) > 12 else set()
            orders |= {MONTH_FIRST} if int(second) > 12 else set()
    return orders.pop() if len(orders) == 1 else "mixed" if orders else None


def parse_date(value: Any, order: str | None) -> date:
    """Return a ``datetime``, or a ``date`` if no time of day is given."""
    value = from_compact(value) or value
    if not isinstance(value, date):
        match = _matched(value)
        if not match:
            raise ValueError("is not a date such as 2027-03-01 or 2027-03-01 08:00")
        fields = _year_month_day(match, order)
        try:
            value = date(*fields)
        except ValueError:
            raise ValueError(f"is no day in the calendar{f' ({order})' if order else ''}") from None
        if match["clock"]:
            value = datetime.combine(value, time(), _zone(match["zone"]))
            value += parse_clock(match["clock"].strip()) + DAY * bool(match["next"])
    if not _EARLIEST_YEAR <= value.year <= _LATEST_YEAR:
        raise ValueError(f"is not in the years {_EARLIEST_YEAR} to {_LATEST_YEAR}")
    return value


def _year_month_day(match: re.Match[str], order: str | None) -> tuple[int, int, int]:
    first = match["a"]
    second = match["b"]
    third = match["c"]
    if len(first) == 4 and first.isdigit():
        return int(first), _month(second), int(third)
    year = int(third) + 2000 * (len(third) < 4)
    is_dotted = order is None and match["mark"] == "."  # no country writes month.day.year
    if not first.isdigit():
        order = MONTH_FIRST
    elif not second.isdigit() or int(first) == int(second) or is_dotted:
        order = DAY_FIRST
    elif order not in (DAY_FIRST, MONTH_FIRST):
        why = (
            "mixes with dates in the other order" if order else "could be day first or month first"
        )
        raise ValueError(
            f"{why}; set 'date order' to {DAY_FIRST!r} or {MONTH_FIRST!r} {SET_IT}, "
            "or write the year first"
        )
    day, month = (first, second) if order == DAY_FIRST else (second, first)
    return year, _month(month), int(day) if day.isdigit() else 0


def _month(word: str) -> int:
    return int(word) if word.isdigit() else _number_of(word, _MONTHS, _OTHER_MONTHS)


def _number_of(word: str, english: Iterable[str], others: Iterable[str]) -> int:
    """Return the place from 1 of the name that begins with a word, or 0 if that is not clear."""
    for languages in [english], [names.split() for names in others]:
        named = {
            n for names in languages for n, name in enumerate(names, 1) if name.startswith(word)
        }
        if named:
            return named.pop() if len(named) == 1 else 0
    return 0


def _zone(text: str | None) -> timezone | None:
    if text is None:
        return None
    digits = "0000" if text.isalpha() else text[1:].replace(":", "").ljust(4, "0")
    offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    if offset >= DAY:
        raise ValueError("has a UTC offset of a day or more")
    return timezone(-offset if text.startswith("-") else offset)


def parse_clock(value: Any) -> timedelta:
    """Return a time of day as the span since midnight, up to 24:00."""
    if isinstance(value, date) and value.year <= 1900:  # a time cell of 24:00
        value = value.time() if isinstance(value, datetime) and value.time() != time() else "24:00"
    if isinstance(value, float) and 0 < value < 1:  # a time cell that has lost its format
        value = timedelta(seconds=round(value * DAY.total_seconds()))
    if isinstance(value, timedelta) and timedelta() <= value <= DAY:
        return value
    if isinstance(value, time):
        value = value.replace(tzinfo=None).isoformat()
    elif isinstance(value, int | float) and 0 <= value <= 24 and value == int(value):
        value = str(int(value))
    clock = _CLOCK.fullmatch(normalised(value).lower()) if isinstance(value, str) else None
    if clock:
        hours = int(clock[1])
        minutes = int(clock[2] or 0)
        half = clock[4]
        seconds = float((clock[3] or "0").replace(",", "."))
        is_valid = minutes < 60 and seconds < 60 and (not half or 1 <= hours <= 12)
        hours = hours % 12 + 12 * (half == "p") if half else hours
        span = timedelta(hours=hours, minutes=minutes, seconds=seconds)
        if is_valid and span <= DAY:
            return span
    raise ValueError("has no time of day such as 06:00 or 17:30")


def parse_days(value: Any) -> set[int]:
    """Return weekdays, from Monday as 0."""
    text = normalised(", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value))
    text = re.sub(r" ?(?:-|\bto\b|\bthrough\b) ?", "-", folded(text).replace(".", ""))
    days: set[int] = set()
    for part in re.split(r"(?:[,;/&+ ]|\band\b)+", _DAY_SETS.get(text, text).strip(",; ")):
        first, _, last = _DAY_SETS.get(part, part).partition("-")
        begin = _weekday(first)
        end = _weekday(last or first)
        days |= {(begin + step) % 7 for step in range((end - begin) % 7 + 1)}
    return days


def _weekday(word: str) -> int:
    if len(word) >= 2 and (
        number := _number_of(word, [f"{d}s" for d in WEEKDAYS], _OTHER_WEEKDAYS)
    ):
        return number - 1
    raise ValueError("names no days such as Mon-Fri, 'Sat, Sun' or daily")
