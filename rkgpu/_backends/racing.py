"""Times the ways to do some work on this machine, since no figure from elsewhere would hold."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

HOST = "host"
_SIZES = (64, 512, 4096, 32768)  # individuals
_MOST_SECONDS = 0.1  # of one timing, and so of a generation that is sized by them
_NEARLY_AS_FAST = 0.7

# Does the work for so many individuals, and waits for it.
Trial = Callable[[int], object]


@dataclass(frozen=True)
class Race:
    """The seconds that each way took, by the number of individuals."""

    timings: Mapping[str, Mapping[int, float]]

    def seconds(self, way: str, size: int) -> float:
        """Past the largest size that was timed, the rate is taken to hold."""
        sizes, seconds = zip(*self.timings[way].items(), strict=True)
        return float(np.interp(size, sizes, seconds)) * max(1, size / sizes[-1])

    def fastest(self, size: int, with_host: bool = True) -> str:
        ways = [way for way in self.timings if with_host or way != HOST]
        return min(ways, key=lambda way: self.seconds(way, size))

    def gpu_wins(self, size: int) -> bool:
        return self.fastest(size) != HOST

    @property
    def population(self) -> int:
        """The fewest individuals that keep the GPU nearly as busy as any number does."""
        timings = self.timings[self.fastest(_SIZES[-1], with_host=False)]
        rates = {size: size / s for size, s in timings.items() if s <= _MOST_SECONDS}
        return min(
            (s for s in rates if rates[s] >= _NEARLY_AS_FAST * max(rates.values())), default=1
        )


def run_race(trials: Mapping[str, Trial], most: int) -> Race:
    """Each way has run once before, so nothing is compiled here."""
    timings: dict[str, dict[int, float]] = {way: {} for way in trials}
    for way, trial in trials.items():
        for size in [size for size in _SIZES if size <= most] or [max(1, most)]:
            timings[way][size] = seconds = _seconds(trial, size)
            if seconds > _MOST_SECONDS:
                break
            timings[way][size] = min(seconds, _seconds(trial, size))
    return Race(timings)


def _seconds(trial: Trial, size: int) -> float:
    started = time.perf_counter()
    trial(size)
    return max(1e-7, time.perf_counter() - started)
