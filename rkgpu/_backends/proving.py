"""A GPU gets some work only if that is short, and comes out as it does on the host, to the bit."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .device import BackendError, Device, brief
from .racing import HOST, LONGEST_LAUNCH, Race, run_race, seconds_of

SAMPLES = 61  # different individuals, so that a warp's threads branch apart as in a search
_CHECKED_SAMPLES = 7  # which repeat; the host's share of a check then stays small
_CHECKED_BLOCKS = 3
# How many times as long one GPU thread is taken to need as one core. It has not been measured.
THREAD_SLOWDOWN = 64
_RESIDENT_THREADS = 256  # on each multiprocessor, even at the most registers

# Prepares a worker's work on these samples. What it returns does that, and gives a row for each.
Exercise = Callable[[Any, np.ndarray], Callable[[], np.ndarray]]


class DisagreementError(BackendError):
    """A GPU ran without an error, and its results are wrong."""


class Contest(NamedTuple):
    """The ways that work on a GPU, and their race against the host."""

    ways: dict[str, Any]
    race: Race
    faults: list[str]  # of the ways that are left out


@contextmanager
def gpu_errors(doing: str) -> Iterator[None]:
    """A broken CUDA stack raises errors of any type."""
    try:
        yield
    except (BackendError, MemoryError):
        raise
    except Exception as error:
        raise BackendError(f"the backend 'cuda' failed {doing}: {brief(error)}") from error


def contest(
    host: object,
    ways: Mapping[str, Callable[[], Any]],
    exercise: Exercise,
    device: Device,
    most: int,
) -> Contest | None:
    """Open, check and race the ways. Return nothing if one thread's work would take too long."""
    one = exercise(host, np.zeros(1, np.int64))
    one()  # it may have to be compiled
    if THREAD_SLOWDOWN * seconds_of(one) > LONGEST_LAUNCH:
        return None
    proven = {}
    faults = []
    with gpu_errors("its first run"):
        for name, open_way in ways.items():
            way = open_way()
            try:
                prove(way, host, exercise)
                proven[name] = way
            except DisagreementError as error:
                faults.append(f"with {name}, {error}")
        if not proven:
            raise DisagreementError(faults[0])

        def trial(worker: object, size: int) -> Callable[[], object]:
            return exercise(worker, np.arange(size) % SAMPLES)

        trials = {name: partial(trial, way) for name, way in ({HOST: host} | proven).items()}
        race = run_race(trials, most, _RESIDENT_THREADS * device.multiprocessors())
    if min(race.seconds(name, 1) for name in proven) > LONGEST_LAUNCH:
        return None
    return Contest(proven, race, faults)


def prove(on_gpu: object, host: object, exercise: Exercise) -> None:
    """Compare several blocks of threads with the host, the last one not full."""
    samples = np.arange(checked_rows()) % _CHECKED_SAMPLES
    expected = exercise(host, np.arange(_CHECKED_SAMPLES))()[samples]
    require_equal(exercise(on_gpu, samples)(), expected)


def checked_rows() -> int:
    from .launching import THREADS_PER_BLOCK

    return _CHECKED_BLOCKS * THREADS_PER_BLOCK + _CHECKED_SAMPLES


def require_equal(found: np.ndarray, expected: np.ndarray) -> None:
    for place in np.argwhere(found != expected)[:1]:
        at = tuple(place)
        raise DisagreementError(
            f"the backend 'cuda' disagrees with the CPU (individual {at[0]} has {found[at]}, not "
            f"{expected[at]}); please report this with the output of: rkgpu doctor"
        )
