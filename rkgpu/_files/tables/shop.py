"""From sheets to an instance."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..._model.analysis.fitting import misfits
from ..._model.analysis.loads import lone_loads
from ..._model.errors import InputWarning, InstanceError, faults_in
from ..._model.input_summary import InputSummary, TableSummary
from ..._model.instance import Instance
from .detect.classify import Sheets
from .detect.clutter import note_hidden_rows
from .detect.columns import table_in
from .detect.joins import find_groups, find_tools_of_products
from .detect.mapping import HeaderMapping, mend
from .feedback.guesses import columns_table
from .feedback.summary import carried_columns, summary_of
from .feedback.unused import find_owner_column, note_unread, note_unused_columns
from .feedback.warnings import note_warnings
from .grid.cells import Cells
from .grid.sources import Sheet
from .grid.table import Cell, Row, Table
from .grid.timestamps import clarify
from .sheets.durations import Durations
from .sheets.jobs import Jobs
from .sheets.orders import weigh_priorities
from .sheets.process import (
    Stock,
    find_load_capacities,
    find_sizes,
    mix_in_ovens,
    release_idle_columns,
)
from .sheets.progress import Progress
from .sheets.resources import Resources
from .sheets.settings import Settings, add_columns_table
from .sheets.setups import Change, Setups, changes_in, declared_families, listed_changes
from .sheets.states import add_states
from .sheets.status import Statuses
from .sheets.terms import Terms
from .sheets.work import Work
from .sheets.working_time import WorkingTime
from .values.dates import is_day
from .values.headers import table_called
from .values.names import Names
from .values.vocabulary import MOMENTS, SPANS

_LATENESS = ("tardiness", "tardy_jobs", "max_tardiness")
_NUMBERS = (
    *("weight", "earliness_weight", "quantity", "rate", "done", "remaining", "percent_done"),
    *("efficiency", "base_quantity", "size", "consumes", "amount", "load_capacity"),
)

Meanings = Sequence[Sheet | Mapping[str, str]]  # Columns tables and mappings; the later ones win


def shop_from_tables(
    sheets: list[Sheet],
    machine_count: int | None,
    settings: Mapping[str, Any],
    meanings: Meanings = (),
) -> Instance:
    cells = Cells(sheets)
    try:
        return _Reader(sheets, cells, settings, meanings).instance(machine_count)
    finally:  # a note may explain a fault
        for note in cells.notes:
            warnings.warn(note, InputWarning, stacklevel=3)


def columns_of(
    sheets: list[Sheet], machine_count: int | None, settings: Mapping[str, Any], meanings: Meanings
) -> list[list[Any]]:
    """Return the Columns table for these sheets, whether or not they can be read as a shop."""
    try:
        reader = _Reader(sheets, Cells(sheets), settings, meanings)
    except InstanceError:  # no sheet is known as the work, so the longest is taken for it
        longest = max(sheets, key=lambda sheet: len(sheet.rows))
        reader = _Reader([longest], Cells(sheets), {}, meanings)
    rows = list(reader.work.operations.rows)
    with suppress(InstanceError):
        reader.instance(machine_count)
    reader.work.operations.rows = reader.work.operations.rows or rows
    return columns_table(reader.tables)


class _Reader:
    def __init__(
        self, sheets: list[Sheet], cells: Cells, settings: Mapping[str, Any], meanings: Meanings
    ) -> None:
        self.cells = cells
        mapping = HeaderMapping()
        listed = [s for s in sheets if len(sheets) > 1 and table_called(s.name) == "columns"]
        for source in (*listed, *meanings):
            if isinstance(source, Sheet):
                add_columns_table(source, mapping, cells)
            else:
                mapping.add_all(source, cells)
        self.sheets = Sheets([s for s in sheets if not any(s is t for t in listed)], mapping, cells)
        by_kind = self.sheets.by_kind
        self.work = Work(self.sheets, cells)
        self.others = [
            table_in(sheet, kind, cells, mapping)
            for kind in ("machines", "tools", "materials", "downtime", "shifts")
            for sheet in by_kind[kind]
        ]
        self.matrices: dict[str, list[Change]] = {}
        for sheet in by_kind["setups"]:
            changes, table = changes_in(sheet, cells, mapping)
            self.others += [table] if table else []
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

    @property
    def tables(self) -> list[Table]:
        return self.work.tables + self.others

    def instance(self, machine_count: int | None) -> Instance:
        cells = self.cells
        progress, priorities = self._sift()
        work = self.work.operations
        resources = Resources(self._rows("machines"), self._rows("tools"), machine_count, cells)
        for kind in "machines", "tools":
            resources.preview(kind, [cell for t in self.work.tables for cell in t.cells(kind)])
        families = declared_families(self._changes())

        durations = Durations(self.tables, resources, progress, cells)
        jobs = Jobs(self.work, resources, durations, families, priorities, self.stock)
        add_states(jobs, self.work, progress, self.statuses)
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
            "materials": self.stock.entries(),
        }
        for table in self._tables("downtime", "shifts", "setups"):
            find_owner_column(table, resources.machines, resources.tools, cells)
        setups = Setups(self._changes(), cells, resources, families, self._families(jobs))
        document["setups"] = setups.entries + mix_in_ovens(jobs.entries, document["machines"])
        jobs.part_families(setups.named)
        self._note_the_unused(resources, jobs, setups)
        working_time = WorkingTime(self._rows("downtime"), self._rows("shifts"), cells, resources)
        self._stop_at_faults()

        self.settings.note_units(working_time.has_shifts)
        has_own_setups = any("setup" in table.columns for table in self.work.tables)
        setups.note_warnings(document["default_setup"] is not None or has_own_setups)
        working_time.write_into(document)
        with faults_in(work.sheet.place):
            instance = Instance.from_dict(
                document | {"calendar": cells.calendar and cells.calendar.to_dict()}
            )
        for job, number, problem in misfits(instance):
            cells.add(jobs.cell_of(job, number).place, problem)
        self._stop_at_faults()
        self._note_emptiness(instance)
        for remark in lone_loads(instance):
            cells.note(work.sheet.place, remark)
        calendar = instance.calendar and replace(
            instance.calendar, date_order=self.settings.date_order
        )
        return replace(instance, calendar=calendar, _summary=self._summary(jobs, resources))

    def _sift(self) -> tuple[Progress, dict[Any, float]]:
        """Leave the rows of open work. Return their progress, and the priorities' weights."""
        cells = self.cells
        work = self.work
        settings = self.settings
        self.statuses = statuses = Statuses(
            settings.listed("closed statuses"), settings.listed("open statuses"), cells
        )
        machines = self._tables("machines")
        resources = self._tables("machines", "tools")
        names = (cell for t in machines for name in ("machine", "group") for cell in t.cells(name))
        has_speeds = any(table.columns.keys() & {"rate", "cycle_time"} for table in resources)
        self.stock = Stock(self._tables("materials"), cells)
        self.stock.find_columns(work.possible_tables)
        find_load_capacities(machines, cells)
        has_ovens = any("load_capacity" in table.columns for table in machines)
        find_sizes(work.possible_tables if has_ovens else [])
        work.join(Names(str(cell.value) for cell in names), statuses, has_speeds)
        find_groups(machines, work.tables + self._tables("downtime", "shifts", "setups"), cells)
        for table in self._tables("tools"):
            find_tools_of_products(work.operations, work.orders, table)
        for table in self.tables:
            note_hidden_rows(table, cells)
        priorities = dict[Any, float]()
        for table in work.tables:
            note_warnings(table, cells)
            if "priority" in table.columns:
                priorities |= weigh_priorities(table, settings.priority_order(), cells)
        release_idle_columns(work.tables, has_ovens)
        Terms(work.tables, resources, cells).settle()
        self._settle_times()
        progress = Progress(work.tables, cells)
        work.close(progress.drop_finished(work.operations))
        statuses.note_unknown(work.operations.rows)
        return progress, priorities

    def _settle_times(self) -> None:
        dated = [table for table in self.tables if table.kind != "shifts"]
        for table in dated:
            clarify(table, self.cells, self.settings.rough_start())

        def column(*names: str) -> list[Cell]:
            return [cell for name in names for table in dated for cell in table.cells(name)]

        matrices = [change["duration"] for each in self.matrices.values() for change in each]
        days = (
            cell for t in self._tables("shifts") for n in ("days", "date") for cell in t.cells(n)
        )
        self.settings.settle(
            spans=column(*SPANS) + matrices,
            numbers=column(*_NUMBERS),
            moments=column(*MOMENTS) + [cell for cell in days if is_day(cell.value)],
            readies=column("ready"),
        )

    def _note_the_unused(self, resources: Resources, jobs: Jobs, setups: Setups) -> None:
        def is_known(text: str) -> object:
            return (
                resources.machines.find(text) or resources.tools.find(text) or text in jobs.routes
            )

        if self.work.operations.rows or not self.cells.found:
            note_unused_columns(self.tables, is_known, self.cells)
        empty = [(table.sheet, "it has no rows") for table in self.others if not table.rows]
        unread = self.sheets.unread + ([] if self.cells.found else empty)
        note_unread(self.work.operations.sheet, unread, setups.idle_count, self.cells)

    def _tables(self, *kinds: str) -> list[Table]:
        return [table for table in self.others if table.kind in kinds]

    def _rows(self, kind: str) -> list[Row]:
        return [row for table in self._tables(kind) for row in table.rows]

    def _changes(self) -> list[Change]:
        lists = map(listed_changes, self._tables("setups"))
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
        place = self.work.operations.sheet.place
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

    def _summary(self, jobs: Jobs, resources: Resources) -> InputSummary:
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
        headers, carried = carried_columns(self.work.operations, self.work.orders, jobs.routes)
        members = resources.machine_list.members
        return InputSummary(
            tables=tables,
            start_reason=self.settings.start_reason,
            time_unit=self.cells.time_unit,
            groups={name: each for name, each in members.items() if each != [name]},
            warnings=self.cells.notes,
            headers=headers,
            carried=carried,
        )


def without_due_dates(instance: Instance) -> str:
    counted = {term for term, weight in instance.objective.items() if weight}
    if counted.isdisjoint(_LATENESS) or any(job.due is not None for job in instance.jobs):
        return ""
    return "no job has a due date, so no plan is ever late"
