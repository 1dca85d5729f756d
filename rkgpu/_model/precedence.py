"""The order that ``after`` imposes on jobs."""

import heapq
from collections.abc import Sequence

from .parts import Job


def precedence_order(jobs: Sequence[Job]) -> list[Job]:
    """Keep the given order, but move each job behind those it waits for.

    Jobs on or behind a cycle are left out.
    """
    waiting = [len(job.after) for job in jobs]
    followers: dict[str, list[int]] = {}
    for index, job in enumerate(jobs):
        for earlier in job.after:
            followers.setdefault(earlier, []).append(index)
    free = [index for index, count in enumerate(waiting) if not count]
    ordered = []
    while free:
        job = jobs[heapq.heappop(free)]
        ordered.append(job)
        for index in followers.pop(job.id, ()):
            waiting[index] -= 1
            if not waiting[index]:
                heapq.heappush(free, index)
    return ordered


def find_cycles(jobs: Sequence[Job]) -> list[list[str]]:
    """Return cycles of job ids, each job waiting for the next."""
    ordered = {job.id for job in precedence_order(jobs)}
    stuck = {job.id: job for job in jobs if job.id not in ordered}
    cycles = []
    walk_of: dict[str, str] = {}
    for origin in stuck:
        path: list[str] = []
        name = origin
        while name not in walk_of:
            walk_of[name] = origin
            path.append(name)
            name = next(earlier for earlier in stuck[name].after if earlier in stuck)
        if path and walk_of[name] == origin:
            cycles.append(path[path.index(name) :])
    return cycles
