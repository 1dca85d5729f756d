"""How long the first two runs take with an empty cache, and one run with nothing to compile."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from rkgpu._cli.machine import describe_machine

ROOT = Path(__file__).resolve().parents[1]
ROUNDS = 3
TABLE = "job,duration,due\n" + "".join(f"J{n},{5 + n * 7 % 23},{9 * n % 170}\n" for n in range(30))


def first_runs(checkout: Path) -> dict[str, float]:
    with TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": folder}

        def seconds(line: str) -> float:
            started = time.perf_counter()
            command = [sys.executable, "-m", "rkgpu", *line.split()]
            subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
            return round(time.perf_counter() - started, 1)

        seconds("example shop.xlsx")
        Path(folder, "jobs.csv").write_text(TABLE)
        example = "solve shop.xlsx --generations 3 -o plan.xlsx -o plan.html"
        return {
            "example": seconds(example),
            "plain table": seconds("solve jobs.csv --machines 2 --generations 3"),
            "example again": seconds(example),
        }


if __name__ == "__main__":
    rounds = [first_runs(ROOT) for _ in range(ROUNDS)]
    print(json.dumps({"machine": describe_machine(), "rounds": rounds}, indent=1))
