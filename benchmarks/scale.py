"""Synthetic factories of 1,000 to 100,000 operations: the first plan, the limit, and memory."""

import json
import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import rkgpu
from rkgpu._cli.machine import describe_machine
from rkgpu._synthetic.factories import FACTORIES

ORDERS = {"moulding": (1_000, 10_000, 100_000), "machining": (200, 2_000, 20_000)}
TIME_LIMIT = 30  # for the largest


def measure(kind: str, orders: int) -> dict[str, Any]:
    rkgpu.solve(rkgpu.Instance.from_dict(FACTORIES[kind](50)), generations=0)  # loads the code
    shop = rkgpu.Instance.from_dict(FACTORIES[kind](orders, machines=min(1000, round(orders**0.6))))
    limit = TIME_LIMIT if orders == ORDERS[kind][-1] else 0
    first = rkgpu.solve(shop, generations=0, population=1, seed=1)
    row = {"factory": kind, "operations": len(first.schedule), "machines": len(shop.machines)}
    row |= {"set-up s": round(first.compile_seconds, 3), "first plan s": round(first.seconds, 3)}
    if limit:
        started = time.perf_counter()
        result = rkgpu.solve(shop, time_limit=limit, seed=1)
        over = time.perf_counter() - started - result.compile_seconds - limit
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        late = sum(row.end > due for row, due in _last_rows(shop, result))
        row |= {"first plan": first.objective, "objective": result.objective, "late jobs": late}
        row |= {
            "s past the limit": round(over, 2),
            "peak MB": peak,
            "valid": rkgpu.check(shop, result).ok,
        }
    return row


def _last_rows(shop: rkgpu.Instance, result: rkgpu.Result) -> list[tuple[Any, float]]:
    rows = {(row.job, row.operation): row for row in result.schedule}
    return [(rows[job.id, len(job.operations)], job.due) for job in shop.jobs]


if __name__ == "__main__":
    # A process for each, so that the peak of memory is its own.
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        cases = [(kind, orders) for kind, sizes in ORDERS.items() for orders in sizes]
        rows = list(pool.map(measure, *zip(*cases, strict=True)))
    print(json.dumps({"machine": describe_machine(), "scale": rows}, indent=1))
