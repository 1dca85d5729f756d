"""Setups, as single entries and as whole tables."""

from collections.abc import Collection, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from .. import limits
from ..calendar import format_number
from ..errors import show
from ..fields import Faults
from ..parts import FORBIDDEN, SetupKey, SetupTable

_ENTRY_KEYS = ("from", "to", "duration", "forbidden", "machine")
_TABLE_KEYS = ("families", "durations", "machines")


def read_setups(
    faults: Faults, top: Mapping[str, Any], machines: Collection[str]
) -> dict[str, Any]:
    """Return an instance's ``setups`` and ``setup_tables``."""
    entries: dict[SetupKey, float] = {}
    for index, item in enumerate(faults.items("setups", top.get("setups", ()))):
        key, time = _entry(faults, f"setups[{index}]", item, machines)
        if all(key[1:]) and entries.setdefault(key, time) != time:
            faults.add(f"setups[{index}]", _twice(*key[1:], entries[key], time))
    given = faults.items("setup_tables", top.get("setup_tables", ()))
    read = {
        f"setup_tables[{index}]": _table(faults, f"setup_tables[{index}]", item, machines)
        for index, item in enumerate(given)
    }
    tables = {place: table for place, table in read.items() if table}
    _compare(faults, entries, tables)
    return {"setups": entries, "setup_tables": tuple(tables.values())}


def _entry(
    faults: Faults, place: str, item: Any, machines: Collection[str]
) -> tuple[SetupKey, float]:
    entry = faults.record(place, item, _ENTRY_KEYS, _ENTRY_KEYS[:2])
    machine = None
    if "machine" in entry:
        machine = faults.name(f"{place}, machine", entry["machine"])
        if machine and machine not in machines:
            faults.unknown(f"{place}, machine", "machine", machine, machines)
    previous = faults.name(f"{place}, from", entry["from"]) if "from" in entry else ""
    following = faults.name(f"{place}, to", entry["to"]) if "to" in entry else ""
    key = machine, previous, following
    if "forbidden" in entry and faults.flag(f"{place}, forbidden", entry["forbidden"]):
        if "duration" in entry:
            faults.add(place, f"is forbidden, but has the 'duration' {show(entry['duration'])}")
        return key, FORBIDDEN
    if "duration" not in entry and isinstance(item, Mapping):
        faults.add(place, "'duration' is missing")
    return key, faults.number(f"{place}, duration", entry.get("duration", 0))


def _table(faults: Faults, place: str, item: Any, machines: Collection[str]) -> SetupTable | None:
    known = len(faults.found)
    entry = faults.record(place, item, _TABLE_KEYS, _TABLE_KEYS[:2])
    owners = faults.references(f"{place}, machines", entry.get("machines", ()), "machine", machines)
    if "machines" in entry and not owners and len(faults.found) == known:
        faults.add(f"{place}, machines", "is empty; leave it out for all machines")
    where = f"{place}, families"
    named = [faults.name(where, name) for name in faults.items(where, entry.get("families", ()))]
    families = faults.references(where, list(filter(None, named)), "family", set(named))
    if len(faults.found) > known:
        return None
    durations = _square(faults, f"{place}, durations", entry["durations"], families)
    return None if len(faults.found) > known else SetupTable(owners, families, durations)


def _square(faults: Faults, place: str, given: Any, families: Sequence[str]) -> np.ndarray:
    """Return a copy that can't be changed. Only a row with a fault is gone through by cell."""
    size = len(families)
    known = len(faults.found)
    rows = faults.items(place, given.to_numpy() if hasattr(given, "to_numpy") else given)
    if len(rows) != size and len(faults.found) == known:
        faults.add(place, f"{size} families need {size} rows, got {len(rows)}")
    square = []
    for family, row in zip(families, rows if len(rows) == size else (), strict=False):
        where = f"{place}, from {show(family)}"
        known = len(faults.found)
        numbers = _as_numbers(row)
        if numbers is None or numbers.shape != (size,):
            cells = faults.items(where, row)
            if len(cells) != size and len(faults.found) == known:
                faults.add(where, f"{size} families need {size} durations, got {len(cells)}")
            pairs = zip(families, cells, strict=False)
            numbers = np.array([faults.number(f"{where} to {show(to)}", c) for to, c in pairs])
        if len(faults.found) > known:
            break
        square.append(numbers)
    durations = np.array(square, dtype=np.float64).reshape(len(square), size)
    durations.flags.writeable = False
    return durations


def _as_numbers(row: Any) -> np.ndarray | None:
    if isinstance(row, list | tuple) and set(map(type, row)) <= {int, float}:
        row = np.array(row)
    if not isinstance(row, np.ndarray) or row.dtype.kind not in "iuf":
        return None
    if row.dtype.kind == "f" and row.dtype.itemsize < 8:  # 0.1 is meant, not 0.100000001
        row = row.astype(str).astype(np.float64)
    return row if ((row >= 0) & (row <= limits.NUMBER)).all() else None


def _compare(
    faults: Faults, entries: Mapping[SetupKey, float], tables: Mapping[str, SetupTable]
) -> None:
    """Refuse a setup that two places give differently."""
    numbers = {place: {f: n for n, f in enumerate(t.families)} for place, t in tables.items()}
    by_machine: dict[str | None, list[str]] = {}
    for place, table in tables.items():
        for machine in table.machines or (None,):
            by_machine.setdefault(machine, []).append(place)
    for (machine, previous, following), time in entries.items():
        for place in by_machine.get(machine, ()):
            if previous in numbers[place] and following in numbers[place]:
                cell = tables[place].durations[numbers[place][previous], numbers[place][following]]
                if cell != time:
                    faults.add(place, _twice(previous, following, time, cell))
    pairs = {pair: None for places in by_machine.values() for pair in combinations(places, 2)}
    for pair in pairs:
        shared = [family for family in numbers[pair[0]] if family in numbers[pair[1]]]
        lines = (np.array([numbers[place][f] for f in shared], np.intp) for place in pair)
        one, other = (tables[p].durations[np.ix_(n, n)] for p, n in zip(pair, lines, strict=True))
        for row, column in np.argwhere(one != other)[:1]:
            times = one[row, column], other[row, column]
            faults.add(pair[1], _twice(shared[row], shared[column], *times))


def _twice(previous: str, following: str, *times: float) -> str:
    one, other = ("forbidden" if time == FORBIDDEN else format_number(time) for time in times)
    return (
        f"the setup from {show(previous)} to {show(following)} is given as both {one} and {other}"
    )
