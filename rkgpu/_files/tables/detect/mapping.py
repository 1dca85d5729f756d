"""The meanings that a user gives to headers."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...._model.errors import show, suggest
from ...._model.fields import Faults
from ..grid.sources import Sheet
from ..values.headers import MAPPED, Meaning, column_called, table_called, unit_in
from ..values.vocabulary import COLUMNS, MOMENTS, SECONDS, SPANS, folded, squeezed

IGNORE = "ignore"
CARRY = "carry"
ANY_TABLE = ""
EDIT_THE_COLUMNS = "edit what 'rkgpu check SHOP -o columns.csv' writes and give that as --columns"
_TABLES = [table for table in COLUMNS if table not in ("plan", "settings", "columns")]
MEANINGS = [*dict.fromkeys(name for table in _TABLES for name in COLUMNS[table]), IGNORE, CARRY]
_IN_TIME = {"done": "time_done", "remaining": "time_left"}


class _Entry(NamedTuple):
    header: str
    meaning: str
    place: str


def mend(header: Any, meaning: str) -> str:
    return f'--column "{" ".join(str(header).split())[:100]}={meaning}"'


def scope_of(kind: str) -> str:
    """The tables of the work share their headers' meanings, since those decide which is which."""
    return "jobs" if kind in ("orders", "operations", "products") else kind


class HeaderMapping:
    def __init__(self) -> None:
        self._given: dict[tuple[str, str], _Entry] = {}  # by scope and header
        self._used: set[tuple[str, str]] = set()
        self._seen: dict[str, None] = {}

    def add(self, place: str, header: Any, meaning: Any, faults: Faults, table: Any = None) -> None:
        text = str(meaning)
        scope = ANY_TABLE if table is None else scope_of(table_called(str(table)) or "")
        if table is not None and scope not in _TABLES:
            faults.unknown(place, "table", table, _TABLES)
        elif squeezed(text) in (IGNORE, CARRY) or any(column_called(t, text) for t in _TABLES):
            if scope == ANY_TABLE:  # a later entry wins
                self._given = {at: e for at, e in self._given.items() if at[1] != key_of(header)}
            self._given[scope, key_of(header)] = _Entry(str(header), text, place)
        else:
            faults.add(
                place,
                f"{show(header)} can't mean {show(meaning)}{suggest(text, MEANINGS)}; the "
                f"meanings are {', '.join(MEANINGS)}",
            )

    def add_all(self, columns: Mapping[str, str], faults: Faults) -> None:
        for header, meaning in columns.items():
            self.add("columns", header, meaning, faults)

    def without_effect(self) -> "HeaderMapping":
        """Return the same meanings, for a trial that doesn't count as a use of them."""
        trial = HeaderMapping()
        trial._given = self._given
        return trial

    def meaning(self, table: str, header: Any) -> Meaning | None:
        own = column_called(table, header) if isinstance(header, str) else None
        at = self._entry_for(table, header)
        if at is None:
            return own
        text = self._given[at].meaning
        if squeezed(text) in (IGNORE, CARRY):
            return Meaning(squeezed(text), MAPPED)
        if (given := column_called(table, text)) is None:
            return own
        unit = given.unit or (own and own.unit) or unit_in(str(header))
        name = given.column
        if unit in SECONDS and name in _IN_TIME and _IN_TIME[name] in COLUMNS[table]:
            name = _IN_TIME[name]
        is_timed = name in (*SPANS, *MOMENTS, "rate")
        pieces = max(given.pieces, own.pieces if own else 1)
        return Meaning(name, MAPPED, unit if is_timed else None, pieces)

    def ignores(self, sheet: Sheet) -> bool:
        """A whole sheet or file is ignored by its name, unless that is the name of a table."""
        suffix = sheet.place.rpartition(".")[2]
        for name in sheet.name, f"{sheet.name}.{suffix}":
            at = ANY_TABLE, key_of(name)
            if at in self._given and squeezed(self._given[at].meaning) == IGNORE:
                self._used.add(at)
                return name != sheet.name or not table_called(name)
        return False

    def note_header(self, table: str, header: list[Any]) -> None:
        for cell in filter(None, header):
            self._seen[str(cell)] = None
            meaning = self.meaning(table, cell)
            if meaning and meaning.rank == MAPPED and (at := self._entry_for(table, cell)):
                self._used.add(at)

    def unused(self) -> list[tuple[str, str]]:
        """Return the place and the problem of each entry that has had no effect."""
        seen = set(map(key_of, self._seen))
        return [
            (place, f"the table with the column {show(header)} takes no {show(meaning)}")
            if at[1] in seen
            else (place, f"no table has a column {show(header)}{suggest(header, self._seen)}")
            for at, (header, meaning, place) in self._given.items()
            if at not in self._used
        ]

    def _entry_for(self, table: str, header: Any) -> tuple[str, str] | None:
        if header is None or table not in _TABLES or not self._given:
            return None
        places = ((scope, key_of(header)) for scope in (scope_of(table), ANY_TABLE))
        return next((at for at in places if at in self._given), None)


def key_of(header: Any) -> str:
    """Signs count, since "Part" and "Part #" may be two columns."""
    return "".join(folded(header).split())
