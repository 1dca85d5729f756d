"""The meanings that a user gives to headers."""

from collections.abc import Mapping
from typing import Any

from ...._model.errors import show, suggest
from ...._model.fields import Faults
from ..values.headers import MAPPED, Meaning, column_called, unit_in
from ..values.vocabulary import COLUMNS, MOMENTS, SPANS, folded, squeezed

IGNORE = "ignore"
CARRY = "carry"
_TABLES = [table for table in COLUMNS if table not in ("plan", "settings", "columns")]
_MEANINGS = [*dict.fromkeys(name for table in _TABLES for name in COLUMNS[table]), IGNORE, CARRY]


def mend(header: Any, meaning: str) -> str:
    return f'--column "{" ".join(str(header).split())[:100]}={meaning}"'


class HeaderMapping:
    def __init__(self) -> None:
        self._given: dict[str, tuple[str, str, str]] = {}  # the header, its meaning, and where
        self._used: set[str] = set()
        self._seen: dict[str, None] = {}

    def add(self, place: str, header: Any, meaning: Any, faults: Faults) -> None:
        text = str(meaning)
        if squeezed(text) in (IGNORE, CARRY) or any(column_called(t, text) for t in _TABLES):
            self._given[_key(header)] = str(header), text, place
        else:
            faults.add(
                place,
                f"{show(header)} can't mean {show(meaning)}{suggest(text, _MEANINGS)}; the "
                f"meanings are {', '.join(_MEANINGS)}",
            )

    def add_all(self, columns: Mapping[str, str], faults: Faults) -> None:
        for header, meaning in columns.items():
            self.add("columns", header, meaning, faults)

    def meaning(self, table: str, header: Any) -> Meaning | None:
        own = column_called(table, header) if isinstance(header, str) else None
        if header is None or table not in _TABLES or _key(header) not in self._given:
            return own
        text = self._given[_key(header)][1]
        if squeezed(text) in (IGNORE, CARRY):
            return Meaning(squeezed(text), MAPPED)
        if (given := column_called(table, text)) is None:
            return own
        unit = given.unit or (own and own.unit) or unit_in(str(header))
        is_timed = given.column in (*SPANS, *MOMENTS, "rate")
        pieces = max(given.pieces, own.pieces if own else 1)
        return Meaning(given.column, MAPPED, unit if is_timed else None, pieces)

    def note_header(self, table: str, header: list[Any]) -> None:
        for cell in filter(None, header):
            self._seen[str(cell)] = None
            if (meaning := self.meaning(table, cell)) and meaning.rank == MAPPED:
                self._used.add(_key(cell))

    def unused(self) -> list[tuple[str, str]]:
        """Return the place and the problem of each entry that has had no effect."""
        seen = set(map(_key, self._seen))
        return [
            (place, f"the table with the column {show(header)} takes no {show(meaning)}")
            if key in seen
            else (place, f"no table has a column {show(header)}{suggest(header, self._seen)}")
            for key, (header, meaning, place) in self._given.items()
            if key not in self._used
        ]


def _key(header: Any) -> str:
    """Signs count, since "Part" and "Part #" may be two columns."""
    return "".join(folded(header).split())
