"""Numbers and durations as people write them. A bad value raises ``ValueError`` with the cause."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

from ...._model import limits
from ...._model.calendar import int_if_whole
from .vocabulary import SECONDS, UNITS, folded

SET_IT = "in the Settings table or with --set"

_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)  # noqa: RUF001
_CLOCK_SPAN = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII)
_AMOUNT = re.compile(r"(\d[\d.,]*|[.,]\d+) ?([a-z]*)\.?,? ?", re.ASCII)
_CELL_UNITS = UNITS | dict.fromkeys(("w", "wk", "week"), "weeks")
_LONGEST = 60
_EXCEL_DAY_ZERO = datetime(1899, 12, 31)


def normalised(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2013", "-")
    return " ".join(text.split())


def decimal_mark(cells: Iterable[Any]) -> str | None:
    """Return the mark that the cells' unambiguous numbers agree on, if they do."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            text = normalised(cell).rstrip("abcdefghijklmnopqrstuvwxyz ")
            if grouped := _GROUPED.fullmatch(text):
                marks.add(grouped[2])
            elif _PLAIN.fullmatch(text):
                marks.add("," if "," in text else ".")
    marks.discard(None)
    return marks.pop() if len(marks) == 1 else None


def is_number(value: Any) -> bool:
    if isinstance(value, str):
        text = normalised(value)
        return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def is_span(value: Any) -> bool:
    try:
        return is_number(value) or parse_seconds(value, ".", ".") >= 0
    except (ValueError, OverflowError):
        return False


def parse_number(value: Any, mark: str | None, usual: str) -> float:
    """Read a number. ``mark`` is the known decimal mark, and ``usual`` that of such files."""
    if isinstance(value, str) and value.isascii() and value.isdigit() and len(value) < 16:
        return int(value)
    if not is_number(value):
        raise ValueError("is not a number")
    if isinstance(value, str):
        text = normalised(value)
        if grouped := _GROUPED.fullmatch(text):
            separator = grouped[1]
            is_unclear = bool(_PLAIN.fullmatch(text))  # 1,234 or 1.234
            if is_unclear and mark is None and separator != usual:
                raise ValueError(
                    "could be a decimal or a whole number; "
                    f"set 'decimal mark' to comma or point {SET_IT}"
                )
            if not is_unclear or separator != (mark or usual):
                text = text.replace(separator, "")
        value = text.replace(",", ".")
    number = float(value)
    if not abs(number) <= limits.NUMBER:
        raise ValueError(f"is not a finite number up to {limits.NUMBER:g}")
    return int_if_whole(number)


def parse_seconds(value: Any, mark: str | None, usual: str) -> float:
    """Read a duration that has its own unit: 1.5h, 1h 30min, 1:30, or a time cell."""
    if isinstance(value, date) and value.year <= 1900:  # a time cell of a day or more
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        value = moment - _EXCEL_DAY_ZERO
    if isinstance(value, time):
        value = datetime.combine(_EXCEL_DAY_ZERO, value, None) - _EXCEL_DAY_ZERO
    if isinstance(value, timedelta):
        return value.total_seconds()
    text = normalised(value).lower() if isinstance(value, str) and len(value) < _LONGEST else ""
    if span := _CLOCK_SPAN.fullmatch(text):
        return int(span[1]) * 3600 + int(span[2]) * 60 + float(span[3] or 0)
    if text.startswith("pt"):  # ISO 8601
        text = text[2:]
    seconds = 0.0
    unit = None
    position = 0
    text = folded(text)
    while amount := _AMOUNT.match(text, position):
        unit = (
            "minutes" if not amount[2] and unit == "hours" else _CELL_UNITS.get(amount[2])
        )  # 1h30
        if unit is None:
            break
        seconds += parse_number(amount[1], mark, usual) * SECONDS[unit]
        position = amount.end()
    if not text or position < len(text):
        raise ValueError("is not a duration such as 90, 1.5h, 1:30 or 45 min")
    return seconds
