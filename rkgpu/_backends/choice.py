"""Chooses a backend, and finds out whether there is a GPU."""

import ctypes
import sys
from functools import cache
from importlib.util import find_spec
from numbers import Integral

import numpy as np

from .._model.errors import show
from .._packing.keys import KeySpace
from ..kernels.compiling.compiler import lock
from .device import Backend, BackendError, Device, brief, warn_once
from .lockstep import NumpyBackend
from .raced_gpu import RacedGpu
from .racing import Race
from .threads import usable_cores

BACKENDS = ("auto", "cuda", "cpu", "numpy")
INSTALL_CUDA = (
    "from the rkgpu folder run: pip install '.[cuda13]' "
    "(or '.[cuda12]' for a V100 or a driver before r580)"
)


def open_device(name: str, threads: int | None) -> Device:
    """Return the named device; for ``auto``, the best one on the host."""
    if name not in BACKENDS:
        raise ValueError(f"backend must be one of {', '.join(BACKENDS)}; got {show(name)}")
    if threads is None:
        threads = usable_cores()
    if isinstance(threads, bool) or not isinstance(threads, Integral) or threads < 1:
        raise ValueError(f"threads must be a whole number of at least 1, got {show(threads)}")
    if name == "auto":
        name = "numpy" if cpu_fault() else "cpu"
    if fault := {"cuda": cuda_fault, "cpu": cpu_fault}.get(name, str)():
        raise BackendError(f"the backend {name!r} can't run: {fault}")
    if name == "cuda":
        import cupy

        return Device(name, cupy, int(threads))
    return Device(name, np, int(threads))


def open_backend(space: KeySpace, name: str, threads: int | None) -> Backend:
    """Return the named backend; for ``auto``, the best one on the host."""
    device = open_device(name, threads)
    if device.name == "cuda":
        return open_gpu(space, threads)
    if device.name == "cpu":
        with lock:
            from .cpu import CpuBackend

        return CpuBackend(space, device)
    return NumpyBackend(space, device)


def open_gpu(space: KeySpace, threads: int | None) -> RacedGpu:
    if not space.on_gpu:
        device = open_device("cuda", threads)
        space.on_gpu = RacedGpu(space, device, open_backend(space, "auto", threads))
    return space.on_gpu


def evaluators_race(space: KeySpace, threads: int | None) -> Race | None:
    """Race the GPU and the host at evaluating, if there is a GPU that works and could help."""
    if not has_cuda_extra():
        return None
    try:
        gpu = open_gpu(space, threads)
    except (BackendError, MemoryError) as error:
        warn_of_fallback(error)
        return None
    return gpu.contest.race if gpu.contest else None


def warn_of_fallback(error: Exception) -> None:
    warn_once(f"{error}. Running on the CPU.")


def cpu_fault() -> str:
    """Say why compiled code can't run here, and what mends it; or nothing."""
    try:
        with lock:
            import numba
    except ImportError as error:
        return f"Numba does not import ({error}); run: pip install --upgrade numba"
    if numba.config.DISABLE_JIT:
        return "NUMBA_DISABLE_JIT is set; run: unset NUMBA_DISABLE_JIT"
    return ""


def has_cuda_extra() -> bool:
    """Say whether any part of a CUDA extra is installed, without importing it."""
    return any(_is_installed(module) for module in ("cupy", "numba_cuda"))


def has_gpu() -> bool:
    """Without a driver, that is known before the CUDA libraries take their second to import."""
    if not sys.modules.get("cupy"):
        try:
            ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
        except OSError:
            return False
    return not cuda_fault()


def _is_installed(module: str) -> bool:
    try:
        return find_spec(module) is not None
    except ValueError:  # already imported, and not from a file
        return True


@cache
def cuda_fault() -> str:
    """Say why the GPU can't be used, and what mends it; or nothing."""
    for module, package in ("cupy", "CuPy"), ("numba_cuda", "numba-cuda"):
        if not _is_installed(module):
            return f"{package} is not installed; {INSTALL_CUDA}"
    # A broken or mismatched CUDA stack raises errors of any type.
    try:
        import cupy
        from numba import cuda
    except Exception as error:
        return f"the CUDA libraries don't import ({brief(error)}); {INSTALL_CUDA}"
    try:
        if cupy.cuda.runtime.getDeviceCount() > 0 and cuda.is_available():
            return ""
        cause = "no device is visible"
    except Exception as error:
        cause = brief(error)
    return (
        f"no GPU with a fitting driver ({cause}); run nvidia-smi, which should list one with "
        "driver r580 or later for the extra cuda13, or r525 or later for cuda12"
    )
