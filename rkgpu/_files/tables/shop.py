"""From sheets to an instance."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..._model import limits
from ..._model.analysis.fitting import misfits
from ..._model.errors import InputWarning, InstanceError, faults_in
from ..._model.input_summary import InputSummary, TableSummary
from ..._model.instance import Instance
from ..._model.limits import refuse_if_over
from .detect.classify import by_name, work_among
from .detect.clutter import drop_clutter, note_hidden_rows
from .detect.columns import table_in
from .detect.mapping import HeaderMapping, mend
from .feedback.summary import carried_columns, summary_of
from .feedback.unused import find_owner_column, note_unused
from .feedback.warnings import fill_jobs_down, note_warnings
from .grid.cells import Cells
from .grid.sources import Sheet
from .grid.table import Cell, Row, Table
from .grid.timestamps import clarify
from .sheets.durations import settle_durations
from .sheets.jobs import Jobs
from .sheets.orders import drop_closed, join_orders, weigh_priorities
from .sheets.resources import Resources
from .sheets.settings import Settings, pairs_in
from .sheets.setups import Change, Setups, changes_in, declared_families, listed_changes
from .sheets.working_time import WorkingTime
from .values.names import Names
from .values.vocabulary import MOMENTS, SPANS

_LATENESS = ("tardiness", "tardy_jobs", "max_tardiness")


def shop_from_tables(
    sheets: list[Sheet],
    machine_count: int | None,
    settings: Mapping[str, Any],
    columns: Mapping[str, str] | None = None,
) -> Instance:
    cells = Cells(sheets)
    try:
        return _Reader(sheets, cells, settings, columns or {}).instance(machine_count)
    finally:  # a note may explain a fault
        for note in cells.notes:
            warnings.warn(note, InputWarning, stacklevel=3)


class _Reader:
    def __init__(
        self,
        sheets: list[Sheet],
        cells: Cells,
        settings: Mapping[str, Any],
        columns: Mapping[str, str],
    ) -> None:
        self.cells = cells
        by_kind = by_name(sheets)
        mapping = HeaderMapping()
        for sheet in by_kind["columns"]:
            for header, meaning in pairs_in(sheet, "columns", cells):
                if cells.require(header, meaning):
                    mapping.add(header.place, header.value, meaning.value, cells)
        mapping.add_all(columns, cells)
        work, orders = work_among(by_kind, mapping, cells)
        self.work = table_in(work, "jobs", cells, mapping)
        self.orders = orders and table_in(orders, "orders", cells, mapping)
        self.tables = [self.work, *filter(None, [self.orders])]
        for kind in "machines", "tools", "downtime", "shifts":
            self.tables += [table_in(sheet, kind, cells, mapping) for sheet in by_kind[kind]]
        self.matrices: dict[str, list[Change]] = {}
        for sheet in by_kind["setups"]:
            changes, table = changes_in(sheet, cells, mapping)
            self.tables += [table] if table else []
            self.matrices |= {} if table else {sheet.place: changes}
        for place, problem in mapping.unused():
            (cells.add if place == "columns" else cells.note)(place, problem)
        for sheet in sheets:
            if sheet.code_page:
                cells.note(
                    sheet.place,
                    f"is not UTF-8, and is taken to be in the code page {sheet.code_page}; if its "
                    "letters look wrong, save it as UTF-8",
                )
        self.settings = Settings(by_kind["settings"], settings, cells)

    def instance(self, machine_count: int | None) -> Instance:
        cells = self.cells
        work = self.work
        closed, priorities = self._sift()
        resources = Resources(self._rows("machines"), self._rows("tools"), machine_count, cells)
        for kind in "machines", "tools":
            resources.preview(kind, work.cells(kind))
        self._settle_times()
        families = declared_families(self._changes())
        jobs = Jobs(work, cells, resources, families, closed, priorities)
        if not resources.machines.known and (work.rows or not cells.found):
            cells.add(
                work.sheet.place,
                "nothing says which machines there are; add a Machines table or a 'machines' "
                f"column, name that with {mend('HEADER', 'machines')}, or give their number with "
                "--machines",
            )
        document: dict[str, Any] = {
            **self.settings.document(),
            **resources.entries(families),
            "jobs": jobs.entries,
        }
        for table in self.tables:
            if table.kind in ("downtime", "shifts", "setups"):
                find_owner_column(table, resources.machines, resources.tools, cells)
            note_unused(table, resources.machines, cells)
        setups = Setups(self._changes(), cells, resources, families, self._families(jobs))
        document["setups"] = setups.entries
        working_time = WorkingTime(self._rows("downtime"), self._rows("shifts"), cells, resources)
        self._stop_at_faults()

        self.settings.note_units(has_shifts=bool(working_time.shifts))
        setups.note_warnings(document["default_setup"] is not None or "setup" in work.columns)
        working_time.write_into(document)
        with faults_in(work.sheet.place):
            instance = Instance.from_dict(
                document | {"calendar": cells.calendar and cells.calendar.to_dict()}
            )
        for job, number, problem in misfits(instance):
            cells.add(jobs.cell_of(job, number).place, problem)
        self._stop_at_faults()
        self._note_emptiness(instance)
        calendar = instance.calendar and replace(
            instance.calendar, date_order=self.settings.date_order
        )
        return replace(instance, calendar=calendar, _summary=self._summary(jobs))

    def _sift(self) -> tuple[Names, dict[Any, float]]:
        """Leave the rows of open work. Return the closed jobs, and the priorities' weights."""
        cells = self.cells
        work = self.work
        priorities = dict[Any, float]()
        for table in filter(None, (work, self.orders)):
            drop_clutter(table, cells)
        fill_jobs_down(work, cells)
        if "status" not in work.columns:
            _refuse_too_many(work)
        if self.orders:
            join_orders(work, self.orders, cells)
        closed = drop_closed(work, cells)
        _refuse_too_many(work)
        for table in self.tables:
            note_hidden_rows(table, cells)
        for table in filter(None, (work, self.orders)):
            note_warnings(table, cells)
            if "priority" in table.columns:
                priorities |= weigh_priorities(table, self.settings.priority_order(), cells)
        settle_durations(work, self.orders, cells)
        return closed, priorities

    def _settle_times(self) -> None:
        dated = [table for table in self.tables if table.kind != "shifts"]
        for table in dated:
            clarify(table, self.cells, self.settings.rough_start())

        def column(*names: str) -> list[Cell]:
            return [cell for name in names for table in dated for cell in table.cells(name)]

        matrices = [change["duration"] for each in self.matrices.values() for change in each]
        self.settings.settle(
            spans=column(*SPANS) + matrices,
            numbers=column("weight", "earliness_weight", "quantity", "rate"),
            moments=column(*MOMENTS),
            readies=column("ready"),
        )

    def _rows(self, kind: str) -> list[Row]:
        return [row for table in self.tables if table.kind == kind for row in table.rows]

    def _changes(self) -> list[Change]:
        lists = (listed_changes(table) for table in self.tables if table.kind == "setups")
        return [change for each in (*lists, *self.matrices.values()) for change in each]

    def _families(self, jobs: Jobs) -> dict[str, Cell]:
        """Return a cell for each family that is in use. A job without one is its own."""
        used = dict(jobs.family_cells)
        if self.matrices or self._rows("setups"):
            for entry in jobs.entries:
                if not all(step["family"] for step in entry["operations"]):
                    used.setdefault(entry["id"], jobs.routes[entry["id"]][0][1][0].own("job"))
        for row in self._rows("machines"):
            if family := jobs.families.find(str(row["initial_family"].value or "")):
                used.setdefault(family, row["initial_family"])
        return used

    def _stop_at_faults(self) -> None:
        if self.cells.found:
            raise InstanceError(*dict.fromkeys(self.cells.found))

    def _note_emptiness(self, instance: Instance) -> None:
        """Name a shop in which any plan would be called optimal."""
        place = self.work.sheet.place
        jobs = instance.jobs
        if not jobs:
            self.cells.note(place, "has no open job, so the plan is empty")
        elif not any(any(step.durations) for job in jobs for step in job.operations):
            self.cells.note(
                place,
                "every duration is 0; if they are formulas, have a spreadsheet program calculate "
                "and save them",
            )
        if jobs and (remark := without_due_dates(instance)):
            self.cells.note(
                place,
                f"{remark}; name their column with {mend('HEADER', 'due')}, or set 'objective' to "
                "makespan",
            )

    def _summary(self, jobs: Jobs) -> InputSummary:
        tables = [summary_of(table, self.cells) for table in self.tables]
        for place, changes in self.matrices.items():
            unit = (
                next((change["duration"].unit for change in changes), None) or self.cells.time_unit
            )
            reading = f"{len(changes)} changeovers, in {unit} unless a cell says otherwise"
            tables.append(
                TableSummary(
                    place,
                    "setups",
                    len({c["duration"].row for c in changes}),
                    [("a matrix", reading)],
                )
            )
        headers, carried = carried_columns(self.work, self.orders, jobs.routes)
        return InputSummary(tables, self.settings.start_reason, self.cells.notes, headers, carried)


def without_due_dates(instance: Instance) -> str:
    counted = {term for term, weight in instance.objective.items() if weight}
    if counted.isdisjoint(_LATENESS) or any(job.due is not None for job in instance.jobs):
        return ""
    return "no job has a due date, so no plan is ever late"


def _refuse_too_many(work: Table) -> None:
    if len(work.rows) > limits.OPERATIONS:
        job, step = (
            work.columns.get(name, work.columns["job"]).index for name in ("job", "operation")
        )
        steps = {(str(row.cells[job]), str(row.cells[step])) for row in work.rows}
        refuse_if_over(len(steps), limits.OPERATIONS, "operations")
