"""``rkgpu doctor``: what is installed, what works, and whether a GPU agrees with the CPU."""

from argparse import Namespace

import numpy as np

from .._api.evaluator import Evaluator
from .._backends.choice import cpu_fault, cuda_fault
from .._synthetic.automaker import automaker_shop
from ..kernels.compiling.compiler import pipeline_faults
from .gpu_report import GpuReport
from .machine import describe_machine
from .progress import compile_notice
from .running import print_labelled

_ROWS = 256


def doctor(arguments: Namespace | None = None, jobs: int = 350, population: int = 16384) -> int:
    """Exit with 1 only if a backend that should work gives wrong answers or fails."""
    if arguments and arguments.compile:
        from .compiling import compile_everything

        compile_everything()
    print_labelled(describe_machine())
    print()
    lines = {"backend numpy": "works"}
    is_healthy = True
    if fault := cpu_fault():
        lines["backend cpu"] = f"unusable: {fault}"
    else:
        with compile_notice():
            fault = _fault_of_cpu(jobs)
        lines["backend cpu"] = f"FAILS ({fault})" if fault else "works (it equals numpy)"
        is_healthy = not fault
        lines["compiling"] = _state_of_pipeline()
    if fault := cuda_fault():
        lines["backend cuda"] = f"unusable: {fault}"
    else:
        with compile_notice():
            report = GpuReport(jobs, population)
        lines["backend cuda"] = "works" if report.is_healthy else "FAILS"
        lines |= report.lines
        is_healthy &= report.is_healthy
    print_labelled(lines)
    return 0 if is_healthy else 1


def _state_of_pipeline() -> str:
    if not pipeline_faults:
        return "uses the quick pipeline"
    return (
        f"is slow, as this Numba fails in the quick pipeline ({pipeline_faults[0]}); install a "
        "version that rkgpu asks for"
    )


def _fault_of_cpu(jobs: int) -> str:
    shop = automaker_shop(jobs, seed=1)
    keys = np.random.default_rng(1).random((_ROWS, jobs), dtype=np.float32)
    expected = Evaluator(shop, "numpy")(keys)
    try:
        evaluate = Evaluator(shop, "cpu")
        # Few rows take the scalar pass, and many the one in lanes.
        is_equal = all(np.array_equal(evaluate(keys[:n]), expected[:n]) for n in (8, _ROWS))
    except Exception as error:  # whatever it is belongs in the bug report
        return f"{type(error).__name__}: {error}"
    return "" if is_equal else "it differs from numpy"
