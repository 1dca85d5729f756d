"""Tidying, steadiness, promises and the shop-floor rules, on synthetic factories."""

import json
import time
from random import Random
from typing import Any

import rkgpu
from rkgpu._cli.machine import describe_machine
from rkgpu._synthetic.factories import FACTORIES
from rkgpu._synthetic.floor_rules import with_floor_rules
from rkgpu.bench._common import checked_solve

SECONDS = 10
SEED = 11
WITH_SLACK = [("moulding", 400, 0.6), ("moulding", 1500, 0.6), ("machining", 200, 0.7)]
BUSY = [("moulding", 400, 1.0), ("moulding", 2000, 1.0), ("machining", 200, 1.1)]
LATE = [("moulding", 400, 1.1), ("machining", 200, 1.1)]
LARGE = [("moulding", 2000, 1.0), ("machining", 2000, 1.0)]
LEEWAY = 0.05
RUSH_MINUTES = 3 * 1440

read = rkgpu.Instance.from_dict


def tidying(factory: dict[str, Any]) -> dict[str, Any]:
    shop = read(factory)
    for_setups = read(factory | {"objective": {"tardiness": 100, "setup_time": 1}})
    plans = {
        "untidied": checked_solve(shop, seed=1, tidy=False),
        "searched": checked_solve(for_setups, seed=1, tidy=False, time_limit=SECONDS),
        "tidied": (tidied := checked_solve(shop, seed=1)),
    }
    setups = {name: rkgpu.check(shop, plan).terms["setup_time"] for name, plan in plans.items()}
    figures = {"objective": tidied.objective, "seconds": round(tidied.seconds, 1)}
    return figures | {"setup time": setups} | rush_order(factory, tidied.schedule)


def steadiness(factory: dict[str, Any]) -> dict[str, Any]:
    old = checked_solve(read(factory), time_limit=SECONDS, seed=1).schedule
    return {
        "no leeway": rush_order(factory, old, time_limit=SECONDS),
        "leeway": rush_order(factory, old, time_limit=SECONDS, leeway=LEEWAY),
    }


def promise(factory: dict[str, Any]) -> dict[str, Any]:
    plan = checked_solve(read(factory), time_limit=2, seed=1)
    # The first answer may have to compile.
    rkgpu.promise(with_rush_order(factory, 0), plan)
    shop = with_rush_order(factory, 0)
    started = time.perf_counter()
    rkgpu.promise(shop, plan)
    return {"operations": len(plan.schedule), "seconds": round(time.perf_counter() - started, 2)}


def with_rush_order(factory: dict[str, Any], now: float) -> rkgpu.Instance:
    rush = Random(SEED).choice(factory["jobs"]) | {"id": "rush", "ready": 0, "weight": 5}
    return read(factory | {"jobs": [*factory["jobs"], rush | {"due": now + RUSH_MINUTES}]})


def rush_order(factory: dict[str, Any], old: rkgpu.Schedule, **options: Any) -> dict[str, Any]:
    now = sorted(row.start for row in old)[len(old) // 8]
    new = checked_solve(with_rush_order(factory, now), start_from=old, now=now, seed=2, **options)
    before = places(old)
    after = places(new.schedule)
    steps = [(row.job, row.operation) for row in old if row.setup_start >= now]
    moved = sum(before[step] != after[step] for step in steps)
    return {"objective then": new.objective, "open operations": len(steps), "moved": moved}


def places(plan: rkgpu.Schedule) -> dict[tuple[str, int], Any]:
    """Return each operation's machine and predecessor there, as if there were no rush order."""
    found = {}
    last = dict[str, Any]()
    for row in sorted(plan, key=lambda row: row.start):
        if row.job != "rush":
            found[row.job, row.operation] = row.machine, last.get(row.machine)
            last[row.machine] = row.job, row.operation
    return found


def floor_rules(factory: dict[str, Any]) -> dict[str, Any]:
    document, known = with_floor_rules(
        factory, lambda shop: checked_solve(shop, time_limit=SECONDS, seed=2).schedule, SEED
    )
    result = rkgpu.solve(shop := read(document), time_limit=SECONDS, seed=1)
    return {
        "known": rkgpu.check(shop, known).objective,
        "found": result.objective,
        "broken": len(rkgpu.check(shop, result).violations),
    }


if __name__ == "__main__":
    results: dict[str, Any] = {"machine": describe_machine()}
    measures = (tidying, WITH_SLACK), (steadiness, LATE), (promise, LARGE), (floor_rules, BUSY)
    for measure, shops in measures:
        results[measure.__name__] = [
            {"factory": kind, "orders": orders, "load": load}
            | measure(FACTORIES[kind](orders, load=load, seed=SEED))
            for kind, orders, load in shops
        ]
    print(json.dumps(results, indent=1))
