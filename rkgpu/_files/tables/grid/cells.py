"""Turns cells into values by a file's conventions, noting every fault with its place."""

import re
from collections.abc import Callable, Iterable
from datetime import date, datetime, time, timedelta
from typing import Any

from ...._model.calendar import Calendar, int_if_whole
from ...._model.errors import plural, show
from ...._model.fields import Faults, as_name
from ..values.dates import DAY, DAY_FIRST, MONTH_FIRST, is_date, parse_date
from ..values.headers import CALENDAR_WEEK, MINUTES_AND_SECONDS
from ..values.names import Names
from ..values.numbers import is_number, parse_number, parse_seconds
from ..values.vocabulary import SECONDS, UNITS, squeezed, word_set
from .sources import Sheet
from .table import Cell

YES = word_set("yes, y, true, t, 1, 10, x, on, ja, wahr, oui, vrai, si")
NO = word_set("no, n, false, f, 0, 00, off, nein, falsch, non, faux")
_TICKS = "\u2713\u2714\u2611\u2705"
_NOTHING = word_set(
    "none, n/a, null, nil, blank, empty, nan, kein, keine, ohne, aucun, sans, ninguno, sin"
)
_UNDECIDED = word_set(
    "tbd, tba, tbc, unknown, unassigned, not assigned, open, offen, a definir, por definir"
)
_SEPARATORS = re.compile(r"[,;\n]")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|FORMULA .*)")
_DAYS_OR_WEEKS = re.compile(r"\d ?(?:d|w|tag|j)", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(\d[\d.,' ]*?) ?(?:[^\W\d_]+\.?)?(?: ?/ ?([a-zA-Z]+))?")
_THOUSANDS = re.compile(r"\d ?[kKmM]$")
_ROWS_LISTED = 5


class Cells(Faults):
    """Each reader returns ``None`` for a blank cell, and for a bad one after noting the fault.

    What is used, but perhaps not as it was meant, gets a note.
    """

    def __init__(self, sheets: Iterable[Sheet] = ()) -> None:
        super().__init__()
        self.decimal_mark: str | None = None
        self.date_order: str | None = None
        self.time_unit = "minutes"
        self.calendar: Calendar | None = None
        self.has_spans_with_units = False
        self.bare_spans: dict[tuple[str, str], Cell] = {}  # the first in each column
        self.in_days: list[Cell] = []
        self.adopted: list[tuple[Sheet, str]] = []  # with the kind that their columns show
        self._near_misses = 0
        self._notes: dict[object, tuple[str, list[int]]] = {}
        # Programs that write decimal commas part their cells with semicolons.
        self._with_commas = {sheet.place for sheet in sheets if sheet.delimiter == ";"}

    def note(self, place: str, remark: str) -> None:
        self._notes.setdefault((place, remark), (f"{place}: {remark}", []))

    def take_over(self, other: "Cells") -> None:
        """Add the notes and faults of a trial that has turned out to count."""
        self._notes |= other._notes
        self.found += other.found

    def note_cell(self, cell: Cell, kind: str, remark: str) -> None:
        """Notes of one kind in one column are told once."""
        key = cell.sheet, cell.column, kind
        if key not in self._notes:
            self._notes[key] = f"{cell.place}: {show(cell.value)} {remark}", []
        self._notes[key][1].append(cell.row)

    def note_near_miss(self, cell: Cell, kind: str, other: str) -> None:
        """The first few get a note each."""
        self._near_misses += 1
        remark = f"is taken as another {kind} than {show(other)}; if it is the same, spell it so"
        self.note_cell(cell, f"near miss {min(self._near_misses, _ROWS_LISTED)}", remark)

    @property
    def notes(self) -> list[str]:
        return [
            text + _likewise(list(dict.fromkeys(rows))[1:]) for text, rows in self._notes.values()
        ]

    def is_blank(self, cell: Cell, as_what: str, text: Any = None) -> bool:
        """Is a cell, or this part of it, a placeholder? One that may hide work is noted."""
        text = cell.value if text is None else text
        if not isinstance(text, str) or len(text) > 20 or text.startswith(("#", "*")):
            return text is None
        word = squeezed(text)
        if word in _UNDECIDED or text.strip("?") == "" or text.upper() == "NA":
            self.note_cell(
                cell, "undecided", f"is taken as {as_what}; put in what is meant, if any"
            )
            return True
        return word in _NOTHING or not text.strip("-\u2013\u2014_./ ")

    def read(self, cell: Cell, convert: Callable[[Any], Any]) -> Any:
        if cell.value is None:
            return None
        try:
            return convert(cell.value)
        except (ValueError, OverflowError) as error:
            self.refuse(cell, str(error) if isinstance(error, ValueError) else "is out of range")
        return None

    def refuse(self, cell: Cell, problem: str) -> None:
        self.add(cell.place, f"{show(cell.value)} {problem}")

    def require(self, *cells: Cell) -> bool:
        for cell in cells:
            if cell.value is None:
                self.add(cell.place, "is empty, and needs a value")
        return all(cell.value is not None for cell in cells)

    def text(self, cell: Cell) -> str | None:
        return self.read(cell, _as_text)

    def texts(self, cell: Cell, names: Names) -> list[str]:
        """Read a list of ids, or one known id that has a comma in it."""

        def split(value: Any) -> list[str]:
            if isinstance(value, list | tuple):
                return [_as_text(item) for item in value]
            text = _as_text(value)
            parts = [text] if names.find(text) else _SEPARATORS.split(text)
            return [part.strip() for part in parts if part.strip()]

        return self.read(cell, split) or []

    def references_to(self, cell: Cell, kind: str, names: Names) -> list[str]:
        found: dict[str, None] = {}
        for text in self.texts(cell, names):
            if name := names.find(text):
                found[name] = None
            elif not self.is_blank(cell, f"no {kind}", text):
                self.unknown(cell.place, kind, text, names.known)
        return list(found)

    def yes_or_no(self, cell: Cell) -> bool | None:
        def convert(value: Any) -> bool:
            word = "yes" if str(value)[0] in _TICKS else squeezed(value)
            if word not in YES | NO or (word == "10" and str(value) != "1.0"):
                raise ValueError("is not yes or no")
            return word in YES

        return self.read(cell, convert)

    def pieces(self, cell: Cell) -> tuple[float | None, str | None]:
        """Read "500", "500 pcs" or "120 pcs/h". Return the number, and its unit of time."""
        text = cell.value if isinstance(cell.value, str) and len(cell.value) < 40 else ""
        match = None if text.isdigit() else _WITH_UNIT.fullmatch(text)
        if not match or _THOUSANDS.search(text) or (match[2] and match[2].lower() not in UNITS):
            return self.amount(cell), None
        return self.amount(cell._replace(value=match[1])), match[2] and UNITS[match[2].lower()]

    def share(self, cell: Cell, is_fraction: bool) -> float | None:
        """Read "75%", or a plain number that is a fraction or a percentage."""
        if isinstance(cell.value, str) and cell.value.endswith("%"):
            cell = cell._replace(value=cell.value[:-1])
            is_fraction = False
        number = self.amount(cell)
        return number if is_fraction or number is None else number / 100

    def are_fractions(self, column: list[Cell], most: float) -> bool:
        """A workbook keeps 75% as 0.75, so plain numbers that are all small are fractions."""
        quiet = Cells()
        quiet.decimal_mark = self.decimal_mark
        return all((quiet.amount(cell) or 0) <= most for cell in column)

    def amount(self, cell: Cell) -> float | None:
        return self.read(cell, lambda value: _not_negative(self._number(cell, value)))

    def whole(self, cell: Cell) -> int | None:
        def convert(value: Any) -> int:
            number = self._number(cell, value)
            if number < 1 or number != int(number):
                raise ValueError("is not a whole number of at least 1")
            return int(number)

        return self.read(cell, convert)

    def span(self, cell: Cell) -> float | None:
        return self.read(cell, lambda value: _not_negative(self._span(cell, value)))

    def date(self, cell: Cell) -> date | None:
        return self.read(cell, lambda value: parse_date(value, self.date_order))

    def moment(self, cell: Cell, *, is_end: bool = False) -> float | None:
        """Read a point in time. As an end, a date with no time of day is the end of that day."""

        def convert(value: Any) -> float:
            if self.calendar is None:
                if is_date(value):
                    raise ValueError("is a date, but the shop's times are plain numbers")
                return self._span(cell, value)
            if is_number(value):
                raise ValueError("is a plain number, but the shop's times are dates")
            moment = parse_date(value, self.date_order)
            if isinstance(moment, datetime):
                return int_if_whole(self.calendar.read_date(moment))
            return int_if_whole(
                self.calendar.to_time(datetime.combine(moment + DAY * is_end, time()))
            )

        return self.read(cell, convert)

    def _marks(self, cell: Cell) -> tuple[str | None, str]:
        return self.decimal_mark, "," if cell.sheet in self._with_commas else "."

    def _number(self, cell: Cell, value: Any) -> float:
        return parse_number(value, *self._marks(cell))

    def _span(self, cell: Cell, value: Any) -> float:
        unit = cell.unit and UNITS.get(squeezed(cell.unit))
        if not is_number(value):
            seconds = self._from_clock(cell, unit, parse_seconds(value, *self._marks(cell)))
            self.has_spans_with_units = True
            if isinstance(value, str) and _DAYS_OR_WEEKS.search(value):
                self.in_days.append(cell)
            return int_if_whole(round(seconds, 9) / SECONDS[self.time_unit])
        number = self._number(cell, value)
        if number and cell.unit == MINUTES_AND_SECONDS:
            raise ValueError("is not minutes and seconds, such as 12:30")
        if number and not unit:
            if cell.unit not in (None, DAY_FIRST, MONTH_FIRST, CALENDAR_WEEK):
                raise ValueError(f"is in {show(cell.unit)}, which is no unit of time")
            self.bare_spans.setdefault((cell.sheet, cell.column), cell)
        if number and (unit or self.time_unit) in ("days", "weeks"):
            self.in_days.append(cell)
        if unit in (None, self.time_unit):
            return number
        return int_if_whole(round(number * SECONDS[str(unit)], 9) / SECONDS[self.time_unit])

    def _from_clock(self, cell: Cell, unit: str | None, seconds: float) -> float:
        """Read 12:30 by its header. A spreadsheet takes it for hours, whatever that says."""
        value = cell.value
        is_pair = isinstance(value, str) and value.count(":") == 1
        if cell.unit == MINUTES_AND_SECONDS and isinstance(value, time | timedelta):
            is_pair = seconds >= SECONDS["hours"] and seconds % 60 == 0
            reading = f"{(seconds / 60 if is_pair else seconds) / 60:g} minutes"
            if seconds % 60 == 0:
                self.note_cell(cell, "clock", f"is taken as {reading}; as text, it would be clear")
        if is_pair and unit in ("minutes", "seconds"):
            remark = "is taken as hours and minutes; if it isn't, put (mm:ss) in the header"
            self.note_cell(cell, "clock", remark)
        return seconds / 60 if is_pair and cell.unit == MINUTES_AND_SECONDS else seconds


def _likewise(rows: list[int]) -> str:
    if not rows:
        return ""
    listed = ", ".join(map(str, rows[:_ROWS_LISTED]))
    if len(rows) > _ROWS_LISTED:
        listed += f" and {len(rows) - _ROWS_LISTED:,} more"
    return f" (likewise in {plural('row', len(rows))} {listed})"


def _not_negative(number: float) -> float:
    if number < 0:
        raise ValueError("must not be negative")
    return number


def _as_text(value: Any) -> str:
    if isinstance(value, float) and abs(value) < 1e16:
        value = str(int_if_whole(value))
    name = as_name(value)
    if name is None:
        raise ValueError("is not a name; format the cell as text")
    if _SPREADSHEET_ERROR.fullmatch(name):
        raise ValueError("is a spreadsheet error")
    return name
