"""Turns the plain functions of this package into CUDA kernels."""

from functools import cache
from pathlib import Path

from numba import cuda

from .compiler import Function, bind
from .disk_cache import removed
from .features import Variant


def device_function(function: Function) -> Function:
    return cuda.jit(device=True)(function)


@cache
def launchable(function: Function, variant: Variant) -> Function:
    bound = bind(function, variant, device_function)
    try:
        return cuda.jit(cache=True)(bound)
    except RuntimeError:  # no folder takes a file
        return cuda.jit(bound)


def discard_cached(kernel: Function) -> bool:
    """Remove a kernel's files from the disk cache, and say whether that could be done."""
    folder = kernel.stats.cache_path  # type: ignore[attr-defined]
    return bool(folder) and removed(Path(folder), kernel.__qualname__)
