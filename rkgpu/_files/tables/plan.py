"""A plan that comes back as a table, perhaps edited."""

import re
from collections.abc import Callable
from typing import Any

from ..._model.errors import InstanceError
from ..._model.instance import Instance
from ..._model.parts import Window
from ..._model.plan_reading import reference_to, settled
from ..._model.schedule import Assignment, Schedule
from ..sheets import as_csv_text
from .cells import YES, Cells
from .dates import date_order
from .finding import header_of, table_in
from .headers import table_called
from .moments import clarify
from .names import Names
from .numbers import decimal_mark, is_number
from .sources import Sheet
from .table import Cell, cleaned
from .vocabulary import squeezed

_TIMES = ("setup_start", "start", "end")


def plan_from_tables(sheets: list[Sheet], instance: Instance) -> Schedule:
    named = [sheet for sheet in sheets if table_called(sheet.name) == "plan"]
    fitting = named or [sheet for sheet in sheets if not header_of(sheet, "plan")[2]] or sheets
    if not fitting or not header_of(fitting[0], "plan")[0]:
        raise InstanceError(f"{fitting[0].place if fitting else 'the plan'}: is empty")
    cells = _cells_for(instance, fitting[0])
    table = table_in(fitting[0], "plan", cells)
    if instance.calendar:
        clarify(table, cells, instance.calendar.start)
    rows = table.rows
    times = [row[edge].value for row in rows for edge in _TIMES]
    cells.decimal_mark, cells.date_order = (
        decimal_mark(times),
        date_order(times) or cells.date_order,
    )
    jobs, machines = (Names(each.id for each in ids) for ids in (instance.jobs, instance.machines))

    def name(cell: Cell, names: Names) -> str:
        if isinstance(cell.value, str) and cell.value in names.known and not fitting[0].delimiter:
            return cell.value
        text = cells.text(cell) or ""
        if fitting[0].delimiter and text.startswith("'") and as_csv_text(text[1:]) == text:
            text = text[1:]
        return names.find(text) or text

    steps = [step for job in instance.jobs for step in job.operations]
    has_names, has_choices = any(s.name for s in steps), any(s.has_choice for s in steps)
    tools, assignments = Names(tool.id for tool in instance.tools), []

    def kit_in(cell: Cell) -> tuple[str, ...]:
        is_list = isinstance(cell.value, list | tuple)
        return tuple(cells.texts(cell, tools)) if is_list else _listed(name(cell, tools), tools)

    for row in rows:
        if cells.require(row["job"], row["machine"], row["start"], row["end"]):
            setup_start, start, end = (cells.moment(row[edge]) for edge in _TIMES)
            step = row["operation"]
            number, label = reference_to(
                (name(step, Names()) or None) if has_names else cells.whole(step),
                (name(row["operation_name"], Names()) or None) if has_names else None,
            )
            assignments.append(
                Assignment(
                    name(row["job"], jobs),
                    number,
                    name(row["machine"], machines),
                    (start if setup_start is None else setup_start) or 0,
                    start or 0,
                    end or 0,
                    tools=kit_in(row["tools"]) if has_choices else (),
                    operation_name=label,
                    pauses=_pauses(row["pauses"], cells),
                    _family=_optional(name, row["family"]),
                    _after_family=_optional(name, row["after_family"]),
                    _is_frozen=squeezed(row["frozen"].value) in YES,
                    _is_pinned=bool(cells.yes_or_no(row["pinned"])),
                )
            )
    if cells.found:
        raise InstanceError(*cells.found)
    return settled(assignments, instance)


def _optional(name: Callable[[Cell, Names], str], cell: Cell) -> str | None:
    return name(cell, Names()) if isinstance(cell.value, str | int) else None


def _pauses(cell: Cell, cells: Cells) -> tuple[Window, ...]:
    """They only tell an overrun from a breakdown, so any that can't be read are left out."""
    given = (
        cell.value
        if isinstance(cell.value, list)
        else [p.split(" to ") for p in str(cell.value or "").split(";")]
    )
    known = len(cells.found)
    pairs = [
        [cells.moment(cell._replace(value=cleaned(t))) for t in p]
        for p in given
        if isinstance(p, list | tuple) and len(p) == 2
    ]
    del cells.found[known:]
    return tuple((down, up) for down, up in pairs if down is not None and up is not None)


def _listed(text: str, names: Names) -> tuple[str, ...]:
    """Split a list of ids, of which some may have commas themselves."""
    parts, found = re.split(r"([,;])", text), []
    while parts:
        sizes = range(min(len(parts), 9), 0, -2)
        size = next((size for size in sizes if names.find("".join(parts[:size]).strip())), 1)
        name, parts = "".join(parts[:size]).strip(), parts[size + 1 :]
        found += [names.find(name) or name] if name else []
    return tuple(found)


def read_moment(name: str, value: Any, instance: Instance) -> float:
    """Read a point in time from an argument: a date, or a number in the shop's units."""
    cells = _cells_for(instance)
    if is_number(value):
        cells.calendar = None
    cell = Cell(cleaned(value), name, 0, "")
    moment = cells.moment(cell) if cells.require(cell) else None
    if moment is None:
        raise InstanceError(*cells.found)
    return moment


def _cells_for(instance: Instance, *sheets: Sheet) -> Cells:
    cells = Cells(sheets)
    if instance.calendar:
        cells.calendar, cells.time_unit = instance.calendar, instance.calendar.time_unit
        cells.date_order = instance.calendar.date_order
    return cells
