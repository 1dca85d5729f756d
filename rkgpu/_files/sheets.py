"""Writes rows as a workbook or as CSV. Text stays text, whatever it looks like."""

import csv
import io
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time
from typing import Any, BinaryIO

Rows = Sequence[Sequence[Any]]

_FORMULA_STARTS = tuple("=+-@\t\r\n")
_WIDEST_COLUMN = 60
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


def write_workbook(sheets: Mapping[str, Rows], file: BinaryIO) -> None:
    """Write each table under its name. Its first row is its header."""
    import xlsxwriter

    with xlsxwriter.Workbook(file, {"in_memory": True}) as workbook:
        bold = workbook.add_format({"bold": True, "bottom": 1})
        text = workbook.add_format({"num_format": "@"})
        formats = {
            kind: workbook.add_format({"num_format": pattern, "align": "left"})
            for kind, pattern in [
                (datetime, "yyyy-mm-dd hh:mm"),
                (date, "yyyy-mm-dd"),
                (time, "hh:mm"),
            ]
        }
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if isinstance(cell, datetime) and cell.tzinfo:  # no date cell has a UTC offset
                        cell = _csv_cell(cell)
                    if isinstance(cell, str):
                        if len(cell) > _LONGEST_CELL:
                            raise ValueError(f"{cell[:20]!r}... is too long for a workbook's cell")
                        sheet.write_string(number, column, cell, text if number else bold)
                    elif cell is not None:
                        sheet.write(number, column, cell, formats.get(type(cell)))
            for column, cells in enumerate(zip(*rows[:200], strict=False)):
                width = max(len(str(cell)) for cell in cells) + 2
                sheet.set_column(column, column, min(_WIDEST_COLUMN, width))
