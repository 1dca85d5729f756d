"""Readings of the jobs that are right by the letter, but often not what was meant."""

from datetime import datetime
from itertools import pairwise

from ..detect.columns import is_deadline
from ..detect.mapping import mend
from ..grid.cells import NO, YES, Cells
from ..grid.table import Table
from ..values.dates import is_date, is_day
from ..values.headers import MAPPED
from ..values.numbers import is_number
from ..values.vocabulary import squeezed, word_set, words_of

_HOLDS = word_set("hold, held, blocked, stop, gesperrt, sperre, bloque, bloqueado")
_CLEARANCES = word_set("ok, available, released, approved, verfugbar, freigegeben, disponible")
_HEAVY = 100  # as a weight, beside a quantity


def note_warnings(table: Table, cells: Cells) -> None:
    columns = table.columns
    if (due := columns.get("due")) and (values := table.values(due.index)):
        if is_deadline(due):
            remark = (
                "is taken as the due date, which a plan may miss; if it must not, give "
                f"{mend(due.header, 'latest_end')}, and if it may, {mend(due.header, 'due')}"
            )
            cells.note(table.place_of(due.index), remark)
        has_clocks = (isinstance(v, datetime) or (is_date(v) and ":" in str(v)) for v in values)
        if len(values) > 1 and all(has_clocks) and all(map(is_day, values)):
            remark = (
                "every one is at 00:00, which is when that day begins; for its end, give dates "
                "without a time of day"
            )
            cells.note(table.place_of(due.index), remark)
    if (weight := columns.get("weight")) and weight.meaning.rank == 0 and "quantity" in columns:
        quiet = Cells()
        if any(
            (quiet.amount(cell) or 0) >= _HEAVY
            for cell in table.cells("weight")
            if is_number(cell.value)
        ):
            remark = (
                "is taken as what an hour late costs; if it is a mass, give "
                f"{mend(weight.header, 'carry')}, and if not, {mend(weight.header, 'weight')}"
            )
            cells.note(table.place_of(weight.index), remark)
    if (
        "weight" in columns
        and (priority := columns.get("priority"))
        and priority.meaning.rank != MAPPED
    ) and all(row.own("weight").value is not None for row in table.rows):
        table.excused.add(columns.pop("priority").index)
    if (deadline := columns.get("latest_end")) and is_deadline(deadline):
        remark = (
            "is taken as a hard deadline, since another column has the due dates; if a plan may "
            f"miss it, give {mend(deadline.header, 'carry')}, and if not, "
            f"{mend(deadline.header, 'latest_end')}"
        )
        cells.note(table.place_of(deadline.index), remark)
    _note_unstated(table, cells)
    _note_groups(table, cells)


def _note_unstated(table: Table, cells: Cells) -> None:
    """Name what a column seems to ask for, and no plan will do."""
    early = table.columns.get("earliness_weight")
    if early and early.meaning.rank != MAPPED and "operation" in table.columns:
        remark = (
            "holds back only a job's last step, and the others still start as early as they can; "
            f"if that will do, give {mend(early.header, 'earliness_weight')}"
        )
        cells.note(table.place_of(early.index), remark)
    for index in table.unsettled():
        header = table.header[index]
        words = set(words_of(header or ""))
        stopping = YES if words & _HOLDS else NO if words & _CLEARANCES else frozenset()
        if all(squeezed(value) in YES | NO for value in table.sample(index)) and stopping:
            remark = (
                "holds nothing back, so the row is planned; give it a ready date or a closed "
                f"status, or settle this with {mend(header, 'carry')}"
            )
            for row in table.rows:
                if row.cells[index] is not None and squeezed(row.cells[index]) in stopping:
                    table.excused.add(index)
                    cells.note_cell(row.at(table.column_at(index, "status")), "hold", remark)


def _note_groups(table: Table, cells: Cells) -> None:
    """A report prints a label once for each group. That looks like any machine, or no date."""
    job = table.columns["job"].index if "job" in table.columns else 0
    for name, blank in (
        ("machines", "any machine"),
        ("due", "no due date"),
        ("family", "no family"),
        ("tools", "no tool"),
    ):
        if (column := table.columns.get(name)) is None or column.index > job or job in table.added:
            continue
        labels = [row.cells[column.index] for row in table.rows]
        filled = [label for label in labels if label is not None]
        if (
            filled
            and labels[0] is not None
            and all(one != other for one, other in pairwise(filled))
        ):
            for row, label in zip(table.rows, labels, strict=True):
                if label is None:
                    remark = (
                        f"has a blank under a group's {column.header!r}, which means {blank}; "
                        "fill the label down if it holds for this row"
                    )
                    cells.note_cell(row.own("job"), f"group {name}", remark)
