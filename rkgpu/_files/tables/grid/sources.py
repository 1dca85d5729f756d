"""From workbooks, CSV files and Python objects to sheets of raw cells."""

import csv
import io
import pickle
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...._model import limits
from ...._model.errors import InstanceError, faults_in, show
from ...._model.fields import plain
from ...._model.limits import refuse_if_over
from ...text import decoded, read_bytes
from ..values.headers import is_header_word, table_called

TEXT_SUFFIXES = (".csv", ".tsv")
_DELIMITERS = "\t;|,"
_STATED_DELIMITER = re.compile(r'"?sep=([^\r\n"])"?[^\w\r\n]*(?=[\r\n])', re.IGNORECASE)
_ROWS_SAMPLED = 60
_SECONDS_FOR_A_WORKBOOK = 300
_WORKBOOK_PROGRAM = (
    "import sys; sys.path.insert(0, sys.argv[1]); import rkgpu; del sys.path[0]; "
    "from rkgpu._files.workbooks.process import main; main()"
)


class Sheet(NamedTuple):
    place: str  # how messages name it
    name: str
    rows: list[list[Any]]
    delimiter: str = ""  # of a text file
    code_page: str = ""  # if that had to be guessed
    hidden_rows: frozenset[int] = frozenset()
    fault: str = ""  # why it has not been read


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def from_workbook(content: bytes, path: Path) -> list[Sheet]:
    arguments = map(str, (Path(__file__).parents[4], limits.UNPACKED_BYTES, limits.CELLS))
    command = [sys.executable, "-P", "-c", _WORKBOOK_PROGRAM, *arguments]
    try:
        done = subprocess.run(
            command, input=content, capture_output=True, timeout=_SECONDS_FOR_A_WORKBOOK, check=True
        )
    except subprocess.SubprocessError:
        raise InstanceError(
            f"is damaged, or spans more cells than the limit of {limits.CELLS:,}"
        ) from None
    answer = pickle.loads(done.stdout)  # written by our own program
    if isinstance(answer, str):
        raise InstanceError(answer)
    return [
        Sheet(f"{path}, sheet {show(name)}", name, rows, hidden_rows=hidden)
        for name, rows, hidden in answer
    ]


def files_in(folder: Path, suffixes: tuple[str, ...] = (*TEXT_SUFFIXES, ".txt")) -> list[Path]:
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InstanceError(f"can't be read: {error.strerror}") from None
    return [f for f in files if f.suffix.lower() in suffixes and not f.name.startswith((".", "~"))]


def from_folder(folder: Path) -> list[Sheet]:
    """Return a sheet for each file. Only one that is sure to be a table has to be readable."""
    files = files_in(folder)
    sheets = []
    if not files:
        raise InstanceError("holds no CSV file; it needs at least jobs.csv")
    for path in files:
        try:
            with faults_in(path.name):
                sheets.append(from_text(*decoded(read_bytes(path)), path))
        except InstanceError:
            if table_called(path.stem) or len(files) == 1:
                raise
            sheets.append(Sheet(str(path), path.stem, [], fault="not CSV"))
    workbooks = files_in(folder, (".xlsx", ".xls", ".ods"))
    return sheets + [Sheet(str(path), path.stem, [], fault="not CSV") for path in workbooks]


def from_text(text: str, code_page: str, path: Path) -> Sheet:
    if stated := _STATED_DELIMITER.match(text):
        text = text[stated.end() :]
        delimiter = stated[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda each: _fit(text[:50_000], each))
    separators = text.count(delimiter) + max(map(text.count, "\r\n"))
    refuse_if_over(separators, limits.CELLS, "cells")
    refuse_if_over(max(map(text.count, "\r\n")), limits.ROWS, "rows")
    rows: list[list[Any]] = []
    try:
        # The blank line at the end stays a row of its own unless a quotation mark is left open.
        rows.extend(_reader(text + "\n\n", delimiter))
    except csv.Error as error:
        raise InstanceError(f"row {len(rows) + 1}: not CSV ({error})") from None
    if rows[-1]:
        raise InstanceError(
            f"row {len(rows)}: a quotation mark is never closed in {show(rows[-1][-1])}"
        )
    return Sheet(str(path), path.stem, rows, delimiter, code_page)


def _reader(text: str, delimiter: str) -> Iterable[list[str]]:
    skips = delimiter != " "
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=skips)


def _fit(sample: str, delimiter: str) -> tuple[int, int]:
    """Rate a delimiter by the headers that it reveals, then by how evenly it cuts the rows."""
    try:
        rows = [row for row in islice(_reader(sample, delimiter), _ROWS_SAMPLED) if len(row) > 1]
    except csv.Error:
        return -1, 0
    headers = max((sum(map(is_header_word, row[:100])) for row in rows), default=0)
    return headers, max(Counter(map(len, rows)).values(), default=0) or -(delimiter != ",")


def from_python(source: Any) -> list[Sheet]:
    """Take one table, or a mapping from names to tables."""
    if isinstance(source, Mapping) and any(_is_jobs_table(*entry) for entry in source.items()):
        return [_sheet(str(name), table) for name, table in source.items()]
    return [_sheet("jobs", source)]


def _is_jobs_table(name: Any, table: Any) -> bool:
    """A column of a single table may be called "orders" too."""
    if table_called(str(name)) not in ("jobs", "orders", "operations"):
        return hasattr(table, "columns") and hasattr(table, "shape") and len(table.shape) == 2
    if isinstance(table, list | tuple) and table:
        return isinstance(table[0], Mapping)
    return str(name).lower() == "jobs" or isinstance(table, Mapping) or hasattr(table, "columns")


def _is_column(cells: Any) -> bool:
    return isinstance(cells, list | tuple | range) or getattr(cells, "shape", ()) != ()


def _sheet(name: str, table: Any) -> Sheet:
    place = f"table {show(name)}"
    is_mapping = isinstance(table, Mapping)
    if (
        table_called(name) in ("settings", "columns")
        and is_mapping
        and not all(map(_is_column, table.values()))
    ):
        return Sheet(place, name, [[key, _plain(value)] for key, value in table.items()])
    if hasattr(table, "columns") and hasattr(table, "iter_rows"):  # Polars
        header = list(table.columns)
        rows: Iterable[Any] = zip(*map(_values, table), strict=True)
    elif hasattr(table, "columns") and hasattr(table, "itertuples"):  # pandas
        has_labels = any(table.index.names) or table.index.dtype.kind not in "iu"
        table = table.reset_index(allow_duplicates=True) if has_labels else table
        header = list(table.columns)
        rows = zip(*(_values(c) for _, c in table.items()), strict=True)
    elif isinstance(table, np.ndarray) and table.dtype.names:
        header = list(table.dtype.names)
        rows = table.flat
    elif is_mapping and all(map(_is_column, table.values())):
        if len({len(column) for column in table.values()}) > 1:
            raise InstanceError(f"{place}: its columns differ in length")
        header = list(table)
        rows = zip(*map(_values, table.values()), strict=True)
    else:
        records = list(table) if isinstance(table, Iterable) else [table]
        if not all(isinstance(record, Mapping) for record in records):
            raise InstanceError(
                f"{place}: expected a path, records or a data frame, got {show(table)}; "
                "a format-1 document goes to Instance.from_dict"
            )
        header = list({key: None for record in records for key in record})
        rows = ([record.get(key) for key in header] for record in records)
    refuse_if_over(len(table) if hasattr(table, "__len__") else 0, limits.ROWS, "rows")
    cells = [[c if type(c) in (str, int) else _plain(c) for c in row] for row in rows]
    return Sheet(place, name, [header, *cells])


def _values(column: Any) -> Iterable[Any]:
    """Keep a float32 as one, since it would show its noise as Python's float."""
    is_narrow = str(getattr(column, "dtype", "")).lower() == "float32"
    return column.to_numpy() if is_narrow and hasattr(column, "to_numpy") else column


def _plain(cell: Any) -> Any:
    if isinstance(cell, np.datetime64 | np.timedelta64):
        cell = cell.astype(f"{cell.dtype.kind}8[us]") if cell.dtype != "M8[D]" else cell
    if isinstance(cell, np.floating):
        cell = plain(cell)
    if isinstance(cell, np.generic | np.ndarray):
        cell = cell.tolist()
    is_missing = type(cell).__name__ in ("NAType", "NaTType")
    if is_missing or (isinstance(cell, float) and cell != cell):
        return None
    if hasattr(cell, "to_list"):  # a list in a Polars column
        return cell.to_list()
    return cell.to_pydatetime(warn=False) if hasattr(cell, "to_pydatetime") else cell
