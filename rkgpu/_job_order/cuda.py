"""Runs the individuals of the search on job orders on a GPU, one on each thread."""

from typing import Any

import numpy as np

from .._backends.device import Device
from .._backends.launching import SHARE_OF_FREE_MEMORY, downloaded, launch_each, records, uploaded
from ..kernels.job_order.cuda import append_population, fill_population
from ..kernels.job_order.data import Chain
from .cpu import Chains
from .schemes import Appending, Scheme

_CHAIN_BYTES_PER_JOB = 16


class CudaAnnealers:
    """A launch can't be halted, so the host looks at the flag between launches."""

    def __init__(self, scheme: Scheme, device: Device) -> None:
        self.scheme = scheme
        self._kernel = append_population if isinstance(scheme, Appending) else fill_population
        self._tables = uploaded(scheme.shop), uploaded(scheme.data)
        bytes_each = _scratch_bytes(scheme) + _CHAIN_BYTES_PER_JOB * len(scheme.data.jobs)
        self.batch = max(1, int(SHARE_OF_FREE_MEMORY * device.free_bytes()) // bytes_each)
        self._scratch: Any = None
        self._columns = 0

    def run(self, orders: np.ndarray, statuses: np.ndarray, halt: np.ndarray) -> Chains:
        chains = Chains(orders.copy(), orders.copy(), statuses.copy())
        for first in range(0, len(orders), self.batch):
            if halt[0]:
                break
            batch = slice(first, first + self.batch)
            for rows, annealed in zip(
                chains, self._launch(orders[batch], statuses[batch]), strict=True
            ):
                rows[batch] = annealed
        return chains

    def _launch(self, orders: np.ndarray, statuses: np.ndarray) -> Chains:
        count, jobs = orders.shape
        if self._columns < count:
            self._scratch = self.scheme.scratch(lambda length, kind: records((length, count), kind))
            self._columns = count
        columns = np.ascontiguousarray(orders.T)
        marks = np.zeros((jobs, count), np.uint32)
        rng = np.zeros((2, count), np.int64)
        never = np.zeros(1, np.int64)
        chains = uploaded(Chain(columns, columns, columns, marks, rng, statuses[None], never))
        launch_each(self._kernel, self.scheme.variant, count, *self._tables, chains, self._scratch)
        orders, bests, statuses = downloaded(chains.order, chains.best, chains.status)
        return Chains(orders.T, bests.T, statuses[0])


def _scratch_bytes(scheme: Scheme) -> int:
    sizes: list[int] = []
    scheme.scratch(lambda length, kind: sizes.append(length * np.dtype(kind).itemsize))
    return sum(sizes)
