"""The parts of a shop's search that a GPU can run, each checked and raced once."""

from functools import cached_property

from .._backends.choice import open_device, open_gpu
from .._backends.proving import Contest, gpu_errors
from .._backends.raced_gpu import RacedGpu
from .._dispatch.choice import contest_of_dispatchers
from .._dispatch.cpu import CpuDispatcher
from .._job_order.choice import contest_of_annealers
from .._job_order.cpu import CpuAnnealers
from .._packing.keys import KeySpace


class GpuParts:
    """A part whose launches would take too long has no contest, and stays on the host."""

    def __init__(self, space: KeySpace, threads: int | None) -> None:
        self.space = space
        self.device = open_device("cuda", threads)
        self._contests: dict[object, Contest | None] = {}

    @cached_property
    def evaluator(self) -> RacedGpu:
        return open_gpu(self.space, self.device.threads)

    def dispatcher(self, host: CpuDispatcher) -> Contest | None:
        if CpuDispatcher not in self._contests:
            with gpu_errors("its first run"):
                self._contests[CpuDispatcher] = contest_of_dispatchers(host, self.device)
        return self._contests[CpuDispatcher]

    def annealers(self, host: CpuAnnealers, work: int) -> Contest | None:
        if work not in self._contests:
            with gpu_errors("its first run"):
                self._contests[work] = contest_of_annealers(host, self.device, work)
        return self._contests[work]
