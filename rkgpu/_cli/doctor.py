"""``rkgpu doctor``: what is installed, what works, and whether a GPU agrees with the CPU."""

import time
from argparse import Namespace

import numpy as np

from .._api.evaluator import Evaluator
from .._api.solve import solve
from .._backends.choice import cpu_fault, cuda_fault
from .._synthetic.automaker import automaker_shop
from .machine import describe_machine
from .progress import compile_notice
from .running import print_labelled


def doctor(_arguments: Namespace | None = None, jobs: int = 350, population: int = 16384) -> int:
    """Exit with 1 only if a backend that should work gives wrong answers or fails."""
    print_labelled(describe_machine())
    print()
    shop = automaker_shop(jobs, seed=1)
    keys = np.random.default_rng(1).random((population, jobs), dtype=np.float32)
    few = keys[:64]
    expected = Evaluator(shop, "numpy")(few)
    lines, is_healthy = {"backend numpy": "works"}, True
    host = "numpy" if cpu_fault() else "cpu"

    def test_cpu() -> dict[str, bool]:
        return {"evaluation equals numpy's": np.array_equal(Evaluator(shop, "cpu")(few), expected)}

    def test_cuda() -> dict[str, bool]:
        (ours, our_time), (theirs, their_time) = (timed(name) for name in ("cuda", host))
        lines["cuda speed"] = (
            f"{their_time / our_time:.2f} times {host} "
            f"({population:,} individuals of {jobs} jobs, keys already in place)"
        )
        plans = [
            solve(
                shop, algorithm="paper", generations=5, seed=1, population=population, backend=name
            )
            for name in ("cuda", host)
        ]
        return {
            f"evaluation equals {host}'s": np.array_equal(ours, theirs),
            f"a short GA equals {host}'s": np.array_equal(plans[0].keys, plans[1].keys),
        }

    def timed(backend: str) -> tuple[np.ndarray, float]:
        evaluate = Evaluator(shop, backend)
        device = evaluate._backend.device
        placed, seconds = device.xp.asarray(keys), []
        for _ in range(3):
            started = time.perf_counter()
            costs = device.to_host(evaluate(placed))
            seconds.append(time.perf_counter() - started)
        return costs, min(seconds)

    for name, fault, test in ("cpu", cpu_fault(), test_cpu), ("cuda", cuda_fault(), test_cuda):
        label = f"backend {name}"
        lines[label] = f"unusable: {fault}"
        if fault:
            continue
        try:
            with compile_notice():
                outcomes = test()
        except Exception as error:  # whatever it is belongs in the bug report
            outcomes = {f"{type(error).__name__}: {error}": False}
        is_healthy &= all(outcomes.values())
        findings = (f"{claim}: {'yes' if holds else 'NO'}" for claim, holds in outcomes.items())
        lines[label] = f"{'works' if all(outcomes.values()) else 'FAILS'} ({'; '.join(findings)})"
    print_labelled(lines)
    return 0 if is_healthy else 1
