"""Checks on single values of a document, collecting every fault instead of stopping at one."""

from collections.abc import Callable, Collection, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from . import limits
from .errors import show, suggest

_MOST_HINTS = 200  # a hint searches all names, so a flood of faults goes without


class Faults:
    """Checks values and notes what is wrong; a bad value is replaced by a harmless one."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, place: str, problem: str) -> None:
        self.found.append(f"{place}: {problem}")

    def unknown(self, place: str, kind: str, name: object, known: Collection[str]) -> None:
        hint = suggest(name, known) if len(self.found) < _MOST_HINTS else ""
        self.add(place, f"unknown {kind} {show(name)}{hint}")

    def record(
        self, place: str, value: Any, keys: Collection[str], required: Sequence[str] = ()
    ) -> dict[str, Any]:
        """Return the known, non-null entries of an object."""
        if not isinstance(value, Mapping):
            self.add(place, f"must be an object, got {show(value)}")
            return {}
        for key in value:
            if key not in keys:
                self.unknown(place, "key", key, keys)
        for key in required:
            if value.get(key) is None:
                self.add(place, f"{key!r} is missing")
        return {key: item for key, item in value.items() if key in keys and item is not None}

    def items(self, place: str, value: Any) -> Sequence[Any]:
        if isinstance(value, list | tuple):
            return value
        if isinstance(value, np.ndarray) and value.ndim:
            return list(value)
        self.add(place, f"must be a list, got {show(value)}")
        return ()

    def number(self, place: str, value: Any, *, signed: bool = False) -> float:
        if type(value) not in (int, float):
            value = plain(value)
            if isinstance(value, bool) or not isinstance(value, Real | Decimal):
                self.add(place, f"must be a number, got {show(value)}")
                return 0
            value = int(value) if isinstance(value, Integral) else float(value)
        if not abs(value) <= limits.NUMBER:
            self.add(place, f"must be a finite number up to {limits.NUMBER:g}, got {show(value)}")
        elif value < 0 and not signed:
            self.add(place, f"must not be negative, got {show(value)}")
        else:
            return value
        return 0

    def count(self, place: str, value: Any) -> int:
        value = plain(value)
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if is_number and 1 <= value <= limits.NUMBER and value == int(value):
            return int(value)
        self.add(place, f"must be a whole number of at least 1, got {show(value)}")
        return 1

    def flag(self, place: str, value: Any) -> bool:
        value = plain(value)
        if not isinstance(value, bool):
            self.add(place, f"must be true or false, got {show(value)}")
        return value is True

    def name(self, place: str, value: Any) -> str:
        name = as_name(value)
        if name is None:
            self.add(place, f"must be non-empty text, got {show(value)}")
        return name or ""

    def references(
        self, place: str, value: Any, kind: str, known: Collection[str]
    ) -> tuple[str, ...]:
        """Return the distinct, known ids of a list."""
        names: dict[str, None] = {}
        for item in self.items(place, value):
            name = self.name(place, item)
            if name in names:
                self.add(place, f"{kind} {show(name)} is listed twice")
            elif name in known:
                names[name] = None
            elif name:
                self.unknown(place, kind, name, known)
        return tuple(names)

    def attempt(self, place: str, value: Any, convert: Callable[[Any], Any]) -> Any:
        """Return ``convert(value)``, or ``None`` after noting its ``ValueError``."""
        try:
            return convert(value)
        except ValueError as error:
            self.add(place, f"{show(value)} {error}")
        except OverflowError:
            self.add(place, f"{show(value)} is out of range")
        return None


def plain(value: Any) -> Any:
    """Return a NumPy scalar as Python's. A float32 of 0.1 is 0.1, as its owner sees it."""
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value[()]
    if isinstance(value, np.floating):
        return float(str(value))
    if isinstance(value, np.datetime64 | np.timedelta64):  # or it could become a bare number
        return str(value)
    return value.item() if isinstance(value, np.generic) else value


def as_name(value: Any) -> str | None:
    """Return an id as text. Whole numbers are taken, as exports often have them."""
    if isinstance(value, str):
        is_unicode = value.isascii() or not any("\ud800" <= char <= "\udfff" for char in value)
        return str(value) if value and is_unicode else None
    if isinstance(value, Integral) and not isinstance(value, bool) and abs(int(value)) < 10**30:
        return str(value)
    return None
