"""A search on a GPU beside a hybrid on the host. Each has its own pace, and neither waits."""

import threading
from collections.abc import Callable, Iterator
from itertools import count
from queue import SimpleQueue

import numpy as np

from .._backends.device import BackendError, Device
from .._backends.proving import gpu_errors
from .fallback import GpuFailure
from .hybrid import PopulationSearch
from .operators import stream_for
from .portfolio import OrderSearch
from .problem import Halt, Individual, Island, State

_FIRST_RUN = 8  # generations of job orders; each further run is twice as long

# Given the host's best keys of the moment, a label and a halt: what each generation has found.
Explorer = Callable[[Callable[[], np.ndarray], object, Halt], Iterator[Individual | None]]


def evolving(
    population: PopulationSearch, _incumbent: object, label: object, halt: Halt
) -> Iterator[Individual | None]:
    best_cost = np.inf
    for generation in count():
        parents, is_finished = population.breed(stream_for(label, generation, "beside"), halt)
        if not is_finished:
            return
        found = population.best_of(parents, below=best_cost)
        best_cost = found.cost if found else best_cost
        population.accept(parents, generation, best_cost)
        yield found


def annealing(
    job_orders: OrderSearch, incumbent: Callable[[], np.ndarray], label: object, halt: Halt
) -> Iterator[Individual | None]:
    for run in count():
        job_orders.begin_run(incumbent())
        length = _FIRST_RUN << run
        for done in range(length):
            yield job_orders.advance(done, length, stream_for(label, run, done, "beside"), halt)


class WithGpuBeside:
    """The host takes in what the GPU has found between its own generations.

    Its state is the host's alone, so after a checkpoint the GPU's search begins anew.
    """

    def __init__(
        self, host: Island, explorer: Explorer, gpu: Device, label: object, failure: GpuFailure
    ) -> None:
        self._host = host
        self._failure = failure
        self._halt = Halt()
        self._found: SimpleQueue[Individual | Exception] = SimpleQueue()
        self._incumbent = np.empty(0)
        self._gpu = gpu.xp.cuda.runtime
        arguments = explorer(lambda: self._incumbent, label, self._halt), self._gpu.getDevice()
        self._thread = threading.Thread(target=self._explore, args=arguments, daemon=True)
        self.searches = host.searches
        self.warm_up = host.warm_up
        self.best_keys = host.best_keys
        self.adopt = host.adopt
        self.restart_from = host.restart_from

    @property
    def backend(self) -> str:
        return self._host.backend if self._failure.error else "cuda"

    @property
    def generation(self) -> int:
        return self._host.generation

    @property
    def best_cost(self) -> float:
        return self._host.best_cost

    def state(self) -> State:
        return self._host.state()

    def restore(self, state: State) -> None:
        self._host.restore(state)

    def advance(self, halt: Halt, last: int) -> bool:
        is_finished = self._host.advance(halt, last)
        self._incumbent = self._host.best_keys()
        if is_finished and self._thread.ident is None:
            self._thread.start()
        while not self._found.empty():
            found = self._found.get()
            if isinstance(found, Exception):
                self._failure.note(found)
            else:
                self._host.adopt(*found)
        self._failure.halt_if_fatal(halt)
        return is_finished

    def close(self) -> None:
        """Wait for the launch that is under way, which is short."""
        self._halt.request("closed")
        if self._thread.ident is not None:
            self._thread.join()

    def _explore(self, generations: Iterator[Individual | None], gpu: int) -> None:
        try:
            with gpu_errors("in the search"):
                self._gpu.setDevice(gpu)  # each thread has a current GPU of its own
                for found in generations:
                    if found:
                        self._found.put(found)
                    if self._halt:
                        return
        except (BackendError, MemoryError) as error:
            self._found.put(error)
