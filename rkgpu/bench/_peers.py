"""rkgpu beside PyJobShop and pymoo, with equal time and cores."""

from importlib.util import find_spec
from pathlib import Path
from statistics import mean

from .._backends.threads import usable_cores
from .._model.analysis.bound import lower_bound
from .._model.instance import Instance
from .._synthetic.automaker import automaker_shop
from ._common import Results, checked_solve, note, percent_above, print_table
from ._pyjobshop import SET_UPS, covers, cp_sat
from ._pymoo import brkga
from ._sets import entries_of

_JOBS = (50, 100, 350)


def measure(folder: Path | None, match: str, time_limit: float) -> Results:
    if not find_spec("pyjobshop") or not find_spec("pymoo"):
        raise ValueError(
            "the peers are an extra; from the rkgpu folder run: pip install '.[peers]'"
        )
    rows = []
    results: Results = {"time_limit": time_limit, "cores": usable_cores()}
    if folder:
        for entry in entries_of(folder, match):
            rows += _race(entry.name, entry.read(), entry.value, time_limit, list(SET_UPS)[:2])
        return results | {"rows": rows}

    for jobs in _JOBS:
        shop = automaker_shop(jobs, seed=1)
        rows += _race(f"synthetic, {jobs} jobs", shop, lower_bound(shop), time_limit, list(SET_UPS))
    return results | {"rows": rows, "breeding": race_of_gas(shop, time_limit)}


def race_of_gas(shop: Instance, time_limit: float) -> list[Results]:
    note("pymoo")
    rates = {
        f"pymoo BRKGA, {label}": brkga(shop, time_limit, checks_duplicates)
        for label, checks_duplicates in [("as shipped", True), ("no duplicate check", False)]
    }
    ours = checked_solve(shop, algorithm="paper", population=1000, time_limit=time_limit, seed=1)
    # Only the individuals that join the population count, though twice as many are evaluated.
    rates["rkgpu, the paper's GA"] = (1000 + 900 * ours.generations) / ours.seconds, ours.objective
    shipped = next(iter(rates.values()))[0]
    return [
        {
            "solver": solver,
            "new individuals/s": round(rate),
            "x as shipped": round(rate / shipped, 1),
            "gap %": round(percent_above(objective, ours.lower_bound), 2),
        }
        for solver, (rate, objective) in rates.items()
    ]


def _race(
    name: str, shop: Instance, best: float, limit: float, set_ups: list[str]
) -> list[Results]:
    def row(solver: str, objective: float | None, seconds: float, is_proven: bool) -> Results:
        gap = None if objective is None else round(percent_above(objective, best), 3)
        figures = {"objective": objective, "gap %": gap, "seconds": round(seconds, 2)}
        return {"instance": name, "solver": solver, **figures, "proven optimal": is_proven}

    note(name)
    ours = checked_solve(shop, time_limit=limit, target=best, seed=1)
    rows = [row("rkgpu", ours.objective, ours.seconds, ours.stopped_by == "lower_bound")]
    if not covers(shop):
        note(f"{name}: the PyJobShop model here can't state it")
        return rows
    return rows + [row(f"PyJobShop, {way}", *cp_sat(shop, limit, way)) for way in set_ups]


def show(results: Results) -> None:
    rows = results["rows"]
    title = (
        f"{results['time_limit']:g} s on {results['cores']} cores. rkgpu stops at the best known "
        "value, and PyJobShop at a proof."
    )
    written = [[*list(row.values())[:-1], "yes" if row["proven optimal"] else "no"] for row in rows]
    print_table(title, list(rows[0]), written)
    print()
    for solver in dict.fromkeys(row["solver"] for row in rows):
        gaps = [
            row["gap %"] for row in rows if row["solver"] == solver and row["gap %"] is not None
        ]
        print(
            f"{solver}: "
            + (f"mean gap {mean(gaps):.3f}% of {len(gaps)} plans" if gaps else "no plan")
        )
    if breeding := results.get("breeding"):
        title = "Genetic algorithms with 1,000 individuals, on the 350-job shop"
        print_table(title, list(breeding[0]), [list(row.values()) for row in breeding])
