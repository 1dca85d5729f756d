"""The harder public sets over three seeds, beside PyJobShop where it can state the problem."""

import json
import sys
from pathlib import Path
from typing import Any

from rkgpu._cli.machine import describe_machine
from rkgpu.bench._common import checked_solve, percent_above
from rkgpu.bench._pyjobshop import cp_sat
from rkgpu.bench._sets import Entry, entries_of

FOLDERS = ["unrelated", "downtime", "wt1000", "jobshop-hard", "flexible-hard", "routed-other"]
SEEDS = 1, 2, 3
SECONDS = 10


def ours(entry: Entry) -> dict[str, Any]:
    shop, stops = entry.read(), {"time_limit": SECONDS, "target": entry.value}
    return {f"seed {seed}": checked_solve(shop, seed=seed, **stops).objective for seed in SEEDS}


def peer(entry: Entry, set_up: str) -> dict[str, Any]:
    try:
        return {set_up: cp_sat(entry.read(), SECONDS, set_up)[0]}
    except ValueError:  # it can't state this shop
        return {}


def main(data: Path, set_ups: list[str]) -> None:
    """With set-ups of PyJobShop named, runs those and not rkgpu."""
    rows = []
    for folder in FOLDERS:
        for entry in entries_of(data / folder, ".*"):
            runs = [peer(entry, set_up) for set_up in set_ups] or [ours(entry)]
            gaps = {
                name: cost and round(percent_above(cost, entry.value), 3)
                for run in runs
                for name, cost in run.items()
            }
            rows.append(
                {"set": folder, "instance": entry.name, "listed": entry.value, "gap %": gaps}
            )
            print(rows[-1], file=sys.stderr)
    print(json.dumps({"machine": describe_machine(), "seconds": SECONDS, "rows": rows}, indent=1))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
