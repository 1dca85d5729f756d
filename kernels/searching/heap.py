"""A binary heap of integers with the least on top, in a stretch of an array.

Its entry ``n`` is ``cells[origin + n * stride]``, so two heaps can grow towards each other.
"""

from ..compiling.compiler import kernel
from ..rules.layout import Array, Index


@kernel
def sift_up(cells: Array, origin: int, stride: int, gap: int, value: int) -> None:
    """Put a value in the heap, whose entry ``gap`` is free. To add one, that is the heap's size."""
    while gap > 0:
        parent = (gap - 1) >> 1
        above = cells[Index(origin + parent * stride)]
        if above <= value:
            break
        cells[Index(origin + gap * stride)] = above
        gap = parent
    cells[Index(origin + gap * stride)] = value


@kernel
def remove(cells: Array, origin: int, stride: int, gap: int, size: int) -> None:
    """Remove the entry ``gap`` from a heap, which then has ``size`` entries."""
    last = cells[Index(origin + size * stride)]
    while 2 * gap + 1 < size:  # the freed entry past the end still holds `last`, and may be read
        child = 2 * gap + 1
        left = cells[Index(origin + child * stride)]
        right = cells[Index(origin + (child + 1) * stride)]
        if min(left, right) >= last:
            break
        cells[Index(origin + gap * stride)] = min(left, right)
        gap = child + (1 if right < left else 0)
    if gap < size:
        sift_up(cells, origin, stride, gap, last)
