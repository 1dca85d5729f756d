"""A folder of instances against their best known values."""

from pathlib import Path
from statistics import mean

from ._common import Results, checked_solve, note, percent_above, print_table
from ._sets import entries_of


def measure(folder: Path, match: str, time_limit: float, algorithm: str, seed: int) -> Results:
    rows: list[Results] = []
    for entry in entries_of(folder, match):
        note(entry.name)
        # The search never sees the value but as a stop.
        options = {"time_limit": time_limit, "target": entry.value, "seed": seed}
        result = checked_solve(entry.read(), algorithm=algorithm, **options)
        rows.append(
            {
                "instance": entry.name,
                "listed": entry.value,
                "found": result.objective,
                "gap %": round(percent_above(result.objective, entry.value), 4),
                "seconds": round(result.seconds, 2),
            }
        )
    return {
        "algorithm": algorithm,
        "time_limit": time_limit,
        "seed": seed,
        "instances": len(rows),
        "reached": sum(row["found"] <= row["listed"] for row in rows),
        "mean gap %": round(mean(row["gap %"] for row in rows), 4),
        "mean seconds": round(mean(row["seconds"] for row in rows), 2),
        "rows": rows,
    }


def show(results: Results) -> None:
    rows = results["rows"]
    title = (
        f"{results['algorithm']}, {results['time_limit']:g} s each, stopping at the listed value"
    )
    print_table(title, list(rows[0]), [list(row.values()) for row in rows])
    print(
        f"\n{results['reached']} of {results['instances']} at or below the listed value; "
        f"mean gap {results['mean gap %']:.3f}%; mean time {results['mean seconds']} s"
    )
