"""Checks the GPU's dispatcher against the host's, and races them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._backends.device import Device
from .._backends.proving import SAMPLES, Contest, contest
from .._search.operators import draws
from ..kernels.dispatch.offspring import CROSSED
from .cpu import CpuDispatcher, clones_of
from .rule import initial_rows_for

DISPATCHER = "dispatcher"
_MOST_OPERATIONS_TIMED = 2**24


def contest_of_dispatchers(host: CpuDispatcher, device: Device) -> Contest | None:
    from .cuda import CudaDispatcher

    offspring = clones_of(initial_rows_for(host.data))
    parents = len(offspring.parents)
    offspring.contributions[:] = 1 + np.arange(host.jobs)
    numbers = np.arange(SAMPLES)
    streams = draws(np.uint32(0), SAMPLES, np)
    kinds = numbers % (CROSSED + 1)
    recipes = np.stack([kinds, numbers % parents, (numbers + 1) % parents, streams], axis=1)

    def exercise(dispatcher: Any, samples: np.ndarray) -> Callable[[], np.ndarray]:
        return partial(dispatcher.costs_of, offspring._replace(recipes=recipes[samples]))

    most = min(
        CudaDispatcher.fitting(host, device), _MOST_OPERATIONS_TIMED // host.space.operations
    )
    ways = {DISPATCHER: partial(CudaDispatcher, host, device)}
    found = contest(host, ways, exercise, device, most)
    if found:
        on_gpu = found.ways[DISPATCHER]
        on_gpu.batch = min(on_gpu.batch, found.race.largest_launch(DISPATCHER))
    return found
