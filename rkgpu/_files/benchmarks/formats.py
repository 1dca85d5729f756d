"""Tells the formats apart by their content."""

import re

from ..._model import limits
from ..._model.errors import InstanceError
from ..._model.limits import refuse_if_over
from . import machines, shops
from .words import NUMBER, Document, Lines, NoSuchInstanceError, Numbers, lines_of, parse_name

NO_KNOWN_FORMAT = (
    "is in no format that rkgpu knows. It reads format-1 JSON, tables with the headers 'job' and "
    "'duration', and the benchmark formats of Cicirello, Taillard, Vallada and Ruiz, FJSPLIB and "
    "the OR-Library (wt, common due date, job shop)"
)
_SETUP_HEADING = re.compile(r"^[ \t]*process times:", re.IGNORECASE | re.MULTILINE)
_SAMPLE = 100_000  # characters


def is_benchmark(text: str) -> bool:
    sample = text[:_SAMPLE]
    first = next(lines_of(sample), (0, []))[1]
    is_labelled = _SETUP_HEADING.search(sample) or shops.TAILLARD_HEADING.match(" ".join(first))
    return bool(is_labelled or (first and all(map(NUMBER.fullmatch, first))))


def read_benchmark(text: str, stem: str, name: str | None) -> Document:
    """Return the format-1 document of a file, or of the instance in it that ``name`` picks."""
    refuse_if_over(text.count(" ") // 4 + text.count("\n"), limits.JSON_VALUES, "numbers")
    lines = list(lines_of(text))
    if lines and shops.TAILLARD_HEADING.match(" ".join(lines[0][1])):
        return shops.taillard(lines, name)
    has_setups = _SETUP_HEADING.search(text)
    if has_setups or any(words == ["SSD"] for _, words in lines):
        parse_name(name or stem, re.escape(stem), "the file holds one instance")
        return machines.with_setups(lines) if has_setups else machines.unrelated(lines)
    if shops.is_bare_taillard(lines) or any(words == ["Times"] for _, words in lines):
        return shops.taillard(lines, name)
    return _unlabelled(lines, stem, name)


def _unlabelled(lines: Lines, stem: str, name: str | None) -> Document:
    """Guess from the first line. A fault is that format's only if the rest has its shape."""
    width = len(lines[0][1])
    try:
        if width == 1:
            return machines.common_due_date(Numbers(lines), name)
        if width <= 3:
            return shops.routed(lines, name)
        return machines.weighted_tardiness(Numbers(lines), stem, name)
    except InstanceError as error:
        is_too_large = width <= 3 and float(lines[0][1][0]) > limits.OPERATIONS
        if isinstance(error, NoSuchInstanceError) or is_too_large or _has_the_shape(lines, stem):
            raise
        raise InstanceError(NO_KNOWN_FORMAT) from None


def _has_the_shape(lines: Lines, stem: str) -> bool:
    header = lines[0][1]
    widths = [len(words) for _, words in lines[1:]]
    if len(header) == 1:
        return len(widths) > 1 and widths[:2] == [1, 3] and set(widths) == {1, 3}
    if len(header) > 3:
        return bool(re.search(r"wt\d", stem.lower()))
    # A row for each job: of pairs of machine and duration, or with a count of operations first.
    if header[0] != str(len(widths)) or not header[1].isdigit():
        return False
    return 2 * int(header[1]) in widths or (len(header) == 3 and min(widths, default=0) >= 4)
