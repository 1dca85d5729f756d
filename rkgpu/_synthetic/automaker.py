"""Synthetic automaker-like shops whose optimum is known.

Each is built around a hidden feasible schedule. Rush jobs are ready just at their hidden start and
due too early to be met; the others are ready before it and due after their hidden end. The hidden
schedule so meets the inherent tardiness, which makes that bound the optimum.
"""

from random import Random
from typing import Any

from .._model.instance import Instance

_JOBS_PER_MACHINE = 175
_TOOLS_PER_MACHINE = 15
_RUSH_SHARE = 0.12
_LOOSEST_SLACK = 850


def automaker_shop(
    jobs: int = 350, *, machines: int | None = None, tightness: float = 0.0, seed: int = 0
) -> Instance:
    """Return a shop. As ``tightness`` goes from 0 to 1, the jobs' slack shrinks to nothing."""
    return Instance.from_dict(shop_and_hidden_plan(jobs, machines, tightness, seed)[0])


def shop_and_hidden_plan(
    jobs: int, machines: int | None, tightness: float, seed: int
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    chance = Random(seed).random  # the one method whose numbers Python promises to keep

    def between(low: float, high: float) -> int:
        return int(low + chance() * (high - low + 1))

    machines = machines or max(2, round(jobs / _JOBS_PER_MACHINE))
    horizon = 110 * jobs // machines
    presses = [f"M{number}" for number in range(1, machines + 1)]
    tools = [f"T{number}" for number in range(1, _TOOLS_PER_MACHINE * machines + 1)]
    setups = {(old, new): between(5, 30) for old in tools for new in tools if old != new}
    downtime: dict[str, list[tuple[int, int]]] = {}
    for press in presses:
        starts = [1400 * nth + between(-300, 300) for nth in range(1, horizon // 1400 + 1)]
        downtime[press] = [(start, start + between(30, 115)) for start in starts]
    for tool in tools:
        starts = [between(0, horizon) for _ in range(2)]
        downtime[tool] = [(start, start + between(140, 460)) for start in starts]

    free = dict.fromkeys(downtime, 0)
    mounted = dict.fromkeys(presses, "")
    entries = []
    plan = []
    for _ in range(jobs):
        press = min(presses, key=free.__getitem__)
        duration = between(20, 110)
        tool = tools[int((len(tools) + 1) ** chance()) - 1]  # a few tools do much of the work
        setup = setups.get((mounted[press], tool), 0)
        start = max(free[press] + setup, free[tool])
        blocks = [(down, up + setup) for down, up in downtime[press]] + downtime[tool]
        for down, up in sorted(blocks):
            start = up if down < start + duration and start < up else start
        end = free[press] = free[tool] = start + duration
        mounted[press] = tool
        if chance() < _RUSH_SHARE:
            ready = start
            due = end - between(1, 1400)
        else:
            slack = _LOOSEST_SLACK * (1 - tightness)
            ready = max(0, start - between(0, slack))
            due = end + between(0, slack)
        entries.append(
            {"duration": duration, "ready": ready, "due": due, "family": tool, "tools": [tool]}
        )
        plan.append({"machine": press, "setup_start": start - setup, "start": start, "end": end})
    # Shuffled, so that the order of the jobs gives nothing away.
    shuffled = sorted(range(jobs), key=lambda _: chance())
    for number, index in enumerate(shuffled, 1):
        entries[index]["id"] = plan[index]["job"] = f"J{number}"
    document = {
        "machines": [{"id": press, "downtime": downtime[press]} for press in presses],
        "tools": [{"id": tool, "downtime": downtime[tool]} for tool in tools],
        "setups": [
            {"from": old, "to": new, "duration": time} for (old, new), time in setups.items()
        ],
        "jobs": [entries[index] for index in shuffled],
    }
    return document, plan
