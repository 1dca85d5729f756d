"""The Setups table: a list of changes, or a matrix with 'from' down the side and 'to' on top."""

from collections.abc import Collection, Mapping
from typing import Any

from ...._model.errors import listing, show
from ...._model.parts import ANY_FAMILY, FORBIDDEN
from ..detect.columns import header_of, table_in
from ..detect.mapping import HeaderMapping, mend
from ..grid.cells import Cells
from ..grid.sources import Sheet
from ..grid.table import BLANK, Cell, Table, column_letter, filled_rows
from ..values.headers import FIRM, is_descriptive, unit_in
from ..values.names import Names, near_misses
from ..values.numbers import is_span
from ..values.vocabulary import squeezed, word_set, words_of
from .resources import Resources

Change = Mapping[str, Cell]  # from, to, duration and machine
_FORBIDDEN = word_set("x, forbidden, never, not allowed, prohibited, verboten, interdit, prohibido")
_ANY = word_set("any, all, other, others")
_TOTALS = word_set("total, totals, sum, grand total, average, summe, gesamt, somme, suma")
_SIDES = ("from", "to")


def changes_in(
    sheet: Sheet, cells: Cells, mapping: HeaderMapping
) -> tuple[list[Change], Table | None]:
    """Return the changes of a matrix, or the table that lists them."""
    _, header, missing = header_of(sheet, "setups", mapping)
    firm = {
        m.column for cell in header if (m := mapping.meaning("setups", cell)) and m.rank <= FIRM
    }
    if missing and not firm.issuperset(_SIDES):  # a family may be called "a" or "new"
        return _from_matrix(sheet, cells, mapping), None
    return [], table_in(sheet, "setups", cells, mapping)


def listed_changes(table: Table) -> list[Change]:
    return [{name: row[name] for name in (*_SIDES, "duration", "machine")} for row in table.rows]


def _from_matrix(sheet: Sheet, cells: Cells, mapping: HeaderMapping) -> list[Change]:
    rows = list(filled_rows(sheet))
    titles = []
    while len(rows) > 1 and all(cell is None for cell in rows[0][1][1:]):
        titles.append(rows.pop(0)[1][0])
    if len(rows) < 2:
        return []
    (top, header), *body = rows
    side = min(next(i for i, cell in enumerate(row) if cell is not None) for _, row in body)
    header += [None] * (max(len(row) for _, row in body) - len(header))
    mapping.note_header("setups", header)
    labels = {
        row[at]
        for _, row in body
        for at in (side, side + 1)
        if at < len(row) and isinstance(row[at], str)
    }
    meanings = [
        mapping.meaning("setups", cell) if not isinstance(cell, str) or cell not in labels else None
        for cell in header
    ]
    machine = next((i for i, m in enumerate(meanings) if m and m.column == "machine"), None)
    side = _column_of_families(header, body, side + (machine == side))
    body = [(n, row) for n, row in body if not _is_total(row[side] if side < len(row) else None)]
    across_at = [at for at in range(len(header)) if at not in (side, machine)]
    across_at = [at for at in across_at if _holds_setups(at, side, header, body, sheet, cells)]
    corner = header[side] if side < len(header) else None
    unit = next(filter(None, (unit_in(f"x {text}") for text in (corner, *titles) if text)), None)
    is_transposed = words_of(corner or "")[:1] == ["to"]

    changes: list[Change] = []
    for number, row in body:
        row += [None] * (len(header) - len(row))
        down = Cell(
            row[side] if side < len(row) else None, sheet.place, number, column_letter(side)
        )
        owner = (
            BLANK
            if machine is None
            else Cell(row[machine], sheet.place, number, column_letter(machine))
        )
        for index in across_at:
            across = Cell(header[index], sheet.place, top, column_letter(index))
            duration = Cell(row[index], sheet.place, number, across.column, unit)
            if not cells.is_blank(duration, "no entry"):
                ends = (across, down) if is_transposed else (down, across)
                changes.append(
                    {"from": ends[0], "to": ends[1], "duration": duration, "machine": owner}
                )
    return changes


def _column_of_families(header: list[Any], body: list[Any], first: int) -> int:
    """It is the first, unless another one has more of the families that are on top."""
    on_top = Names(str(cell) for cell in header if cell is not None)

    def matches(at: int) -> int:
        values = {str(row[at]) for _, row in body if at < len(row) and not is_span(row[at])}
        return sum(bool(on_top.find(value)) for value in values)

    return max([first, *range(len(header))], key=matches)


def _is_total(label: Any) -> bool:
    return label is not None and squeezed(label) in _TOTALS


def _holds_setups(
    at: int, side: int, header: list[Any], body: list[Any], sheet: Sheet, cells: Cells
) -> bool:
    """A column of totals or of remarks is no family."""
    values = [row[at] for _, row in body if at < len(row) and row[at] is not None]
    is_family = any(side < len(row) and str(row[side]) == str(header[at]) for _, row in body)
    is_timed = any(is_span(value) or squeezed(value) in _FORBIDDEN for value in values)
    if is_family or not values or (is_timed and not _is_total(header[at])):
        return True
    if not (is_descriptive(header[at]) or _is_total(header[at])):
        place = f"{sheet.place}, column {column_letter(at)}"
        cells.note(place, "has no times, so it is not taken as a family")
    return False


def declared_families(changes: list[Change]) -> Names:
    quiet = Cells()
    return Names(filter(None, (quiet.text(row[side]) for row in changes for side in _SIDES)))


class Setups:
    """``used`` has the families of the jobs and of the machines at the start."""

    def __init__(
        self,
        changes: list[Change],
        cells: Cells,
        resources: Resources,
        families: Names,
        used: Mapping[str, Cell],
    ) -> None:
        self.cells = cells
        self.families = families
        self.used = used
        self._named: dict[str, Cell] = {}
        self._times: dict[tuple[str | None, str, str], tuple[float, Cell]] = {}
        self._ids = Names(used)
        for change in changes:
            if cells.require(change["from"], change["to"], change["duration"]):
                self._read(change, resources.machines_in(change["machine"]))

    @property
    def entries(self) -> list[dict[str, Any]]:
        return [
            {"machine": machine, "from": previous, "to": following}
            | ({"forbidden": True} if time == FORBIDDEN else {"duration": time})
            for (machine, previous, following), (time, _) in self._times.items()
        ]

    @property
    def named(self) -> Collection[str]:
        """The families that its entries name."""
        return self._named

    @property
    def idle_count(self) -> int:
        """How many of the entries are about a family that nothing has."""
        pairs = {key[1:] for key in self._times}
        idle = sum(any(side != ANY_FAMILY and side not in self.used for side in p) for p in pairs)
        return 0 if idle == len(pairs) else idle  # which has a note of its own

    def _read(self, change: Change, machines: list[str]) -> None:
        cells = self.cells
        cell = change["duration"]
        previous, following = (self._family(change[side]) for side in _SIDES)
        is_forbidden = isinstance(cell.value, str) and (
            squeezed(cell.value) in _FORBIDDEN or cell.value == "\u00d7"
        )
        if (is_forbidden and previous == following != ANY_FAMILY) or cells.is_blank(
            cell, "no entry"
        ):
            return  # a matrix often has its diagonal crossed out
        time = FORBIDDEN if is_forbidden else cells.span(cell)
        for machine in machines or (None,):
            if previous and following and time is not None:
                known, first = self._times.setdefault((machine, previous, following), (time, cell))
                if known != time:
                    cells.refuse(
                        cell, f"differs from {show(first.value)} in row {first.row}, for one change"
                    )

    def _family(self, cell: Cell) -> str | None:
        if not (text := self.cells.text(cell)):
            return None
        if squeezed(text) in _ANY and not self._ids.find(text):
            return ANY_FAMILY
        family = self._ids.find(text) or self.families.find_or_add(text)
        self._named.setdefault(family, cell._replace(value=family))
        return family

    def note_warnings(self, has_fallback: bool) -> None:
        """``has_fallback`` says whether a change without an entry takes any time."""
        cells = self.cells
        named = self._named
        used = self.used
        strays = [family for family in named if family not in used and family != ANY_FAMILY]
        unlisted = [family for family in used if family not in named]
        suspicions = dict(near_misses(strays, used, typos=True))
        for family, other in suspicions.items():
            cells.note_near_miss(named[family], "family", other)
        unlisted = [family for family in unlisted if family not in suspicions.values()]
        if named or has_fallback:
            for family, other in near_misses(unlisted, used, typos=False):
                cells.note_near_miss(used[family]._replace(value=family), "family", other)
        for family, other in near_misses(unlisted, [f for f in named if f in used], typos=True):
            cells.note_near_miss(used[family]._replace(value=family), "family", other)
        applies = (
            all(side == ANY_FAMILY or side in used for side in key[1:]) for key in self._times
        )
        if named and used and not any(applies) and not suspicions:
            cells.note(
                next(iter(named.values())).sheet,
                f"none of it is used, as it is about {listing(strays, 4)} and the jobs' families "
                f"are {listing(used, 4)}; name their column with {mend('HEADER', 'family')}, and "
                "a list's with the meanings from, to and duration",
            )
        elif (
            named
            and unlisted
            and not has_fallback
            and not any(ANY_FAMILY in key for key in self._times)
        ):
            place = next(iter(named.values())).sheet
            cells.note(
                place,
                f"Setups has no entry for the families {listing(unlisted)}, so they need none; "
                "set 'default setup' if they do",
            )
