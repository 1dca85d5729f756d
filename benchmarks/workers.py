"""What more workers and a larger population gain at equal generations, and the serial share."""

import json
import time
from statistics import geometric_mean
from typing import Any
from unittest import mock

import rkgpu
from rkgpu._cli.machine import describe_machine
from rkgpu._search import hybrid
from rkgpu._synthetic.factories import machining, moulding
from rkgpu.bench._common import checked_solve

SHOPS = {
    "moulding 1000": moulding(1000, load=1.1, seed=1),
    "machining 500": machining(500, load=1.1, seed=1),
}
RUNS = [
    *({"generations": 45, "population": 16, "workers": workers} for workers in (2, 8)),
    *({"generations": 6, "population": size, "workers": 2} for size in (16, 128, 1024)),
]


def measure(shop: rkgpu.Instance, options: dict[str, int]) -> dict[str, Any]:
    """The serial share is the time outside the part that threads share."""
    shared = []
    run_each = hybrid.run_each

    def timed(*arguments: Any) -> Any:
        started = time.perf_counter()
        results = run_each(*arguments)
        shared.append(time.perf_counter() - started)
        return results

    with mock.patch.object(hybrid, "run_each", timed):
        result = checked_solve(shop, seed=1, tidy=False, **options)
    serial = result.seconds - result.history[0].seconds - sum(shared)
    return {
        "objective": result.objective,
        "generation ms": round(1000 * result.seconds / result.generations, 1),
        "serial ms": round(1000 * serial / result.generations, 2),
    }


if __name__ == "__main__":
    shops = {name: rkgpu.Instance.from_dict(document) for name, document in SHOPS.items()}
    rows = []
    for options in RUNS:
        runs = {name: measure(shop, options) for name, shop in shops.items()}
        rows.append(
            {
                **options,
                **runs,
                "mean": round(geometric_mean(r["objective"] for r in runs.values())),
            }
        )
    print(json.dumps({"machine": describe_machine(), "workers": rows}, indent=1))
