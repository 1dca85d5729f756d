"""Launches Numba's kernels in turn with CuPy's work, and gives them their memory."""

import warnings
from typing import Any

from numba import cuda

from ..kernels.compiling.compiler import Function
from ..kernels.compiling.cuda import launchable
from ..kernels.compiling.features import Variant

THREADS_PER_BLOCK = 128
_OUT_OF_MEMORY = 2  # the driver's code


def launch(
    function: Function, variant: Variant, blocks: int, threads: int, *arguments: Any
) -> None:
    """It goes on CuPy's current stream, so that each waits for the other."""
    import cupy

    kernel: Any = launchable(function, variant)
    pointer = cupy.cuda.get_current_stream().ptr
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*Grid size")  # small is the caller's choice
        kernel[blocks, threads, pointer and cuda.external_stream(pointer)](*arguments)


def launch_each(
    function: Function, variant: Variant, count: int, *arguments: Any, most: int = 0
) -> None:
    """Launch a thread for each individual, in blocks of at most ``most``."""
    threads = min(THREADS_PER_BLOCK, most or THREADS_PER_BLOCK)
    launch(function, variant, -(-count // threads), threads, *arguments)


def uploaded(tables: Any) -> Any:
    """Return tables on the device, once they have arrived: the copy is on no stream of CuPy's."""
    on_device = _to_device(tables)
    cuda.synchronize()
    return on_device


def downloaded(*arrays: Any) -> list[Any]:
    """Return Numba's arrays on the host, once the kernels on every stream have ended."""
    cuda.synchronize()
    return [array.copy_to_host() for array in arrays]


def records(shape: tuple[int, int], dtype: Any) -> Any:
    """Numba allocates them, since CuPy has no records."""
    return _allocated(cuda.device_array, shape, dtype)


def _to_device(tables: Any) -> Any:
    if isinstance(tables, tuple):
        return type(tables)(*map(_to_device, tables))
    return _allocated(cuda.to_device, tables)


def _allocated(allocate: Function, *arguments: Any) -> Any:
    try:
        return allocate(*arguments)
    except Exception as error:  # Numba's error for it is no MemoryError
        if getattr(error, "code", None) == _OUT_OF_MEMORY:
            raise MemoryError(f"the GPU is out of memory: {error}") from None
        raise
