"""Adds shop-floor rules to a factory, such that a known plan keeps them."""

from collections.abc import Callable
from copy import deepcopy
from random import Random
from statistics import mean
from typing import Any

from .._model.analysis.objective import job_ends
from .._model.instance import Instance
from .._model.schedule import Schedule

_MACHINES_PER_SETTER = 4
_WAITING_SHARE = 0.2  # of the operations
_PINS = _DEADLINES = 10


def with_floor_rules(
    factory: dict[str, Any], plan_for: Callable[[Instance], Schedule], seed: int
) -> tuple[dict[str, Any], Schedule]:
    """Add a setup crew and waits, plan that shop, and take pins and deadlines from the plan."""
    rng = Random(seed)
    shop = deepcopy(factory)
    setters = max(1, len(shop["machines"]) // _MACHINES_PER_SETTER)
    shop["tools"] = [*shop.get("tools", []), {"id": "setter", "copies": setters}]
    for machine in shop["machines"]:
        machine["setup_tools"] = ["setter"]
    routes = {job["id"]: job.get("operations", [job]) for job in shop["jobs"]}
    typical = mean(min(s.durations) for j in Instance.from_dict(shop).jobs for s in j.operations)
    for route in routes.values():
        for step in route:
            if rng.random() < _WAITING_SHARE:
                step["wait_after"] = round(typical * rng.uniform(0.3, 3))

    plan = plan_for(instance := Instance.from_dict(shop))
    for row in rng.sample(list(plan), min(_PINS, len(plan))):
        routes[row.job][row.operation - 1]["pin"] = {"machine": row.machine, "start": row.start}
    ends = job_ends(instance, plan)
    for job in rng.sample(shop["jobs"], min(_DEADLINES, len(ends))):
        job["deadline"] = ends[job["id"]]
    return shop, plan
