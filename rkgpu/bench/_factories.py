"""Synthetic factories, against a plain dispatching rule."""

from itertools import product

from .._model.instance import Instance
from .._synthetic.factories import FACTORIES
from ._common import Results, checked_solve, note, print_table
from ._dispatching import best_of_the_rule

_ORDERS = {"moulding": (400, 2000), "machining": (200, 1000)}
_LOADS = (0.9, 1.1)
_EARLY = 0.2  # of the time limit


def measure(orders: int | None, load: float | None, time_limit: float, seed: int) -> Results:
    if load is not None and not 0.1 <= load <= 10:
        raise ValueError(f"--load must be from 0.1 to 10, got {load}")
    rows = []
    for kind, generate in FACTORIES.items():
        for size, share in product(
            [orders] if orders else _ORDERS[kind], [load] if load else _LOADS
        ):
            note(f"{kind}, {size} orders")
            shop = Instance.from_dict(generate(size, load=share, seed=seed))
            baseline = best_of_the_rule(shop)
            result = checked_solve(shop, time_limit=time_limit, seed=seed)
            early = [p.objective for p in result.history if p.seconds <= _EARLY * time_limit]
            rows.append(
                {
                    "factory": kind,
                    "orders": size,
                    "operations": len(result.schedule),
                    "machines": len(shop.machines),
                    "load": share,
                    "ATCS": round(baseline),
                    "first plan": result.history[0].objective,
                    f"after {_EARLY * time_limit:g} s": min(early, default=None),
                    "rkgpu": result.objective,
                    "ratio": round(result.objective / baseline, 3) if baseline else None,
                }
            )
    return {"time_limit": time_limit, "seed": seed, "rows": rows}


def show(results: Results) -> None:
    rows = results["rows"]
    title = (
        f"Weighted tardiness in minutes on synthetic factories, {results['time_limit']:g} s each. "
        "The baseline is the ATCS dispatching rule, at the best of nine settings."
    )
    print_table(title, list(rows[0]), [list(row.values()) for row in rows])
