"""Writes rows as a workbook or as CSV. Text stays text, whatever it looks like."""

import csv
import io
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cache
from itertools import zip_longest
from typing import Any, BinaryIO

Rows = Sequence[Sequence[Any]]

_FORMULA_STARTS = tuple("=+-@\t\r\n")
_PATTERNS = {
    datetime: "yyyy-mm-dd hh:mm",
    date: "yyyy-mm-dd",
    time: "hh:mm",
    timedelta: '[h] "h" mm "min"',
}
_MARK = {"bg_color": "#FDE0DD", "font_color": "#9C0006"}
_WIDEST_COLUMN = 80
_LONGEST_CELL = 32767


def as_csv_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if text.lstrip("' ").startswith(_FORMULA_STARTS) else text


def write_csv(rows: Rows, file: BinaryIO) -> None:
    text = io.StringIO()
    csv.writer(text).writerows([_csv_cell(cell) for cell in row] for row in rows)
    content = text.getvalue()
    # Excel needs the byte-order mark to see UTF-8, and other programs are happier without.
    file.write(content.encode("ascii" if content.isascii() else "utf-8-sig"))


def _csv_cell(cell: Any) -> Any:
    if isinstance(cell, datetime | time):
        return str(cell) if cell.second or cell.microsecond else _to_the_minute(cell)
    return as_csv_text(cell) if isinstance(cell, str) else cell


def _to_the_minute(cell: datetime | time) -> str:
    return cell.isoformat(timespec="minutes").replace("T", " ")


@dataclass(frozen=True)
class Page:
    """A sheet. Rows count from 0."""

    rows: Rows
    header: int = 0
    has_filter: bool = False
    marked: Collection[int] = ()
    breaks: Sequence[int] = ()  # rows that begin a printed page
    shares_from: int | None = None  # the first column of percentages


def write_workbook(sheets: Mapping[str, Rows | Page], file: BinaryIO) -> None:
    """Write each table under its name, ready to be printed."""
    import xlsxwriter

    content = io.BytesIO()  # the library prints tracebacks if it can't write to its file
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        style = cache(lambda **options: workbook.add_format(options))
        for name, given in sheets.items():
            page = given if isinstance(given, Page) else Page(given)
            sheet = workbook.add_worksheet(name)
            _write_cells(sheet, page, style)
            sheet.freeze_panes(page.header + 1, 0)
            if page.has_filter:
                sheet.autofilter(
                    page.header, 0, len(page.rows) - 1, len(page.rows[page.header]) - 1
                )
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
            sheet.repeat_rows(page.header)
            sheet.set_h_pagebreaks(list(page.breaks[:1000]))
            sample = page.rows[page.header : page.header + 200]
            for column, cells in enumerate(zip_longest(*sample, fillvalue="")):
                width = max(len(str(cell)[:_WIDEST_COLUMN]) for cell in cells) + 2 + page.has_filter
                sheet.set_column(column, column, width)
    file.write(content.getbuffer())


def _write_cells(sheet: Any, page: Page, style: Callable[..., Any]) -> None:
    for number, row in enumerate(page.rows):
        look: dict[str, Any] = {"bold": True, "bottom": 1} if number == page.header else {}
        look |= _MARK if number in page.marked else {}
        look["valign"] = "top"
        for column, cell in enumerate(row):
            if getattr(cell, "tzinfo", None):  # no date cell has a UTC offset
                cell = _csv_cell(cell)
            if isinstance(cell, str):
                if len(cell) > _LONGEST_CELL:
                    raise ValueError(f"{cell[:20]!r}... is too long for a workbook's cell")
                wrapped = {"text_wrap": True} if len(cell) > _WIDEST_COLUMN and len(row) > 1 else {}
                sheet.write_string(number, column, cell, style(num_format="@", **look, **wrapped))
            elif type(cell) in _PATTERNS:
                sheet.write(
                    number,
                    column,
                    cell,
                    style(num_format=_PATTERNS[type(cell)], align="left", **look),
                )
            elif page.shares_from is not None and column >= page.shares_from:
                sheet.write(number, column, cell, style(num_format="0%"))
            elif cell is not None or len(look) > 1:
                sheet.write(number, column, cell, style(**look))
