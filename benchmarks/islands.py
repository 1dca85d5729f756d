"""Quality against the number of islands, at equal generations."""

import json
import sys
from pathlib import Path
from statistics import mean

from rkgpu._cli.machine import describe_machine
from rkgpu.bench._common import checked_solve, percent_above
from rkgpu.bench._sets import entries_of

GENERATIONS = 120
# The listed values of the overload shops can be beaten, so they are no reason to stop.
SETS = [("shops", "overload.*", False), ("wtsds", "wt_sds_(1?[0-9]|20)", True)]


def main(data: Path) -> None:
    rows = []
    for folder, match, is_optimal in SETS:
        for islands in 1, 2, 4:
            gaps = []
            for entry in entries_of(data / folder, match):
                stops = {"generations": GENERATIONS, "target": entry.value if is_optimal else None}
                result = checked_solve(entry.read(), islands=islands, seed=1, **stops)
                gaps.append(round(percent_above(result.objective, entry.value), 3))
            figures = {"reached": sum(gap <= 0 for gap in gaps), "mean gap %": round(mean(gaps), 3)}
            rows.append({"set": match, "islands": islands, **figures, "gaps": gaps})
    results = {"machine": describe_machine(), "generations": GENERATIONS, "islands": rows}
    print(json.dumps(results, indent=1))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
