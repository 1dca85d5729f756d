"""Picks a backend, and finds out whether a GPU can be trusted."""

import warnings
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from numbers import Integral
from typing import TypeVar, cast

import numpy as np

from .._model.errors import show
from .._packing.keys import KeySpace
from ..kernels.population.rulebook import Rulebook
from .builder import Builder, CpuBuilder, clones_of
from .device import Backend, Device
from .lockstep import NumpyBackend
from .threads import usable_cores

BACKENDS = ("auto", "cuda", "cpu", "numpy")
# An estimate: fewer threads than this leave most of any GPU idle.
SMALLEST_GPU_POPULATION = 2048
INSTALL_CUDA = (
    "from the rkgpu folder run: pip install '.[cuda13]' "
    "(or '.[cuda12]' for a V100 or a driver before r580)"
)
_PROBE_ROWS = 8

_T = TypeVar("_T")


class BackendError(RuntimeError, ValueError):
    """A backend that was asked for by name can't run here."""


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


def open_backend(space: KeySpace, name: str, threads: int | None, population: int) -> Backend:
    """Return the named backend; for ``auto``, the one that suits populations of this size."""
    if name == "auto" and population >= SMALLEST_GPU_POPULATION and has_cuda_extra():
        try:
            return open_backend(space, "cuda", threads, population)
        except BackendError as error:
            _warn_once(f"{error}. Running on the CPU.")
    device = open_device(name, threads)
    if device.name == "cuda":
        return _proven_gpu(space, device)
    if device.name == "cpu":
        from .cpu import CpuBackend

        return CpuBackend(space, device)
    return NumpyBackend(space, device)


def open_builder(
    space: KeySpace, book: Rulebook, founders: np.ndarray, device: Device, is_optional: bool
) -> Builder:
    """Return the builder for a device. The backend ``numpy`` has none of its own.

    A GPU's must first agree with the host on the founders. If it is optional, the host stands in.
    """
    host = CpuBuilder(space, book, device.threads)
    if device.name != "cuda":
        return host

    def open_on_gpu() -> Builder:
        from .cuda_builder import CudaBuilder

        return CudaBuilder(host, device)

    def trial(builder: Builder) -> np.ndarray:
        return builder.rear(clones_of(founders), len(founders)).costs

    try:
        return _proven(open_on_gpu, trial, cast(Builder, host))
    except BackendError as error:
        if not is_optional:
            raise
        _warn_once(f"{error}. Building on the CPU.")
        return host


def cpu_fault() -> str:
    """Say why compiled code can't run here, and what mends it; or nothing."""
    try:
        import numba
    except ImportError as error:
        return f"Numba does not import ({error}); run: pip install --upgrade numba"
    return "NUMBA_DISABLE_JIT is set; run: unset NUMBA_DISABLE_JIT" * bool(numba.config.DISABLE_JIT)


def has_cuda_extra() -> bool:
    """Say whether any part of a CUDA extra is installed, without importing it."""
    return any(_is_installed(module) for module in ("cupy", "numba_cuda"))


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
        return f"the CUDA libraries don't import ({_brief(error)}); {INSTALL_CUDA}"
    try:
        if cupy.cuda.runtime.getDeviceCount() > 0 and cuda.is_available():
            return ""
        cause = "no device is visible"
    except Exception as error:
        cause = _brief(error)
    return (
        f"no GPU with a fitting driver ({cause}); run nvidia-smi, which should list one with "
        "driver r580 or later for the extra cuda13, or r525 or later for cuda12"
    )


def _proven_gpu(space: KeySpace, device: Device) -> Backend:
    """Return the GPU backend once it has agreed with the host on a few rows of this shop."""
    keys = np.random.default_rng(0).random((_PROBE_ROWS, space.n_keys), dtype=np.float32)

    def open_on_gpu() -> Backend:
        from .cuda import CudaBackend

        return CudaBackend(space, device)

    host: Backend = NumpyBackend(space, open_device("numpy", 1))
    return _proven(open_on_gpu, lambda each: each.device.to_host(each.costs(keys)), host)


def _proven(open_on_gpu: Callable[[], _T], trial: Callable[[_T], np.ndarray], host: _T) -> _T:
    try:
        on_gpu = open_on_gpu()
        found = trial(on_gpu)
    except Exception as error:
        raise BackendError(f"the backend 'cuda' failed its first run: {_brief(error)}") from error
    if not np.array_equal(found, expected := trial(host)):
        raise BackendError(
            f"the backend 'cuda' disagrees with the CPU ({found.tolist()} against "
            f"{expected.tolist()}); please report this with the output of: rkgpu doctor"
        )
    return on_gpu


def _brief(error: Exception) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"


@cache
def _warn_once(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=4)
