"""The text formats of the public benchmark sets, recognised by their content."""

import math
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from .._model import limits
from .._model.errors import InstanceError, show
from .._model.validation import refuse_if_over

Document = dict[str, Any]

_NUMBER = re.compile(r"[+-]?\d{1,16}(\.\d{0,16})?", re.ASCII)
_WT_INSTANCES = 125  # in each OR-Library file
_SECTIONS = ("process times", "weights", "duedates", "setup times")
_SETUP_HEADING = re.compile(r"^[ \t]*process times:", re.IGNORECASE | re.MULTILINE)


class _Numbers:
    """The numbers of a text, one after another, each knowing its line."""

    def __init__(self, lines: list[tuple[int, list[str]]]) -> None:
        self._words = [(line, word) for line, words in lines for word in words]
        self._next = 0

    def __len__(self) -> int:
        return len(self._words) - self._next

    def take(self, what: str, least: float = 0, most: float = math.inf) -> float:
        if not self:
            raise InstanceError(f"the file ends where {what} should be")
        word = self._words[self._next][1]
        self._next += 1
        if not _NUMBER.fullmatch(word):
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


def is_benchmark(text: str) -> bool:
    first = next(_lines(text[:100_000]), (0, []))[1]
    return bool(
        _SETUP_HEADING.search(text[:100_000]) or (first and all(map(_NUMBER.fullmatch, first)))
    )


def read_benchmark(text: str, stem: str, name: str | None) -> Document:
    """Return the format-1 document of a file, or of the instance in it that ``name`` picks."""
    refuse_if_over(text.count(" ") // 4 + text.count("\n"), limits.JSON_VALUES, "numbers")
    lines = list(_lines(text))
    if _SETUP_HEADING.search(text):
        _parse_name(name or stem, re.escape(stem), "the file holds one instance")
        return _with_setups(lines)
    header = lines[0][1]
    if len(header) == 1:
        return _common_due_date(_Numbers(lines), name)
    if len(header) <= 3:
        return _routed(lines, name)
    return _weighted_tardiness(_Numbers(lines), stem, name)


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(text.splitlines(), 1):
        if words := line.partition("#")[0].split():
            yield number, words


def _parse_name(name: str | None, pattern: str, advice: str) -> tuple[Any, ...]:
    match = re.fullmatch(pattern, name or "", re.ASCII)
    if not match:
        raise InstanceError(advice if name is None else f"no instance {show(name)}: {advice}")
    return match.groups()


def _machines(count: int) -> list[Document]:
    return [{"id": f"M{number}"} for number in range(1, count + 1)]


def _with_setups(lines: list[tuple[int, list[str]]]) -> Document:
    """Cicirello's labelled lists, then lines ``i j setup``, with i = -1 for the first job."""
    sections: dict[str, list[tuple[int, list[str]]]] = {}
    current: list[tuple[int, list[str]]] = []
    for number, words in lines:
        label = " ".join(words).lower().rstrip(":")
        if label in _SECTIONS or label == "end problem specification":
            current = sections.setdefault(label, [])
        else:
            current.append((number, words))
    if missing := [label for label in _SECTIONS if label not in sections]:
        raise InstanceError(f"the section {show(missing[0].title() + ':')} is missing")
    durations, weights, dues, entries = (_Numbers(sections[label]) for label in _SECTIONS)
    count = len(durations)
    if not count == len(weights) == len(dues):
        raise InstanceError(f"{count} process times, {len(weights)} weights, {len(dues)} due dates")
    jobs = [
        {
            "id": f"J{job}",
            "duration": durations.take("a process time"),
            "weight": weights.take("a weight"),
            "due": dues.take("a due date", -math.inf),
        }
        for job in range(count)
    ]
    setups = []
    while entries:
        previous, following = (entries.count("a job", least, count - 1) for least in (-1, 0))
        source = "start" if previous < 0 else f"J{previous}"
        setups.append({"from": source, "to": f"J{following}", "duration": entries.take("a setup")})
    if len(setups) < count * count:
        raise InstanceError(f"{count} jobs need {count * count} setup lines, got {len(setups)}")
    return {"machines": [{"id": "M1", "initial_family": "start"}], "setups": setups, "jobs": jobs}


def _weighted_tardiness(numbers: _Numbers, stem: str, name: str | None) -> Document:
    """For each instance n durations, n weights and n due dates. The file doesn't state n."""
    size = re.search(r"wt(\d{1,6})", f"{stem} {name}".lower())
    count = int(size[1]) if size else len(numbers) // (3 * _WT_INSTANCES)
    if not count or len(numbers) % (3 * count * (1 if size else _WT_INSTANCES)):
        raise InstanceError(
            f"{len(numbers):,} numbers are no list of weighted-tardiness instances"
            + (f" of {count} jobs" if size else "; if they are, name the file wt40.txt for 40 jobs")
        )
    held = len(numbers) // (3 * count)
    advice = f"the file holds {held} instances; name one by adding #1 to #{held} to its path"
    pattern = r"(?:wt\d+[_-])?(?:([1-9]\d{0,2})m-)?(\d{1,9})"
    machines, chosen = _parse_name("1" if held == 1 and name is None else name, pattern, advice)
    if not 1 <= int(chosen) <= held:
        raise InstanceError(f"no instance {show(name)}: {advice}")
    every = [numbers.take("each value", -math.inf) for _ in range(len(numbers))]
    own = every[3 * count * (int(chosen) - 1) :]
    machines = int(machines or 1)
    return {
        "machines": _machines(machines),
        "jobs": [
            {
                "id": f"J{job + 1}",
                "duration": own[job],
                "weight": own[count + job],
                "due": own[2 * count + job] // machines if machines > 1 else own[2 * count + job],
            }
            for job in range(count)
        ],
    }


def _common_due_date(numbers: _Numbers, name: str | None) -> Document:
    """The number of problems; for each, n and n triples of duration and the two weights."""
    fields = ("duration", "earliness_weight", "weight")
    problems = [
        [
            {"id": f"J{job + 1}"} | {field: numbers.take(f"a job's {field}") for field in fields}
            for job in range(numbers.count("a number of jobs"))
        ]
        for _ in range(numbers.count("the number of problems"))
    ]
    numbers.finish()
    advice = (
        f"the file holds problems 1 to {len(problems)} with a common due date; name one, and its "
        "due date as a share of all the work, by adding for instance #1_h0.4 to the path"
    )
    chosen, share = _parse_name(name, r"(?:sch\d+_)?(\d{1,9})_h(\d(?:\.\d{1,9})?)", advice)
    if not 1 <= int(chosen) <= len(problems):
        raise InstanceError(f"no instance {show(name)}: {advice}")
    jobs: list[Document] = list(problems[int(chosen) - 1])
    due = math.floor(Fraction(share) * sum(job["duration"] for job in jobs))
    return {"machines": _machines(1), "jobs": [job | {"due": due} for job in jobs]}


def _routed(lines: list[tuple[int, list[str]]], name: str | None) -> Document:
    """A job shop, or a flexible one in the FJSPLIB format."""
    header, numbers = _Numbers(lines[:1]), _Numbers(lines[1:])
    count = header.count("the number of jobs")
    machines = header.count("the number of machines", most=limits.MACHINES)
    # Only a job shop numbers its machines from 0.
    is_flexible = bool(header) or not any("0" in words[::2] for _, words in lines[1:])
    routes = [(_flexible_route if is_flexible else _route)(numbers, machines) for _ in range(count)]
    numbers.finish()
    first = 1 if is_flexible else 0
    jobs: list[Document] = [
        {"id": f"J{job}", "operations": [{"duration": options} for options in route]}
        for job, route in enumerate(routes, 1)
    ]
    document = {"machines": [{"id": f"M{first + n}"} for n in range(machines)], "jobs": jobs}
    if name is None:
        return document | {"objective": {"makespan": 1}}
    advice = "the file holds one shop; adding #f1.3 to its path gives it due dates and weights"
    (factor,) = _parse_name(name, r"(?:.*_)?f(\d{1,3}(?:\.\d{1,9})?)", advice)
    for index, (job, route) in enumerate(zip(jobs, routes, strict=True)):
        job["due"] = math.floor(Fraction(factor) * sum(min(step.values()) for step in route))
        job["weight"] = 4 if 5 * index < count else 2 if 5 * index < 4 * count else 1
    return document


def _route(numbers: _Numbers, machines: int) -> list[dict[str, float]]:
    return [
        {f"M{numbers.count('a machine', 0, machines - 1)}": numbers.take("a duration")}
        for _ in range(machines)
    ]


def _flexible_route(numbers: _Numbers, machines: int) -> list[dict[str, float]]:
    return [
        {
            f"M{numbers.count('a machine', 1, machines)}": numbers.take("a duration")
            for _ in range(numbers.count("a number of eligible machines", most=machines))
        }
        for _ in range(numbers.count("a number of operations"))
    ]
