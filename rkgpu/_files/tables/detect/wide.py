"""Tables that have a column for each step or each machine. They are unfolded into rows."""

import re
from collections import defaultdict
from typing import Any, NamedTuple

from ...._model.errors import listing
from ..grid.cells import NO, YES, Cells
from ..grid.table import Column, Role, Row, Table
from ..values.headers import LOOSE, Meaning, column_called, is_per_piece, unit_in
from ..values.names import Names
from ..values.numbers import is_span
from ..values.vocabulary import TIMED, UNITS, squeezed, word_set, words_of
from .mapping import mend

STEPS = "time_of_step"
MACHINES = "time_on_machine"
_REMARK = re.compile(r"\s*[(\[].*")
_TIME = word_set("time, duration, processing, run, cycle, zeit, dauer, temps, duree, tiempo, in")
_ON = word_set("on, at, auf, sur, en")
_NUMBERED = re.compile(r"(\D*?)[ _#-]*(\d{1,3})(\D*)")
_NOT_STEPS = word_set("total, sum, lead, late, slack, max, min, gesamt, summe")


class _Part(NamedTuple):
    """What one row of the wide table has for one step or machine."""

    step: str | None
    machine: str | int  # its name, or the column that has it
    time: Column


def unfold(table: Table, machines: Names, cells: Cells) -> None:
    """``machines`` has the machines and groups that their own table lists."""
    if "machines" not in table.columns:
        _gather_ticks(table, machines)
    if "operation" in table.columns:
        return
    if parts := _mapped(table) or _numbered_pairs(table, cells) or _guessed(table, machines, cells):
        _into_rows(table, parts, cells)


def _name_in(header: Any) -> str:
    """Return the step or the machine, as in "Time on M1 (min)"."""
    words = re.split(r"[ _]+", _REMARK.sub("", str(header)))
    while len(words) > 1 and squeezed(words[0]) in _TIME | _ON | (UNITS.keys() - {"m", "s"}):
        del words[0]
    while len(words) > 1 and squeezed(words[-1]) in _TIME | UNITS.keys() and len(words[-1]) > 1:
        del words[-1]
    return " ".join(words)


def _time_column(table: Table, index: int) -> Column:
    header = table.header[index]
    unit = unit_in(re.sub(r"/\s*\w+", "", str(header)))
    return Column(index, header, Meaning("duration", LOOSE, unit))


def _parts(table: Table, indices: list[int], meaning: str) -> list[_Part]:
    parts = []
    for index in sorted(indices):
        name = _name_in(table.header[index])
        reading = f"the time of the step {name!r}" if meaning == STEPS else f"the time on {name!r}"
        table.roles[index] = Role(reading, meaning)
        parts.append(_Part(name if meaning == STEPS else None, name, _time_column(table, index)))
    return parts


def _times_in(table: Table, machines: Names) -> list[int]:
    """Return the unused columns of times that a step or a machine may be named after."""

    def is_named_so(header: Any) -> bool:
        words = words_of(header)
        if column_called("jobs", str(header)) or _NOT_STEPS.intersection(
            words_of(_name_in(header))
        ):
            return False
        is_timed = _time_column(table, table.header.index(header)).meaning.unit in UNITS.values()
        is_machine = machines.find(_name_in(header)) or re.fullmatch(r"m ?\d+", " ".join(words))
        return bool(is_timed or _TIME.intersection(words) or is_machine)

    return [
        index
        for index in table.unclaimed()
        if table.header[index] is not None
        and index not in table.carried
        and is_named_so(table.header[index])
        and all(is_span(value) or not squeezed(value) for value in table.sample(index))
    ]


def _mapped(table: Table) -> list[_Part]:
    """Naming one such column is enough, since its like are of the same kind."""
    for meaning in STEPS, MACHINES:
        if given := [column.index for column in table.columns_for(meaning)]:
            alike = _times_in(table, Names())
            table.release(meaning)
            return _parts(table, given + alike, meaning)
    return []


def _guessed(table: Table, machines: Names, cells: Cells) -> list[_Part]:
    if TIMED & table.columns.keys() or "machines" in table.columns:
        return []
    indices = _times_in(table, machines)
    if len(indices) < 2:
        return []
    headers = [str(table.header[index]) for index in indices]
    names = list(map(_name_in, headers))
    is_series = len({re.sub(r"\W*\d+$", "", name) for name in names}) == 1
    has_blanks = any(len(table.values(index)) < len(table.rows) for index in indices)
    is_choice = any(_ON.intersection(words_of(header)) for header in headers)
    is_choice |= (
        is_series and has_blanks and not column_called("jobs", names[0].rstrip("0123456789"))
    )
    as_steps, as_choice = (mend(headers[0], meaning) for meaning in (STEPS, MACHINES))
    place = table.sheet.place
    if is_choice:
        remark = (
            f"machines to choose one from; if each job passes them all in turn, give {as_steps}"
        )
    else:
        remark = f"steps in that order; if they are machines to choose one from, give {as_choice}"
    cells.note(place, f"the columns {listing(headers)} are taken as {remark}")
    return _parts(table, indices, MACHINES if is_choice else STEPS)


def _numbered_pairs(table: Table, cells: Cells) -> list[_Part]:
    """Find "Machine 1", "Time 1", "Machine 2", "Time 2" and so on."""
    if TIMED & table.columns.keys() or "machines" in table.columns:
        return []
    pairs: dict[int, dict[str, int]] = defaultdict(dict)
    for index in table.unsettled():
        if match := _NUMBERED.fullmatch(str(table.header[index])):
            for header in f"{match[1]} {match[3]}", match[3]:  # or "Op 1 machine"
                meaning = column_called("jobs", header.strip(" _-"))
                if meaning and meaning.column in ("machines", "duration", "cycle_time"):
                    pairs[int(match[2])].setdefault(
                        meaning.column.replace("cycle_time", "duration"), index
                    )
    whole = {number: pair for number, pair in sorted(pairs.items()) if len(pair) == 2}
    if len(whole) < 2:
        return []
    for number, pair in whole.items():
        table.roles[pair["machines"]] = Role(f"the machines of step {number}")
        table.roles[pair["duration"]] = Role(f"the time of step {number}")
    cells.note(
        table.sheet.place,
        "its numbered columns of machines and times are taken as steps in that order; for machines "
        "to choose one from, give each a row of its own",
    )
    return [
        _Part(str(number), pair["machines"], _time_column(table, pair["duration"]))
        for number, pair in whole.items()
    ]


def _into_rows(table: Table, parts: list[_Part], cells: Cells) -> None:
    """A blank skips a step or a machine."""
    is_each = all(is_per_piece(p.time.header) or "cycle" in words_of(p.time.header) for p in parts)
    name = "cycle_time" if is_each else "duration"
    has_steps = parts[0].step is not None
    table.release("duration", "cycle_time", "machines")
    for meaning in (name, "machines", "operation") if has_steps else (name, "machines"):
        table.add_column(meaning)
    table.columns[name].origin = table.add_column(None)
    rows = []
    for row in table.rows:
        own = []
        for part in parts:
            time = row.cells[part.time.index]
            if time is not None and squeezed(time) not in ("", "0", "00", "na"):
                machine = part.machine if isinstance(part.machine, str) else row.cells[part.machine]
                added = [time, machine, part.step] if has_steps else [time, machine]
                own.append(Row(table, row.number, [*row.cells, *added, part.time]))
                own[-1].order = row.order
        if not own:
            cells.add(f"{table.sheet.place}, row {row.number}", "has no time in any column")
        rows += own
    table.rows = rows
    table.is_unfolded = True


def _gather_ticks(table: Table, machines: Names) -> None:
    """A column for each machine may hold a tick where it can do the work."""
    ticked = [
        index
        for index in table.unsettled()
        if all(squeezed(value) in YES | NO | {""} for value in table.sample(index))
    ]
    names = {index: str(table.header[index]) for index in ticked}
    stems = {re.sub(r"\d+$", "", name) for name in names.values()}
    is_series = len(stems) == 1 and not machines.known and stems.isdisjoint(names.values())
    ticked = [index for index in ticked if is_series or machines.find(names[index])]
    if len(ticked) < 2 or not TIMED & table.columns.keys():
        return
    table.add_column("machines")
    for index in ticked:
        table.roles[index] = Role(f"whether {names[index]!r} can do it")
    for row in table.rows:
        marks = ((names[index], row.cells[index]) for index in ticked)
        able = [
            name for name, mark in marks if mark not in (None, "-") and squeezed(mark) not in NO
        ]
        row.cells.append(able or None)
