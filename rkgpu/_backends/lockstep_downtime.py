"""Downtime for the NumPy backend."""

import numpy as np

from ..kernels.rules.layout import Shop

Vector = np.ndarray  # one value for each individual


class Downtime:
    """Finds, for many calendars and times at once, the first window that ends after the time."""

    def __init__(self, shop: Shop) -> None:
        self.starts = shop.windows["start"].astype(np.int64)
        self.ends = shop.windows["end"].astype(np.int64)
        self.exists = len(self.ends) > 1
        is_last = self.ends == self.ends.max()
        calendar = np.cumsum(is_last) - is_last
        # Ranks in place of times, so that calendar and time fit one sorted integer.
        self._times = np.unique(self.ends)
        self._codes = calendar * len(self._times) + np.searchsorted(self._times, self.ends)
        self._offsets = calendar[shop.initial["window"]] * len(self._times)

    def next_window(self, resources: Vector, times: Vector) -> tuple[Vector, Vector]:
        ranks = np.searchsorted(self._times, times, side="right")
        window = np.searchsorted(self._codes, self._offsets[resources] + ranks)
        return self.starts[window], self.ends[window]

    def fit(self, uses: list[tuple[Vector, Vector, Vector]], start: Vector) -> Vector:
        """Delay starts until each resource is up from its lead before them, to its length after."""
        rows = np.arange(len(start))
        start = start.copy()
        while len(rows):
            tried = start[rows]
            for resources, leads, length in uses:
                lead = leads[rows]
                begin = start[rows]
                down, up = self.next_window(resources[rows], begin - lead)
                is_hit = (down < begin + length[rows]) & (lead + length[rows] > 0)
                start[rows[is_hit]] = up[is_hit] + lead[is_hit]
            rows = rows[start[rows] != tried]
        return start

    def work(self, resources: list[Vector], time: Vector, work: Vector) -> tuple[Vector, Vector]:
        """Return when work that pauses over downtime first runs, and when it is done."""
        first = time.copy()
        time = time.copy()
        left = work.copy()
        while len(rows := np.flatnonzero(left)):
            zero = np.zeros(len(rows), dtype=np.int64)
            resume = self.fit([(ids[rows], zero, zero + 1) for ids in resources], time[rows])
            first[rows] = np.where(left[rows] == work[rows], resume, first[rows])
            down = np.min([self.next_window(ids[rows], resume)[0] for ids in resources], axis=0)
            work_slice = np.minimum(left[rows], down - resume)
            time[rows] = resume + work_slice
            left[rows] = left[rows] - work_slice
        return first, time
