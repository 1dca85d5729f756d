"""Launches Numba's kernels in turn with CuPy's work, and gives them their memory."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pickle import UnpicklingError
from typing import Any

from numba import cuda
from numba.cuda.core import config

from ..kernels.compiling.compiler import Function
from ..kernels.compiling.cuda import discard_cached, launchable
from ..kernels.compiling.features import Variant

THREADS_PER_BLOCK = 128
SHARE_OF_FREE_MEMORY = 0.4  # for the scratch of one search; the evaluator needs room too
_SECONDS_BETWEEN_LOOKS = 0.0005
_OUT_OF_MEMORY = 2  # the driver's code


def launch(
    function: Function,
    variant: Variant,
    blocks: int,
    threads: int,
    *arguments: Any,
    shared_bytes: int = 0,
) -> None:
    """It goes on CuPy's current stream, so that each waits for the other."""
    import cupy

    kernel: Any = launchable(function, variant)
    pointer = cupy.cuda.get_current_stream().ptr
    with _any_grid_size():
        configured = kernel[
            blocks, threads, pointer and cuda.external_stream(pointer), shared_bytes
        ]
    try:
        configured(*arguments)
    except (EOFError, UnpicklingError):  # from a damaged entry of the disk cache
        if not discard_cached(kernel):
            raise
        configured(*arguments)


@contextmanager
def _any_grid_size() -> Iterator[None]:
    """Numba warns of a small grid. A filter for that would not be safe beside other threads."""
    was_on = config.CUDA_LOW_OCCUPANCY_WARNINGS
    config.CUDA_LOW_OCCUPANCY_WARNINGS = 0
    try:
        yield
    finally:
        config.CUDA_LOW_OCCUPANCY_WARNINGS = was_on


def launch_each(function: Function, variant: Variant, count: int, *arguments: Any) -> None:
    """Launch a thread for each individual."""
    launch(function, variant, -(-count // THREADS_PER_BLOCK), THREADS_PER_BLOCK, *arguments)


def wait() -> None:
    """Sleep until the launches have ended. CUDA's own waiting would keep a core busy."""
    import cupy

    stream = cupy.cuda.get_current_stream()
    while not stream.done:
        time.sleep(_SECONDS_BETWEEN_LOOKS)


def uploaded(tables: Any) -> Any:
    """Return tables on the device, once they have arrived: the copy is on no stream of CuPy's."""
    on_device = _to_device(tables)
    cuda.synchronize()
    return on_device


def downloaded(*arrays: Any) -> list[Any]:
    """Return Numba's arrays on the host, once the kernels on every stream have ended."""
    wait()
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
