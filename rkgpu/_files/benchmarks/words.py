"""What the formats share: numbers that know their line, and the names of instances."""

import math
import re
from collections.abc import Iterator
from typing import Any

from ..._model import limits
from ..._model.errors import InstanceError, show

Document = dict[str, Any]
Lines = list[tuple[int, list[str]]]

NUMBER = re.compile(r"[+-]?\d{1,16}(\.\d{0,16})?", re.ASCII)


class NoSuchInstanceError(InstanceError):
    """The file is in order, but its path doesn't name one of its instances."""


class Numbers:
    """The numbers of a text, one after another, each knowing its line."""

    def __init__(self, lines: Lines) -> None:
        self._words = [(line, word) for line, words in lines for word in words]
        self._next = 0

    def __len__(self) -> int:
        return len(self._words) - self._next

    def take(self, what: str, least: float = 0, most: float = math.inf) -> float:
        if not self:
            raise InstanceError(f"the file ends where {what} should be")
        word = self._words[self._next][1]
        self._next += 1
        if not NUMBER.fullmatch(word):
            raise self.fault(f"{what} must be a number")
        number = float(word) if "." in word else int(word)
        if not least <= number <= most:
            span = f"at least {least}" if most == math.inf else f"from {least} to {most}"
            raise self.fault(f"{what} must be {span}")
        return number

    def count(self, what: str, least: int = 1, most: float = limits.OPERATIONS) -> int:
        number = self.take(what, least, most)
        if number != int(number):
            raise self.fault(f"{what} must be a whole number")
        return int(number)

    def finish(self) -> None:
        if self:
            self._next += 1
            raise self.fault("nothing more was expected")

    def fault(self, problem: str) -> InstanceError:
        line, word = self._words[self._next - 1]
        return InstanceError(f"line {line}: {problem}, got {show(word)}")


def lines_of(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(text.splitlines(), 1):
        if words := line.partition("#")[0].split():
            yield number, words


def parse_name(name: str | None, pattern: str, advice: str) -> tuple[Any, ...]:
    match = re.fullmatch(pattern, name or "", re.ASCII)
    if not match:
        raise NoSuchInstanceError(advice if name is None else f"no instance {show(name)}: {advice}")
    return match.groups()


def numbered_machines(count: int) -> list[Document]:
    return [{"id": f"M{number}"} for number in range(1, count + 1)]


def chosen_of(held: int, number: str, name: str | None, advice: str) -> int:
    """Return the index of an instance that is named by its number from 1."""
    if not 1 <= int(number) <= held:
        raise NoSuchInstanceError(f"no instance {show(name)}: {advice}")
    return int(number) - 1
