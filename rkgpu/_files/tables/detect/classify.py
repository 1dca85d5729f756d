"""Tells which sheet is which table: by its name, or else by its columns."""

from collections import defaultdict

from ...._model.errors import InstanceError
from ..grid.cells import Cells
from ..grid.sources import Sheet
from ..grid.table import Table, filled_rows
from ..values.dates import is_clock
from ..values.headers import FIRM, MAPPED, is_product, table_called
from ..values.vocabulary import TIMED, squeezed, word_set, words_of
from .columns import header_of, missing_from, partial_table_in
from .mapping import HeaderMapping

_ROWS_PREVIEWED = 80
_WORK = ("operations", "jobs", "orders")
_RESOURCES = ("settings", "shifts", "setups", "downtime", "machines", "tools")
# In a table of products or machines, these headers are no jobs.
_ANY_ID = word_set("id, name, task, task name, reference, lot, batch, tache, tarea")


class Sheets:
    """``by_kind`` has those whose kind is known, and ``unread`` a reason for each that is not."""

    def __init__(self, sheets: list[Sheet], mapping: HeaderMapping, cells: Cells) -> None:
        self.mapping = mapping
        self.cells = cells
        self.by_kind: dict[str, list[Sheet]] = defaultdict(list)
        self.unread: list[tuple[Sheet, str]] = []
        self._previews: dict[tuple[str, str], Table] = {}
        filled = []
        for sheet in (each for each in sheets if not mapping.ignores(each)):
            if next(filled_rows(sheet), None):
                filled.append(sheet)
            elif not (sheet.fault and _is_named_as_plan(sheet)):
                self.unread.append((sheet, sheet.fault or "empty"))
        self._others = []
        for sheet in filled:
            kind = table_called(sheet.name) if len(filled) > 1 else "jobs"
            if kind == "plan" or (kind is None and self._is_plan(sheet)):
                self.unread.append((sheet, "a plan"))
            elif kind:
                self.by_kind[kind].append(sheet)
            else:
                self._others.append(sheet)
        self._adopt_materials(filled)
        self._adopt_resources()
        self.work = self._work()
        self.orders = self._orders()
        self.references = self._references()

    def has_jobs(self, sheet: Sheet) -> bool:
        """Say whether a column is headed as only jobs are."""
        job = self._preview(sheet, "jobs").columns.get("job")
        return bool(job and (job.meaning.rank == MAPPED or squeezed(job.header) not in _ANY_ID))

    def _preview(self, sheet: Sheet, kind: str) -> Table:
        if (sheet.place, kind) not in self._previews:
            top = sheet._replace(rows=sheet.rows[:_ROWS_PREVIEWED])
            table = partial_table_in(top, kind, Cells(), self.mapping.without_effect())
            self._previews[sheet.place, kind] = table
        return self._previews[sheet.place, kind]

    def _meanings(self, sheet: Sheet, kind: str = "jobs") -> set[str]:
        return set(self._preview(sheet, kind).columns)

    def _is_plan(self, sheet: Sheet) -> bool:
        _, header, missing = header_of(sheet, "plan")
        return not missing and "setupstart" in map(squeezed, header)

    def _adopt_materials(self, sheets: list[Sheet]) -> None:
        """Unless something consumes them, "Materials" are as likely the products."""
        named = self.by_kind.pop("materials", [])
        self._others += named
        headers = (header for sheet in sheets for header in self._preview(sheet, "jobs").header)
        meanings = (self.mapping.meaning("jobs", header) for header in headers)
        if not any(meaning and meaning.column == "consumes" for meaning in meanings):
            return
        for sheet in list(self._others):
            own = self._meanings(sheet, "materials")
            is_work = self.has_jobs(sheet) or not self._meanings(sheet).isdisjoint(TIMED)
            is_hinted = sheet in named or "materials" in map(table_called, words_of(sheet.name))
            has_stock = "material" in own and not own.isdisjoint({"amount", "lead_time"})
            if has_stock and not is_work and (is_hinted or not named):
                self._adopt(sheet, "materials")
                self.by_kind["materials"].append(sheet)

    def _adopt_resources(self) -> None:
        for kind in (kind for kind in _RESOURCES if not self.by_kind[kind]):
            fitting = [sheet for sheet in self._others if self._is_of_kind(sheet, kind)]
            # Of several, one may well be an old copy.
            if len(fitting) == 1 and (len(self._others) > 1 or self._named(*_WORK)):
                self._adopt(fitting[0], kind)
                self.by_kind[kind] = fitting

    def _adopt(self, sheet: Sheet, kind: str) -> None:
        self._others = [each for each in self._others if each is not sheet]
        self.cells.adopted.append((sheet, kind))

    def _is_of_kind(self, sheet: Sheet, kind: str) -> bool:
        is_hinted = kind in map(table_called, words_of(sheet.name))
        table = self._preview(sheet, kind)
        if self.has_jobs(sheet) or "operation" in self._meanings(sheet):
            return False
        if kind == "setups" and _is_matrix(sheet):
            return True
        if missing_from(kind, table.columns):
            return False
        return is_hinted or self._has_columns_of(sheet, table)

    def _has_columns_of(self, sheet: Sheet, table: Table) -> bool:
        columns = table.columns
        if table.kind == "shifts":
            return all(map(is_clock, table.sample(columns["start"].index)))
        if table.kind == "setups":
            return not any(str(v)[:1].isdigit() for v in table.sample(columns["from"].index))
        if table.kind == "downtime":
            return "resource" in columns and bool(columns.keys() & {"end", "duration"})
        if table.kind == "settings":
            return columns["setting"].meaning.rank == 0
        own = columns[table.kind.removesuffix("s")]
        ids = list(map(str, table.sample(own.index)))
        is_about_products = any(map(is_product, table.header[: own.index]))
        is_vague = own.meaning.rank == FIRM and squeezed(own.header) in _ANY_ID
        is_timed = "duration" in self._meanings(sheet)
        return len(set(ids)) == len(ids) and not (is_about_products or is_vague or is_timed)

    def _named(self, *kinds: str) -> list[Sheet]:
        return [sheet for kind in kinds for sheet in self.by_kind[kind]]

    def _is_routing(self, sheet: Sheet) -> bool:
        """Say whether a sheet has times for products, and another one has the orders."""
        others = (each for each in (*self._named(*_WORK), *self._others) if each is not sheet)
        has_products = any(map(is_product, self._preview(sheet, "jobs").header))
        is_keyed = has_products or "job" not in self._meanings(sheet)
        return is_keyed and not self.has_jobs(sheet) and any(map(self.has_jobs, others))

    def _work(self) -> Sheet:
        """Return the sheet that lists the jobs, with their times if any sheet has both."""
        named = [sheet for sheet in self._named(*_WORK) if not self._is_routing(sheet)]
        others = [sheet for sheet in self._others if not self._is_routing(sheet)]

        def timed(sheets: list[Sheet]) -> list[Sheet]:
            return [sheet for sheet in sheets if not missing_from("jobs", self._meanings(sheet))]

        found = timed(named)
        if len(found) > 1 and len(self.by_kind["operations"]) == 1 and found[0] is named[0]:
            found = found[:1]  # an order's own hours are the sum of its operations'
        found = found or timed(others) or named[:1] or list(filter(self.has_jobs, others))
        if len(found) != 1:
            everything = [sheet for each in self.by_kind.values() for sheet in each] + self._others
            places = "; ".join(sheet.place for sheet in (found or everything)[:20])
            problem = "several tables could be Jobs" if found else "no table has a column of jobs"
            mend = "call the right one Jobs" if found else "call it Jobs, or name that column"
            raise InstanceError(f"{problem}; {mend}: {places}" if places else "there is no table")
        self._others = [sheet for sheet in self._others if sheet is not found[0]]
        return found[0]

    def _orders(self) -> Sheet | None:
        named = [sheet for sheet in self._named("jobs", "orders") if sheet is not self.work]
        if named or "due" in self._meanings(self.work):
            return next(iter(named), None)
        for sheet in self._others:
            if {"job", "due"} <= self._meanings(sheet, "orders"):
                self._adopt(sheet, "orders")
                return sheet
        return None

    def _references(self) -> list[Sheet]:
        """Return the sheets that may say more of what the jobs name, those with times first."""
        rest = [*self._named(*_WORK, "products"), *self._others]
        references = []
        for sheet in (each for each in rest if each is not self.work and each is not self.orders):
            if self.has_jobs(sheet):
                self.unread.append((sheet, f"the work is in {self.work.name!r}"))
            else:
                references.append(sheet)
        return sorted(references, key=lambda sheet: TIMED.isdisjoint(self._meanings(sheet)))


def _is_named_as_plan(sheet: Sheet) -> bool:
    return "plan" in map(table_called, words_of(sheet.name))


def _is_matrix(sheet: Sheet) -> bool:
    """Say whether the first column repeats the top row."""
    rows = [cells for _, cells in filled_rows(sheet._replace(rows=sheet.rows[:_ROWS_PREVIEWED]))]
    shared = {str(row[0]) for row in rows[1:]} & set(map(str, rows[0][1:]))
    return len(shared - {"None"}) >= max(2, (len(rows) - 1) // 2)
