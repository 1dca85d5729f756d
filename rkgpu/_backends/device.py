"""Where a population lives."""

import os
import warnings
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol

import numpy as np

from ..kernels.rules.layout import Array


@dataclass(frozen=True)
class Device:
    """A backend's name, its array namespace (NumPy or CuPy), and the CPU threads it may use."""

    name: str
    xp: Any
    threads: int

    def to_host(self, array: Array) -> np.ndarray:
        return np.array(array) if self.xp is np else self.xp.asnumpy(array)

    def free_bytes(self) -> int:
        if self.xp is np:
            return _host_bytes()
        free, _ = self.xp.cuda.runtime.memGetInfo()
        return free + self.xp.get_default_memory_pool().free_bytes()

    def multiprocessors(self) -> int:
        runtime = self.xp.cuda.runtime
        return int(runtime.getDeviceProperties(runtime.getDevice())["multiProcessorCount"])


class Backend(Protocol):
    device: Device

    def warm_up(self, most_rows: int) -> None:
        """Compile what ``costs`` needs for up to so many rows."""

    def costs(self, keys: Array) -> Array:
        """Return each row's cost in price units, as int64, on the keys' device."""

    def sort(self, keys: Array) -> None:
        """Do only the sorting of ``costs``, for the benchmark to time."""


class BadKeysError(ValueError):
    """A backend met NaN or a key outside [0, 1]."""


class BackendError(RuntimeError, ValueError):
    """A backend that was asked for by name can't run here, or has failed.

    If ``solve`` had found a plan by then, ``result`` has the best one.
    """

    result: Any = None


def brief(error: Exception) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"


@cache
def warn_once(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=4)


def _host_bytes() -> int:
    import psutil

    free = psutil.virtual_memory().available
    if os.name == "posix":
        import resource

        cap, _ = resource.getrlimit(resource.RLIMIT_AS)
        if cap != resource.RLIM_INFINITY:
            free = min(free, cap - psutil.Process().memory_info().vms)
    return free
