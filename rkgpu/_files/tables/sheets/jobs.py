"""The Jobs table. Rows that repeat a job add operations, or machines for an operation."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ...._model.errors import show
from ...._model.rules import OPERATION_TIMES
from ..grid.cells import Cells
from ..grid.table import Cell, Row, Table
from ..values.names import Names
from .durations import duration_in
from .resources import Resources
from .routes import Route, route_of

Reader = Callable[[Cell], Any]


class Jobs:
    def __init__(
        self,
        table: Table,
        cells: Cells,
        resources: Resources,
        families: Names,
        closed: Names,
        priorities: Mapping[Any, float],
    ) -> None:
        self.cells = cells
        self.resources = resources
        self.families = families
        self._closed = closed
        self._priorities = priorities
        orders = next((row.order.table.columns for row in table.rows if row.order), {})
        self._present = {*table.columns, *orders}
        by_job: dict[str, list[Row]] = {}
        for row in table.rows:
            if cells.require(cell := row.own("job")) and (name := cells.text(cell)):
                by_job.setdefault(name, []).append(row)
        self.ids = Names(by_job)
        self.family_cells = dict[str, Cell]()
        # Machines and tools that only Jobs names come in the order of its rows.
        self._machines = (
            {row.number: resources.machines_in(row["machines"], may_add=True) for row in table.rows}
            if "machines" in self._present
            else {}
        )
        self._tools = (
            {row.number: resources.needs_in(row["tools"]) or None for row in table.rows}
            if "tools" in self._present
            else {}
        )
        self.routes: dict[str, Route] = {
            name: route_of(name, rows, cells) for name, rows in by_job.items()
        }
        self.entries = [self._job(name, route) for name, route in self.routes.items()]

    def cell_of(self, job: str, number: int) -> Cell:
        row = self.routes[job][number - 1][1][0]
        return row["duration" if "duration" in self._present else "job"]

    def _job(self, name: str, route: Route) -> dict[str, Any]:
        cells = self.cells
        rows = [row for _, own in route for row in own]
        # Numbers that only repeat the positions are no names, unless finished steps may drop out.
        is_named = "status" in self._present or any(
            label not in (None, str(number)) for number, (label, _) in enumerate(route, 1)
        )
        steps = [self._step(own) | {"name": label if is_named else None} for label, own in route]
        weight = self._same(rows, "weight", cells.amount)
        priority = self._same(rows, "priority", self._weight_of)
        return {
            "id": name,
            "operations": steps,
            "ready": self._ready(route, steps),
            "due": self._last(route, "due"),
            "deadline": self._last(route, "latest_end"),
            "weight": priority if weight is None else weight,
            "earliness_weight": self._same(rows, "earliness_weight", cells.amount),
            "resumable": self._same(rows, "resumable", self._flag),
            "after": self._same(rows, "after", self._after),
        }

    def _step(self, rows: list[Row]) -> dict[str, Any]:
        cells = self.cells
        durations = dict[str, float]()
        for row in rows:
            machines = self._machines.get(row.number, [])
            duration = duration_in(row, cells) or 0
            if row is not rows[0] and not (
                machines and durations and durations.keys().isdisjoint(machines)
            ):
                cells.refuse(
                    row["job"],
                    f"is already in row {rows[0].number}; a job's further rows each need "
                    "another operation or another machine",
                )
            durations |= dict.fromkeys(machines, duration)
        tools = [(row["tools"], self._tools[row.number]) for row in rows if self._tools]
        start = self._same(rows, "fixed_start", self._fixed_start)
        return {
            "duration": durations or duration,
            "family": self._same(rows, "family", self._family),
            "tools": self._agreed(tools),
            **{each.key: self._longest(rows, each.key) for each in OPERATION_TIMES if each.is_span},
            "pin": None if start is None else {"start": start},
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
        given = [row.own(name) for row in rows if not self.cells.is_blank(row.own(name), "none")]
        known = len(self.cells.in_days)
        spans = {span for cell in given if (span := self.cells.span(cell)) is not None}
        if name == "wait_after":  # its days do have 24 hours
            del self.cells.in_days[known:]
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
        read = self.cells.moment if self.cells.calendar else self.cells.span
        order = route[0][1][0].order
        own = [
            self._agreed([(row.own("ready"), read(row.own("ready"))) for row in rows])
            for _, rows in route
        ]
        # It may have been ready before the plan starts.
        times = [None if time is None else max(0, time) for time in own]
        of_job = max(0, read(order.own("ready")) or 0) if order else 0
        top = min(range(len(route)), key=lambda step: route[step][1][0].number)
        if len(set(times) - {None}) == 1 and (times[0], times[top]) != (None, None):
            return max(of_job, times[0] or times[top] or 0)
        for step, time in zip(steps, times, strict=True):
            step["ready"] = time
        return of_job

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

    def _after(self, cell: Cell) -> list[str] | None:
        texts = self.cells.texts(cell, self.ids)
        waited_for = [text for text in texts if self.ids.find(text) or not self._closed.find(text)]
        return (
            sorted(self.cells.references_to(cell._replace(value=waited_for), "job", self.ids))
            or None
        )

    def _fixed_start(self, cell: Cell) -> float | None:
        start = self.cells.moment(cell)
        if start is not None and start < 0:
            self.cells.note_cell(
                cell, "past", "is before the plan starts, so it fixes nothing; clear it or move it"
            )
            return None
        return start
