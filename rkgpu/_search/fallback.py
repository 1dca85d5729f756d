"""Keeps a search alive when its GPU fails."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from .._backends.choice import warn_of_fallback
from .._backends.device import BackendError
from .._backends.proving import gpu_errors
from .problem import Halt, Individual, Island, State

_Result = TypeVar("_Result")


class GpuFailure:
    """The first error of a search's GPU. If the GPU was asked for by name, it ends the search."""

    def __init__(self, is_fatal: bool) -> None:
        self.is_fatal = is_fatal
        self.error: Exception | None = None

    def note(self, error: Exception) -> None:
        if not self.error:
            self.error = error
            if not self.is_fatal:
                warn_of_fallback(error)

    def halt_if_fatal(self, halt: Halt) -> None:
        if self.error and self.is_fatal:
            halt.request("gpu_error")

    def raise_if_fatal(self, result: object = None) -> None:
        if self.error and self.is_fatal:
            if result is None:
                raise self.error
            error = BackendError(str(self.error))
            error.result = result
            raise error from self.error


class WithFallback:
    """An island on a GPU. At an error, one on the host takes over from the best keys so far."""

    def __init__(self, island: Island, on_host: Callable[[], Island], failure: GpuFailure) -> None:
        self._island = island
        self._on_host: Callable[[], Island] | None = on_host
        self._failure = failure
        self._best: Individual | None = None  # on the host, where no error can reach it
        self.generation = island.generation
        self.searches = island.searches

    @property
    def backend(self) -> str:
        return self._island.backend

    @property
    def best_cost(self) -> float:
        return self._best.cost if self._best else np.inf

    def warm_up(self) -> None:
        self._do(lambda island: island.warm_up())

    def advance(self, halt: Halt, last: int) -> bool:
        def advance(island: Island) -> bool:
            self._failure.halt_if_fatal(halt)
            return island.advance(halt, last)

        return self._do(advance)

    def best_keys(self) -> np.ndarray:
        return self._do(lambda island: island.best_keys())

    def state(self) -> State:
        return self._do(lambda island: island.state())

    def restore(self, state: State) -> None:
        self._do(lambda island: island.restore(state))

    def adopt(self, keys: np.ndarray, cost: float) -> None:
        self._do(lambda island: island.adopt(keys, cost))

    def restart_from(self, best: Individual, generation: int) -> None:
        self._do(lambda island: island.restart_from(best, generation))

    def _do(self, action: Callable[[Island], _Result]) -> _Result:
        if self._on_host:
            try:
                with gpu_errors("in the search"):
                    return self._noting_the_best(action)
            except (BackendError, MemoryError) as error:
                self._failure.note(error)
            if not self._best:
                self._failure.raise_if_fatal()
            self._island = self._on_host()
            self._on_host = None
            if self._best:
                self._island.restart_from(self._best, self.generation)
        return self._noting_the_best(action)

    def _noting_the_best(self, action: Callable[[Island], _Result]) -> _Result:
        island = self._island
        result = action(island)
        if island.best_cost < self.best_cost:
            self._best = Individual(island.best_keys(), int(island.best_cost))
        self.generation = island.generation
        return result
