"""Writes a result, in the format that a file's extension names."""

import json
import secrets
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from .._model.outcome import Outcome
from .plan_tables import plan_page, workbook_of
from .sheets import Rows, write_csv, write_workbook
from .storage import require_writable, write_atomically


def require_output(path: Path) -> None:
    """Raise ``ValueError`` now if a result couldn't be written there later."""
    if path.suffix.lower() not in _WRITERS:
        raise ValueError(f"can't write {path}: its extension must be one of {', '.join(_WRITERS)}")
    require_writable(path)


def write_result(result: Outcome, path: Path) -> None:
    require_output(path)
    with write_atomically(path) as file:
        _WRITERS[path.suffix.lower()](result, file)


def write_columns(rows: Rows, path: Path) -> None:
    with write_atomically(path) as file:
        if path.suffix.lower() == ".csv":
            write_csv(rows, file)
        else:
            write_workbook({"Columns": rows}, file)


def as_json(document: dict[str, Any]) -> str:
    """Return JSON with one line for each entry of a list, which is easy to read and to edit."""

    def written(value: Any) -> str:
        if not isinstance(value, list) or not value:
            return json.dumps(value)
        return "[\n" + ",\n".join(f"    {json.dumps(item)}" for item in value) + "\n  ]"

    lines = (f"  {json.dumps(key)}: {written(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def rescue(result: Outcome, path: Path) -> Path | None:
    """Write a plan that found no place under a fresh name, in its own format or as JSON."""
    for suffix in dict.fromkeys([path.suffix, ".json"]):
        for folder in Path, lambda: Path(tempfile.gettempdir()), Path.home:
            with suppress(Exception):
                spare = folder() / f"{path.stem[:80]}-{secrets.token_hex(3)}{suffix}"
                write_result(result, spare)
                return spare.resolve()
    return None


def _write_page(result: Outcome, file: BinaryIO) -> None:
    from .._report.page import render

    file.write(render(result).encode())


def _picture_writer(kind: str) -> Callable[[Outcome, BinaryIO], None]:
    def write(result: Outcome, file: BinaryIO) -> None:
        from .._report.picture import write_picture

        write_picture(result, file, kind)

    return write


_WRITERS: dict[str, Callable[[Outcome, BinaryIO], object]] = {
    ".json": lambda result, file: file.write(as_json(result.to_dict()).encode()),
    ".csv": lambda result, file: write_csv(plan_page(result).rows, file),
    ".xlsx": lambda result, file: write_workbook(workbook_of(result), file),
    ".html": _write_page,
    ".png": _picture_writer("png"),
    ".svg": _picture_writer("svg"),
}
