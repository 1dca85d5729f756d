"""PyJobShop on the harder public sets, where it can state the problem."""

import json
import sys
from pathlib import Path

from rkgpu._cli.machine import describe_machine
from rkgpu.bench._common import percent_above
from rkgpu.bench._pyjobshop import cp_sat
from rkgpu.bench._sets import entries_of

FOLDERS = ["jobshop-hard", "flexible-hard", "routed-other", "unrelated", "downtime", "wt1000"]
SECONDS, SET_UP = 10, "8 workers"


def main(data: Path, folders: list[str]) -> None:
    rows = []
    for folder in folders:
        for entry in entries_of(data / folder, ".*"):
            try:
                cost, _, _ = cp_sat(entry.read(), SECONDS, SET_UP)
            except ValueError:  # it can't state this shop
                continue
            gap = cost and round(percent_above(cost, entry.value), 3)
            rows.append({"set": folder, "instance": entry.name, "found": cost, "gap %": gap})
            print(json.dumps(rows[-1]), file=sys.stderr)
    results = {"machine": describe_machine(), "seconds": SECONDS, "set-up": SET_UP, "rows": rows}
    print(json.dumps(results, indent=1))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:] or FOLDERS)
