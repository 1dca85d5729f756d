"""``rkgpu doctor``: what is installed, what works, and whether a GPU agrees with the CPU."""

from argparse import Namespace

import numpy as np

from .._api.evaluator import Evaluator
from .._api.solve import solve
from .._backends.choice import cpu_fault, cuda_fault, open_backend
from .._backends.gpu_trials import RacedGpu
from .._backends.racing import HOST
from .._packing.keys import KeySpace
from .._packing.tables import pack
from .._synthetic.automaker import automaker_shop
from .machine import describe_machine
from .progress import compile_notice
from .running import print_labelled


def doctor(arguments: Namespace | None = None, jobs: int = 350, population: int = 16384) -> int:
    """Exit with 1 only if a backend that should work gives wrong answers or fails."""
    if arguments and arguments.compile:
        from .compiling import compile_everything

        compile_everything()
    print_labelled(describe_machine())
    print()
    shop = automaker_shop(jobs, seed=1)
    keys = np.random.default_rng(1).random((population, jobs), dtype=np.float32)
    few = keys[:64]
    expected = Evaluator(shop, "numpy")(few)
    lines = {"backend numpy": "works"}
    is_healthy = True
    host = "numpy" if cpu_fault() else "cpu"

    def test_cpu() -> dict[str, bool]:
        return {"evaluation equals numpy's": np.array_equal(Evaluator(shop, "cpu")(few), expected)}

    def test_cuda() -> dict[str, bool]:
        gpu = open_backend(KeySpace(pack(shop)), "cuda", None)
        assert isinstance(gpu, RacedGpu)
        ours = gpu.device.to_host(gpu.costs(keys))
        theirs = gpu.host.costs(keys)
        for way, timings in gpu.race.timings.items():
            label = host if way == HOST else f"cuda, {way}"
            each = (f"{size:,} in {1000 * seconds:.2f} ms" for size, seconds in timings.items())
            lines[f"speed of {label}"] = f"individuals of {jobs} jobs: {'; '.join(each)}"
        plans = [
            solve(
                shop, algorithm="paper", generations=5, seed=1, population=population, backend=name
            )
            for name in ("cuda", host)
        ]
        return dict.fromkeys(gpu.faults, False) | {
            f"evaluation equals {host}'s": np.array_equal(ours, theirs),
            f"a short GA equals {host}'s": np.array_equal(plans[0].keys, plans[1].keys),
        }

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
        findings = (
            f"{demand}: {'yes' if min_starts else 'NO'}" for demand, min_starts in outcomes.items()
        )
        lines[label] = f"{'works' if all(outcomes.values()) else 'FAILS'} ({'; '.join(findings)})"
    print_labelled(lines)
    return 0 if is_healthy else 1
