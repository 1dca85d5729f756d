"""The Columns table as the reader would fill it in, for the user to edit."""

from collections import defaultdict
from typing import Any

from ..detect.columns import missing_from
from ..detect.mapping import CARRY, IGNORE, key_of, scope_of
from ..grid.table import Column, Table
from ..values.dates import is_date
from ..values.headers import column_called
from ..values.numbers import is_span
from ..values.vocabulary import SECONDS, TIMED
from .unused import could_bear

_HEADER = ["table", "header", "meaning", "remark", "examples"]
_EXAMPLES = 3


def columns_table(tables: list[Table]) -> list[list[Any]]:
    """A blank meaning leaves a column to the reader."""
    work = [table for table in tables if scope_of(table.kind) == "jobs"]
    guessed = _guesses(work) if work else {}
    entries: dict[tuple[str, str], list[list[Any]]] = defaultdict(list)
    for table in tables:
        meanings = _meanings(table) | (guessed if work and table is work[0] else {})
        for index, header in enumerate(table.header):
            if header is not None and index not in table.added:
                examples = list(dict.fromkeys(map(str, table.sample(index))))[:_EXAMPLES]
                scope = scope_of(table.kind)
                row = [scope, header, *meanings[index], "; ".join(text[:40] for text in examples)]
                entries[scope, key_of(header)].append(row)
    rows = []
    for first, *others in entries.values():
        if any(other[2] != first[2] for other in others):
            first[2:4] = None, "has another meaning in each of its tables"
        rows.append(first)
    return [_HEADER, *rows]


def _meanings(table: Table) -> dict[int, tuple[str | None, str | None]]:
    """Return each column's meaning, and a remark on it."""
    meanings: dict[int, tuple[str | None, str | None]] = {}
    for index in range(len(table.header)):
        is_doubtful = index in table.unsettled() and could_bear(table, index, lambda _: False)
        is_rival = column_called(table.kind, str(table.header[index])) is not None
        remark = "not used, though it could bear on the plan" if is_doubtful or is_rival else None
        meanings[index] = CARRY, None if index in table.carried else remark
    meanings |= dict.fromkeys(table.ignored, (IGNORE, None))
    meanings |= {at: (role.meaning or None, role.reading) for at, role in table.roles.items()}
    for name, column in table.every_column():
        meanings[column.index] = _with_unit(name, column), None
        for partner, part in (column.clock, "time of day"), (column.units, "unit"):
            if partner is not None:  # naming either column would part the two
                meanings[partner] = None, f"the {part} for {column.header!r}"
                meanings[column.index] = None, name
    return meanings


def _with_unit(name: str, column: Column) -> str:
    """The header keeps its own unit, unless the user has given another."""
    own = column_called("jobs", str(column.header))
    unit = column.meaning.unit
    is_given = unit in SECONDS and name != "rate" and not (own and own.unit == unit)
    return f"{name} ({unit})" if is_given else name


def _guesses(work: list[Table]) -> dict[int, tuple[str | None, str | None]]:
    """Where no header is known for what a plan needs, go by the values."""
    table = work[0]
    present = {name for each in work for name in each.columns}
    missing = missing_from("jobs", table.columns.keys() | (present & TIMED))
    if not missing:
        return {}
    samples = {index: table.sample(index) for index in table.unsettled()}
    dates = [at for at, values in samples.items() if all(map(is_date, values))]
    times = [at for at, values in samples.items() if all(map(is_span, values))]
    texts = [at for at in samples if at not in dates and at not in times]
    guesses = {}
    if "job" in missing and samples:
        guesses[min(samples.keys() - dates, default=min(samples))] = "job"
    if "duration" in missing:
        stating = [at for at in times if "(" in str(table.header[at])]
        guesses |= dict.fromkeys(
            [at for at in stating or times if at not in guesses][-1:], "duration"
        )
    if "due" not in present:
        guesses |= dict.fromkeys(dates[-1:], "due")
    if "machines" not in present:
        repeating = [at for at in texts if len(set(map(str, samples[at]))) < len(samples[at])]
        guesses |= dict.fromkeys([at for at in repeating if at not in guesses][:1], "machines")
    return {at: (name, "a guess from its values") for at, name in guesses.items()}
