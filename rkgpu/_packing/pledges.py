"""Packs pins and deadlines for the builder."""

import numpy as np

from .._model.downtime import downtime_within, earlier_by
from .._model.parts import Window
from ..kernels.population.rulebook import PIN
from .clock import readings
from .outlook import Outlook

_NEVER = 2**62
_MARGIN = 6  # typical durations for each operation on the way, of which the usual rule takes half


def last_chances(outlook: Outlook) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the operations that a hard rule depends on, each one's latest start, and its margin.

    They are in working time, and the most pressing comes first.
    """
    shop, extras, horizon = outlook.shop, outlook.shop.extras, outlook.space.packed.scale.horizon
    durations, step = shop.operations["duration"], _MARGIN * outlook.typical_time
    pins, ends = (
        np.where(limit < horizon, readings(outlook.clock, limit.astype(np.int64)), np.inf)
        for limit in (extras["latest_start"], extras["latest_end"])
    )
    starts = np.minimum(pins, ends - durations)
    margins = np.where(np.isfinite(pins), 0, step)
    if np.isfinite(starts).any():
        for earlier, later in zip(*(arcs[::-1].tolist() for arcs in outlook.arcs), strict=True):
            start = starts[later] - durations[earlier] - extras["wait"][earlier]
            if start < starts[earlier]:
                starts[earlier], margins[earlier] = start, margins[later] + step
    pledged = np.flatnonzero(np.isfinite(starts))
    pledged = pledged[np.argsort((starts - margins / 2)[pledged], kind="stable")]
    return pledged, starts[pledged], margins[pledged]


def pins_of(outlook: Outlook) -> np.ndarray:
    """Each needs a machine beforehand."""
    shop, starts = outlook.shop, outlook.shop.extras["latest_start"]
    pinned = np.flatnonzero(starts < shop.settings[0].horizon)
    pins, booker = np.zeros(len(pinned) + 1, PIN), _Booker(outlook)
    # Those with the fewest machines choose first.
    for at, operation in enumerate(
        sorted(pinned, key=lambda n: (outlook.space.choices[n], starts[n]))
    ):
        pins[at] = booker.book(int(operation))
    pins[-1]["start"] = pins[-1]["begin"] = _NEVER
    pins = pins[np.lexsort((pins["operation"], pins["start"]))]
    pins["soonest"] = np.minimum.accumulate(pins["begin"][::-1])[::-1]
    return pins


class _Booker:
    def __init__(self, outlook: Outlook) -> None:
        self.shop, self.choices = outlook.shop, outlook.space.choices
        self.booked: list[list[Window]] = [[] for _ in range(outlook.machines)]
        self._calendars: dict[int, list[Window]] = {}

    def book(self, operation: int) -> tuple[int, ...]:
        """Take the machine on which least is in the way, and of those the fastest."""
        shop, task = self.shop, self.shop.operations[operation]
        start, ranked = int(shop.extras[operation].latest_start), []
        for pick in range(self.choices[operation]):
            option = shop.options[task.first_option + pick]
            end, setup = (
                start + int(task.duration + option.extra),
                self._longest_setup(operation, option),
            )
            stop = start + 1 if shop.details[operation].resumable else end
            is_down = bool(downtime_within([self._calendar(option.machine)], start, stop))
            gap = min(
                (max(start - b, a - end) for a, b in self.booked[option.machine]), default=setup
            )
            ranked.append((is_down, gap < 0, gap < setup, end, pick, setup))
        *_, end, pick, setup = min(ranked)
        option = shop.options[task.first_option + pick]
        self.booked[option.machine].append((start, end))
        crew = shop.claims["tool"][option.crew : shop.claims[option.crew].kit_end]
        begin = int(
            earlier_by([self._calendar(each) for each in (option.machine, *crew)], start, setup)
        )
        return start, begin, 0, start - setup - begin, operation, pick

    def _longest_setup(self, operation: int, option: np.record) -> int:
        shop, settings = self.shop, self.shop.settings[0]
        if settings.sparse_setups:
            return int(max(shop.setups.max(), shop.extras[operation].usual_setup))
        row = shop.setups[option.setup_table + shop.operations[operation].setup_row :]
        return int(row[: settings.families].max(initial=0))

    def _calendar(self, resource: int) -> list[Window]:
        first = int(self.shop.initial[resource].window)
        if first not in self._calendars:
            windows = self.shop.windows[first:]
            self._calendars[first] = windows[
                : np.argmax(windows["start"] == windows["end"])
            ].tolist()
        return self._calendars[first]
