"""How bad input is reported."""

import difflib
import re
import reprlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from itertools import islice

_FAULTS_SHOWN = 60
_ALIKE_SHOWN = 4
# What two faults of one kind differ in. A named column is a part of the kind.
_PARTICULARS = re.compile(
    r"(column \w+ '[^']*')|column [A-Z]+| \(did you mean .*?\?\)|'[^']*'|\"[^\"]*\"|-?\d[\d.:-]*"
)
_NAMES_SEARCHED = 2000

_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 80


class InstanceError(ValueError):
    """An instance or plan that can't be used. ``faults`` has one line for each fault."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return self.faults[0]
        kinds: dict[str, list[str]] = {}
        for fault in self.faults:
            kinds.setdefault(_PARTICULARS.sub(r"\1", fault), []).append(fault)
        lines = [line for faults in kinds.values() for line in _summed_up(faults)]
        if len(lines) > _FAULTS_SHOWN:
            lines[_FAULTS_SHOWN:] = ["... and more"]
        return "\n  ".join([f"{len(self.faults):,} faults:", *lines])


def _summed_up(faults: list[str]) -> list[str]:
    """Of many faults of one kind, show a few. Those about different values go first."""
    if len(faults) <= _ALIKE_SHOWN + 1:
        return faults
    by_value = {fault.rpartition("': ")[2]: fault for fault in reversed(faults[:1000])}
    firsts = set(by_value.values())
    shown = sorted(faults[:1000], key=lambda fault: fault not in firsts)
    return [*shown[:_ALIKE_SHOWN], f"... and {len(faults) - _ALIKE_SHOWN:,} more of this kind"]


class InputWarning(UserWarning):
    """Input that was used, but perhaps not as its author meant."""


@contextmanager
def faults_in(place: object) -> Iterator[None]:
    """Put a place before each fault that is raised inside."""
    try:
        yield
    except InstanceError as error:
        raise InstanceError(*(f"{place}: {fault}" for fault in error.faults)) from None


def show(value: object) -> str:
    """Quote a user's value, cut to a readable length."""
    if isinstance(value, int) and value.bit_length() > 256:
        return "a number of over 75 digits"
    return str(value) if isinstance(value, date | time | timedelta) else _brief.repr(value)


def printable(text: str) -> str:
    """Return text with its control characters spelt out, for a terminal or a picture."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def plural(noun: str, count: float) -> str:
    return noun if count == 1 else f"{noun}s"


def suggest(word: object, known: Iterable[str], cutoff: float = 0.55) -> str:
    """Return a hint that names the known word nearest to ``word``, or nothing."""
    by_lowercase = {name.lower(): name for name in islice(known, _NAMES_SEARCHED)}
    nearest = difflib.get_close_matches(str(word)[:200].lower(), by_lowercase, n=1, cutoff=cutoff)
    return f" (did you mean {show(by_lowercase[nearest[0]])}?)" if nearest else ""


def listing(names: Iterable[str], most: int = 8) -> str:
    """Join names for a message, counting those that don't fit."""
    names = list(names)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(show, names[:most])) + rest
