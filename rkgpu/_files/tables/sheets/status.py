"""Which rows are open work, by their status."""

from collections.abc import Collection
from functools import lru_cache

from ...._model.errors import listing
from ..detect.mapping import mend
from ..grid.cells import NO, YES, Cells
from ..grid.table import Cell, Column, Row, Table
from ..values.dates import is_date
from ..values.numbers import SET_IT
from ..values.vocabulary import squeezed, word_set, words_of

OVER, OPEN, UNKNOWN = "over", "open", "unknown"
_OVER = word_set(
    "completed, complete, done, finished, closed, cancelled, canceled, shipped, delivered, "
    "invoiced, deleted, void, voided, scrapped, ended, reported as finished, fertig, erledigt, "
    "abgeschlossen, beendet, storniert, geliefert, geloscht, termine, terminee, cloture, annule, "
    "annulee, livre, solde, terminado, terminada, completado, completada, finalizado, "
    "finalizada, cerrado, cerrada, cancelado, cancelada, anulado, anulada, entregado, entregada, "
    "comp, cmpl, cncl, canc"
)
_OVER_CODES = word_set("teco, cnf, dlv, clsd, dlfl, dlt, tabg, abgs, glft, lovm")
_OPEN = word_set(
    "open, new, released, planned, firm planned, firm, firmed, scheduled, created, ready, queued, "
    "waiting, waiting for another, pending, to do, active, approved, not started, started, in "
    "progress, in process, in production, running, wip, incomplete, offen, neu, freigegeben, "
    "geplant, angelegt, eroffnet, in arbeit, in bearbeitung, begonnen, gestartet, nicht begonnen, "
    "ouvert, ouverte, lance, lancee, planifie, planifiee, a faire, en cours, abierto, abierta, "
    "liberado, liberada, planificado, planificada, pendiente, en curso, en proceso"
)
_OPEN_CODES = word_set("rel, crtd, pcnf, frei, erof, truc")
_RUNNING = word_set(
    "started, in progress, in process, in production, running, wip, in arbeit, in bearbeitung, "
    "begonnen, gestartet, en cours, en curso, en proceso"
)
_PAUSED = word_set(
    "paused, interrupted, hold, held, stopped, suspended, blocked, waiting, unterbrochen, "
    "gesperrt, pausiert, suspendu, interrompu, bloque, pausado, pausada, interrumpida, bloqueado"
)
_FILLERS = word_set("order, job, op, operation, wo, technically, technisch, fully, is")
_NOT_WHOLLY = word_set("not, nicht, non, no, partially, partly, part, teil, partiel, parcial")
_MOST_LISTED = 20


class Statuses:
    """The settings may say which statuses are closed and which are open."""

    def __init__(self, closed: Collection[str], opened: Collection[str], cells: Cells) -> None:
        self.cells = cells
        self._given = dict.fromkeys(map(squeezed, opened), OPEN)
        self._given |= dict.fromkeys(map(squeezed, closed), OVER)
        self._verdicts: dict[tuple[str, str], str] = {}

    def drop_closed(self, table: Table) -> list[Row]:
        """Leave out what is completed or cancelled, and return those rows."""
        orders = next((row.order.table for row in table.rows if row.order), table)
        if "status" not in table.columns and "status" not in orders.columns:
            return []
        kept: list[Row] = []
        closed: list[Row] = []
        for row in table.rows:
            is_over = self.is_over(row) or (row.order and self.is_over(row.order))
            (closed if is_over else kept).append(row)
        table.rows = kept
        return closed

    def is_over(self, row: Row) -> bool:
        for column in row.table.columns_for("status"):
            if self._verdict(column, row.cells[column.index]) == OVER:
                if squeezed(row.cells[column.index]) not in self._given:
                    carry = mend(column.header, "carry")
                    remark = f"means that the row is left out; to plan it, give {carry}"
                    self.cells.note_cell(row.at(column), "over", remark)
                return True
        return False

    def says_running(self, row: Row) -> bool:
        return any(_words_in(str(cell.value))[0] in _RUNNING for cell in row.each("status"))

    def says_paused(self, row: Row) -> bool:
        cells = (*row.each("status"), *(row.order.each("status") if row.order else ()))
        return any(not _PAUSED.isdisjoint(_words_in(str(cell.value))[1]) for cell in cells)

    def note_unknown(self, rows: list[Row]) -> None:
        """Name the statuses that these rows are planned with, and that aren't known as open."""
        unknown: dict[str, Cell] = {}
        for row in (each for own in rows for each in (own, own.order) if each):
            for column in row.table.columns_for("status"):
                if self._verdict(column, row.cells[column.index]) == UNKNOWN:
                    unknown.setdefault(str(row.cells[column.index]), row.at(column))
        if unknown:
            first = next(iter(unknown.values()))
            verb = "is" if len(unknown) == 1 else "are"
            self.cells.note(
                f"{first.sheet}, column {first.column}",
                f"{listing(unknown, _MOST_LISTED)} {verb} planned, though not known as open work; "
                f"list each under 'closed statuses' or 'open statuses' {SET_IT}",
            )

    def _verdict(self, column: Column, value: object) -> str:
        if value is None:
            return OPEN
        key = column.label, str(value)
        if key not in self._verdicts:
            given = self._given.get(squeezed(value))
            self._verdicts[key] = given or _verdict_of(column.header, value)
        return self._verdicts[key]


def _verdict_of(header: object, value: object) -> str:
    joined, words = _words_in(str(value))
    if joined in _OVER or _OVER_CODES.intersection(words):
        return OVER
    if squeezed(header) in _OVER:  # "Done", with a tick or a date
        if squeezed(value) in YES - {"10"} or is_date(value) or str(value) in "\u2713\u2714":
            return OVER
        if squeezed(value) in NO:
            return OPEN
    is_under_way = _OVER.intersection(words) and _NOT_WHOLLY.intersection(words)
    is_open = joined in _OPEN or _OPEN_CODES.intersection(words) or is_under_way
    return OPEN if is_open or not squeezed(value) else UNKNOWN


@lru_cache(maxsize=1024)
def _words_in(status: str) -> tuple[str, tuple[str, ...]]:
    """Return the words that count, joined and apart."""
    words = tuple(word for word in words_of(status) if word not in _FILLERS and not word.isdigit())
    return "".join(words), words
