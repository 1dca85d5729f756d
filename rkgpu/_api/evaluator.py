"""The population evaluator."""

from typing import Any

import numpy as np

from .._backends.choice import evaluators_race, open_backend, warn_of_fallback
from .._backends.device import Backend, BackendError, BadKeysError
from .._backends.proving import gpu_errors
from .._model.instance import Instance, require_instance
from .._model.schedule import Schedule
from .._packing.keys import KeySpace
from .._packing.plans import build_schedule
from .._packing.tables import pack
from ..kernels.rules.layout import Array
from .replanning import frozen_for

_DLPACK_CPU = (1, 3)  # plain and pinned host memory


class Evaluator:
    """Turns rows of random keys into costs.

    Parameters
    ----------
    instance
        The shop.
    backend
        ``"cuda"``, ``"cpu"``, ``"numpy"``, or ``"auto"``. With a GPU that works, that times it
        against the CPU once, and then sends each array of host keys to the faster for its size.
        If the GPU fails later, it warns and keeps to the CPU.
    threads
        How many threads the ``cpu`` backend uses. By default, one for each core.

    Attributes
    ----------
    n_keys
        The length of a row.
    backend
        The backend that was taken.
    """

    def __init__(self, instance: Instance, backend: str = "auto", threads: int | None = None):
        self._instance = require_instance(instance)
        self._space = KeySpace(pack(*frozen_for(instance, None)))  # running work has no keys
        self._race = evaluators_race(self._space, threads) if backend == "auto" else None
        self._host = open_backend(self._space, backend, threads)
        self._backend = open_backend(self._space, "cuda", threads) if self._race else self._host
        is_gpu = self._backend.device.name == "cuda"
        self._gpu = self._backend.device.xp.cuda.runtime.getDevice() if is_gpu else None
        self._request = backend, threads
        self.n_keys: int = self._space.n_keys
        self.backend: str = self._backend.device.name

    def __call__(self, keys: Array) -> Array:
        """Return the cost of each row of ``keys``, as float64 in the instance's units.

        Host keys give a NumPy array, and device keys a CuPy array.

        Raises
        ------
        ValueError
            For a shape other than ``(population, n_keys)``, NaN, or a key outside [0, 1].
        """
        keys = self._as_array(keys)
        if keys.ndim != 2 or keys.shape[1] != self.n_keys:
            raise ValueError(f"keys must have shape (population, {self.n_keys}), got {keys.shape}")
        on_host = isinstance(keys, np.ndarray)
        if not self._race or not on_host:
            return self._costs(self._backend, keys)
        if self._race.gpu_wins(len(keys)):
            self._require_valid(keys)  # so that a bad key isn't taken for the GPU's fault
            try:
                with gpu_errors("an evaluation"):
                    return self._costs(self._backend, keys)
            except (BackendError, MemoryError) as error:
                warn_of_fallback(error)
                self._race = None
                self._backend = self._host
                self.backend = self._host.device.name
        return self._costs(self._host, keys)

    def schedule(self, keys: Array) -> Schedule:
        """Return the schedule that one row of keys stands for."""
        keys = self._as_array(keys)
        if keys.shape != (self.n_keys,):
            raise ValueError(f"keys must have shape ({self.n_keys},), got {keys.shape}")
        keys = self._on_host(keys)
        self._require_valid(keys)
        return build_schedule(self._instance, self._space, keys)

    def __reduce__(self) -> tuple[Any, ...]:
        return Evaluator, (self._instance, *self._request)

    def _costs(self, backend: Backend, keys: Array) -> Array:
        if backend.device.name != "cpu":  # which checks as it goes
            self._require_valid(keys)
        try:
            costs = backend.costs(keys)
        except BadKeysError:
            raise self._bad_key(keys) from None
        if isinstance(keys, np.ndarray):
            costs = backend.device.to_host(costs)
        return costs / float(self._space.packed.scale.cost)

    def _as_array(self, keys: Any) -> Array:
        if not isinstance(keys, np.ndarray) and _is_on_device(keys):
            if self.backend != "cuda":
                raise ValueError(f"the keys are on a GPU, but the backend is {self.backend!r}")
            xp = self._backend.device.xp
            owner = keys.__dlpack_device__()[1] if hasattr(keys, "__dlpack_device__") else self._gpu
            if {owner, xp.cuda.runtime.getDevice()} != {self._gpu}:
                raise ValueError(
                    f"the evaluator is on GPU {self._gpu}, but the keys are on GPU {owner} and GPU "
                    f"{xp.cuda.runtime.getDevice()} is the current one; make an evaluator for each"
                )
            keys = xp.from_dlpack(keys) if hasattr(keys, "__dlpack__") else xp.asarray(keys)
        elif hasattr(keys, "__dlpack__") and not hasattr(keys, "__array__"):
            keys = np.from_dlpack(keys)
        else:
            keys = np.asarray(keys)
        if keys.dtype.kind not in "fiu":
            raise ValueError(f"keys must be float32 or float64, got {keys.dtype}")
        return keys if keys.dtype in (np.float32, np.float64) else keys.astype(np.float64)

    def _on_host(self, keys: Array) -> np.ndarray:
        return keys if isinstance(keys, np.ndarray) else self._backend.device.to_host(keys)

    def _require_valid(self, keys: Array) -> None:
        if keys.size and not ((keys.min() >= 0) & (keys.max() <= 1)):  # NaN fails both
            raise self._bad_key(keys)

    def _bad_key(self, keys: Array) -> ValueError:
        keys = self._on_host(keys)
        place = np.unravel_index(np.argmin((keys >= 0) & (keys <= 1)), keys.shape)
        index = ", ".join(map(str, place))
        return ValueError(f"keys must lie in [0, 1], but keys[{index}] is {keys[place]}")


def _is_on_device(array: Any) -> bool:
    if hasattr(array, "__dlpack_device__"):
        return array.__dlpack_device__()[0] not in _DLPACK_CPU
    return hasattr(array, "__cuda_array_interface__")
