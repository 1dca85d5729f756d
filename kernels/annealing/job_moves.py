"""Moving a whole job, for shops with routings.

One operation seldom gains by moving alone, and a whole job leaves gaps on every machine. So the job
changes its place in the order, and then each operation takes the first gap that it fits.
"""

from ..compiling.compiler import kernel
from ..compiling.features import Time
from ..rules.layout import Index, Record, Shop
from ..rules.placing import release_time
from .walk import Walk


@kernel
def fill_gap(shop: Shop, walk: Walk, slot: Record, first: int, count: int) -> None:
    """Add a slot to a draft that is in order of start. Its times are a guess, for the order."""
    draft, length = walk.draft, slot.end - slot.start
    start = max(release_time(shop, walk.ends, slot.operation), walk.cursor[slot.machine].free)
    for position in range(first, first + count):
        placed = draft[Index(position)]
        if placed.end > start and placed.machine == slot.machine:
            if placed.start >= start + length:
                break
            start = placed.end
    gap = first + count
    while gap > first and draft[Index(gap - 1)].start > start:
        draft[Index(gap)] = draft[Index(gap - 1)]
        gap -= 1
    draft[Index(gap)] = slot
    draft[Index(gap)].start = start
    draft[Index(gap)].end = walk.ends[slot.operation] = Time(start + length)


@kernel
def job_at(shop: Shop, walk: Walk, position: int) -> int:
    return shop.details[walk.plan[Index(position)].operation].job


@kernel
def shift_job(shop: Shop, walk: Walk, first: int, last: int, job: int, distance: int) -> None:
    """Draft the plan with a job's operations ``distance`` positions later, and gaps filled."""
    own = other = first
    for count in range(last + 1 - first):
        while own <= last and job_at(shop, walk, own) != job:
            own += 1
        while other <= last and job_at(shop, walk, other) == job:
            other += 1
        is_own = own <= last and (other > last or own + distance < other)
        fill_gap(shop, walk, walk.plan[own if is_own else other], first, count)
        own, other = own + is_own, other + (not is_own)
