"""A folder of instances, with a table of their best known values."""

import csv
import math
import re
from pathlib import Path
from typing import NamedTuple

from .._files.reading import read
from .._files.text import decode, read_bytes
from .._model.errors import InstanceError, faults_in, show
from .._model.instance import Instance


class Entry(NamedTuple):
    name: str
    value: float
    source: str

    def read(self) -> Instance:
        return read(self.source)


def entries_of(folder: Path, match: str) -> list[Entry]:
    """Return the rows of ``best.csv``, or of the table that ``folder`` is, whose names match."""
    table = folder / "best.csv" if folder.is_dir() else folder
    try:
        pattern = re.compile(match)
    except re.error as error:
        raise ValueError(f"--match {match!r} is no regular expression: {error}") from None
    entries = []
    with faults_in(table):
        for number, row in enumerate(csv.DictReader(decode(read_bytes(table)).splitlines()), 2):
            try:
                name = row["instance"].strip()
                value = float(row["value"])
            except (KeyError, TypeError, ValueError, AttributeError):
                value = math.nan
            if not math.isfinite(value):
                raise InstanceError(
                    f"row {number}: needs an 'instance' and a 'value', got {show(row)}"
                )
            if pattern.fullmatch(name):
                entries.append(Entry(name, value, _source(table.parent, name)))
        if not entries:
            raise InstanceError(f"no instance matches {match!r}")
    return entries


def _source(folder: Path, name: str) -> str:
    """Find an instance's own file, or the file that holds it, here or in a folder beside."""
    stem = re.split(r"[_-]", name)[0]
    for wanted, suffix in (name, ""), (stem, f"#{name}"):
        for place in folder, *sorted(filter(Path.is_dir, folder.resolve().parent.iterdir())):
            for extension in ".json", ".txt", ".instance", ".fjs", ".xlsx", "":
                if (place / (wanted + extension)).is_file():
                    return f"{place / (wanted + extension)}{suffix}"
    raise InstanceError(f"there is no file for the instance {show(name)}")
