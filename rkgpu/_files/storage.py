"""Writing files so that a reader, or a crash, never meets half of one."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def write_atomically(path: Path) -> Iterator[BinaryIO]:
    path = path.resolve()  # write through a link instead of replacing it
    draft = _draft_beside(path)
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def require_writable(path: Path) -> None:
    """Raise ``ValueError`` now if writing the file later would fail."""
    try:
        if path.exists() and not path.is_file():
            raise ValueError(f"can't write {path}: it is a folder or a device")
        if path.exists():
            path.open("r+b").close()  # read-only, or held open by a spreadsheet program
        draft = _draft_beside(path.resolve())
        draft.touch(exist_ok=False)
        draft.unlink()
    except FileNotFoundError:
        raise ValueError(f"can't write {path}: the folder {path.parent} doesn't exist") from None
    except OSError as error:
        raise ValueError(f"can't write {path}: {error.strerror}") from None


def _draft_beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:80]}.{secrets.token_hex(4)}.tmp")
