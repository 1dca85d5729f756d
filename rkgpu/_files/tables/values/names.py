"""The ids of one kind, and those that are nearly the same."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

from .vocabulary import folded

_PARTS = re.compile(r"[^\W\d_]+|\d+")
_SHORTEST_WITH_TYPO = 4  # letters of a word


class Names:
    """The ids of one kind. A reference may differ from one in case, or have lost leading zeros."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.known: dict[str, None] = {}
        self._loosely: dict[str, str | None] = {}
        for name in names:
            self.add(name)

    def add(self, name: str) -> str:
        if name not in self.known:
            self.known[name] = None
            self._loosely[_loose(name)] = None if _loose(name) in self._loosely else name
        return name

    def find(self, name: str) -> str | None:
        return name if name in self.known else self._loosely.get(_loose(name))

    def find_or_add(self, name: str) -> str:
        found = self.find(name)
        return found if found and _plainly(found) == _plainly(name) else self.add(name)


def _plainly(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def _loose(name: str) -> str:
    name = _plainly(name)
    return name.lstrip("0") if name.isdigit() else name


def near_misses(
    doubted: Iterable[str], known: Collection[str], typos: bool
) -> Iterator[tuple[str, str]]:
    """Yield ids with another that differs only in spaces, signs or zeros, or by one typing error.

    Numbers and short words tell real things apart, so an error in them doesn't count.
    """
    index: dict[str, list[str]] = defaultdict(list)
    for name in known:
        for key in _keys(name, typos):
            index[key].append(name)
    told = set()
    for name in doubted:
        others = (other for key in _keys(name, typos) for other in index.get(key, ()))
        if other := next((o for o in others if o != name and (o, name) not in told), None):
            told.add((name, other))
            yield name, other


def _keys(name: str, typos: bool) -> Iterator[str]:
    parts = [f"<{p.lstrip('0')}>" if p.isdigit() else p for p in _PARTS.findall(folded(name))]
    if parts:
        yield "".join(parts)
    for nth, part in enumerate(parts if typos else ()):
        if part.isalpha() and len(part) >= _SHORTEST_WITH_TYPO:
            for at in range(1, len(part)):
                yield "".join([*parts[:nth], part[:at], part[at + 1 :], *parts[nth + 1 :]])
