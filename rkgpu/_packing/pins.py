"""Gives each operation with a pinned start a machine, so that searches can plan around it."""

from typing import NamedTuple

import numpy as np

from .._model.downtime import downtime_within, earlier_by
from .._model.parts import Window
from .packed import PackedShop


class BookedPin(NamedTuple):
    start: int
    operation: int
    mode_index: int
    begin: int  # of its longest setup
    pauses: int  # the downtime within that setup


def booked_pins(packed: PackedShop) -> list[BookedPin]:
    """Return them in order of start. Those with the fewest machines choose first."""
    starts = packed.shop.extras["latest_start"]
    booker = _Booker(packed)
    pinned = np.flatnonzero(starts < packed.settings.horizon).tolist()
    pinned.sort(key=lambda operation: (packed.mode_counts[operation], starts[operation]))
    return sorted(map(booker.book, pinned))


class _Booker:
    def __init__(self, packed: PackedShop) -> None:
        self.shop = packed.shop
        self.choices = packed.mode_counts
        self.booked: list[list[Window]] = [[] for _ in range(packed.machines)]
        self._calendars: dict[int, list[Window]] = {}

    def book(self, operation: int) -> BookedPin:
        """Take the machine on which least is in the way, and of those the fastest."""
        shop = self.shop
        task = self.shop.operations[operation]
        start = int(shop.extras[operation].latest_start)
        ranked = []
        for mode_index in range(self.choices[operation]):
            mode = shop.modes[task.first_mode + mode_index]
            end = start + int(task.duration + mode.extra)
            setup = self._longest_setup(operation, mode)
            stop = start + 1 if shop.details[operation].resumable else end
            is_down = bool(downtime_within([self._calendar(mode.machine)], start, stop))
            gap = min(
                (max(start - b, a - end) for a, b in self.booked[mode.machine]), default=setup
            )
            ranked.append((is_down, gap < 0, gap < setup, end, mode_index, setup))
        *_, end, mode_index, setup = min(ranked)
        mode = shop.modes[task.first_mode + mode_index]
        self.booked[mode.machine].append((start, end))
        crew = shop.demands["tool"][mode.crew : shop.demands[mode.crew].tool_mode_end]
        begin = int(
            earlier_by([self._calendar(each) for each in (mode.machine, *crew)], start, setup)
        )
        return BookedPin(start, operation, mode_index, begin, start - setup - begin)

    def _longest_setup(self, operation: int, mode: np.record) -> int:
        shop = self.shop
        settings = self.shop.settings[0]
        if settings.sparse_setups:
            return int(max(shop.setups.max(), shop.extras[operation].usual_setup))
        row = shop.setups[mode.setup_table + shop.operations[operation].setup_row :]
        return int(row[: settings.families].max(initial=0))

    def _calendar(self, resource: int) -> list[Window]:
        first = int(self.shop.initial[resource].window)
        if first not in self._calendars:
            windows = self.shop.windows[first:]
            self._calendars[first] = windows[
                : np.argmax(windows["start"] == windows["end"])
            ].tolist()
        return self._calendars[first]
