"""What a row of work is: which column names its job, and what rows that share a step mean."""

import re
from collections import defaultdict
from typing import Any

from ...._model.errors import listing, show
from ..grid.cells import Cells
from ..grid.table import Row, Table
from ..values.headers import MAPPED, column_called, is_product
from ..values.vocabulary import ORDER_LINES, squeezed, word_set, words_of
from .mapping import mend

_LINES = word_set(ORDER_LINES)
_WHOLE_ORDERS = word_set("manufacturing order, production order, mo, ordre de fabrication")
_LOOSEST_OWN_ORDER = 3  # as a rank; looser headers are those of sales orders


def choose_job_column(table: Table, cells: Cells) -> None:
    """Some systems call each step a work order, and its job a manufacturing order."""
    job = table.columns.get("job")
    if not job or job.meaning.rank == MAPPED:
        return
    are_words = not any(re.search(r"\d", str(value)) for value in table.sample(job.index))
    for index in table.unsettled():
        header = str(table.header[index])
        rival = column_called("jobs", header)
        if not rival or rival.column != "job" or rival.rank > _LOOSEST_OWN_ORDER:
            continue
        values = list(map(str, table.values(index)))
        is_whole = squeezed(header) in _WHOLE_ORDERS and squeezed(job.header) == "workorder"
        has_steps = "operation" in table.columns
        if len(set(values)) < len(values) == len(table.rows) and (
            is_whole or (are_words and len(str(table.sample(job.index)[0])) > 2 and not has_steps)
        ):
            table.claim(index, "job")
            if not has_steps:
                table.claim(job.index, "operation")
            cells.note(
                table.place_of(index),
                f"is taken as the job, and {show(job.header)} as its steps; if each row is a job "
                f"of its own, give {mend(job.header, 'job')}",
            )
            return


def sharing_a_step(table: Table) -> list[list[Row]]:
    """Return each group of rows that have one job and one step."""
    if "job" not in table.columns:
        return []
    job = table.columns["job"].index
    step = table.columns.get("operation", table.columns["job"]).index
    keys = [(str(row.cells[job]), str(row.cells[step])) for row in table.rows]
    if len(set(keys)) == len(keys):
        return []
    groups = defaultdict(list)
    for key, row in zip(keys, table.rows, strict=True):
        groups[key].append(row)
    return [rows for rows in groups.values() if len(rows) > 1 and rows[0].cells[job] is not None]


def _deciding(table: Table) -> list[int]:
    """Return the columns that tell work apart. One step may have a row for each material."""
    own = {column.index for name in ("material", "consumes") for column in table.columns_for(name)}
    return [index for index in table.claimed() if index not in own]


def differing(rows: list[Row], indices: list[int]) -> list[int]:
    return [index for index in indices if len({str(row.cells[index]) for row in rows}) > 1]


def split_order_lines(table: Table, cells: Cells) -> Any:
    """Make each line of an order a job. Return the header that tells the lines apart, if any."""
    mapped = table.columns.get("order_line")
    index = mapped.index if mapped else _column_of_lines(table)
    if index is None:
        return None
    header = table.header[index]
    if not mapped:
        cells.note(
            table.place_of(index),
            "tells the lines of an order apart, so each line is a job of its own; if the rows are "
            f"one job, give {mend(header, 'carry')}",
        )
    name_by_lines(table, index)
    return header


def name_by_lines(table: Table, index: int) -> None:
    if "job" not in table.columns:
        return
    if index in table.unclaimed():
        table.claim(index, "order_line")
    job = table.columns["job"].index
    for row in table.rows:
        if row.cells[job] is not None and row.cells[index] is not None:
            table.lines.setdefault(str(row.cells[job]), {})[
                f"{row.cells[job]}/{row.cells[index]}"
            ] = None
            row.cells[job] = f"{row.cells[job]}/{row.cells[index]}"


def _column_of_lines(table: Table) -> int | None:
    """Rows that differ in nothing else may be the materials of one step, and then they stay so."""
    groups = sharing_a_step(table)
    if not groups:
        return None
    product = [table.columns["product"].index] if "product" in table.columns else []
    used = [index for index in _deciding(table) if index not in product]
    is_same_work = not any(differing(rows, used) for rows in groups)
    unused = table.unsettled()
    positions = [at for at in unused if _without_number(table.header[at]) in _LINES]
    products = [at for at in unused if is_product(table.header[at])]
    if is_same_work:
        if "operation" in table.columns:
            return None
        products = [at for at in products if "material" not in words_of(table.header[at])]
    has_machines = "machines" in table.columns and "operation" in table.columns
    # Positions may also number the machines that one step can choose from.
    if has_machines and not any(differing(rows, product + products) for rows in groups):
        machines = [table.columns["machines"].index]
        if all(differing(rows, machines) for rows in groups) and (product or products):
            return None
    candidates = (*positions, *product, *products)
    return next((at for at in candidates if any(differing(rows, [at]) for rows in groups)), None)


def _without_number(header: Any) -> str:
    return "".join(word for word in words_of(header) if word not in ("no", "nr", "number", "n"))


def merge_repeats(table: Table, cells: Cells) -> None:
    """Rows that share a step are one row, if only cells differ that the plan doesn't go by."""
    used = _deciding(table)
    dropped = set()
    for rows in sharing_a_step(table):
        firsts: dict[str, Row] = {}
        for row in rows:
            first = firsts.setdefault(repr([row.cells[index] for index in used]), row)
            if first is not row and not _recurs_by_name(first, row, rows):
                dropped.add(id(row))
                materials = (each.own("material").value for each in (first, *first.repeats))
                if row.own("material").value in materials:
                    _note_repeat(first, row, cells)
                else:
                    first.repeats += (row,)
    if dropped:
        table.rows = [row for row in table.rows if id(row) not in dropped]


def _recurs_by_name(first: Row, row: Row, group: list[Row]) -> bool:
    """A step with no number that comes again after others, like a second coat, is new work."""
    name = row.own("operation").value
    if name is None or re.search(r"\d", str(name)):
        return False
    between = sum(first.number < each.number <= row.number for each in group)
    return between < row.number - first.number


def _note_repeat(first: Row, row: Row, cells: Cells) -> None:
    table = row.table
    others = [str(table.header[at]) for at in differing([first, row], table.unclaimed())]
    what = f"differs from row {first.number} only in {listing(others)}"
    remark = (
        f"{what if others else f'repeats row {first.number}'}, so the work is planned once; if it "
        "is more work, give it another job or operation"
    )
    cells.note_cell(row.own("job"), "repeated", remark)
