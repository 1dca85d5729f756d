"""Times the ways to do some work on this machine, since no figure from elsewhere would hold."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

HOST = "host"
LONGEST_LAUNCH = 0.5  # seconds; a display's watchdog ends a kernel after two
_USUAL_LAUNCH = 0.1
_SIZES = (64, 512, 4096, 32768)  # individuals
_FIRST_ON_HOST = 8
_RACE_SECONDS = 0.8  # for all ways together
_RISKED_SECONDS = 1.5  # that a timing would take, should the GPU turn out to be full already
_SECONDS_TO_REPEAT = 0.01  # a shorter timing is noisy
_NEARLY_FLAT = 2.0  # the rise in time from one size to the next
_NEARLY_AS_FAST = 0.7

# Prepares the work for so many individuals. What it returns does the work, and waits for it.
Trial = Callable[[int], Callable[[], object]]
Timings = Mapping[int, float]


@dataclass(frozen=True)
class Race:
    """The seconds that each way took, by the number of individuals."""

    timings: Mapping[str, Timings]
    resident: int = 0  # threads that the GPU is sure to run side by side

    def seconds(self, way: str, size: int) -> float:
        """Past the timed sizes, a GPU's time stays flat until it is full. Then the rate holds."""
        timings = self.timings[way]
        full = max(timings)
        if way != HOST and _is_flat(timings):
            full = max(full, self.resident)
        return float(np.interp(size, list(timings), list(timings.values()))) * max(1, size / full)

    def fastest(self, size: int, with_host: bool = True) -> str:
        ways = [way for way in self.timings if with_host or way != HOST]
        return min(ways, key=partial(self.seconds, size=size))

    def gpu_wins(self, size: int) -> bool:
        return self.fastest(size) != HOST

    def largest_launch(self, way: str) -> int:
        """Return the most individuals that take a short time, or not much longer than a few do."""
        limit = min(LONGEST_LAUNCH, max(_USUAL_LAUNCH, _NEARLY_FLAT * self.seconds(way, 1)))
        sizes = (2**bits for bits in range(6, 25))
        return max((size for size in sizes if self.seconds(way, size) <= limit), default=64)

    @property
    def population(self) -> int:
        """The fewest individuals that keep the GPU nearly as busy as any number does."""
        way = self.fastest(_SIZES[-1], with_host=False)
        sizes = {*self.timings[way], max(*self.timings[way], self.resident)}
        most = max(min(sizes), self.largest_launch(way))
        rates = {size: size / self.seconds(way, size) for size in sizes if size <= most}
        return min(size for size in rates if rates[size] >= _NEARLY_AS_FAST * max(rates.values()))


def run_race(trials: Mapping[str, Trial], most: int, resident: int) -> Race:
    """Each way has run once before, so nothing is compiled here."""
    budget = _RACE_SECONDS / len(trials)
    timings = {way: _timed(way, trial, most, budget) for way, trial in trials.items()}
    return Race(timings, min(resident, most))


def seconds_of(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return max(1e-7, time.perf_counter() - started)


def _timed(way: str, trial: Trial, most: int, budget: float) -> Timings:
    """Time growing sizes, for as long as the next is likely to fit the budget."""
    timings: dict[int, float] = {}
    sizes = (_FIRST_ON_HOST, *_SIZES) if way == HOST else _SIZES
    for size in sorted({size for size in sizes if size <= most} or {max(1, most)}):
        if timings:
            last = max(timings)
            if_full = timings[last] * size / last
            likely = timings[last] if way != HOST and _is_flat(timings) else if_full
            if likely > budget or if_full > _RISKED_SECONDS:
                break
        work = trial(size)
        timings[size] = seconds_of(work)
        if timings[size] < _SECONDS_TO_REPEAT:
            timings[size] = min(timings[size], seconds_of(work))
        budget -= timings[size]
    return timings


def _is_flat(timings: Timings) -> bool:
    *_, before, last = [np.inf, *timings.values()]
    return bool(last < _NEARLY_FLAT * before)
