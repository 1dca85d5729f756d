"""Tidies the plan that a search has found, within the search's own limits."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from .._search.loop import Stopped, Stops, halting
from .._search.problem import Halt
from ..kernels.annealing.tuning import TIDY_TUNING
from .shop_search import ShopSearch

# Of a search that runs to its limit: the share that tidying gets, and where it has more to gain.
_SHARE = 0.02
_SHARE_WITH_MORE = 0.2
_SHARE_FOR_STEADINESS = 0.55  # with an old plan and leeway
_WORK_PER_GENERATION = 2**18
_WORK_PER_SECOND = 6_000_000  # a guess, which only sizes the rounds
_TIME_TO_END = 0.93  # of what is left, so that the last round is not cut off


@dataclass(frozen=True)
class Tidied:
    keys: np.ndarray
    cost: int
    seconds: float = 0.0
    compile_seconds: float = 0.0
    is_interrupted: bool = False


class Tidying:
    """``is_counted`` says that the clock must not change the result."""

    def __init__(self, search: ShopSearch, stops: Stops, leeway: float, is_counted: bool) -> None:
        self.search = search
        self.stops = stops
        self.leeway = leeway
        self.is_counted = is_counted
        self.is_for_steadiness = leeway > 0 and search.plan is not None
        self.share = _SHARE_WITH_MORE if leeway or search.plan is not None else _SHARE
        if self.is_for_steadiness:
            self.share = _SHARE_FOR_STEADINESS

    @property
    def stops_of_search(self) -> Stops:
        limit = self.stops.time_limit
        return replace(self.stops, time_limit=limit and limit * (1 - self.share))

    def after(self, drive: Stopped, keys: np.ndarray, cost: int, threads: int) -> Tidied:
        stops = self.stops
        began = time.perf_counter()
        left = math.inf if stops.time_limit is None else stops.time_limit - drive.seconds
        is_enough = stops.target is not None and cost <= stops.target
        if (
            drive.stopped_by not in ("lower_bound", "time_limit", "generations")
            or is_enough
            or left <= 0
        ):
            return Tidied(keys, cost)
        space = self.search.space
        halt = Halt()
        try:
            tidier = self.search.tidier(threads)
        except KeyboardInterrupt:
            return Tidied(keys, cost, 0.0, time.perf_counter() - began, is_interrupted=True)
        work = tidier.full_work * (TIDY_TUNING.work_with_leeway if self.is_for_steadiness else 1)
        started = time.perf_counter()
        if drive.stopped_by == "generations" and stops.generations:
            work = min(work, int(max(1, self.share * stops.generations) * _WORK_PER_GENERATION))
        if not self.is_counted and left < math.inf:
            work = min(work, int(left * _WORK_PER_SECOND))

        def pace(done: float) -> float:
            late = (time.perf_counter() - started) / (_TIME_TO_END * left)
            return done if self.is_counted else max(done, late)

        with halting(halt, None if left == math.inf else left):
            plan = tidier.tidy(space.solution_of(keys), self._cap(cost), work, halt, pace)
        seconds = time.perf_counter() - started
        is_interrupted = halt.reason == "interrupt"
        cost = tidier.decoder.decode(plan).cost
        return Tidied(space.keys_for(plan), cost, seconds, started - began, is_interrupted)

    def _cap(self, cost: int) -> int:
        """Leeway never buys a broken hard rule."""
        scale = self.search.space.packed.scale
        penalty = scale.dearest * scale.horizon
        return (
            cost
            if cost >= penalty
            else min(penalty - 1, cost + int(min(cost * self.leeway, 2**61)))
        )
