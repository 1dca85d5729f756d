"""The GPU backend as it is used: checked against the host, and in the way that is fastest."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._packing.keys import KeySpace
from ..kernels.rules.layout import Array
from .device import Backend, Device, warn_once
from .proving import SAMPLES, contest, gpu_errors, prove

_MOST_KEYS_TIMED = 2**24


class RacedGpu:
    """Without a ``contest``, one individual is too long for a launch, and the host stands in."""

    def __init__(self, space: KeySpace, device: Device, host: Backend) -> None:
        from .cuda import CudaBackend, ways_for

        self.device = device
        self.host = host
        self._n_keys = space.n_keys
        self._proven_types = {space.dtype}
        with gpu_errors("its first run"):
            most = min(device.free_bytes() // 32, _MOST_KEYS_TIMED) // max(1, space.n_keys)
        ways = {way: partial(CudaBackend, space, device, way) for way in ways_for(space)}
        self.contest = contest(host, ways, self._exercise_for(space.dtype), device, most)
        if self.contest:
            for name, way in self.contest.ways.items():
                way.largest_launch = self.contest.race.largest_launch(name)
            for fault in self.contest.faults:
                warn_once(f"{fault}. Another way is used.")

    def warm_up(self, most_rows: int) -> None:
        """The checks have compiled everything."""

    def costs(self, keys: Array) -> Array:
        if not self.contest:
            warn_once(
                "the shop is so large that one GPU thread could meet a display's watchdog, so the "
                "CPU evaluates it"
            )
            rows = keys if isinstance(keys, np.ndarray) else self.device.to_host(keys)
            return self.device.xp.asarray(self.host.costs(rows))
        self.prove_type(keys.dtype)
        return self._way_for(keys).costs(keys)

    def sort(self, keys: Array) -> None:
        if self.contest:
            self._way_for(keys).sort(keys)

    def prove_type(self, dtype: np.dtype) -> None:
        """Each type of key has kernels of its own."""
        if self.contest and dtype not in self._proven_types:
            with gpu_errors("its first run"):
                for way in self.contest.ways.values():
                    prove(way, self.host, self._exercise_for(dtype))
            self._proven_types.add(dtype)

    def _way_for(self, keys: Array) -> Any:
        assert self.contest
        return self.contest.ways[self.contest.race.fastest(len(keys), with_host=False)]

    def _exercise_for(self, dtype: np.dtype) -> Callable[..., Callable[[], np.ndarray]]:
        keys = np.random.default_rng(0).random((SAMPLES, self._n_keys), dtype)

        def exercise(backend: Backend, samples: np.ndarray) -> Callable[[], np.ndarray]:
            xp = backend.device.xp
            rows = xp.asarray(keys)[xp.asarray(samples)]
            return lambda: backend.device.to_host(backend.costs(rows))

        return exercise
