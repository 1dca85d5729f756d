"""Names all that is not used and could bear on the plan, in two notes."""

import re
from collections.abc import Callable
from typing import Any

from ...._model.errors import plural, show, suggest
from ..detect.mapping import EDIT_THE_COLUMNS, mend
from ..grid.cells import NO, YES, Cells
from ..grid.sources import Sheet
from ..grid.table import Table, column_letter
from ..values.dates import is_clock, is_date
from ..values.headers import column_called, is_descriptive, is_product, table_called
from ..values.names import Names
from ..values.numbers import is_number, is_span
from ..values.vocabulary import COLUMNS, squeezed, word_set, words_of

_MOST_NAMED = 200
_FEW_KINDS = 8  # of text, which then may be a status or a group under a header that is unknown
_OWNERS = {"downtime": "resource", "shifts": "resource", "setups": "machine"}
_COUNT = re.compile(r"[-+]?\d[\d.,' ]*(?:%|[^\W\d_]{1,4}\.?)")
_PEOPLE = word_set(
    "customer, client, kunde, cliente, supplier, vendor, planner, owner, sales, user, drawing, "
    "unit, uom, einheit, currency, plant, site, country, city, address"
)
_TELLING = word_set(
    "date, due, deadline, start, finish, end, week, setup, changeover, time, duration, machine, "
    "machines, workcenter, center, centre, resource, press, maschine, maquina, tool, tools, mould, "
    "mold, die, fixture, operator, operators, crew, werkzeug, seq, sequence, priority, status, "
    "predecessor, successor, calendar, overlap, colour, color, farbe, couleur, hold"
)

IsKnown = Callable[[str], object]


def find_owner_column(table: Table, machines: Names, tools: Names, cells: Cells) -> None:
    """Without its column of machines, each row would hold for all of them."""
    name = _OWNERS[table.kind]
    if name in table.columns:
        return
    for index in table.unsettled():
        texts = [t.strip() for value in table.values(index) for t in re.split("[,;]", str(value))]
        if any(machines.find(text) or tools.find(text) for text in texts):
            table.claim(index, name)
            cells.note(
                table.place_of(index),
                f"is taken as the {name}, since it names one; if it isn't, give "
                f"{mend(table.header[index], 'ignore')}",
            )
            return
    for index in table.unsettled():
        header = table.header[index]
        is_remark = is_descriptive(header) or "type" in words_of(header or "")
        if not is_remark and not all(map(_is_figure, table.sample(index))):
            cells.note(
                table.place_of(index),
                f"is not used, so each row holds for every machine; give {mend(header, name)} or "
                f"{mend(header, 'ignore')}",
            )
            table.excused.add(index)


def note_unused_columns(tables: list[Table], is_known: IsKnown, cells: Cells) -> None:
    parts = []
    first = None
    for table in tables:
        bearing = [index for index in table.unsettled() if could_bear(table, index, is_known)]
        named = [_named(table, index) for index in bearing[:_MOST_NAMED]]
        if len(bearing) > _MOST_NAMED:
            named.append(f"{len(bearing) - _MOST_NAMED:,} more")
        if named:
            first = first or (table, table.header[bearing[0]])
            parts.append(
                ("" if table is first[0] else f"in {table.sheet.name!r} ") + ", ".join(named)
            )
    if first:
        table, header = first
        cells.note(
            table.sheet.place,
            f"not used, though they could bear on the plan: {'; '.join(parts)}. Give each a "
            f"meaning, or settle it as with {mend(header or 'HEADER', 'carry')}; for all at once, "
            f"{EDIT_THE_COLUMNS}",
        )


def note_unread(
    work: Sheet, unread: list[tuple[Sheet, str]], idle_setups: int, cells: Cells
) -> None:
    """Name the sheets that were not read, and those that were taken by their columns."""
    parts = [f"{_file_name(sheet)!r} ({reason})" for sheet, reason in unread[:_MOST_NAMED]]
    if idle_setups:
        parts.append(f"{idle_setups:,} {plural('setup', idle_setups)} for families that no job has")
    if parts:
        advice = ""
        if unread:
            ignore = mend(_file_name(unread[0][0]), "ignore")
            advice = f"; name a sheet after its table, or settle it as with {ignore}"
        cells.note(work.place, f"not used beside it: {', '.join(parts)}{advice}")
    adopted = [
        f"{_file_name(sheet)!r} as {kind.title()}"
        for sheet, kind in cells.adopted
        if table_called(sheet.name) != kind
    ]
    if adopted:
        remark = f"taken by their columns: {', '.join(adopted)}; give each that name, or remove it"
        cells.note(work.place, remark)


def could_bear(table: Table, index: int, is_known: IsKnown) -> bool:
    """Only text is let pass: that which describes, and that which is different in each row."""
    header = table.header[index]
    values = table.sample(index)
    if 2 * sum(map(_is_figure, values)) >= len(values):
        return header is not None or index > 0  # a frame's row numbers have no header
    if is_product(header):
        return False
    is_own_name = is_descriptive(header) and table.kind in ("machines", "tools")
    if 2 * sum(bool(is_known(str(value))) for value in values) > len(values):
        return not (is_own_name or _names_its_own(table, index))
    words = set(words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(header or ""))))
    if is_descriptive(header) or words & _PEOPLE:
        return False
    rival = column_called(table.kind, str(header))
    kinds = len(set(map(str, values)))
    is_rival = rival and (rival.column != "job" or kinds < len(values))
    is_category = table.kind not in _OWNERS and 1 < kinds <= min(_FEW_KINDS, len(values) - 1)
    return bool(is_rival or words & _TELLING or is_category or _hint(table, header))


def _names_its_own(table: Table, index: int) -> bool:
    """A step's description is often just the name of its machine."""
    return is_descriptive(table.header[index]) and "machines" in table.columns


def _is_figure(value: Any) -> bool:
    """Say whether a value is a number, a time, a date or a flag."""
    if not isinstance(value, str):
        return not isinstance(value, list | tuple)
    if is_number(value) or is_date(value) or is_clock(value) or is_span(value):
        return True
    return bool(_COUNT.fullmatch(value)) or squeezed(value) in YES | NO or value in "\u2713\u2714"


def _named(table: Table, index: int) -> str:
    header = table.header[index]
    if header is None:
        return f"column {column_letter(index)}, which has no header"
    rival = column_called(table.kind, str(header))
    if rival and rival.column in table.columns:
        return f"{show(header)} (since {show(table.columns[rival.column].header)} is used)"
    return show(header) + ("" if rival else _hint(table, header))


def _hint(table: Table, header: Any) -> str:
    """Only a typing error gets one, and only for a meaning that no column has."""
    absent = [name for name in COLUMNS[table.kind] if name not in table.columns and name.isalpha()]
    is_one_word = len(words_of(header or "")) == 1
    return suggest(header, [name for name in absent if len(name) > 4], 0.8) if is_one_word else ""


def _file_name(sheet: Sheet) -> str:
    name = sheet.place.replace("\\", "/").rpartition("/")[2]
    return name if name.startswith(f"{sheet.name}.") and "sheet '" not in name else sheet.name
