"""The Jobs table. Rows that repeat a job add operations, or machines for an operation."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

from ...._model.errors import show
from ...._model.rules import OPERATION_TIMES
from ..grid.table import BLANK, Cell, Row
from ..values.names import Names
from .durations import Durations
from .links import Links
from .process import ANY_LOAD, Stock, lots_of
from .progress import MEANINGS
from .resources import Resources
from .routes import Route, route_of
from .staffing import counted_tools, find_counts
from .step_families import Step, part_families
from .work import Work

Reader = Callable[[Cell], Any]


class Jobs:
    def __init__(
        self,
        work: Work,
        resources: Resources,
        durations: Durations,
        families: Names,
        priorities: Mapping[Any, float],
        stock: Stock,
    ) -> None:
        self._stock = stock
        self.cells = cells = work.cells
        self.resources = resources
        self.families = families
        self._durations = durations
        self._priorities = priorities
        table = work.operations
        self._counts = find_counts(table, resources.tools)
        self._present = {name for each in work.tables for name in each.columns}
        self._has_process = bool(self._present & {"lots", "transfer_quantity", "size", "consumes"})
        self._has_rows_gone = not self._present.isdisjoint({"status", "actual_end", *MEANINGS})
        by_job: dict[str, list[Row]] = {}
        for row in table.rows:
            if cells.require(cell := row.own("job")) and (name := cells.text(cell)):
                by_job.setdefault(name, []).append(row)
        self._links = Links(Names(by_job), work.closed, table.lines, cells)
        self.family_cells = dict[str, Cell]()
        # Machines and tools that only Jobs names come in the order of its rows.
        self._machines = {id(row): self._machines_of(row) for row in table.rows}
        has_tools = "tools" in self._present or self._counts or resources.tools_beside
        self._tools = {id(row): self._tools_of(row) for row in table.rows} if has_tools else {}
        self.routes: dict[str, Route] = {
            name: route_of(name, rows, cells) for name, rows in by_job.items()
        }
        self.entries = [self._job(name, route) for name, route in self.routes.items()]
        if "parent" in self._present:
            self._add_children()

    def part_families(self, listed: Collection[str]) -> None:
        """``listed`` are the families that a table of setups knows."""
        if "setup" not in self._present:
            return
        has_families = "family" in self._present
        steps = [
            Step(
                job["id"],
                label,
                entry,
                entry["family"] == ANY_LOAD or (has_families and bool(entry["family"])),
            )
            for job in self.entries
            for entry, label in zip(job["operations"], _labels(self.routes[job["id"]]), strict=True)
        ]
        part_families(steps, listed)

    def cell_of(self, job: str, number: int) -> Cell:
        row = self.routes[job][number - 1][1][0]
        return row["duration" if "duration" in self._present else "job"]

    def _machines_of(self, row: Row) -> list[str]:
        """Several columns of machines add up."""
        resources = self.resources
        if "machines" not in self._present:
            return resources.in_service([], row["job"]) if resources.has_some_down else []
        if "machines" not in row.table.further and (cell := row.own("machines")).value is not None:
            return resources.in_service(resources.machines_in(cell, may_add=True), cell)
        given = row.nearest("machines")
        lists = [resources.machines_in(cell, may_add=True) for cell in given]
        machines = list(dict.fromkeys(machine for each in lists for machine in each))
        return resources.in_service(machines, given[0] if given else row["job"])

    def _tools_of(self, row: Row) -> tuple[Cell, list[Any] | None]:
        cell, *others = row.nearest("tools") or [row["tools"]]
        texts = [text for each in others for text in self.cells.texts(each, self.resources.tools)]
        texts += counted_tools(row, self._counts, self.cells)
        if self.resources.tools_beside:
            texts += self.resources.tools_beside.get(str(row["machines"].value), [])
        if texts:
            own = self.cells.texts(cell, self.resources.tools)
            place = cell if own else row.at(row.table.column_at(min(self._counts, default=0), ""))
            cell = place._replace(value=own + texts)
        return cell, self.resources.needs_in(cell) or None

    def _add_children(self) -> None:
        entries = {entry["id"]: entry for entry in self.entries}
        for name, route in self.routes.items():
            rows = [row for _, own in route for row in own]
            for parent in self._same(rows, "parent", self._links.parents) or ():
                if parent != name:
                    entries[parent]["after"] = sorted({*(entries[parent]["after"] or ()), name})

    def _add_queues(self, route: Route, steps: list[dict[str, Any]], ready: float | None) -> None:
        """A wait before a step is one after the step before, or after the job is ready."""
        for number, (_, rows) in enumerate(route):
            if wait := self._longest(rows, "wait_before"):
                if number:
                    steps[number - 1]["wait_after"] = (steps[number - 1]["wait_after"] or 0) + wait
                else:
                    steps[0]["ready"] = max(ready or 0, steps[0].get("ready") or 0) + wait

    def _job(self, name: str, route: Route) -> dict[str, Any]:
        cells = self.cells
        rows = [row for _, own in route for row in own]
        # Numbers that only repeat the positions are no names, unless finished steps may drop out.
        is_named = self._has_rows_gone or any(
            label not in (None, str(number)) for number, (label, _) in enumerate(route, 1)
        )
        steps = [self._step(own) | {"name": label if is_named else None} for label, own in route]
        weight = self._same(rows, "weight", cells.amount)
        priority = self._same(rows, "priority", self._weight_of)
        ready = self._ready(route, steps)
        if "wait_before" in self._present:
            self._add_queues(route, steps, ready)
        return {
            "id": name,
            "operations": steps,
            "ready": ready,
            "due": self._last(route, "due"),
            "deadline": self._last(route, "latest_end"),
            "weight": priority if weight is None else weight,
            "earliness_weight": self._same(rows, "earliness_weight", cells.amount),
            "resumable": self._same(rows, "resumable", self._flag),
            "after": self._same(rows, "after", self._links.after),
        }

    def _step(self, rows: list[Row]) -> dict[str, Any]:
        cells = self.cells
        durations = dict[str, float]()
        for row in rows:
            machines = self._machines[id(row)]
            needs = self._tools[id(row)][1] if self._tools else None
            duration = self._durations.of(row, machines, needs)
            if row is not rows[0] and not (
                machines and durations and durations.keys().isdisjoint(machines)
            ):
                cells.refuse(
                    row["job"],
                    f"is already in row {rows[0].number}; a job's further rows each need "
                    "another operation or another machine",
                )
            durations |= duration if isinstance(duration, dict) else {}
        tools = [self._tools[id(row)] for row in rows if self._tools]
        # A product is a family, unless a column says which they are.
        family = self._same(
            rows, "family" if "family" in self._present else "product", self._family
        )
        start = self._same(rows, "fixed_start", self._fixed_start)
        return {
            "duration": durations or duration,
            "family": family,
            "tools": self._agreed(tools),
            **{each.key: self._longest(rows, each.key) for each in OPERATION_TIMES if each.is_span},
            "pin": None if start is None else {"start": start},
            **(self._process(rows) if self._has_process else {}),
        }

    def _process(self, rows: list[Row]) -> dict[str, Any]:
        return {
            "lots": lots_of(rows[0], self.cells),
            "size": self._same(rows, "size", self.cells.amount),
            "consumes": self._stock.consumed_by(rows),
        }

    def _same(self, rows: list[Row], name: str, read: Reader) -> Any:
        """Return the one value that the rows give."""
        if name not in self._present:
            return None
        return self._agreed(
            [(cell, read(cell)) for row in rows if (cell := row[name]).value is not None]
        )

    def _agreed(self, given: list[tuple[Cell, Any]]) -> Any:
        given = [(cell, value) for cell, value in given if value is not None]
        for cell, value in given[1:]:
            if value != given[0][1]:
                first = given[0][0]
                self.cells.refuse(
                    cell, f"differs from {show(first.value)} in row {first.row}, for one job"
                )
        return given[0][1] if given else None

    def _longest(self, rows: list[Row], name: str) -> float | None:
        if name not in self._present:
            return None
        cells = self.cells
        known = len(cells.in_days)
        given = []
        spans = set()
        for row in rows:  # the waits of several columns add up
            if own := [cell for cell in row.nearest(name) if not cells.is_blank(cell, "none")]:
                given.append(own[0])
                spans.add(sum(cells.span(cell) or 0 for cell in own))
        if name != "setup":  # the days of a wait do have 24 hours
            del cells.in_days[known:]
        if len(spans) > 1:
            remark = "differs between the machines of one operation, so the longest counts for all"
            self.cells.note_cell(
                given[1],
                "longest",
                f"{remark}; a Setups table can tell them apart" if name == "setup" else remark,
            )
        return max(spans, default=None)

    def _last(self, route: Route, name: str) -> float | None:
        """An order's own date counts, and else that of the last operation with one."""
        if name not in self._present:
            return None
        read = partial(self.cells.moment, is_end=True)
        order = route[0][1][0].order
        own = [
            self._agreed([(row.own(name), read(row.own(name))) for row in rows])
            for _, rows in route
        ]
        dates = [
            date for date in (*own, read(order.own(name)) if order else None) if date is not None
        ]
        return dates[-1] if dates else None

    def _ready(self, route: Route, steps: list[dict[str, Any]]) -> float | None:
        """One date at the top of a job holds for all of it. Others hold for their operation."""
        if "ready" not in self._present:
            return None
        order = route[0][1][0].order
        own = [self._agreed([self._latest_ready(row) for row in rows]) for _, rows in route]
        # It may have been ready before the plan starts.
        times = [None if time is None else max(0, time) for time in own]
        of_job = max(0, self._latest_ready(order)[1] or 0) if order else 0
        top = min(range(len(route)), key=lambda step: route[step][1][0].number)
        if len(set(times) - {None}) == 1 and (times[0], times[top]) != (None, None):
            return max(of_job, times[0] or times[top] or 0)
        for step, time in zip(steps, times, strict=True):
            step["ready"] = time
        return of_job

    def _latest_ready(self, row: Row) -> tuple[Cell, float | None]:
        read = self.cells.moment if self.cells.calendar else self.cells.span
        dates = [(cell, time) for cell in row.each("ready") if (time := read(cell)) is not None]
        return max(dates, key=lambda date: date[1], default=(BLANK, None))

    def _family(self, cell: Cell) -> str | None:
        text = self.cells.text(cell)
        if not text or (not self.families.find(text) and self.cells.is_blank(cell, "no family")):
            return None
        family = self.families.find_or_add(text)
        self.family_cells.setdefault(family, cell)
        return family

    def _flag(self, cell: Cell) -> bool | None:
        return None if self.cells.is_blank(cell, "not given") else self.cells.yes_or_no(cell)

    def _weight_of(self, cell: Cell) -> float | None:
        return (
            self._priorities.get(cell.value) if isinstance(cell.value, str | int | float) else None
        )

    def _fixed_start(self, cell: Cell) -> float | None:
        start = self.cells.moment(cell)
        if start is not None and start < 0:
            self.cells.note_cell(
                cell, "past", "is before the plan starts, so it fixes nothing; clear it or move it"
            )
            return None
        return start


def _labels(route: Route) -> list[str]:
    """Return a name for each step, by which another order's same step is known."""
    seen = Counter[str]()
    labels = []
    for label, _ in route:
        name = (label or "").lstrip("0")
        seen[name] += 1
        labels.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return labels
