"""Runs the dispatcher on a GPU: one launch breeds and evaluates a child on each thread."""

import numpy as np

from .._backends.device import Device
from .._backends.launching import SHARE_OF_FREE_MEMORY, launch_each, records, uploaded, wait
from ..kernels.dispatch.cuda import reproduce_population
from ..kernels.dispatch.data import PARAMETERS, Workspace
from ..kernels.dispatch.offspring import Offspring
from .cpu import CpuDispatcher, Population, fittest, workspace_shapes


class CudaDispatcher:
    """The host reads the costs and the few best rows. It builds a winner again for its plan."""

    def __init__(self, host: CpuDispatcher, device: Device) -> None:
        self.host = host
        self.device = device
        self.keys_for = host.keys_for
        self.batch = self.fitting(host, device)
        self._shapes = workspace_shapes(host.space, host.data)
        self._tables = uploaded(host.space.packed.shop), uploaded(host.data)
        self._workspace: Workspace | None = None

    @staticmethod
    def fitting(host: CpuDispatcher, device: Device) -> int:
        """Return how many children fit the memory."""
        shapes = workspace_shapes(host.space, host.data)
        each = sum(length * dtype.itemsize for length, dtype in shapes)
        each += 8 * (PARAMETERS + 2 * host.jobs)
        return max(1, int(SHARE_OF_FREE_MEMORY * device.free_bytes()) // each)

    def reproduce(self, offspring: Offspring, keep: int) -> Population:
        to_host = self.device.to_host
        rows, contributions, costs = self._launch(offspring)
        all_costs = to_host(costs)
        best = fittest(all_costs, keep)
        columns = self.device.xp.asarray(best)
        return Population(
            to_host(rows.T[columns]), to_host(contributions.T[columns]), all_costs[best]
        )

    def costs_of(self, offspring: Offspring) -> np.ndarray:
        batches = np.split(offspring.recipes, range(self.batch, len(offspring.recipes), self.batch))
        launched = (self._launch(offspring._replace(recipes=each)) for each in batches)
        return np.concatenate([self.device.to_host(children.costs) for children in launched])

    def _launch(self, offspring: Offspring) -> Population:
        """Return the children on the device, as columns."""
        xp = self.device.xp
        count = len(offspring.recipes)
        jobs = self.host.jobs
        if self._workspace is None or self._workspace.states.shape[1] < count:
            self._workspace = None  # which makes room for the larger one
            self._workspace = Workspace(*(records((n, count), kind) for n, kind in self._shapes))
        shapes = (PARAMETERS + jobs, count), (jobs, count), count
        children = Population(*(xp.empty(shape, dtype=np.int64) for shape in shapes))
        arguments = *self._tables, Offspring(*map(xp.asarray, offspring)), self._workspace
        launch_each(reproduce_population, self.host.variant, count, *arguments, *children)
        wait()
        return children
