"""Synthetic factories that work in shifts: a moulding shop and a machining shop.

They have no hidden plan, so their optimum is unknown. Times are minutes from a Monday's midnight.
``load`` is the work, with a guess at its setups, over the hours that are open until the last due
date. Near 1 and above, some orders must be late.
"""

import math
from random import Random
from typing import Any

Document = dict[str, Any]

_DAY = 1440
_SHIFT_START = 360
_BACKLOG_SHARE = 0.4  # of the span of the due dates: orders due this soon may be ready at once


class StableRandom:
    """Draws from ``random`` alone, the one method whose numbers Python promises to keep."""

    def __init__(self, seed: int) -> None:
        self.share = Random(seed).random

    def between(self, low: int, high: int) -> int:
        return low + int(self.share() * (high - low + 1))

    def spread(self, low: int, high: int) -> int:
        """Return a number drawn evenly by ratio."""
        return round(low * (high / low) ** self.share())

    def weight(self) -> int:
        return (1, 1, 1, 2, 2, 5)[self.between(0, 5)]


class _Shifts:
    """Monday to Friday, for so many minutes from 06:00."""

    def __init__(self, minutes: int) -> None:
        self.minutes = minutes

    def opening(self, working_day: int) -> int:
        return (working_day // 5 * 7 + working_day % 5) * _DAY + _SHIFT_START

    def downtime(self, working_days: int) -> list[list[int]]:
        closings = [0, *(self.opening(day) + self.minutes for day in range(working_days))]
        return [[closing, self.opening(day)] for day, closing in enumerate(closings)]

    def give_dates(
        self, jobs: list[Document], minutes_each: float, lead: int, rng: StableRandom
    ) -> int:
        """Spread the due dates over so many open minutes. Return the working days that it takes."""
        days = max(1, round(minutes_each / self.minutes))
        for job in jobs:
            due = rng.between(min(lead, days), days + lead // 2) - 1
            ready = due - rng.between(lead, lead + max(2, int(_BACKLOG_SHARE * min(days, 20))))
            job["ready"] = self.opening(ready) + rng.between(0, self.minutes) if ready > 0 else 0
            job["due"] = self.opening(due) + self.minutes
        return days + lead


def moulding(
    orders: int = 400, *, machines: int | None = None, load: float = 1.0, seed: int = 0
) -> Document:
    """Presses, single moulds that each fit some presses, and changes of mould or colour."""
    rng = StableRandom(seed)
    shifts = _Shifts(960)
    presses = [f"P{number}" for number in range(machines or max(3, round(orders**0.75 / 7)))]
    speeds = [(0.85, 1.0, 1.0, 1.2)[rng.between(0, 3)] for _ in presses]
    moulds = max(2, orders // 6)
    fits = []
    for _ in range(moulds):
        first = rng.between(0, len(presses) - 1)
        count = rng.between(2, min(len(presses), 10))
        fits.append(sorted((first + nth) % len(presses) for nth in range(count)))
    jobs = []
    colours = [set[int]() for _ in range(moulds)]
    work = 0
    for number in range(orders):
        mould = int(moulds * rng.share() ** 1.3)  # some moulds are in more demand
        colour = rng.between(0, 2)
        minutes = rng.spread(50, 600)
        colours[mould].add(colour)
        work += minutes + 40
        jobs.append(
            {
                "id": f"O{number}",
                "family": f"T{mould}/{colour}",
                "tools": [f"T{mould}"],
                "duration": {presses[at]: round(minutes * speeds[at]) for at in fits[mould]},
                "weight": rng.weight(),
            }
        )
    days = shifts.give_dates(jobs, work / len(presses) / load, 1, rng)
    downtime = shifts.downtime(math.ceil(days * max(1, load) * 3) + 20)
    return {
        "machines": [{"id": press, "downtime": downtime} for press in presses],
        "tools": [{"id": f"T{mould}"} for mould in range(moulds)],
        "default_setup": 75,
        # Going to a lighter colour needs a longer purge.
        "setups": [
            {"from": f"T{mould}/{old}", "to": f"T{mould}/{new}", "duration": 10 + 20 * (new < old)}
            for mould, used in enumerate(colours)
            for old in sorted(used)
            for new in sorted(used - {old})
        ],
        "rules": {"resumable": True, "setup_holds_tools": True},
        "jobs": jobs,
    }


def machining(
    orders: int = 200, *, machines: int | None = None, load: float = 1.0, seed: int = 0
) -> Document:
    """Work centres of one to three machines, and parts that each have a route through them."""
    rng = StableRandom(seed)
    shifts = _Shifts(720)
    centres: list[list[str]] = []
    by_machine: list[int] = []  # a centre gets work by its number of machines
    while len(by_machine) < (machines or max(4, round(orders**0.6 / 2))):
        size = rng.between(1, 3)
        by_machine += [len(centres)] * size
        centres.append([f"C{len(centres)}-{nth}" for nth in range(size)])
    routes = [
        [
            (by_machine[rng.between(0, len(by_machine) - 1)], rng.between(2, 11))
            for _ in range(rng.between(2, 8))
        ]
        for _ in range(max(2, orders // 4))
    ]
    jobs = []
    work = 0
    for number in range(orders):
        part = rng.between(0, len(routes) - 1)
        pieces = (2, 5, 10, 20)[rng.between(0, 3)]
        steps = [dict.fromkeys(centres[centre], pieces * each) for centre, each in routes[part]]
        work += sum(pieces * each + 15 for _, each in routes[part])
        jobs.append(
            {
                "id": f"O{number}",
                "family": f"part{part}",
                "operations": [{"duration": step} for step in steps],
                "weight": rng.weight(),
            }
        )
    days = shifts.give_dates(jobs, work / len(by_machine) / load, 3, rng)
    downtime = shifts.downtime(math.ceil(days * max(1, load) * 3) + 20)
    return {
        "machines": [{"id": name, "downtime": downtime} for centre in centres for name in centre],
        "default_setup": 20,
        "rules": {"resumable": True},
        "jobs": jobs,
    }


FACTORIES = {"moulding": moulding, "machining": machining}
