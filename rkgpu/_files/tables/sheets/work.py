"""The tables of the work, joined into one row for each open operation."""

from ...._model import limits
from ...._model.limits import refuse_if_over
from ..detect.classify import Sheets
from ..detect.clutter import drop_clutter, fill_jobs_down
from ..detect.columns import partial_table_in, refuse_header, table_in
from ..detect.identity import choose_job_column, merge_repeats, name_by_lines, split_order_lines
from ..detect.joins import give_routes, has_routes, keep_what_products_have, key_between, look_up
from ..detect.wide import unfold
from ..grid.cells import Cells
from ..grid.table import Row, Table
from ..values.names import Names
from ..values.vocabulary import TIMED, squeezed
from .links import keep_parents_that_are_jobs, read_steps_in_after
from .orders import join_orders, rows_by_id
from .status import Statuses


class Work:
    """``operations`` has the rows. Each may have a row of ``orders``, and of each reference."""

    def __init__(self, sheets: Sheets, cells: Cells) -> None:
        self.cells = cells
        self.sheets = sheets
        mapping = sheets.mapping
        self.operations = partial_table_in(sheets.work, "jobs", cells, mapping)
        self.orders = sheets.orders and table_in(sheets.orders, "orders", cells, mapping)
        self.references: list[Table] = []
        self.closed = Names()  # the jobs that have had rows left out
        self._offered = [partial_table_in(s, "jobs", Cells(), mapping) for s in sheets.references]

    @property
    def tables(self) -> list[Table]:
        return [self.operations, *filter(None, [self.orders]), *self.references]

    @property
    def possible_tables(self) -> list[Table]:
        """Before the join, all that may turn out to be about the work."""
        return [*self.tables, *self._offered]

    def join(self, machines: Names, statuses: Statuses, has_other_times: bool) -> None:
        """``has_other_times`` says that the machines or the tools have speeds."""
        cells = self.cells
        self._identify(machines, statuses)
        for table in self._offered:
            self._join_reference(table, machines, statuses)
        work = self.operations
        is_timed = has_other_times or any(TIMED & table.columns.keys() for table in self.tables)
        missing = [
            name
            for name, has in [("job", "job" in work.columns), ("duration", is_timed)]
            if not has
        ]
        refuse_header(work, missing if work.header_row else [], cells)
        read_steps_in_after(work, cells)
        jobs = Names(str(cell.value) for cell in work.cells("job") if self._has("parent"))
        for order in work.lines:
            jobs.add(order)
        keep_parents_that_are_jobs(self.tables, jobs)
        self.close(statuses.drop_closed(work))
        refuse_too_many(work)
        merge_repeats(work, cells)

    def close(self, rows: list[Row]) -> None:
        for row in rows:
            self.closed.add(str(row.own("job").value))

    def _has(self, name: str) -> bool:
        return any(name in table.columns for table in self.tables)

    def _identify(self, machines: Names, statuses: Statuses) -> None:
        """Settle which job each row belongs to."""
        cells = self.cells
        work = self.operations
        orders = self.orders
        choose_job_column(work, cells)
        for table in self.tables:
            drop_clutter(table, cells)
        fill_jobs_down(work, cells)
        if "status" not in work.columns:
            refuse_too_many(work)
        header = split_order_lines(orders, cells) if orders else None
        own = [
            at
            for at, each in enumerate(work.header)
            if header and squeezed(each) == squeezed(header)
        ]
        if own:
            name_by_lines(work, own[0])
        if orders and "job" in work.columns:
            merge_repeats(orders, cells)
            join_orders(work, orders, statuses, cells)
        if not own:
            split_order_lines(work, cells)
        if not any(TIMED & table.columns.keys() for table in self._offered):
            unfold(work, machines, cells)

    def _join_reference(self, table: Table, machines: Names, statuses: Statuses) -> None:
        cells = self.cells
        work = self.operations
        keep_what_products_have(table)
        quiet = Cells()
        unfold(table, machines, quiet)
        is_useful = bool(table.columns.keys() - {"product"}) and "job" in work.columns
        key = key_between(self.tables[: 1 + bool(self.orders)], table) if is_useful else None
        if key is None:
            reason = "nothing in the jobs names its rows" if is_useful else "no known table"
            self.sheets.unread.append((table.sheet, reason))
        elif not has_routes(key, table):
            look_up(key, work, table, cells)
            table.kind = "products"
            self.references.append(table)
            cells.adopted.append((table.sheet, "products"))
        elif self.orders or "operation" in work.columns:
            self.sheets.unread.append((table.sheet, f"the steps are in {work.sheet.name!r}"))
        else:
            self.close(statuses.drop_closed(work))
            merge_repeats(work, cells)
            rows_by_id(work.rows, "job", cells)
            give_routes(key, table, cells)
            work.kind = "orders"
            self.orders = work
            self.operations = table
            cells.take_over(quiet)


def refuse_too_many(work: Table) -> None:
    if len(work.rows) > limits.OPERATIONS and "job" in work.columns:
        job, step = (
            work.columns.get(name, work.columns["job"]).index for name in ("job", "operation")
        )
        steps = {(str(row.cells[job]), str(row.cells[step])) for row in work.rows}
        refuse_if_over(len(steps), limits.OPERATIONS, "operations")
