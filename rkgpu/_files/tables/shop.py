"""From sheets to an instance."""

import warnings
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..._model import limits
from ..._model.errors import InputWarning, InstanceError, faults_in, listing, show
from ..._model.fitting import misfits
from ..._model.instance import Instance
from ..._model.limits import refuse_if_over
from .cells import Cells, Names
from .jobs import Jobs
from .settings import Settings
from .setups import declared_families, setup_entries, setup_rows
from .sources import Sheet
from .table import Cell, Row, filled_rows, header_of, rows_of
from .vocabulary import TABLES, table_called
from .working_time import WorkingTime

_AMOUNTS = ("duration", "weight", "earliness_weight")


def shop_from_tables(
    sheets: list[Sheet], machine_count: int | None, overrides: Mapping[str, Any]
) -> Instance:
    cells, by_kind = Cells(sheets), _sorted_out(sheets)
    tables: dict[str, list[Row]] = {
        kind: [row for sheet in by_kind[kind] for row in rows_of(sheet, kind, cells)]
        for kind in ("jobs", "machines", "tools", "downtime", "shifts")
    }
    tables["setups"] = [row for sheet in by_kind["setups"] for row in setup_rows(sheet, cells)]

    def column(kind: str, *names: str) -> list[Cell]:
        return [row[name] for name in names for row in tables[kind]]

    settings = Settings(by_kind["settings"], overrides, cells)
    settings.settle(
        numbers=column("jobs", *_AMOUNTS) + column("setups", "duration"),
        moments=column("jobs", "ready", "due") + column("downtime", "start", "end"),
        readies=column("jobs", "ready"),
    )
    origin = by_kind["jobs"][0].place
    machine_rows = _by_id(tables["machines"], "machine", cells)
    tool_rows = _by_id(tables["tools"], "tool", cells)
    machines = Names(machine_rows or _numbered(machine_count))
    if machine_rows and machine_count not in (None, len(machine_rows)):
        cells.add(
            by_kind["machines"][0].place, f"lists the machines, so there aren't {machine_count}"
        )
    tools, families = Names(tool_rows), declared_families(tables["setups"])
    declared = set(families.known)
    jobs = Jobs(tables["jobs"], cells, machines, tools, families)
    if not machines.known and (tables["jobs"] or not cells.found):
        cells.add(
            origin,
            "nothing says which machines there are; add a Machines table or a 'machines' column, "
            "or give their number with --machines",
        )
    document: dict[str, Any] = {
        **settings.document(),
        "machines": [{"id": name} for name in machines.known],
        "tools": [{"id": name} for name in tools.known],
        "setups": setup_entries(tables["setups"], cells, machines, families),
    }
    for entry, row in zip(document["machines"], machine_rows.values(), strict=False):
        family = cells.text(row["initial_family"])
        entry["initial_family"] = family and families.find_or_add(family)
    for entry, row in zip(document["tools"], tool_rows.values(), strict=False):
        entry["copies"] = cells.whole(row["copies"])
    working_time = WorkingTime(tables["downtime"], tables["shifts"], cells, machines, tools)
    if cells.found:
        raise InstanceError(*dict.fromkeys(cells.found))

    settings.warn_of_unit()
    unlisted = [family for family in families.known if family not in declared]
    if declared and unlisted and document["default_setup"] is None:
        message = f"Setups has no entry for the families {listing(unlisted)}, so they need none"
        warnings.warn(message, InputWarning, stacklevel=2)
    with faults_in(origin):
        instance = _instance(document | {"jobs": jobs.entries()}, working_time, cells)
    for job, number, problem in misfits(instance):
        cells.add(jobs.cell_of(job, number).place, problem)
    if cells.found:
        raise InstanceError(*cells.found)
    if instance.calendar:
        return replace(
            instance, calendar=replace(instance.calendar, date_order=settings.date_order)
        )
    return instance


def _instance(document: dict[str, Any], working_time: WorkingTime, cells: Cells) -> Instance:
    setups = [document["default_setup"] or 0, *(each["duration"] for each in document["setups"])]
    downtime = working_time.expand(document["jobs"], max(setups))
    for kind in "machine", "tool":
        for entry in document[f"{kind}s"]:
            entry["downtime"] = downtime[kind, entry["id"]]
    return Instance.from_dict(document | {"calendar": cells.calendar and cells.calendar.to_dict()})


def _sorted_out(sheets: list[Sheet]) -> dict[str, list[Sheet]]:
    """Tell the tables by their names. A sheet with the right header can stand in for Jobs."""
    by_kind: dict[str, list[Sheet]] = defaultdict(list)
    filled = [sheet for sheet in sheets if next(filled_rows(sheet), None)]
    for sheet in filled:
        kind = table_called(sheet.name) if len(filled) > 1 else "jobs"
        by_kind[kind if kind and kind != "plan" else "other"].append(sheet)
    others = by_kind["other"]
    if not by_kind["jobs"]:
        by_kind["jobs"] = [sheet for sheet in others if not header_of(sheet, "jobs")[2]]
    if len(by_kind["jobs"]) != 1:
        places = "; ".join(sheet.place for sheet in by_kind["jobs"] or sheets[:20])
        problem = "several tables could be Jobs" if by_kind["jobs"] else "there is no Jobs table"
        raise InstanceError(f"{problem}: {places}")
    for sheet in others:
        if sheet is not by_kind["jobs"][0]:
            tables = ", ".join(name.title() for name in TABLES if name != "plan")
            message = f"{sheet.place}: ignored, as its name is none of {tables}"
            warnings.warn(message, InputWarning, stacklevel=2)
    return by_kind


def _by_id(rows: list[Row], column: str, cells: Cells) -> dict[str, Row]:
    by_id: dict[str, Row] = {}
    for row in rows:
        name = cells.text(row[column]) if cells.require(row[column]) else None
        if name and by_id.setdefault(name, row) is not row:
            cells.refuse(row[column], f"is already in row {by_id[name][column].row}")
    return by_id


def _numbered(count: int | None) -> list[str]:
    if count is None:
        return []
    if isinstance(count, bool) or not hasattr(count, "__index__") or count < 1:
        raise InstanceError(f"machines must be a whole number of at least 1, got {show(count)}")
    refuse_if_over(count, limits.MACHINES, "machines")
    return [f"M{number}" for number in range(1, count + 1)]
