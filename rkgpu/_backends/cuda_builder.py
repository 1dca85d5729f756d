"""Runs the builder on a GPU: one launch breeds and builds a litter, a child on each thread."""

import numpy as np

from ..kernels.population.cuda import rear_population
from ..kernels.population.rearing import Litter
from ..kernels.population.rulebook import KNOBS, Yard
from .builder import Brood, CpuBuilder, fittest, yard_shapes
from .device import Device
from .launching import launch_each, records, uploaded

_OPERATIONS_PER_BATCH = 2**24
_SHARE_OF_FREE_MEMORY = 0.4  # the evaluator needs room too


class CudaBuilder:
    """The host reads the costs and the few best rows. It builds a winner again for its plan."""

    def __init__(self, host: CpuBuilder, device: Device) -> None:
        self.host, self.device, self.keys_for = host, device, host.keys_for
        self._shapes = yard_shapes(host.space, host.book)
        each = sum(length * dtype.itemsize for length, dtype in self._shapes)
        each += 8 * (KNOBS + 2 * host.jobs)
        fitting = int(_SHARE_OF_FREE_MEMORY * device.free_bytes()) // each
        self.batch = max(1, min(fitting, _OPERATIONS_PER_BATCH // host.space.operations))
        self._tables = uploaded(host.space.packed.shop), uploaded(host.book)
        self._yard: Yard | None = None

    def rear(self, litter: Litter, keep: int) -> Brood:
        xp, count, jobs = self.device.xp, len(litter.orders), self.host.jobs
        if self._yard is None or self._yard.tasks.shape[1] < count:
            self._yard = Yard(*(records((n, count), kind) for n, kind in self._shapes))
        rows, blames, costs = (
            xp.empty(shape, dtype=np.int64)
            for shape in [(KNOBS + jobs, count), (jobs, count), count]
        )
        arguments = *self._tables, Litter(*map(xp.asarray, litter)), self._yard, rows, blames, costs
        launch_each(rear_population, self.host.variant, count, *arguments)
        to_host = self.device.to_host
        best = fittest(all_costs := to_host(costs), keep)
        columns = xp.asarray(best)
        return Brood(to_host(rows.T[columns]), to_host(blames.T[columns]), all_costs[best])
