"""What a sheet shows beyond the values that the parser returns."""

import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

UNCALCULATED = "#FORMULA (never calculated)"
_LITERALS = re.compile(r'"[^"]*"|\\.|\[(?![hms]+\])[^]]*\]|[_*].', re.IGNORECASE)
_FIRST_DAYS = {False: datetime(1899, 12, 30), True: datetime(1904, 1, 1)}
_DAYS = range(367, 2_958_466)  # that are dates, in either system


@dataclass
class Looks:
    """Rows and columns count from 0."""

    cells: dict[tuple[int, int], Any] = field(default_factory=dict)  # in place of the parser's
    hidden_rows: set[int] = field(default_factory=set)
    merges: list[tuple[int, int, int]] = field(default_factory=list)  # top, bottom, column


@lru_cache(maxsize=4096)
def kind_of(pattern: str) -> str:
    """Return ``date and time``, ``time``, the zeros of a padded number, or nothing."""
    bare = _LITERALS.sub("", pattern.partition(";")[0]).lower()
    if re.fullmatch(r"00+", bare):
        return bare
    has_time = "h" in bare or "s" in bare.replace("standard", "")
    if not has_time:
        return ""
    return "date and time" if "d" in bare or "y" in bare else "time"


def as_shown(number: float, kind: str, is_1904: bool) -> Any:
    """Return what the parser gets wrong about a number of this kind, or ``None``."""
    if kind == "date and time":  # it takes midnight for a bare date
        is_midnight = number % 1 == 0 and int(number) in _DAYS
        return _FIRST_DAYS[is_1904] + timedelta(number) if is_midnight else None
    if kind == "time":  # and a day or more for a date
        return timedelta(seconds=round(number * 86400, 3)) if 1 <= number < _DAYS.start else None
    return str(int(number)).zfill(len(kind)) if number >= 0 and number % 1 == 0 else None
