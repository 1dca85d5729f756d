"""What an exchange between two islands costs: an epoch of no generations, beside a whole one."""

import json
import pickle
import sys
import time
from pathlib import Path
from statistics import median
from typing import Any

import rkgpu
from rkgpu._cli.machine import describe_machine
from rkgpu._search.islands import EXCHANGE_INTERVAL, Epoch, IslandModel
from rkgpu._search.problem import Halt

INSTANCES = ["shops/overload1.json", "wtsds/wt_sds_1.instance"]
REPEATS = 20


def measure(source: Path, algorithm: str, ray: str | None) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    advance = IslandModel.advance

    def timed(self: IslandModel, halt: Halt, last: int) -> bool:
        started = time.perf_counter()
        is_finished = advance(self, halt, last)
        if self.generation == last:
            figures["leg ms"] = round(1000 * (time.perf_counter() - started), 1)
            epochs = [Epoch((each.keys, each.cost), last, self.goal) for each in self._reports]
            seconds = []
            for _ in range(REPEATS):
                started = time.perf_counter()
                reports = self.hosts.run(epochs, [each.state for each in self._reports], halt)
                seconds.append(time.perf_counter() - started)
            figures["exchange ms"] = round(1000 * median(seconds), 2)
            figures["share %"] = round(100 * figures["exchange ms"] / figures["leg ms"], 2)
            figures["bytes an island"] = len(pickle.dumps((epochs[0], reports[0])))
        return is_finished

    IslandModel.advance = timed
    try:
        options = {"algorithm": algorithm, "islands": 2, "ray": ray, "seed": 1}
        rkgpu.solve(rkgpu.read(source), generations=2 * EXCHANGE_INTERVAL, **options)
    finally:
        IslandModel.advance = advance
    return {
        "instance": source.stem,
        "algorithm": algorithm,
        "on": "Ray" if ray else "threads",
        **figures,
    }


def main(data: Path) -> None:
    cases = [(name, "hybrid") for name in INSTANCES] + [(INSTANCES[0], "paper")]
    rows = [measure(data / name, kind, ray) for name, kind in cases for ray in (None, "local")]
    print(json.dumps({"machine": describe_machine(), "exchange": rows}, indent=1))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
