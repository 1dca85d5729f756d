"""Runs the individuals of the search on job orders on the host's threads."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from .._backends.threads import run_each
from .._packing.keys import Solution
from ..kernels.compiling.compiler import compiled
from ..kernels.job_order.data import STATUS, Chain
from .schemes import Scheme


class Chains(NamedTuple):
    """By individual."""

    orders: np.ndarray
    bests: np.ndarray
    statuses: np.ndarray


class Annealers(Protocol):
    def run(self, orders: np.ndarray, statuses: np.ndarray, halt: np.ndarray) -> Chains:
        """Let each individual do the work that its status asks for. Changes no argument."""


class CpuAnnealers:
    def __init__(self, scheme: Scheme, threads: int) -> None:
        self.scheme = scheme
        self.threads = threads
        self._tables = scheme.shop, scheme.data
        order = np.arange(len(scheme.data.jobs), dtype=np.uint32)
        sample = _chain(order, order, np.zeros(1, STATUS), np.zeros(1, np.int64))
        self._kernel = compiled(
            scheme.kernel, scheme.variant, *self._tables, sample, self._scratch()
        )

    def run(self, orders: np.ndarray, statuses: np.ndarray, halt: np.ndarray) -> Chains:
        chains = Chains(orders.copy(), orders.copy(), statuses.copy())

        def anneal(number: int) -> None:
            # Its own copies, so that no two threads write to one cache line.
            order, best, status = (array[number : number + 1].copy() for array in chains)
            if not halt[0]:
                self._kernel(
                    *self._tables, _chain(order[0], best[0], status, halt), self._scratch()
                )
            for array, own in zip(chains, (order, best, status), strict=True):
                array[number] = own[0]

        run_each(anneal, range(len(orders)), self.threads)
        return chains

    def solution_of(self, order: np.ndarray) -> Solution:
        scratch = self._scratch()
        no_work = np.zeros(1, STATUS)
        self._kernel(
            *self._tables,
            _chain(order.copy(), order.copy(), no_work, np.zeros(1, np.int64)),
            scratch,
        )
        return self.scheme.solution_of(order, scratch)

    def _scratch(self) -> Any:
        return self.scheme.scratch(np.empty)


def _chain(order: np.ndarray, best: np.ndarray, status: np.ndarray, halt: np.ndarray) -> Chain:
    marks = np.empty(len(order), np.uint32)
    return Chain(order, best, np.empty_like(order), marks, np.empty(2, np.int64), status, halt)
