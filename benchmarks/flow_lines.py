"""Synthetic flow lines: plans after 10 s, and two populations at equal generations."""

import json

import rkgpu
from rkgpu._cli.machine import describe_machine
from rkgpu._synthetic.flow_lines import flow_line
from rkgpu.bench._common import checked_solve

LINES = {
    "100 jobs, 6 stages": flow_line(100, 6, seed=11),
    "300 jobs, 5 stages, unrelated": flow_line(300, 5, seed=12, is_unrelated=True),
    "150 jobs, 5 stages, shifts and setups": flow_line(150, 5, seed=13, has_shifts=True),
}
GENERATIONS = 12


def measure(shop: rkgpu.Instance) -> dict[str, float]:
    timed = checked_solve(shop, time_limit=10, seed=1, tidy=False)
    row = {"first plan": timed.history[0].objective, "10 s": timed.objective}
    for size in 16, 1024:
        result = checked_solve(shop, generations=GENERATIONS, population=size, seed=1, tidy=False)
        row[f"population {size}"] = result.objective
        row[f"seconds at {size}"] = round(result.seconds, 1)
    return row


if __name__ == "__main__":
    rows = {name: measure(rkgpu.Instance.from_dict(line)) for name, line in LINES.items()}
    results = {"machine": describe_machine(), "generations": GENERATIONS, "lines": rows}
    print(json.dumps(results, indent=1))
