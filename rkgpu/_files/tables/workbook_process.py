"""A program that turns a workbook on standard input into pickled rows on standard output.

A small file can make the parser ask for any amount of memory, and it aborts when that fails, so it
runs in a process of its own, under a cap.
"""

import io
import pickle
import re
import sys
import zipfile
from typing import Any

# The parser reads these cells as empty, which would silently drop a due date.
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c\b[^<>]*\bt=")e(")')
_UNCALCULATED = re.compile(
    rb'<c (r="\w+")(?![^<>]*t="str")[^<>]*><f\b[^<>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)
_UNCALCULATED_TEXT = rb'<c \1 t="str"><v>#FORMULA (never calculated)</v></c>'


def with_errors_as_text(content: bytes, most_bytes: int) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > most_bytes:
            raise OverflowError(f"unpacks to {size:,} bytes, more than the limit of {most_bytes:,}")
        repacked = io.BytesIO()
        with zipfile.ZipFile(repacked, "w") as copy:
            for name in archive.namelist():
                part = archive.read(name)
                if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                    part = _UNCALCULATED.sub(_UNCALCULATED_TEXT, _ERROR_CELL.sub(rb"\1str\2", part))
                copy.writestr(name, part)
    return repacked.getvalue()


def sheets_of(content: bytes, most_bytes: int, most_cells: int) -> list[tuple[str, list[Any]]]:
    from python_calamine import CalamineWorkbook

    if content.startswith(b"PK"):
        content = with_errors_as_text(content, most_bytes)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets, cells = [], 0
    for name in workbook.sheet_names:
        sheet = workbook.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (-1, -1)
        cells += (last_row + 1) * (last_column + 1)
        if cells > most_cells:
            raise OverflowError(f"spans more cells than the limit of {most_cells:,}")
        rows = sheet.to_python(skip_empty_area=False) if sheet.end else []
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
            for row in rows[top + 1 : bottom + 1]:  # a cell merged downwards holds for each row
                row[left : left + 1] = rows[top][left : left + 1]
        sheets.append((name, rows))
    return sheets


def cap_memory(most: int) -> None:
    if sys.platform == "linux":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        resource.setrlimit(resource.RLIMIT_AS, (most if soft < 0 else min(most, soft), hard))


if __name__ == "__main__":
    most_bytes, most_cells = map(int, sys.argv[1:])
    cap_memory(12 * most_bytes)
    answer: object
    try:
        answer = sheets_of(sys.stdin.buffer.read(), most_bytes, most_cells)
    except OverflowError as error:
        answer = str(error)
    except BaseException as error:  # the parser's panics are no `Exception`
        answer = f"is not a readable workbook ({str(error)[:200] or type(error).__name__})"
    pickle.dump(answer, sys.stdout.buffer)
