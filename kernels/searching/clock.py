"""The shop's working time. It stands still at night, so that slack and waits can be compared."""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..rules.layout import Array, Index, Long, record

RATE_BITS = 8
# From `start` on, the clock goes on from `worked` at `rate` / 2**RATE_BITS of real time.
STRETCH = record(start=Long, worked=Long, rate=Long)


class Clock(NamedTuple):
    stretches: Array  # the last one never starts
    buckets: Array  # the bits of a bucket's length in ticks, then the stretch in which each begins


@kernel
def working_time(clock: Clock, time: int) -> int:
    bucket = min(Long(time) >> clock.buckets[0], len(clock.buckets) - 2)
    at = clock.buckets[Index(bucket + 1)]
    while clock.stretches[Index(at + 1)].start <= time:
        at += 1
    stretch = clock.stretches[Index(at)]
    return stretch.worked + ((time - stretch.start) * stretch.rate >> RATE_BITS)
