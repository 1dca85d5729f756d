"""What a job waits for: the jobs in its ``after``, and those that name it as their ``parent``."""

from collections import defaultdict

from ...._model.errors import show
from ..grid.cells import Cells
from ..grid.table import Cell, Role, Row, Table
from ..values.headers import MAPPED
from ..values.names import Names
from ..values.numbers import is_number

_NONE = ("0", "00", "000", "0000")


def read_steps_in_after(table: Table, cells: Cells) -> None:
    """A column of predecessors may name the job's own steps, and then only repeats the route."""
    if not {"after", "operation", "job"} <= table.columns.keys():
        return
    routes: dict[str, list[Row]] = defaultdict(list)
    for row in table.rows:
        routes[str(row.own("job").value)].append(row)
    jobs = Names(routes)
    named = {id(row): _steps_named(row, cells) for row in table.rows}
    if not any(named.values()):
        return
    if not all(_are_own_steps(rows, named, jobs) for rows in routes.values()):
        return
    for job, rows in routes.items():
        _refuse_branches(job, rows, named, cells)
    index = table.columns["after"].index
    if any(jobs.find(step) for steps in named.values() for step in steps):
        remark = (
            "is taken as steps of the row's own job; to wait for a job, name it on the first step"
        )
        cells.note(table.place_of(index), remark)
    table.release("after")
    table.roles[index] = Role("the order of the steps", "after")


def _steps_named(row: Row, cells: Cells) -> list[str]:
    cell = row.own("after")
    texts = Cells().texts(cell, Names()) if cell.value is not None else []
    return [text for text in texts if text not in _NONE and not cells.is_blank(cell, "none", text)]


def _label(row: Row) -> str:
    return str(row.own("operation").value)


def _are_own_steps(rows: list[Row], named: dict[int, list[str]], jobs: Names) -> bool:
    """An earlier number that is no job is a step too, one that is finished and not exported."""
    steps = Names(map(_label, rows))
    for row in rows:
        own = _label(row)
        for text in named[id(row)]:
            is_gone = text.isdigit() and own.isdigit() and int(text) < int(own)
            if steps.find(text) == own or not (
                steps.find(text) or (is_gone and not jobs.find(text))
            ):
                return False
    return True


def _refuse_branches(job: str, rows: list[Row], named: dict[int, list[str]], cells: Cells) -> None:
    labels = list(dict.fromkeys(map(_label, rows)))
    if all(map(is_number, labels)):
        labels.sort(key=lambda label: float(label.replace(",", ".")))
    steps = Names(labels)
    waits = {_label(row): {steps.find(text) for text in named[id(row)]} - {None} for row in rows}
    for row in rows:
        at = labels.index(_label(row))
        own = waits[labels[at]]
        # A join needs each step before it to be in the line too.
        has_loose_ones = len(own) > 1 and not all(waits[label] for label in labels[1:at])
        if own and (at == 0 or labels[at - 1] not in own or has_loose_ones):
            cells.refuse(
                row.own("after"),
                f"makes the route of job {show(job)} branch, and a job's steps run in one line; "
                "make each branch a job of its own, and name the jobs that it waits for in 'after'",
            )
            return


def keep_parents_that_are_jobs(tables: list[Table], jobs: Names) -> None:
    """A column "Parent" may as well hold the parent's part number."""
    for table in tables:
        parent = table.columns.get("parent")
        if not parent or parent.meaning.rank == MAPPED:
            continue
        if not any(jobs.find(str(value)) for value in table.values(parent.index)):
            table.release("parent")


class Links:
    """``lines`` has the jobs of each order that has lines, for which its id stands."""

    def __init__(
        self, ids: Names, closed: Names, lines: dict[str, dict[str, None]], cells: Cells
    ) -> None:
        self.cells = cells
        self._ids = ids
        self._closed = closed
        self._lines = lines

    def after(self, cell: Cell) -> list[str] | None:
        texts = [text for text in self._jobs_in(cell) if not self._is_closed(text)]
        return (
            sorted(self.cells.references_to(cell._replace(value=texts), "job", self._ids)) or None
        )

    def parents(self, cell: Cell) -> list[str] | None:
        found = []
        for text in self._jobs_in(cell):
            if parent := self._ids.find(text):
                found.append(parent)
            elif not (self._is_closed(text) or self.cells.is_blank(cell, "no parent", text)):
                remark = "is no open job, so nothing waits for this one; add it, if it should"
                self.cells.note_cell(cell, "no parent", remark)
        return sorted(found) or None

    def _jobs_in(self, cell: Cell) -> list[str]:
        texts = self.cells.texts(cell, self._ids)
        return [job for text in texts for job in self._lines.get(text, [text])]

    def _is_closed(self, text: str) -> bool:
        return not self._ids.find(text) and bool(self._closed.find(text))
