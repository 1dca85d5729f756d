"""The Settings table, and the conventions that a file's own cells settle."""

import re
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Any
from zoneinfo import available_timezones

from ...._model.calendar import Calendar, find_zone
from ...._model.parts import SHOP_FLAGS
from ...._model.rules import TERMS
from ...sheets import as_csv_text
from ..detect.columns import header_of, table_in
from ..detect.mapping import HeaderMapping
from ..grid.cells import Cells
from ..grid.sources import Sheet
from ..grid.table import BLANK, Cell, cleaned, filled_rows
from ..values.dates import DAY_FIRST, MONTH_FIRST, date_order, from_compact, is_date, parse_date
from ..values.names import Names
from ..values.numbers import SET_IT, decimal_mark, is_number
from ..values.vocabulary import REQUIRED, UNITS, squeezed
from .orders import HIGHEST_FIRST, LOWEST_FIRST

_NAMES = (
    *("start", "time unit", "time zone", "default setup", "date order", "decimal mark"),
    *("closed statuses", "open statuses", "priority", "rules", "objective", *SHOP_FLAGS, *TERMS),
)
_SPELLINGS = {squeezed(name): name for name in _NAMES} | {
    **dict.fromkeys(("startdate", "starttime", "planstart"), "start"),
    **dict.fromkeys(("unit", "units", "timeunits"), "time unit"),
    **dict.fromkeys(("defaultsetuptime", "defaultchangeover"), "default setup"),
    "dateformat": "date order",
    "closedstatus": "closed statuses",
    "openstatus": "open statuses",
    "decimalseparator": "decimal mark",
    **{squeezed(f"objective {term}"): term for term in TERMS},
    **{squeezed(f"rules {rule}"): rule for rule in SHOP_FLAGS},
}
_ORDERS = {
    **dict.fromkeys(("dayfirst", "dmy", "ddmmyyyy", "daymonthyear"), DAY_FIRST),
    **dict.fromkeys(("monthfirst", "mdy", "mmddyyyy", "monthdayyear"), MONTH_FIRST),
}
_MARKS = {",": ",", "comma": ",", ".": ".", "point": ".", "dot": ".", "period": "."}
_WEIGHT = re.compile(r"-?\d+(?:[.,]\d+)?")
_SERIAL_DAYS = 42_000, 55_000  # the years 2015 to 2050, as spreadsheets number their days
_PRIORITY_ORDERS = {
    **dict.fromkeys(("lowestfirst", "1first", "ascending"), LOWEST_FIRST),
    **dict.fromkeys(("highestfirst", "1last", "descending"), HIGHEST_FIRST),
}
_TIME_UNITS = {word: unit for word, unit in UNITS.items() if unit != "weeks"}


class Settings:
    def __init__(self, sheets: list[Sheet], overrides: Mapping[str, Any], cells: Cells) -> None:
        self.cells = cells
        self.start_reason = ""
        self._given: dict[str, Cell] = {}
        for sheet in sheets:
            for key, value in pairs_in(sheet, "settings", cells):
                name = self._name(key)
                if name in self._given and value.value not in (None, self._given[name].value):
                    cells.refuse(key, f"is already set in row {self._given[name].row}")
                elif name and value.value is not None:
                    self._given[name] = value
        for label, given in overrides.items():
            if name := self._name(Cell(label, "settings", 0, "")):
                self._given[name] = Cell(cleaned(given), f"the setting {name!r}", 0, "")
        if start := from_compact(self["start"].value):
            self._given["start"] = self["start"]._replace(value=start)

    def __getitem__(self, name: str) -> Cell:
        return self._given.get(name, BLANK)

    def priority_order(self) -> str | None:
        return self._choice("priority", _PRIORITY_ORDERS, f"{LOWEST_FIRST!r} or {HIGHEST_FIRST!r}")

    def listed(self, name: str) -> list[str]:
        return self.cells.texts(self[name], Names())

    def rough_start(self) -> date | None:
        """Return the start before the order in dates is known."""
        order = _ORDERS.get(squeezed(self["date order"].value)) or date_order([self["start"].value])
        return Cells().read(self["start"], lambda value: parse_date(value, order))

    def settle(
        self, spans: list[Cell], numbers: list[Cell], moments: list[Cell], readies: list[Cell]
    ) -> None:
        """Fix the decimal mark, the order in dates, the unit of time and the calendar."""
        cells = self.cells
        values = [cell.value for cell in (*moments, self["start"]) if cell.value is not None]
        cells.decimal_mark = self._choice("decimal mark", _MARKS, "comma or point") or decimal_mark(
            [*values, self["default setup"].value, *(cell.value for cell in spans + numbers)]
        )
        orders = f"{DAY_FIRST!r} or {MONTH_FIRST!r}"
        headed = {cell.unit for cell in moments} & {DAY_FIRST, MONTH_FIRST}
        self.date_order = self._choice("date order", _ORDERS, orders) or (
            headed.pop() if len(headed) == 1 else None
        )
        cells.date_order = self.date_order or date_order(values)
        unit = self._choice("time unit", _TIME_UNITS, "seconds, minutes, hours or days")
        stating = next((cell for cell in spans if squeezed(cell.unit) in UNITS), BLANK)
        stated = UNITS.get(squeezed(stating.unit), "").replace("weeks", "days")
        cells.time_unit = unit or stated or "minutes"
        self._is_unit_set = bool(unit)
        self._stating = stating
        self._moments = {(cell.sheet, cell.column) for cell in moments}
        # The fewer kind is the one that gets reported.
        dates = sum(map(is_date, values))
        if is_date(self["start"].value) or dates > sum(map(is_number, values)) - (dates > 0):
            cells.calendar = self._calendar(moments, readies)
        elif self["start"].value not in (None, 0, "0"):
            cells.refuse(self["start"], "is not a date such as 2027-03-01 08:00")
        elif self["start"].value is None:
            self._note_lost_formats(moments)

    def _note_lost_formats(self, moments: list[Cell]) -> None:
        quiet = Cells()
        (earliest, latest) = _SERIAL_DAYS
        quiet.decimal_mark = self.cells.decimal_mark
        if moments and (
            all(earliest <= (quiet.amount(cell) or 0) <= latest for cell in moments)
            or all(
                re.fullmatch(r"[23]\d{5}", str(c.value)) and from_compact(f"20{c.value}")
                for c in moments
            )
        ):
            self.cells.note(
                moments[0].place,
                f"{moments[0].value} is taken as a plain number, but it may be "
                "a date that has lost its format, and so may all other times",
            )

    def note_units(self, has_shifts: bool) -> None:
        """Name the numbers whose unit is a guess, and the days that may be working days."""
        cells = self.cells
        stating = self._stating
        if not self._is_unit_set and stating is BLANK:
            if cells.bare_spans and (cells.calendar or cells.has_spans_with_units):
                remark = (
                    f"plain numbers are taken as minutes; if they aren't, set 'time unit' {SET_IT}"
                )
                cells.note(next(iter(cells.bare_spans.values())).sheet, remark)
        elif not self._is_unit_set and cells.time_unit != "minutes":
            bare = {
                c.sheet + (c.column if " " in c.column else ""): c
                for key, c in reversed(cells.bare_spans.items())
                if key not in self._moments
            }
            for cell in reversed(bare.values()):
                cells.note_cell(
                    cell,
                    "unit",
                    f"and its like are taken as {cells.time_unit}, as in {stating.sheet}, column "
                    f"{stating.column}; if they aren't, put the unit in the header or the cell, or "
                    f"set 'time unit' {SET_IT}",
                )
        if has_shifts:
            for cell in cells.in_days:
                remark = (
                    "counts a day as 24 hours of work, and not as a day's shifts; "
                    "for those, give hours"
                )
                cells.note_cell(cell, "days", remark)

    def document(self) -> dict[str, Any]:
        """Return the instance's default setup, rules and objective."""
        rules = {}
        for text in re.split(r"[,;+\n]", self.cells.text(self["rules"]) or ""):
            if _SPELLINGS.get(squeezed(text)) in SHOP_FLAGS:
                rules[_SPELLINGS[squeezed(text)]] = True
            elif squeezed(text) not in ("", "none"):
                self.cells.unknown(self["rules"].place, "rule", text.strip(), SHOP_FLAGS)
        rules |= {r: bool(self.cells.yes_or_no(self[r])) for r in SHOP_FLAGS if r in self._given}
        return {
            "default_setup": self.cells.span(self["default setup"]),
            "rules": rules,
            "objective": self._objective() or None,
        }

    def _objective(self) -> dict[str, float | None]:
        """Read 'tardiness', '100 tardiness + setup time' or 'tardiness: 100, setup_time: 1'."""
        cell = self["objective"]
        terms = {}
        for text in re.split(r"[;+\n]|,(?!\d)|(?<!\d),", self.cells.text(cell) or ""):
            weights = _WEIGHT.findall(text)
            term = _SPELLINGS.get(squeezed(_WEIGHT.sub("", text)))
            if term in TERMS and term not in terms and len(weights) <= 1:
                terms[term] = self.cells.amount(cell._replace(value=[*weights, 1][0]))
            elif text.strip():
                self.cells.unknown(cell.place, "or repeated term", text.strip(), TERMS)
        return terms | {t: self.cells.amount(self[t]) for t in TERMS if t in self._given}

    def _name(self, key: Cell) -> str | None:
        name = _SPELLINGS.get(squeezed(key.value))
        if name is None:
            self.cells.unknown(key.place, "setting", key.value, _NAMES)
        return name

    def _choice(self, name: str, choices: Mapping[str, str], wording: str) -> str | None:
        def convert(value: Any) -> str:
            if choice := choices.get(squeezed(value) or str(value)):
                return choice
            raise ValueError(f"is not {wording}")

        return self.cells.read(self[name], convert)

    def _calendar(self, moments: list[Cell], readies: list[Cell]) -> Calendar:
        cells = self.cells
        zone = cells.read(self["time zone"], _zone_name)
        start = cells.date(self["start"])
        ready_dates = self._dates(readies)
        all_dates = self._dates(moments)
        if zone is None and any(getattr(each, "tzinfo", None) for each in (start, *all_dates)):
            is_all_aware = all(
                getattr(each, "tzinfo", None) for each in filter(None, (start, *all_dates))
            )
            zone = "UTC" if is_all_aware else None
        probe = Calendar(datetime(2000, 1, 1), cells.time_unit, zone)

        def wall_clock(moment: date) -> datetime:
            if not isinstance(moment, datetime):
                return datetime.combine(moment, time())
            return moment if zone else moment.replace(tzinfo=None)

        def earliest(dates: list[date]) -> datetime:
            return min(map(wall_clock, dates), key=probe.to_time, default=probe.start)

        self.start_reason = "as set"
        if start is None and ready_dates:
            start = earliest(ready_dates)
            self.start_reason = "the earliest ready date"
            if start.date() < date.today() - timedelta(1) and self["start"].value is None:
                cells.note(
                    readies[0].sheet,
                    f"the plan starts on {start.date()}, the earliest ready date, which is in the "
                    f"past; set 'start' {SET_IT}",
                )
        elif start is None:
            start = earliest(all_dates).date()
            self.start_reason = "the earliest date given"
            if all_dates and self["start"].value is None:
                cells.note(
                    moments[0].sheet,
                    f"nothing says when the plan starts, so it starts on {start}, the earliest "
                    f"date given; set 'start' {SET_IT}",
                )
        anchor = probe.to_date(probe.to_time(wall_clock(start)))
        cells.calendar = Calendar(anchor, cells.time_unit, zone)
        if cells.date(self["start"]._replace(value=start)) and not cells.found:
            cells.moment(self["start"])  # which refuses a time that a clock change makes unclear
        return cells.calendar

    def _dates(self, cells: list[Cell]) -> list[date]:
        """Return the dates that can be read. The others are reported when their tables are."""
        quiet = Cells()
        order = self.cells.date_order
        return list(filter(None, (quiet.read(c, lambda v: parse_date(v, order)) for c in cells)))


@cache
def _zone_spellings() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


def _zone_name(value: Any) -> str:
    return find_zone(_zone_spellings().get(str(value).lower().replace(" ", "_"), "?")).key


def pairs_in(sheet: Sheet, kind: str, cells: Cells) -> list[tuple[Cell, Cell]]:
    """Return the rows of a table with two columns."""
    if not header_of(sheet, kind)[2]:
        key, value = REQUIRED[kind]
        return [(row[key], row[value]) for row in table_in(sheet, kind, cells).rows]
    return [  # the header may be left out
        (Cell(row[0], sheet.place, number, "A"), Cell(row[1], sheet.place, number, "B"))
        for number, row in filled_rows(sheet)
        if len(row) > 1 and row[1] is not None
    ]


def add_columns_table(sheet: Sheet, mapping: HeaderMapping, cells: Cells) -> None:
    """A row with no meaning leaves its column to the reader."""
    if header_of(sheet, "columns")[2]:
        entries = [(*pair, BLANK) for pair in pairs_in(sheet, "columns", cells)]
    else:
        rows = table_in(sheet, "columns", cells).rows
        entries = [(row["header"], row["meaning"], row["table"]) for row in rows]
    for header, meaning, table in entries:
        if meaning.value is not None and cells.require(header):
            text = str(header.value)
            is_guarded = text.startswith("'") and as_csv_text(text[1:]) == text
            mapping.add(header.place, text[is_guarded:], meaning.value, cells, table.value)
