"""Opens the dispatcher on a device, and races the GPU's against the host's."""

from functools import partial

import numpy as np

from .._backends.device import Device
from .._backends.gpu_trials import proven
from .._backends.racing import HOST, Race, run_race
from .._packing.keys import KeySpace
from ..kernels.dispatch.data import DispatchData
from .cpu import CpuDispatcher, Dispatcher, clones_of
from .rule import initial_rows_for

_MOST_OPERATIONS_TIMED = 2**22


def open_dispatcher(space: KeySpace, data: DispatchData, device: Device) -> Dispatcher:
    """Return the dispatcher for a device. The backend ``numpy`` has none of its own."""
    host = CpuDispatcher(space, data, device.threads)
    return _proven_on_gpu(host, device) if device.name == "cuda" else host


def race_of_dispatchers(space: KeySpace, data: DispatchData, device: Device) -> Race:
    host = CpuDispatcher(space, data, device.threads)
    offspring = clones_of(initial_rows_for(data))
    on_gpu = _proven_on_gpu(host, device)

    def trial(dispatcher: Dispatcher, size: int) -> object:
        recipes = np.resize(offspring.recipes, (size, 4))
        return dispatcher.reproduce(offspring._replace(recipes=recipes), 1)

    most = min(on_gpu.batch, _MOST_OPERATIONS_TIMED // space.operations)
    return run_race({HOST: partial(trial, host), "dispatcher": partial(trial, on_gpu)}, most)


def _proven_on_gpu(host: CpuDispatcher, device: Device) -> Dispatcher:
    rows = initial_rows_for(host.data)

    def open_on_gpu() -> Dispatcher:
        from .cuda import CudaDispatcher

        return CudaDispatcher(host, device)

    return proven(open_on_gpu, lambda each: each.reproduce(clones_of(rows), len(rows)).costs, host)
