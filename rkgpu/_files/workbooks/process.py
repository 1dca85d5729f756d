"""A program that turns a workbook on standard input into pickled rows on standard output.

A small file can make the parser ask for any amount of memory, and it aborts when that fails, so it
runs in a process of its own, under a cap.
"""

import io
import pickle
import sys
import zipfile
from typing import Any

from . import ods, xlsx
from .looks import Looks

Content = tuple[str, list[list[Any]], frozenset[int]]  # a sheet's name, rows and hidden rows


def looks_of(content: bytes, most_bytes: int) -> dict[str, Looks]:
    if not content.startswith(b"PK"):
        from . import xls

        return xls.looks_of(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > most_bytes:
            raise OverflowError(f"unpacks to {size:,} bytes, more than the limit of {most_bytes:,}")
        if "xl/workbook.xml" in archive.NameToInfo:
            return xlsx.looks_of(archive)
        return ods.looks_of(archive) if "content.xml" in archive.NameToInfo else {}


def sheets_of(content: bytes, most_bytes: int, most_cells: int) -> list[Content]:
    from python_calamine import CalamineWorkbook

    all_looks = looks_of(content, most_bytes)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = []
    cells = 0
    for name in workbook.sheet_names:
        sheet = workbook.get_sheet_by_name(name)
        looks = all_looks.get(name, Looks())
        corners = [sheet.end or (-1, -1), *looks.cells]
        height, width = (max(places) + 1 for places in zip(*corners, strict=True))
        cells += height * width
        if cells > most_cells:
            raise OverflowError(f"spans more cells than the limit of {most_cells:,}")
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False) if sheet.end else []
        rows += [[] for _ in range(height - len(rows))]
        for row in rows:
            row += [""] * (width - len(row))
        for (number, column), shown in looks.cells.items():
            rows[number][column] = shown
        merges = [(top, end[0], left) for (top, left), end in sheet.merged_cell_ranges or ()]
        for top, bottom, column in merges or looks.merges:
            for row in rows[top + 1 : bottom + 1]:  # a cell merged downwards holds for each row
                row[column : column + 1] = rows[top][column : column + 1]
        sheets.append((name, rows, frozenset(row + 1 for row in looks.hidden_rows)))
    return sheets


def cap_memory(most: int) -> None:
    if sys.platform == "linux":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        resource.setrlimit(resource.RLIMIT_AS, (most if soft < 0 else min(most, soft), hard))


def main() -> None:
    most_bytes, most_cells = map(int, sys.argv[-2:])
    cap_memory(12 * most_bytes)
    answer: object
    try:
        answer = sheets_of(sys.stdin.buffer.read(), most_bytes, most_cells)
    except OverflowError as error:
        answer = str(error)
    except BaseException as error:  # the parser's panics are no `Exception`
        answer = f"is not a readable workbook ({str(error)[:200] or type(error).__name__})"
    pickle.dump(answer, sys.stdout.buffer)
