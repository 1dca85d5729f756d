"""From a file to its bytes, its text or its JSON, within the limits."""

import codecs
import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from .._model import limits
from .._model.errors import InstanceError, listing
from .._model.limits import refuse_if_over
from .code_pages import from_code_page

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_JSON_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?')
_NOT_A_BRACKET = re.compile(r"[^][{}]+")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            refuse_if_over(path.stat().st_size, limits.FILE_BYTES, "bytes")
            content = b""
            while len(content) <= limits.FILE_BYTES and (part := file.read(2**24)):
                content += part  # a pipe has no size to ask for
    except OSError as error:
        raise InstanceError(f"can't be read: {error.strerror}") from None
    refuse_if_over(len(content), limits.FILE_BYTES, "bytes")
    return content


def decode(content: bytes) -> str:
    return decoded(content)[0]


def decoded(content: bytes) -> tuple[str, str]:
    """Return the text of a file in UTF-8, UTF-16 or a code page; and that, if it is a guess."""
    guess = ""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    head = content[:200]
    if encoding == "utf-8" and 3 * head.count(0) > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding)
    except UnicodeError:
        text, guess = from_code_page(content) if encoding == "utf-8" else ("\0", "")
    if "\0" in text:
        raise InstanceError("is neither text nor a workbook, or is damaged")
    return text.lstrip("\ufeff").rstrip("\x1a"), guess


def parse_json(text: str) -> Any:
    skeleton = _JSON_STRING.sub("", text)
    refuse_if_over(sum(map(skeleton.count, ",[{")), limits.JSON_VALUES, "JSON values")
    depth = 0
    for bracket in _NOT_A_BRACKET.sub("", skeleton):
        depth += 1 if bracket in "[{" else -1
        if depth > limits.JSON_DEPTH:
            raise InstanceError(f"JSON is nested deeper than the limit of {limits.JSON_DEPTH}")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        near = text[max(0, error.pos - 15) : error.pos + 15]
        raise InstanceError(
            f"line {error.lineno}, column {error.colno}: not JSON ({error.msg}), near {near!r}"
        ) from None
    except InstanceError:
        raise
    except ValueError:
        raise InstanceError("holds a number with thousands of digits") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entry = dict(pairs)
    if len(entry) < len(pairs):
        repeated = listing(key for key, n in Counter(key for key, _ in pairs).items() if n > 1)
        place = f"with id {listing([entry['id']])} " if "id" in entry else ""
        raise InstanceError(f"an object {place}repeats the key {repeated}")
    return entry
