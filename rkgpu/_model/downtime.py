"""Questions about sorted, disjoint downtime windows."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from operator import itemgetter

from .parts import Window, merge_windows


def downtime_within(
    calendars: Iterable[Sequence[Window]], start: float, end: float
) -> tuple[Window, ...]:
    """Return the parts of ``[start, end)`` in which any of the calendars is down."""
    parts = []
    for windows in calendars:
        first = bisect_right(windows, start, key=itemgetter(1))
        last = bisect_left(windows, end, key=itemgetter(0))
        parts += [(max(start, down), min(end, up)) for down, up in windows[first:last]]
    return merge_windows(parts)


def uptime(calendars: Iterable[Sequence[Window]], start: float, end: float) -> float:
    """Return how much of ``[start, end)`` all the calendars are up."""
    return end - start - sum(up - down for down, up in downtime_within(calendars, start, end))
