"""The looks of an xlsx workbook. Its sheets are searched as text, which is far quicker."""

import html
import posixpath
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

from .looks import UNCALCULATED, Looks, as_shown, kind_of

_BUILT_IN = {22: "d h", **dict.fromkeys((18, 19, 20, 21, 45, 46, 47), "h")}
_CELL = rb"<(?:\w+:)?c\b(?=[^<>]*\br=\"([A-Z]+)(\d+)\")"
_FORMULA = rb"<(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*</[\w:]+>)\s*"
_VALUE = rb"<(?:\w+:)?v\b[^<>/]*>([^<]*)"
_ERRORS = re.compile(_CELL + rb'[^<>]*\bt="e"[^<>/]*>\s*(?:' + _FORMULA + rb")?" + _VALUE)
_RESULTS = re.compile(
    _CELL + rb'(?![^<>]*\bt="str")[^<>/]*>\s*' + _FORMULA + b"(?:" + _VALUE + b")?"
)
_HIDDEN = re.compile(rb'<(?:\w+:)?row\b(?=[^<>]*\bhidden="(?:1|true)")[^<>]*\br="(\d+)"')


def looks_of(archive: ZipFile) -> dict[str, Looks]:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    is_1904 = _is_set(book, "workbookPr", "date1904")
    kinds = _kinds_of_styles(archive)
    looks = dict[str, Looks]()
    results: list[tuple[Looks, tuple[int, int], bytes]] = []
    for name, part in _sheets(archive, book):
        own = looks[name] = Looks(hidden_rows={int(row) - 1 for row in _HIDDEN.findall(part)})
        for column, row, style, number in _styled(part, kinds):
            if (shown := as_shown(float(number), kinds[style], is_1904)) is not None:
                own.cells[_place(column, row)] = shown
        if b't="e"' in part:
            for column, row, text in _ERRORS.findall(part):
                own.cells[_place(column, row)] = html.unescape(text.decode())
        if b"f>" in part:
            results += [(own, _place(*at), result) for *at, result in _RESULTS.findall(part)]
    # Some programs store 0 for every formula, and leave the sums to whoever opens the file.
    is_left = _is_set(book, "calcPr", "fullCalcOnLoad") and all(
        r in (b"", b"0") for *_, r in results
    )
    for own, place, result in results:
        if is_left or not result:
            own.cells[place] = UNCALCULATED
    return looks


def _is_set(book: ElementTree.Element, tag: str, flag: str) -> bool:
    return any(each.get(flag) in ("1", "true") for each in book.iterfind("{*}" + tag))


def _sheets(archive: ZipFile, book: ElementTree.Element) -> Iterator[tuple[str, bytes]]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        path = posixpath.normpath(posixpath.join("/xl", targets.get(link, "")))[1:]
        if path in archive.NameToInfo:
            yield sheet.get("name", ""), archive.read(path)


def _kinds_of_styles(archive: ZipFile) -> dict[bytes, str]:
    if "xl/styles.xml" not in archive.NameToInfo:
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    patterns = {str(number): pattern for number, pattern in _BUILT_IN.items()}
    for each in styles.iterfind("{*}numFmts/{*}numFmt"):
        patterns[each.get("numFmtId", "")] = each.get("formatCode", "")
    formats = (each.get("numFmtId", "") for each in styles.iterfind("{*}cellXfs/{*}xf"))
    kinds = (kind_of(patterns.get(number, "")) for number in formats)
    return {str(style).encode(): kind for style, kind in enumerate(kinds) if kind}


def _styled(part: bytes, kinds: dict[bytes, str]) -> list[tuple[bytes, ...]]:
    """Return the column, row, style and value of each number with one of these styles."""
    styles = rb'(?![^<>]*\bt="[^n])[^<>]*\bs="(' + b"|".join(kinds) + rb')"[^<>/]*>\s*'
    number = rb"<(?:\w+:)?v>([-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d\d?)?)<"
    return re.findall(_CELL + styles + b"(?:" + _FORMULA + b")?" + number, part) if kinds else []


def _place(column: bytes, row: bytes) -> tuple[int, int]:
    index = 0
    for letter in column:
        index = 26 * index + letter - ord("A") + 1
    return int(row) - 1, index - 1
