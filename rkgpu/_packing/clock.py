"""Packs the shop's working time, as ``kernels.searching.clock`` reads it."""

import numpy as np

from ..kernels.rules.layout import Shop
from ..kernels.searching.clock import RATE_BITS, STRETCH, Clock

_BUCKETS_PER_STRETCH = 4


def clock_of(shop: Shop) -> Clock:
    """The clock keeps real time while half the machines are up, and slows to a stop with fewer."""
    machines = int(shop.settings[0].machines)
    starts, ends = (shop.windows[edge].astype(np.int64) for edge in ("start", "end"))
    closers = np.flatnonzero(starts == ends)  # each calendar ends with a window that never comes
    users = np.bincount(shop.initial["window"][:machines], minlength=len(starts))
    firsts = np.concatenate([[0], closers[:-1] + 1])
    users = np.repeat(users[firsts], closers + 1 - firsts) * (starts < ends)
    edges = np.concatenate([[0], starts[users > 0], ends[users > 0]])
    changes = np.concatenate([[0], users[users > 0], -users[users > 0]])
    times, at = np.unique(np.maximum(edges, 0), return_inverse=True)
    up = machines - np.cumsum(np.bincount(at, changes)).astype(np.int64)
    rates = np.minimum(1 << RATE_BITS, (up << (RATE_BITS + 1)) // machines)
    is_new = np.diff(rates, prepend=-1) != 0
    times = times[is_new]
    rates = rates[is_new]

    stretches = np.zeros(len(times) + 1, STRETCH)
    stretches["start"] = np.append(times, np.iinfo(np.int64).max)
    stretches["rate"][:-1] = rates
    stretches["worked"][1:-1] = np.cumsum(np.diff(times) * rates[:-1] >> RATE_BITS)
    bits = int(times[-1] // (_BUCKETS_PER_STRETCH * len(times))).bit_length()
    begins = np.arange((times[-1] >> bits) + 1) << bits
    return Clock(stretches, np.append(bits, np.searchsorted(times, begins, side="right") - 1))


def working_times(clock: Clock, times: np.ndarray) -> np.ndarray:
    """Return the working time at each of these times. Before 0, it is real time."""
    at = np.searchsorted(clock.stretches["start"], times, side="right") - 1
    stretch = clock.stretches[np.maximum(0, at)]
    worked = stretch["worked"] + ((times - stretch["start"]) * stretch["rate"] >> RATE_BITS)
    return np.where(at < 0, times, worked)
