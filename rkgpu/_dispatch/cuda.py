"""Runs the dispatcher on a GPU: one launch breeds and evaluates a child on each thread."""

import numpy as np

from .._backends.device import Device
from .._backends.launching import launch_each, records, uploaded
from ..kernels.dispatch.cuda import reproduce_population
from ..kernels.dispatch.data import PARAMETERS, Workspace
from ..kernels.dispatch.offspring import Offspring
from .cpu import CpuDispatcher, Population, fittest, workspace_shapes

_OPERATIONS_PER_BATCH = 2**24
_SHARE_OF_FREE_MEMORY = 0.4  # the evaluator needs room too


class CudaDispatcher:
    """The host reads the costs and the few best rows. It builds a winner again for its plan."""

    def __init__(self, host: CpuDispatcher, device: Device) -> None:
        self.host = host
        self.device = device
        self.keys_for = host.keys_for
        self._shapes = workspace_shapes(host.space, host.data)
        each = sum(length * dtype.itemsize for length, dtype in self._shapes)
        each += 8 * (PARAMETERS + 2 * host.jobs)
        fitting = int(_SHARE_OF_FREE_MEMORY * device.free_bytes()) // each
        self.batch = max(1, min(fitting, _OPERATIONS_PER_BATCH // host.space.operations))
        self._tables = uploaded(host.space.packed.shop), uploaded(host.data)
        self._workspace: Workspace | None = None

    def reproduce(self, offspring: Offspring, keep: int) -> Population:
        xp = self.device.xp
        count = len(offspring.recipes)
        jobs = self.host.jobs
        if self._workspace is None or self._workspace.states.shape[1] < count:
            self._workspace = Workspace(*(records((n, count), kind) for n, kind in self._shapes))
        rows, contributions, costs = (
            xp.empty(shape, dtype=np.int64)
            for shape in [(PARAMETERS + jobs, count), (jobs, count), count]
        )
        arguments = (
            *self._tables,
            Offspring(*map(xp.asarray, offspring)),
            self._workspace,
            rows,
            contributions,
            costs,
        )
        launch_each(reproduce_population, self.host.variant, count, *arguments)
        to_host = self.device.to_host
        best = fittest(all_costs := to_host(costs), keep)
        columns = xp.asarray(best)
        return Population(
            to_host(rows.T[columns]), to_host(contributions.T[columns]), all_costs[best]
        )
