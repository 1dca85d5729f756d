"""The looks of an OpenDocument spreadsheet, which stores each cell's text as it is shown."""

import re
from datetime import datetime, timedelta
from typing import Any
from xml.etree import ElementTree
from zipfile import ZipFile

from .looks import UNCALCULATED, Looks

_MOST_REPEATS = 10_000  # a sheet's empty rest is one row or cell that is repeated a million times
_SPAN = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")


def looks_of(archive: ZipFile) -> dict[str, Looks]:
    looks = {}
    own = Looks()
    row = 0
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        tag = element.tag.rpartition("}")[2]
        if tag == "table-row":
            fields = _fields(element)
            repeats = int(fields.get("number-rows-repeated", 1))
            for each in range(row, row + min(repeats, _MOST_REPEATS)):
                _read_row(element, each, own)
                if fields.get("visibility", "visible") != "visible":
                    own.hidden_rows.add(each)
            row += repeats
            element.clear()
        elif tag == "table":
            looks[_fields(element).get("name", "")] = own
            own = Looks()
            row = 0
    return looks


def _fields(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _read_row(element: ElementTree.Element, row: int, looks: Looks) -> None:
    column = 0
    for cell in element:
        fields = _fields(cell)
        repeats, height = (
            int(fields.get(f"number-{n}", 1)) for n in ("columns-repeated", "rows-spanned")
        )
        if height > 1:
            looks.merges.append((row, row + height - 1, column))
        text = "".join(piece for part in cell.iterfind("{*}p") for piece in part.itertext())
        if (shown := _as_shown(fields, text)) is not None:
            places = ((row, each) for each in range(column, column + min(repeats, _MOST_REPEATS)))
            looks.cells.update(dict.fromkeys(places, shown))
        column += repeats


def _as_shown(fields: dict[str, str], text: str) -> Any:
    kind = fields.get("value-type")
    if kind == "error" or ("formula" in fields and text.startswith(("#", "Err:"))):
        return text if text.startswith("#") else "#VALUE!"
    if "formula" in fields and kind is None and not text and not fields["formula"].count('""'):
        return UNCALCULATED
    if kind == "float" and text.startswith("0") and text.isdigit() and len(text) > 1:
        return text
    if kind == "time" and (span := _SPAN.fullmatch(fields.get("time-value", ""))):
        hours, minutes, seconds = map(float, span.groups())
        return timedelta(hours=hours, minutes=minutes, seconds=seconds)
    if (
        kind == "date"
        and text
        and re.fullmatch(r"[2-9]\d{3}-\d\d-\d\d(T00:00:00)?", fields.get("date-value", ""))
    ):
        midnight = datetime.fromisoformat(fields["date-value"])
        return midnight if ":" in text else midnight.date()
    return None
