"""Finds the table in a sheet: its header, and the column for each meaning."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from ...._model.errors import listing, show
from ..grid.cells import Cells
from ..grid.sources import Sheet
from ..grid.table import Column, Row, Table, column_letter, filled_rows
from ..values.dates import is_clock, is_date, is_day
from ..values.headers import (
    ALTERNATIVE,
    DEADLINES,
    FIRM,
    LOOSE,
    MAPPED,
    Meaning,
    column_called,
    has_other_unit,
    rate_of,
    unit_in,
)
from ..values.numbers import is_number, is_span
from ..values.vocabulary import (
    COLUMNS,
    CONDITIONAL,
    MOMENTS,
    REQUIRED,
    SPANS,
    TIMED,
    UNITS,
    squeezed,
    word_set,
    words_of,
)
from .mapping import CARRY, EDIT_THE_COLUMNS, IGNORE, HeaderMapping, mend

_ROWS_SEARCHED = 50  # for the header

_NO_MAPPING = HeaderMapping()
_UNIT_HEADERS = word_set("unit, units, uom, um, un, einheit, zeiteinheit, unite, unidad")
_CLOCK_HEADERS = word_set("time, time of day, clock, at, uhrzeit, zeit, heure, hora")
# Exports often have several of these, or other things under their names.
_NEVER_TIED = (
    *("status", "priority", "quantity", "setup", "rate", "latest_end", "count", "ready", "group"),
    *("product", "parent", "done", "remaining", "efficiency", "available_from", "order_line"),
    *("lots", "transfer_quantity", "load_capacity"),
)
_COUNTED = (
    *("quantity", "rate", "count", "done", "remaining", "percent_done", "per_cycle"),
    *("base_quantity", "efficiency", "lots", "transfer_quantity", "load_capacity"),
)
_STANDS_IN = dict.fromkeys(TIMED, "duration") | {"date": "days"}
_WORK_CENTRES = word_set("work center, work centre")
_NO_UNITS = word_set("date, text, id, no, number, pcs, pc, ea, datum, stk, kg, mm, m, n/a, -")


def header_of(
    sheet: Sheet, kind: str, mapping: HeaderMapping = _NO_MAPPING
) -> tuple[int, list[Any], list[str]]:
    """Return the number and cells of the row most like a header, and the columns that it lacks."""
    best: tuple[int, list[Any], list[str]] = 0, [], list(REQUIRED[kind])
    best_score = (-len(REQUIRED[kind]) - 1, 0, False)
    for number, cells in filled_rows(sheet._replace(rows=sheet.rows[:_ROWS_SEARCHED])):
        meanings = (mapping.meaning(kind, cell) for cell in cells)
        found = {meaning.column for meaning in meanings if meaning}
        missing = missing_from(kind, found)
        is_no_title = len(cells) - cells.count(None) > 1
        if (score := (-len(missing), len(found), is_no_title)) > best_score:
            best = (number, cells, missing)
            best_score = score
    return best


def missing_from(kind: str, meanings: Iterable[str]) -> list[str]:
    present = {each for name in meanings for each in (name, _STANDS_IN.get(name))}
    return [name for name in REQUIRED[kind] if name not in present]


def table_in(sheet: Sheet, kind: str, cells: Cells, mapping: HeaderMapping = _NO_MAPPING) -> Table:
    """A table whose header won't do has no rows."""
    table = partial_table_in(sheet, kind, cells, mapping)
    if table.header_row:
        refuse_header(table, missing_from(kind, table.columns), cells, mapping is not _NO_MAPPING)
    return table


def partial_table_in(sheet: Sheet, kind: str, cells: Cells, mapping: HeaderMapping) -> Table:
    """Other tables may have what this one lacks."""
    first, header, _ = header_of(sheet, kind, mapping)
    table = Table(kind, sheet, first, list(header))
    if not first:
        return table
    if mapping is not _NO_MAPPING:
        mapping.note_header(kind, header)
    _read_rows(table, cells)
    meanings = [mapping.meaning(kind, cell) for cell in table.header]
    _add_row_of_units(table, meanings, mapping)
    _assign_columns(table, meanings, cells)
    return table


def refuse_header(table: Table, missing: list[str], cells: Cells, may_map: bool = True) -> None:
    """Note the columns that a table lacks, if it lacks any, and drop its rows."""
    if not missing:
        return
    headers = (cell for at, cell in enumerate(table.header) if at not in table.added)
    found = listing((str(cell) for cell in headers if cell is not None), most=20)
    problem = f"the header needs {' and '.join(map(repr, missing))}, and has {found}"
    if may_map:
        problem += f"; say which is meant with {mend('HEADER', missing[0])}, or {EDIT_THE_COLUMNS}"
    cells.add(f"{table.sheet.place}, row {table.header_row}", problem)
    table.rows = []


def _read_rows(table: Table, cells: Cells) -> None:
    sheet = table.sheet
    header = table.header.copy()
    for number, row in filled_rows(sheet):
        if number <= table.header_row or row == header:
            continue
        while len(row) > len(header) and row[-1] is None:
            row.pop()
        if len(row) > len(header) and sheet.delimiter:
            cells.add(
                f"{sheet.place}, row {number}, column {column_letter(len(row) - 1)}",
                f"{show(row[-1])} is past the last header; a cell that holds "
                f"{show(sheet.delimiter)} needs quotation marks around it",
            )
            del row[len(header) :]
        table.rows.append(Row(table, number, row))
    width = max([len(header), *(len(row.cells) for row in table.rows)])
    for row in table.header, *(row.cells for row in table.rows):
        row += [None] * (width - len(row))


def _add_row_of_units(table: Table, meanings: list[Meaning | None], mapping: HeaderMapping) -> None:
    """A row of units under the header is a part of it."""
    units = table.rows[0].cells if table.rows and table.kind not in ("settings", "columns") else []
    texts = [f"x ({unit})" for unit in units]
    timed = [m is not None and m.column in (*SPANS, *MOMENTS) for m in meanings]
    is_unit = [
        isinstance(unit, str)
        and not any(map(str.isdigit, unit.partition("/")[0]))
        and bool(
            unit_in(text)
            or has_other_unit(text)
            or squeezed(unit) in _NO_UNITS
            or ":" in unit
            or words_of(unit)[:1] == ["yyyy"]
            or ("/" in unit and column_called("jobs", f"time ({unit})"))
        )
        for unit, text in zip(units, texts, strict=True)
    ]
    if not any(
        a and b and squeezed(unit) for a, b, unit in zip(timed, is_unit, units, strict=False)
    ):
        return
    if all(unit is None or ok for unit, ok in zip(units, is_unit, strict=True)):
        for index, (old, unit) in enumerate(zip(meanings, units, strict=True)):
            if unit is not None and old and old.rank == MAPPED:
                meanings[index] = old._replace(unit=unit_in(texts[index]) or old.unit)
            elif unit is not None and squeezed(unit) and table.header[index] is not None:
                table.header[index] = f"{table.header[index]} ({unit.strip('()[]')})"
                meanings[index] = mapping.meaning(table.kind, table.header[index])
        del table.rows[0]


def _assign_columns(table: Table, meanings: list[Meaning | None], cells: Cells) -> None:
    by_meaning: dict[str, list[Column]] = defaultdict(list)
    for index, given in enumerate(meanings):
        if given and given.column in (IGNORE, CARRY):
            (table.ignored if given.column == IGNORE else table.carried).add(index)
        elif given and _holds_its_kind(table, index, meaning := _by_values(table, index, given)):
            by_meaning[meaning.column].append(Column(index, table.header[index], meaning))
    _drop_times_of_day(table, by_meaning)
    _split_off_deadlines(table, by_meaning)
    for name, candidates in by_meaning.items():
        best = _best_candidate(table, name, candidates, cells)
        if best.meaning.rank != ALTERNATIVE:
            table.columns[name] = best
            if further := _combining(name, best, candidates[1:]):
                table.further[name] = further
    _join_neighbours(table)
    if table.kind == "jobs" and table.columns.keys().isdisjoint({"quantity", *TIMED}):
        _pair_rate_and_quantity(table)


def _pair_rate_and_quantity(table: Table) -> None:
    """Whatever is made, "Sheets" beside "Sheets per hour" is its quantity."""
    by_header = {squeezed(table.header[index]): index for index in table.unsettled()}
    for index in by_header.values():
        counted, unit = rate_of(table.header[index]) or ("", "")
        if counted in by_header and counted not in UNITS:
            table.claim(by_header[counted], "quantity")
            table.columns["rate"] = Column(index, table.header[index], Meaning("rate", LOOSE, unit))
            return


def _by_values(table: Table, index: int, meaning: Meaning) -> Meaning:
    """A column "Done" or "Completed" may hold ticks, pieces or percentages."""
    is_status = meaning.column == "status" and meaning.rank != MAPPED
    words = words_of(table.header[index])
    is_vague = len(words) == 1 and words[0] in ("done", "completed", "complete", "finished")
    if not (meaning.column in ("done", "percent_done") or (is_status and is_vague)):
        return meaning
    texts = {str(value) for value in table.sample(index)}
    rank = MAPPED if meaning.rank == MAPPED else LOOSE
    if any(text.endswith("%") for text in texts) and "percent_done" in COLUMNS[table.kind]:
        return Meaning("percent_done", min(rank, 3))
    is_counted = all(text[:1].isdigit() and not is_date(text) for text in texts)
    is_tick = is_vague and texts <= {"0", "1"} and "%" not in str(table.header[index])
    if is_tick or not is_counted:
        return Meaning("status", rank)
    return Meaning("done", rank) if is_status else meaning


def _combining(name: str, best: Column, others: list[Column]) -> list[Column]:
    """Return the columns that count beside the best one for a meaning."""
    mapped = [each for each in others if each.meaning.rank == MAPPED]
    if name in ("ready", "wait_after", "wait_before", "group", "time_of_step", "time_on_machine"):
        stem = _stem(best.header)  # "Wait (h)" only repeats "Wait (min)"
        return [each for each in others if each in mapped or _stem(each.header) != stem]
    if name == "machines":
        return [each for each in others if each.meaning.rank in (MAPPED, ALTERNATIVE)]
    if name == "status":
        return [each for each in others if each.meaning.rank <= 3]
    return mapped if name == "tools" else []


def _stem(header: Any) -> str:
    return squeezed(str(header).partition("(")[0])


def _drop_times_of_day(table: Table, by_meaning: dict[str, list[Column]]) -> None:
    """A column "Time" behind one of dates is no duration, if another column can be that."""
    durations = by_meaning.get("duration", [])
    dates = {each.index for name in MOMENTS for each in by_meaning.get(name, ())}
    if len(durations) > 1:
        durations[:] = [
            each
            for each in durations
            if not (each.index - 1 in dates and _is_time_of_day(table, each.index))
        ]


def _split_off_deadlines(table: Table, by_meaning: dict[str, list[Column]]) -> None:
    """Beside another column of due dates, "Deadline" is the hard one."""
    dues = by_meaning.get("due", [])
    deadlines = [each for each in dues if is_deadline(each)]
    if deadlines and _dated(table, dues, deadlines):
        by_meaning["due"] = [each for each in dues if each not in deadlines]
        by_meaning["latest_end"] += deadlines


def _best_candidate(table: Table, name: str, candidates: list[Column], cells: Cells) -> Column:
    """Sort the candidates, and return the first."""
    candidates.sort(key=lambda each: (each.meaning.rank, each.index))
    if name in MOMENTS:
        _join_clock(table, candidates)
    if name == "operation":
        _prefer_numbers(table, candidates)
    if (table.kind, name) == ("machines", "machine"):
        _prefer_machines_to_groups(table, candidates)
    if name == "machines" and candidates[0].meaning.rank == MAPPED:
        _keep_the_usual_machines(candidates)
    best, *others = candidates
    is_tied = others and others[0].meaning.rank == best.meaning.rank <= FIRM
    if is_tied and name not in _NEVER_TIED and others[0] not in _combining(name, best, others):
        cells.add(
            f"{table.sheet.place}, row {table.header_row}",
            f"{show(best.header)} and {show(others[0].header)} could both be {name!r}; "
            f"rename one of them, or choose with {mend(best.header, name)}",
        )
    return best


def _keep_the_usual_machines(candidates: list[Column]) -> None:
    """Mapping "Alt machine" adds to the column "Machine", and doesn't replace it."""
    own = column_called("jobs", str(candidates[0].header))
    usual = next((each for each in candidates if each.meaning.rank != MAPPED), None)
    if usual and (own is None or own.rank == ALTERNATIVE):
        candidates.remove(usual)
        candidates.insert(0, usual)


def _prefer_machines_to_groups(table: Table, candidates: list[Column]) -> None:
    """Beside a column of work centres, the machines' own ids are those that don't repeat."""

    def has_repeats(column: Column) -> bool:
        values = list(map(str, table.values(column.index)))
        return len(set(values)) < len(values)

    if candidates[0].meaning.rank != MAPPED:
        candidates[:] = [each for each in candidates if not has_repeats(each)] or candidates
        centres = [each for each in candidates[:2] if squeezed(each.header) in _WORK_CENTRES]
        is_tied = len(candidates) > 1 and candidates[0].meaning.rank == candidates[1].meaning.rank
        if is_tied and len(centres) == 1:
            candidates.remove(centres[0])


def is_deadline(column: Column) -> bool:
    header = str(column.header).partition("(")[0]
    return column.meaning.rank != MAPPED and squeezed(header) in DEADLINES


def _dated(table: Table, candidates: list[Column], deadlines: list[Column]) -> bool:
    """Say whether a column that is not headed "deadline" has due dates."""
    return any(table.sample(each.index) for each in candidates if each not in deadlines)


def _holds_its_kind(table: Table, index: int, meaning: Meaning) -> bool:
    """A column "Setup" of letters or "Required date" of yes and no is something else."""
    name = meaning.column
    if name in CONDITIONAL and table.kind != "materials":
        return meaning.rank == MAPPED
    if meaning.rank == MAPPED or (meaning.rank <= FIRM and name not in _NEVER_TIED):
        return True
    values = table.sample(index)
    if name in SPANS:
        return not values or any(map(is_span, values))
    if name in _COUNTED:
        return any(str(value)[:1].isdigit() for value in values) or (name == "done" and not values)
    if name in MOMENTS and not (name == "ready" and meaning.rank <= FIRM):
        return not values or any(any(map(str.isdigit, str(value))) for value in values)
    if name == "date":
        return any(map(is_day, values))
    return name != "order_line"  # which the rows decide


def _holds_days(table: Table, index: int) -> bool:
    values = table.sample(index)
    return any(map(is_day, values)) and not any(is_date(v) and not is_day(v) for v in values)


def _holds_clocks(table: Table, index: int) -> bool:
    values = table.sample(index)
    return bool(values) and 2 * sum(map(is_clock, values)) > len(values)


def _is_time_of_day(table: Table, index: int) -> bool:
    """Say whether a column is the "Time" behind one of dates."""
    is_named = squeezed(table.header[index]) in _CLOCK_HEADERS
    return is_named and _holds_clocks(table, index) and _holds_days(table, index - 1)


def _join_clock(table: Table, candidates: list[Column]) -> None:
    """Of "Due date" and "Due time", the one has the days and the other the times of day."""
    clocks = [each for each in candidates if _holds_clocks(table, each.index)]
    days = [each for each in candidates if _holds_days(table, each.index)]
    if clocks and days and table.kind != "shifts":
        days[0].clock = clocks[0].index
        candidates[:] = [days[0], *(c for c in candidates if c not in (days[0], clocks[0]))]
    elif len(candidates) > 1 and days:
        candidates[:] = [each for each in candidates if table.sample(each.index)]


def _prefer_numbers(table: Table, candidates: list[Column]) -> None:
    """Of "Op no" and "Operation", the numbers give the order and the words are carried."""
    numbered = [c for c in candidates if all(map(is_number, table.sample(c.index) or [""]))]
    if len(numbered) == 1 and candidates[0].meaning.rank != MAPPED:
        table.excused.update(each.index for each in candidates if each not in numbered)
        candidates[:] = numbered


def _join_neighbours(table: Table) -> None:
    """Give each column of units, or of times of day, to the one that it stands behind."""
    by_index = {column.index: name for name, column in table.columns.items()}
    spans = [table.columns[name] for name in SPANS if name in table.columns]
    offered = []
    for index in table.unclaimed():
        header = table.header[index]
        left = by_index.get(index - 1)
        if index in table.excused or header is None:
            continue
        if left in MOMENTS and table.columns[left].clock is None and _is_time_of_day(table, index):
            table.columns[left].clock = index
        elif (
            _UNIT_HEADERS.intersection(words_of(header))
            and left != "quantity"
            and any(
                squeezed(value) in UNITS and squeezed(value) != "m" for value in table.sample(index)
            )
        ):
            offered.append(index)
    for column in spans:
        own = [index for index in offered if index == column.index + 1]
        if own or (len(offered) == 1 and not column.meaning.unit):
            column.units = (own or offered)[0]
