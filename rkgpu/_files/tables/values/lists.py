"""Lists of ids as exports write them: in brackets, with spaces, or as a range."""

import re
from collections.abc import Callable

_BRACKETED = re.compile(r"[\[({]([^\[\](){}]*)[\])}]")
_RANGE = re.compile(r"(\D*)(\d{1,4}) ?(?:-|\u2013|\.\.+|to) ?(?:\1)(\d{1,4})")
_MOST_WORDS = 4  # of one id
_MOST_IN_A_RANGE = 200

IsKnown = Callable[[str], object]


def without_brackets(text: str) -> str:
    """Turn "[4 5]" or "['M1', 'M2']" into a list with commas."""
    match = _BRACKETED.fullmatch(text)
    if not match:
        return text
    inner = match[1]
    if quoted := re.findall(r"""'([^']+)'|"([^"]+)\"""", inner):
        return ", ".join(single or double for single, double in quoted)
    return ", ".join(inner.split()) if all(map(str.isdigit, inner.split())) else inner


def split_by_spaces(text: str, is_known: IsKnown) -> list[str] | None:
    """Return the two or more ids that a text consists of: known ones, or a series like "M1 M2"."""
    words = text.split()
    stems = {re.sub(r"\d+$", "", word) for word in words}
    is_series = len(stems) == 1 and stems != {""} and all(word[-1].isdigit() for word in words)
    if len(words) > 1 and is_series:
        return words
    parts: list[str] = []
    while words:
        longest = min(_MOST_WORDS, len(words) - (not parts))
        size = next((n for n in range(longest, 0, -1) if is_known(" ".join(words[:n]))), 0)
        if not size:
            return None
        parts.append(" ".join(words[:size]))
        del words[:size]
    return parts


def split_range(text: str, is_known: IsKnown) -> list[str] | None:
    """Return the ids of "M1-M3", if they are all known."""
    match = _RANGE.fullmatch(text)
    if not match or not 0 < int(match[3]) - int(match[2]) < _MOST_IN_A_RANGE:
        return None
    numbers = range(int(match[2]), int(match[3]) + 1)
    names = [f"{match[1]}{number:0{len(match[2])}}" for number in numbers]
    return names if all(map(is_known, names)) else None
