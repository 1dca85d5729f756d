"""Moves on an order of jobs. Each changes a range of positions that begins at a given one."""

from ..compiling.compiler import kernel
from ..rules.layout import Index, Long
from ..searching.draws import below, mostly_small
from .data import Chain, JobData
from .tuning import TUNING


@kernel
def has_marked_link(data: JobData, chain: Chain, job: int, direction: int) -> bool:
    """Say whether a job waits for a marked one, when time runs in this direction."""
    for link in range(data.first_links[direction, job], data.first_links[direction, job + 1]):
        if chain.marks[data.links[link]]:
            return True
    return False


@kernel
def insert(data: JobData, chain: Chain, origin: int, goal: int, direction: int) -> int:
    """Move a job to another position, with those that must stay beyond it. Return how many."""
    step = 1 if goal > origin else -1
    linking = direction if goal > origin else 1 - direction
    kept = origin
    count = abs(goal - origin) + 1  # a range with this step would divide, which a GPU does slowly
    for passed in range(count):
        at = origin + passed * step
        job = chain.order[Index(at)]
        if at == origin or (
            data.constants[0].has_links and has_marked_link(data, chain, job, linking)
        ):
            chain.marks[job] = 1
        else:
            chain.trial[Index(kept)] = job
            kept += step
    moved = abs(goal + step - kept)
    for passed in range(count):
        job = chain.order[Index(origin + passed * step)]
        if chain.marks[job]:
            chain.marks[job] = 0
            chain.trial[Index(kept)] = job
            kept += step
    return moved


@kernel
def may_swap(data: JobData, chain: Chain, first: int, last: int, direction: int) -> bool:
    for at in range(first, last + 1):
        chain.marks[chain.order[Index(at)]] = 1
    is_linked = has_marked_link(data, chain, chain.order[Index(first)], 1 - direction)
    is_linked |= has_marked_link(data, chain, chain.order[Index(last)], direction)
    for at in range(first, last + 1):
        chain.marks[chain.order[Index(at)]] = 0
    return not is_linked


@kernel
def propose(data: JobData, chain: Chain, first: int, direction: int) -> int:
    """Change ``chain.trial`` from a position on. Return where the change ends, or 0 for none."""
    last = first + mostly_small(chain.rng, chain.status[0].reach)
    if last >= len(chain.order):
        return Long(0)
    kind = below(chain.rng, 100)
    if kind < TUNING.swaps:
        if data.constants[0].has_links and not may_swap(data, chain, first, last, direction):
            return Long(0)
        chain.trial[Index(first)] = chain.order[Index(last)]
        chain.trial[Index(last)] = chain.order[Index(first)]
        return last + 1
    origin = first if kind & 1 else last
    moved = insert(data, chain, origin, first + last - origin, direction)
    return last + 1 if moved <= last - first else Long(0)
