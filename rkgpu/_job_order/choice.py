"""Checks the GPU's annealers of job orders against the host's, and races them."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._backends.device import Device
from .._backends.proving import Contest, contest
from .._search.problem import Halt
from ..kernels.job_order.data import STATUS
from .cpu import Annealers, CpuAnnealers

ANNEALERS = "job orders"
_MOST_OPERATIONS_TIMED = 2**24


def contest_of_annealers(host: CpuAnnealers, device: Device, work: int) -> Contest | None:
    """``work`` is that of one individual in a generation."""
    from .cuda import CudaAnnealers

    packed = host.scheme.packed
    listed = np.arange(len(host.scheme.data.jobs), dtype=np.uint32)

    def exercise(annealers: Annealers, samples: np.ndarray) -> Callable[[], np.ndarray]:
        orders = np.tile(listed, (len(samples), 1))
        statuses = np.zeros(len(samples), STATUS)
        statuses["work"] = work
        statuses["goal"] = -1
        statuses["temperature"] = round(packed.typical_cost)
        statuses["stream"] = samples
        statuses["reach"] = len(listed)

        def anneal() -> np.ndarray:
            chains = annealers.run(orders, statuses, Halt().flag)
            return np.column_stack([chains.statuses["best_cost"], chains.orders, chains.bests])

        return anneal

    ways = {ANNEALERS: partial(CudaAnnealers, host.scheme, device)}
    found = contest(host, ways, exercise, device, _MOST_OPERATIONS_TIMED // packed.operations)
    if found:
        on_gpu = found.ways[ANNEALERS]
        on_gpu.batch = min(on_gpu.batch, found.race.largest_launch(ANNEALERS))
    return found
