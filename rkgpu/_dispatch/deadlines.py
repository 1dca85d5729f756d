"""Packs pins and deadlines for the dispatcher."""

import numpy as np

from .._model.downtime import downtime_within, earlier_by
from .._model.parts import Window
from .._packing.clock import working_times
from .._packing.packed import PackedShop
from ..kernels.dispatch.data import PIN
from ..kernels.dispatch.tuning import TUNING

_NEVER = 2**62


def latest_starts(packed: PackedShop) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the operations that a hard rule depends on, each one's latest start, and its margin.

    They are in working time, and the most pressing comes first.
    """
    shop = packed.shop
    extras = packed.shop.extras
    horizon = packed.scale.horizon
    durations = shop.operations["duration"]
    step = TUNING.margin * packed.typical_time
    pins, ends = (
        np.where(limit < horizon, working_times(packed.clock, limit.astype(np.int64)), np.inf)
        for limit in (extras["latest_start"], extras["latest_end"])
    )
    starts = np.minimum(pins, ends - durations)
    margins = np.where(np.isfinite(pins), 0, step)
    if np.isfinite(starts).any():
        for earlier, later in zip(*(arcs[::-1].tolist() for arcs in packed.arcs), strict=True):
            start = starts[later] - durations[earlier] - extras["wait"][earlier]
            if start < starts[earlier]:
                starts[earlier] = start
                margins[earlier] = margins[later] + step
    constrained = np.flatnonzero(np.isfinite(starts))
    constrained = constrained[np.argsort((starts - margins / 2)[constrained], kind="stable")]
    return constrained, starts[constrained], margins[constrained]


def pins_of(packed: PackedShop) -> np.ndarray:
    """Each needs a machine beforehand."""
    shop = packed.shop
    starts = packed.shop.extras["latest_start"]
    pinned = np.flatnonzero(starts < shop.settings[0].horizon)
    pins = np.zeros(len(pinned) + 1, PIN)
    booker = _Booker(packed)
    # Those with the fewest machines choose first.
    for at, operation in enumerate(
        sorted(pinned, key=lambda n: (packed.mode_counts[n], starts[n]))
    ):
        pins[at] = booker.book(int(operation))
    pins[-1]["start"] = pins[-1]["begin"] = _NEVER
    pins = pins[np.lexsort((pins["operation"], pins["start"]))]
    pins["soonest"] = np.minimum.accumulate(pins["begin"][::-1])[::-1]
    return pins


class _Booker:
    def __init__(self, packed: PackedShop) -> None:
        self.shop = packed.shop
        self.choices = packed.mode_counts
        self.booked: list[list[Window]] = [[] for _ in range(packed.machines)]
        self._calendars: dict[int, list[Window]] = {}

    def book(self, operation: int) -> tuple[int, ...]:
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
        return start, begin, 0, start - setup - begin, operation, mode_index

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
