"""The sets of job shops, flexible job shops and flow shops."""

import math
import re
from fractions import Fraction

from ..._model import limits
from ..._model.errors import InstanceError
from .words import (
    Document,
    Lines,
    Numbers,
    chosen_of,
    parse_name,
)

TAILLARD_HEADING = re.compile(
    r"\s*(nb|number) of jobs\s*,\s*(nb|number) of machines", re.IGNORECASE
)


def routed(lines: Lines, name: str | None) -> Document:
    """A job shop, or a flexible one in the FJSPLIB format."""
    header = Numbers(lines[:1])
    numbers = Numbers(lines[1:])
    count = header.count("the number of jobs")
    machines = header.count("the number of machines", most=limits.MACHINES)
    # Only a job shop numbers its machines from 0.
    is_flexible = bool(header) or not any("0" in words[::2] for _, words in lines[1:])
    routes = [(_flexible_route if is_flexible else _route)(numbers, machines) for _ in range(count)]
    numbers.finish()
    return _shop_of(routes, range(is_flexible, is_flexible + machines), name)


def taillard(lines: Lines, name: str | None) -> Document:
    """Taillard's job shops and flow shops, several to a file, with his labels or without."""
    heads = [
        at for at, (_, words) in enumerate(lines) if TAILLARD_HEADING.match(" ".join(words))
    ] or [0]
    advice = (
        f"the file holds {len(heads)} instances; name one by adding #1 to #{len(heads)} to its path"
    )
    given = name or ("1" if len(heads) == 1 else None)
    number, due = parse_name(given, r"(?:(?:.*_)?(\d{1,9})(?:_|$))?(f[\d.]+)?", advice)
    index = chosen_of(len(heads), number or str(int(len(heads) == 1)), name, advice)
    own = lines[heads[index] : [*heads, len(lines)][index + 1]]
    labels = [" ".join(words).lower().strip(" :") for _, words in own if words[0][0].isalpha()]
    if "processing times" in labels and "machines" in labels:
        raise InstanceError(
            "is an open shop, whose operations have no order; rkgpu can't read those"
        )
    rows = [line for line in own if not line[1][0][0].isalpha()]
    header = Numbers(rows[:1])
    numbers = Numbers(rows[1:])
    count = header.count("the number of jobs")
    machines = header.count("the number of machines", most=limits.MACHINES)
    times = [numbers.take("a duration") for _ in range(count * machines)]
    if "processing times" in labels:  # a flow shop, with a row for each machine
        routes = [
            [{f"M{m + 1}": times[m * count + job]} for m in range(machines)] for job in range(count)
        ]
    else:
        steps = [{f"M{numbers.count('a machine', 1, machines)}": time} for time in times]
        routes = [steps[job * machines : (job + 1) * machines] for job in range(count)]
    numbers.finish()
    return _shop_of(routes, range(1, machines + 1), due)


def is_bare_taillard(lines: Lines) -> bool:
    """Say whether rows of durations are followed by as many rows that each name every machine."""
    count = (len(lines) - 1) // 2
    width = len(lines[-1][1])
    every = {str(machine) for machine in range(1, width + 1)}
    return (
        lines[0][1][:2] == [str(count), str(width)]
        and len(lines) % 2 == 1
        and all(len(words) == width for _, words in lines[1:])
        and all(set(words) == every for _, words in lines[1 + count :])
    )


def _shop_of(routes: list[list[dict[str, float]]], machines: range, name: str | None) -> Document:
    jobs: list[Document] = [
        {"id": f"J{job}", "operations": [{"duration": options} for options in route]}
        for job, route in enumerate(routes, 1)
    ]
    document = {"machines": [{"id": f"M{number}"} for number in machines], "jobs": jobs}
    if name is None:
        return document | {"objective": {"makespan": 1}}
    advice = "the file holds one shop; adding #f1.3 to its path gives it due dates and weights"
    (factor,) = parse_name(name, r"(?:.*_)?f(\d{1,3}(?:\.\d{1,9})?)", advice)
    for index, (job, route) in enumerate(zip(jobs, routes, strict=True)):
        job["due"] = math.floor(Fraction(factor) * sum(min(step.values()) for step in route))
        job["weight"] = 4 if 5 * index < len(jobs) else 2 if 5 * index < 4 * len(jobs) else 1
    return document


def _route(numbers: Numbers, machines: int) -> list[dict[str, float]]:
    return [
        {f"M{numbers.count('a machine', 0, machines - 1)}": numbers.take("a duration")}
        for _ in range(machines)
    ]


def _flexible_route(numbers: Numbers, machines: int) -> list[dict[str, float]]:
    return [
        {
            f"M{numbers.count('a machine', 1, machines)}": numbers.take("a duration")
            for _ in range(numbers.count("a number of eligible machines", most=machines))
        }
        for _ in range(numbers.count("a number of operations"))
    ]
