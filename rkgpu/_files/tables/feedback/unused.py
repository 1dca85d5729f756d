"""Columns that the model doesn't use: those that look as if it should, and the rest."""

import re
from typing import Any

from ...._model.errors import suggest
from ..detect.mapping import mend
from ..grid.cells import Cells
from ..grid.table import Column, Table
from ..values.dates import from_compact, is_date
from ..values.headers import MAPPED, Meaning, column_called, has_other_unit, unit_in
from ..values.names import Names
from ..values.numbers import is_number
from ..values.vocabulary import COLUMNS, word_set, words_of

_MOST_NAMED = 8  # of one table; the rest are listed together
_OWNERS = {"downtime": "resource", "shifts": "resource", "setups": "machine"}
_DESCRIPTIVE = word_set(
    "description, desc, text, note, notes, comment, comments, remark, remarks, reason, name, "
    "label, holiday, type, shift, bezeichnung, bemerkung, grund, libelle, motif, descripcion, "
    "motivo"
)
_TOPICS = [  # what a column looks like, by a word of its header; and what it may mean
    (
        "a date",
        "date, dt, due, deadline, start, finish, end, termin, datum, fecha, week",
        "due ready fixed_start start end",
    ),
    ("a setup", "setup, changeover, rustzeit, reglage", "setup setup_tools duration"),
    (
        "a time",
        "time, duration, hours, hrs, minutes, mins, lead, wait, cycle, break, breaks, dauer, "
        "zeit, duree, temps, tiempo",
        "duration wait_after",
    ),
    (
        "a quantity",
        "qty, quantity, menge, quantite, cantidad, capacity, count, copies, cavities",
        "quantity count copies",
    ),
    (
        "a machine",
        "machine, machines, workcenter, center, centre, resource, press, maschine, maquina",
        "machines resource machine",
    ),
    (
        "a tool",
        "tool, tools, tooling, mould, mold, die, fixture, operator, operators, crew, werkzeug",
        "tools setup_tools resource",
    ),
    ("a step", "seq, sequence", "operation"),
    (
        "a rule",
        "priority, status, predecessor, successor, efficiency, oee, speed, calendar, overlap, "
        "active",
        "",
    ),
]
_WORDS = [(topic, word_set(words), meanings.split()) for topic, words, meanings in _TOPICS]


def find_owner_column(table: Table, machines: Names, tools: Names, cells: Cells) -> None:
    """Without its column of machines, each row would hold for all of them."""
    name = _OWNERS[table.kind]
    if name in table.columns:
        return
    for index in table.unclaimed():
        texts = [t.strip() for value in table.values(index) for t in re.split("[,;]", str(value))]
        header = table.header[index]
        place = table.place_of(index)
        if index in table.excused or not texts:
            continue
        if any(machines.find(text) or tools.find(text) for text in texts):
            table.columns[name] = Column(index, header, Meaning(name, MAPPED))
            cells.note(
                place,
                f"is taken as the {name}, since it names one; if it isn't, give "
                f"{mend(header, 'ignore')}",
            )
            return
    for index in table.unclaimed():
        header = table.header[index]
        if table.values(index) and index not in table.excused and not _is_descriptive(header):
            cells.note(
                table.place_of(index),
                f"is not used, so each row holds for every machine; give {mend(header, name)} or "
                f"{mend(header, 'ignore')}",
            )
            table.excused.add(index)


def note_unused(table: Table, machines: Names, cells: Cells) -> None:
    suspicions = [
        (index, suspicion)
        for index in table.unclaimed()
        if index not in table.excused and (suspicion := _suspicion(table, index, machines))
    ]
    way_out = "carry" if table.kind in ("jobs", "orders") else "ignore"
    for index, (topic, meanings) in suspicions[:_MOST_NAMED]:
        header = table.header[index]
        if header is None:
            cells.note(
                table.place_of(index),
                f"has no header, so it is not used, but it {topic}; give it one",
            )
            continue
        options = " or ".join(mend(header, each) for each in meanings[:2])
        use = f"to use it, give {options}, and " if meanings else ""
        cells.note(
            table.place_of(index),
            f"is not used, but {topic}; {use}to silence this, {mend(header, way_out)}",
        )
    if rest := [repr(table.header[index]) for index, _ in suspicions[_MOST_NAMED:]]:
        cells.note(
            table.sheet.place,
            f"nor are {', '.join(rest[:50])} used, which may bear on the plan too",
        )


def _is_descriptive(header: Any) -> bool:
    return bool(_DESCRIPTIVE.intersection(words_of(header or "")[-1:]))


def _suspicion(table: Table, index: int, machines: Names) -> tuple[str, list[str]] | None:
    """Return why a column may bear on the plan, and the meanings that it may have."""
    header = table.header[index]
    values = table.values(index)[:200]
    if not values:
        return None
    text = "" if header is None else str(header)
    if rival := column_called(table.kind, text):
        is_id = rival.column in ("job", "machine", "tool") or (
            _is_descriptive(text) and rival.column in table.columns
        )
        return None if is_id else (f"could be {rival.column!r} too", [rival.column])
    absent = [name for name in COLUMNS[table.kind] if name not in table.columns and len(name) > 4]
    if hint := suggest(text, absent, cutoff=0.8):
        return f"is spelt almost like a known column{hint}", [hint.split("'")[1]]
    if 2 * sum(bool(is_date(value) or from_compact(value)) for value in values) > len(values):
        return "looks like a date", _possible(table, _WORDS[0][2])
    if table.kind != "machines" and all(not is_number(v) and machines.find(str(v)) for v in values):
        return "names machines", _possible(table, ["machines", "machine"])
    if header is None:
        return ("holds numbers", []) if index and all(map(is_number, values)) else None
    return _suspicion_of_header(table, text, values)


def _suspicion_of_header(
    table: Table, text: str, values: list[Any]
) -> tuple[str, list[str]] | None:
    if _is_descriptive(text) or has_other_unit(text):
        return None
    words = words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))
    for topic, signs, meanings in _WORDS:
        if signs.intersection(words) and not {"cost", "profit"}.intersection(words):
            return f"looks like {topic}", _possible(table, meanings)
    is_time = unit_in(text) and len(words[-1]) + ("(" in text) > 1 and any(map(is_number, values))
    return ("looks like a time", _possible(table, ["duration", "wait_after"])) if is_time else None


def _possible(table: Table, meanings: list[str]) -> list[str]:
    """Return the meanings that this kind of table has, those that no column has taken first."""
    known = [name for name in meanings if name in COLUMNS[table.kind]]
    return sorted(known, key=lambda name: name in table.columns)
