"""Tidying, steadiness after a rush order, and the shop-floor rules, on synthetic factories."""

import json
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


def rush_order(factory: dict[str, Any], old: rkgpu.Schedule) -> dict[str, Any]:
    now = sorted(row.start for row in old)[len(old) // 8]
    rush = Random(SEED).choice(factory["jobs"]) | {"id": "rush", "ready": 0, "weight": 5}
    shop = read(factory | {"jobs": [*factory["jobs"], rush | {"due": now + RUSH_MINUTES}]})
    new = checked_solve(shop, start_from=old, now=now, seed=2)
    before = places(old)
    after = places(new.schedule)
    steps = [(row.job, row.operation) for row in old if row.setup_start >= now]
    moved = {step[0] for step in steps if before[step] != after[step]}
    return {"open jobs": len({job for job, _ in steps}), "moved": len(moved)}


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
    for measure, shops in (tidying, WITH_SLACK), (floor_rules, BUSY):
        results[measure.__name__] = [
            {"factory": kind, "orders": orders, "load": load}
            | measure(FACTORIES[kind](orders, load=load, seed=SEED))
            for kind, orders, load in shops
        ]
    print(json.dumps(results, indent=1))
