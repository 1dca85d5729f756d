"""Questions about sorted, disjoint downtime windows."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from operator import itemgetter

from .parts import Window, merge_windows

Calendars = Sequence[Sequence[Window]]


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


def later_by(calendars: Calendars, time: float, work: float) -> float:
    """Return the first time by which all the calendars have been up for ``work`` since ``time``."""
    while work > 0:
        ahead = [
            c[i] for c in calendars if (i := bisect_right(c, time, key=itemgetter(1))) < len(c)
        ]
        down, up = min(ahead, default=(time + work, 0))
        if time + work <= down:
            return time + work
        work = work - max(0, down - time)
        time = up
    return time


def earlier_by(calendars: Calendars, time: float, work: float) -> float:
    """Return the last time from which all the calendars are up for ``work`` before ``time``."""
    while work > 0:
        behind = [c[i - 1] for c in calendars if (i := bisect_left(c, time, key=itemgetter(0)))]
        down, up = max(behind, key=itemgetter(1), default=(0, time - work))
        if time - work >= up:
            return time - work
        work = work - max(0, time - up)
        time = down
    return time
