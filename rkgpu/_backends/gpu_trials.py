"""Checks each way of working on a GPU against the host to the bit, and races those that agree."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._packing.keys import KeySpace
from ..kernels.rules.layout import Array
from .device import Backend, BackendError, Device, brief, warn_once
from .racing import HOST, run_race

_PROBE_ROWS = 8
_MOST_KEYS_TIMED = 2**24


class RacedGpu:
    """The GPU backend, which sorts each population in the way that was fastest at its size."""

    def __init__(self, space: KeySpace, device: Device, host: Backend) -> None:
        from .cuda import CudaBackend, sorts_for

        self.device = device
        self.host = host
        self.ways = dict[str, Any]()
        faults = []
        probe = np.random.default_rng(0).random((_PROBE_ROWS, space.n_keys), dtype=np.float32)

        def costs_of(keys: Array, backend: Backend) -> np.ndarray:
            return backend.device.to_host(backend.costs(keys))

        for sort in sorts_for(space):
            try:
                self.ways[sort] = proven(
                    partial(CudaBackend, space, device, sort), partial(costs_of, probe), host
                )
            except BackendError as error:
                faults.append(f"with {sort}, {error}")
        if not self.ways:
            raise BackendError(faults[0])
        for fault in faults:
            warn_once(f"{fault}. The other sort is used.")
        self.faults = faults

        room = device.free_bytes() // (32 * max(1, space.n_keys))
        most = min(room, _MOST_KEYS_TIMED // max(1, space.n_keys), 2**15)
        keys = np.random.default_rng(0).random((max(1, most), space.n_keys), dtype=np.float32)
        placed = device.xp.asarray(keys)

        def trial(way: Backend, size: int) -> object:
            return costs_of((keys if way is host else placed)[:size], way)

        ways = {HOST: host} | self.ways
        self.race = run_race({name: partial(trial, way) for name, way in ways.items()}, most)

    def costs(self, keys: Array) -> Array:
        return self._way_for(keys).costs(keys)

    def sort(self, keys: Array) -> None:
        self._way_for(keys).sort(keys)

    def _way_for(self, keys: Array) -> Any:
        return self.ways[self.race.fastest(len(keys), with_host=False)]


def proven(open_on_gpu: Callable[[], Any], trial: Callable[[Any], np.ndarray], host: object) -> Any:
    try:
        on_gpu = open_on_gpu()
        found = trial(on_gpu)
    except Exception as error:
        raise BackendError(f"the backend 'cuda' failed its first run: {brief(error)}") from error
    if not np.array_equal(found, expected := trial(host)):
        raise BackendError(
            f"the backend 'cuda' disagrees with the CPU ({found.tolist()[:8]} against "
            f"{expected.tolist()[:8]}); please report this with the output of: rkgpu doctor"
        )
    return on_gpu
