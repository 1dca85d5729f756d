"""Runs kernels that release the GIL side by side.

Numba's own parallel layers abort when called from two threads or after a fork, unless TBB is
installed. Plain threads do neither.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_MOST_THREADS = 256
_KEYS_PER_TASK = 2**15  # less than this is not worth waking a thread
_TASKS_PER_THREAD = 4  # so that a thread that is held up doesn't hold up the rest


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(_MOST_THREADS, thread_name_prefix="rkgpu")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def run_each(
    function: Callable[[_Item], _Result], items: Sequence[_Item], threads: int
) -> list[_Result]:
    """Return ``function(item)`` for each item. The calling thread takes the first, at least."""
    results: list[Any] = [None] * len(items)
    queue = list(reversed(range(1, len(items))))

    def work() -> None:
        while True:
            try:
                index = queue.pop()
            except IndexError:
                return
            results[index] = function(items[index])

    helpers = [_pool().submit(work) for _ in range(min(threads, len(items)) - 1)]
    try:
        if items:  # a GPU is chosen thread by thread, so work for it must stay here
            results[0] = function(items[0])
        work()
    finally:
        queue.clear()
        for helper in helpers:
            if not helper.cancel():
                helper.result()
    return results


def row_slices(rows: int, keys_per_row: int, threads: int, multiple: int = 1) -> list[slice]:
    """Cut rows into tasks for the threads."""
    tasks = min(_TASKS_PER_THREAD * threads, rows * keys_per_row // _KEYS_PER_TASK)
    size = -(-rows // (max(1, tasks if threads > 1 else 1) * multiple)) * multiple
    return [slice(first, min(first + size, rows)) for first in range(0, rows, size or 1)]
