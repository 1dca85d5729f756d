"""The sets for one machine, or for several side by side."""

import math
import re
from fractions import Fraction
from itertools import pairwise

import numpy as np

from ..._model import limits
from ..._model.errors import InstanceError, show
from .words import (
    Document,
    Lines,
    Numbers,
    chosen_of,
    numbered_machines,
    parse_name,
)

_WT_INSTANCES = 125  # in each OR-Library file
_SECTIONS = ("process times", "weights", "duedates", "setup times")


def with_setups(lines: Lines) -> Document:
    """Cicirello's labelled lists, then lines ``i j setup``, with i = -1 for the first job."""
    sections: dict[str, Lines] = {}
    current: Lines = []
    for number, words in lines:
        label = " ".join(words).lower().rstrip(":")
        if label in _SECTIONS or label == "end problem specification":
            current = sections.setdefault(label, [])
        else:
            current.append((number, words))
    if missing := [label for label in _SECTIONS if label not in sections]:
        raise InstanceError(f"the section {show(missing[0].title() + ':')} is missing")
    durations, weights, dues, entries = (Numbers(sections[label]) for label in _SECTIONS)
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


def weighted_tardiness(numbers: Numbers, stem: str, name: str | None) -> Document:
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
    machines, chosen = parse_name("1" if held == 1 and name is None else name, pattern, advice)
    index = chosen_of(held, chosen, name, advice)
    every = [numbers.take("each value", -math.inf) for _ in range(len(numbers))]
    own = every[3 * count * index :]
    machines = int(machines or 1)
    return {
        "machines": numbered_machines(machines),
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


def common_due_date(numbers: Numbers, name: str | None) -> Document:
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
    chosen, share = parse_name(name, r"(?:sch\d+_)?(\d{1,9})_h(\d(?:\.\d{1,9})?)", advice)
    jobs: list[Document] = list(problems[chosen_of(len(problems), chosen, name, advice)])
    due = math.floor(Fraction(share) * sum(job["duration"] for job in jobs))
    return {"machines": numbered_machines(1), "jobs": [job | {"due": due} for job in jobs]}


def unrelated(lines: Lines) -> Document:
    """Vallada and Ruiz's: each job's pairs of machine and duration, then each machine's setups."""
    marks = [at for at, (_, words) in enumerate(lines) if words[0][0].isalpha()]
    header = Numbers(lines[:1])
    numbers = Numbers(lines[1 : marks[0]])
    count = header.count("the number of jobs")
    machines = header.count("the number of machines", most=limits.MACHINES)
    if len(numbers) % 2:
        numbers.count("the number of machines, again", machines, machines)
    durations = [
        {
            f"M{numbers.count('a machine', 0, machines - 1)}": numbers.take("a duration")
            for _ in range(machines)
        }
        for _ in range(count)
    ]
    numbers.finish()
    if len(marks) - 1 != machines:
        raise InstanceError(
            f"{machines} machines need as many tables of setups, got {len(marks) - 1}"
        )
    names = [f"J{job}" for job in range(count)]
    setups = []
    for machine, (mark, end) in enumerate(pairwise([*marks[1:], len(lines)])):
        line, words = lines[mark]
        if words != [f"M{machine}"]:
            raise InstanceError(
                f"line {line}: 'M{machine}' was expected, got {show(' '.join(words))}"
            )
        table = Numbers(lines[mark + 1 : end])
        durations_on = np.reshape(
            [table.take(f"a setup on M{machine}") for _ in range(count**2)], (count, count)
        )
        np.fill_diagonal(durations_on, 0)
        setups.append({"machines": [f"M{machine}"], "families": names, "durations": durations_on})
        table.finish()
    return {
        "machines": [{"id": f"M{machine}"} for machine in range(machines)],
        "setup_tables": setups,
        "jobs": [
            {"id": name, "duration": each} for name, each in zip(names, durations, strict=True)
        ],
        "objective": {"makespan": 1},
    }
