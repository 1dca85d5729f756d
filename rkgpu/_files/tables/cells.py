"""Turns cells into values by a file's conventions, noting every fault with its place."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import date, datetime, time
from typing import Any

from ..._model.calendar import UNIT_SECONDS, Calendar, tidy
from ..._model.errors import show
from ..._model.fields import Faults, as_name
from .dates import DAY, is_date, parse_date
from .numbers import is_number, parse_number, parse_seconds
from .sources import Sheet
from .table import Cell
from .vocabulary import squeezed

_YES = {"yes", "y", "true", "t", "1", "10", "x", "on", "ja", "wahr", "oui", "vrai"}
_NO = {"no", "n", "false", "f", "0", "00", "off", "nein", "falsch", "non", "faux"}
_SEPARATORS = re.compile(r"[,;\n]")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|FORMULA .*)")


class Names:
    """The ids of one kind. A reference may differ from one in case, or have lost leading zeros."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.known: dict[str, None] = {}
        self._loosely: dict[str, str | None] = {}
        for name in names:
            self.add(name)

    def add(self, name: str) -> str:
        if name not in self.known:
            self.known[name] = None
            self._loosely[_loose(name)] = None if _loose(name) in self._loosely else name
        return name

    def find(self, name: str) -> str | None:
        return name if name in self.known else self._loosely.get(_loose(name))

    def find_or_add(self, name: str) -> str:
        found = self.find(name)
        return found if found and _folded(found) == _folded(name) else self.add(name)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def _loose(name: str) -> str:
    name = _folded(name)
    return name.lstrip("0") if name.isdigit() else name


class Cells(Faults):
    """Each reader returns ``None`` for a blank cell, and for a bad one after noting the fault."""

    def __init__(self, sheets: Iterable[Sheet] = ()) -> None:
        super().__init__()
        self.decimal_mark: str | None = None
        self.date_order: str | None = None
        self.time_unit = "minutes"
        self.calendar: Calendar | None = None
        self.has_bare_spans = self.has_spans_with_units = False
        # Programs that write decimal commas part their cells with semicolons.
        self._with_commas = {sheet.place for sheet in sheets if sheet.delimiter == ";"}

    def read(self, cell: Cell, convert: Callable[[Any], Any]) -> Any:
        if cell.value is None:
            return None
        try:
            return convert(cell.value)
        except (ValueError, OverflowError) as error:
            self.refuse(cell, str(error) if isinstance(error, ValueError) else "is out of range")
        return None

    def refuse(self, cell: Cell, problem: str) -> None:
        value = cell.value
        shown = str(value) if isinstance(value, date | time) else show(value)
        self.add(cell.place, f"{shown} {problem}")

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
            else:
                self.unknown(cell.place, kind, text, names.known)
        return list(found)

    def yes_or_no(self, cell: Cell) -> bool | None:
        def convert(value: Any) -> bool:
            word = squeezed(value)
            if word not in _YES | _NO or (word == "10" and str(value) != "1.0"):
                raise ValueError("is not yes or no")
            return word in _YES

        return self.read(cell, convert)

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
                return tidy(self.calendar.read_date(moment))
            return tidy(self.calendar.to_time(datetime.combine(moment + DAY * is_end, time())))

        return self.read(cell, convert)

    def _marks(self, cell: Cell) -> tuple[str | None, str]:
        return self.decimal_mark, "," if cell.sheet in self._with_commas else "."

    def _number(self, cell: Cell, value: Any) -> float:
        return parse_number(value, *self._marks(cell))

    def _span(self, cell: Cell, value: Any) -> float:
        if not is_number(value):
            seconds = parse_seconds(value, *self._marks(cell))
            self.has_spans_with_units = True
        elif cell.unit in (None, self.time_unit):
            number = self._number(cell, value)
            self.has_bare_spans |= cell.unit is None and number != 0
            return number
        else:
            seconds = self._number(cell, value) * UNIT_SECONDS[str(cell.unit)]
        return tidy(round(seconds, 9) / UNIT_SECONDS[self.time_unit])


def _not_negative(number: float) -> float:
    if number < 0:
        raise ValueError("must not be negative")
    return number


def _as_text(value: Any) -> str:
    if isinstance(value, float) and abs(value) < 1e16:
        value = str(tidy(value))
    name = as_name(value)
    if name is None:
        raise ValueError("is not a name; format the cell as text")
    if _SPREADSHEET_ERROR.fullmatch(name):
        raise ValueError("is a spreadsheet error")
    return name
