"""Packs pins and deadlines for the dispatcher."""

import numpy as np

from .._packing.clock import working_times
from .._packing.packed import PackedShop
from .._packing.pins import BookedPin, booked_pins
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
    booked = [*booked_pins(packed), BookedPin(_NEVER, 0, 0, _NEVER, 0)]
    pins = np.zeros(len(booked), PIN)
    for field, column in zip(BookedPin._fields, zip(*booked, strict=True), strict=True):
        pins[field] = column
    pins["soonest"] = np.minimum.accumulate(pins["begin"][::-1])[::-1]
    return pins
