"""The hardware and versions that belong with a measurement or a bug report."""

import platform
import re
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import psutil

from .. import __version__
from .._backends.choice import cuda_fault
from .._backends.threads import usable_cores

_PACKAGES = (
    *("numpy", "numba", "llvmlite", "numba-cuda", "cupy-cuda12x", "cupy-cuda13x", "cupy"),
    *("ray", "pyjobshop", "ortools", "pymoo"),
)


def describe_machine() -> dict[str, str]:
    lines = {
        "rkgpu": __version__,
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.machine()}",
        "processor": _processor(),
        "cores": str(usable_cores()),
        "memory": f"{psutil.virtual_memory().total / 2**30:.0f} GiB",
        "gpu": "none usable" if cuda_fault() else _gpu(),
    }
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            lines[package] = metadata.version(package)
    return lines


def _processor() -> str:
    with suppress(OSError):
        details = Path("/proc/cpuinfo").read_text()
        if name := re.search(r"model name\s*: (.*)", details):
            vectors = [label for label in ("avx512f", "avx2") if f" {label} " in details]
            return ", ".join([name[1], *vectors[:1]])
    return platform.processor() or "unknown"


def _gpu() -> str:
    from cupy.cuda import runtime

    device = runtime.getDeviceProperties(runtime.getDevice())
    return (
        f"{device['name'].decode()}, sm_{device['major']}{device['minor']}, "
        f"{device['totalGlobalMem'] / 2**30:.0f} GiB, driver API {runtime.driverGetVersion()}, "
        f"runtime {runtime.runtimeGetVersion()}"
    )
