"""Individuals a second, where the time goes, and the ratio to the textbook evaluator."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from .._backends.choice import cpu_fault, cuda_fault, open_backend
from .._backends.threads import usable_cores
from .._model.instance import Instance
from .._packing.keys import KeySpace
from .._packing.tables import pack
from .._search.genetic import Genetic, Rates
from .._search.problem import Bias, Halt, Problem
from .._synthetic.automaker import automaker_shop
from ._common import Results, note, print_table
from ._textbook import Textbook

_JOBS = (35, 350, 3500)
_POPULATIONS = (256, 1024, 8192, 65536)
_MOST_KEYS = {"numpy": 2**22, "textbook": 2**25}  # beyond these, one timing takes too long
_KEYS_FOR_ALL_ROUNDS = 2**25
_FEWEST_ROUNDS = 2
_MOST_ROUNDS = 15


def measure(short: bool = False) -> Results:
    setups = [] if cuda_fault() else [("cuda", 1)]
    setups += [] if cpu_fault() else [("cpu", count) for count in sorted({1, usable_cores()})]
    setups.append(("numpy", 1))
    sizes = [(350, 8192)] if short else product(_JOBS, _POPULATIONS)
    rows = []
    for jobs, population in sizes:
        note(f"{jobs} jobs, population {population}")
        rows += _compare(
            automaker_shop(jobs, seed=1), population, setups, 4 if short else _MOST_ROUNDS
        )
    return {"shops": "synthetic", "keys": "uniform float32", "rows": rows}


def _compare(
    shop: Instance, population: int, setups: list[tuple[str, int]], most_rounds: int
) -> list[Results]:
    """Time everything in turn, round after round, and keep each one's best."""
    space = KeySpace(pack(shop))
    if 5 * population * space.n_keys * 4 > open_backend(space, "numpy", 1).device.free_bytes():
        return []
    keys = np.random.default_rng(1).random((population, space.n_keys), dtype=np.float32)
    sample = keys[: _MOST_KEYS["textbook"] // space.n_keys]
    trials = [
        _Trial(space, name, threads, keys)
        for name, threads in setups
        if keys.size <= _MOST_KEYS.get(name, keys.size)
    ]
    textbook = None if cpu_fault() else Textbook(shop)
    textbook_seconds = np.inf
    rounds = int(np.clip(_KEYS_FOR_ALL_ROUNDS // keys.size, _FEWEST_ROUNDS, most_rounds))
    if textbook:
        textbook(keys[:1])
    for number in range(rounds):
        if textbook:
            seconds = _seconds(partial(textbook, sample)) * population / len(sample)
            textbook_seconds = min(textbook_seconds, seconds)
        for trial in trials:
            if trial.device.name != "numpy" or number == 0:
                trial.time_evaluation()
    return [
        trial.row(textbook_seconds if textbook else None, min(3, rounds - 1)) for trial in trials
    ]


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


class _Trial:
    def __init__(self, space: KeySpace, name: str, threads: int, keys: np.ndarray) -> None:
        self.space = space
        self.backend: Any = open_backend(space, name, threads)
        self.device = self.backend.device
        self.keys = self.device.xp.asarray(keys)
        self.whole = self.sort = np.inf
        self._costs(self.keys[:8])
        self._sort(self.keys[:8])

    def time_evaluation(self) -> None:
        self.whole = min(self.whole, _seconds(partial(self._costs, self.keys)))
        self.sort = min(self.sort, _seconds(partial(self._sort, self.keys)))

    def row(self, textbook_seconds: float | None, generations: int) -> Results:
        population, jobs = self.keys.shape
        peak = self._peak_bytes()
        breeding, evaluating = self._generation(1 if self.device.name == "numpy" else generations)
        return {
            "jobs": jobs,
            "population": population,
            "backend": self.device.name,
            "threads": None if self.device.name == "cuda" else self.device.threads,
            "individuals/s": round(population / self.whole),
            "x textbook": textbook_seconds and round(textbook_seconds / self.whole, 2),
            "sort ns/job": round(1e9 * self.sort / self.keys.size, 2),
            "pass ns/job": round(1e9 * (self.whole - self.sort) / self.keys.size, 2),
            "breed ns/job": round(1e9 * breeding, 2),
            "generation / evaluation": round(1 + breeding / evaluating, 2),
            "peak MB": round(peak / 1e6, 1),
        }

    def _costs(self, keys: Any) -> Any:
        costs = self.backend.costs(keys)
        self.device.to_host(costs[:1])  # waits for a GPU
        return costs

    def _sort(self, keys: Any) -> None:
        self.backend.sort(keys)
        self.device.to_host(keys[:1, :1])

    def _peak_bytes(self) -> int:
        """Return the most memory that an evaluation takes, with its keys."""
        if self.device.name == "cuda":
            return self.device.xp.get_default_memory_pool().total_bytes()
        tracemalloc.start()
        try:
            self._costs(self.keys)
            return tracemalloc.get_traced_memory()[1] + self.keys.nbytes
        finally:
            tracemalloc.stop()

    def _generation(self, repeats: int) -> tuple[float, float]:
        """Return the seconds for each evaluated key that the paper's GA breeds and evaluates."""
        space = self.space
        population = len(self.keys)
        evaluating = 0.0

        def costs(keys: Any) -> Any:
            nonlocal evaluating
            self.device.to_host(keys[:1, :1])
            started = time.perf_counter()
            found = self._costs(keys)
            evaluating += time.perf_counter() - started
            return found

        problem = Problem(self.device, costs, Bias(*space.bias()), space.dtype, 2 * population)
        engine = Genetic(problem, population, Rates(), "throughput")
        advance = partial(engine.advance, Halt(), 0)
        timings = []
        advance()
        for _ in range(1 + repeats):  # the first touches fresh memory
            evaluating = 0.0
            timings.append((_seconds(advance), evaluating))
        whole, evaluating = min(timings)
        keys = (len(engine.rows) - engine.clones) * space.n_keys
        return (whole - evaluating) / keys, evaluating / keys


def show(results: Results) -> None:
    title = (
        "Throughput on synthetic shops. The textbook evaluator is np.argsort and a scalar compiled "
        "pass, on one thread."
    )
    rows = results["rows"]
    print_table(title, list(rows[0]) if rows else [], [list(row.values()) for row in rows])
