"""Checks each way of working on a GPU against the host to the bit, and races those that agree."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._packing.keys import KeySpace
from ..kernels.population.rulebook import Rulebook
from ..kernels.rules.layout import Array
from .builder import Builder, CpuBuilder, clones_of
from .device import Backend, BackendError, Device, brief, warn_once
from .racing import HOST, Race, run_race

_PROBE_ROWS = 8
_MOST_KEYS_TIMED, _MOST_OPERATIONS_BUILT = 2**24, 2**22


class RacedGpu:
    """The GPU backend, which sorts each population in the way that was fastest at its size."""

    def __init__(self, space: KeySpace, device: Device, host: Backend) -> None:
        from .cuda import CudaBackend, sorts_for

        self.device, self.host, self.ways, faults = device, host, dict[str, Any](), []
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

    def costs(self, keys: Array, **options: bool) -> Array:
        return self.ways[self.race.fastest(len(keys), with_host=False)].costs(keys, **options)


def proven_builder(host: CpuBuilder, founders: np.ndarray, device: Device) -> Builder:
    def open_on_gpu() -> Builder:
        from .cuda_builder import CudaBuilder

        return CudaBuilder(host, device)

    return proven(
        open_on_gpu, lambda each: each.rear(clones_of(founders), len(founders)).costs, host
    )


def race_of_builders(space: KeySpace, book: Rulebook, founders: np.ndarray, device: Device) -> Race:
    host, litter = CpuBuilder(space, book, device.threads), clones_of(founders)
    on_gpu = proven_builder(host, founders, device)

    def trial(builder: Builder, size: int) -> object:
        return builder.rear(litter._replace(orders=np.resize(litter.orders, (size, 4))), 1)

    most = min(on_gpu.batch, _MOST_OPERATIONS_BUILT // space.operations)
    return run_race({HOST: partial(trial, host), "builder": partial(trial, on_gpu)}, most)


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
