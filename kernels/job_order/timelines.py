"""When each machine is busy and how many copies of each tool are spare, with the gaps in between.

A timeline is a run of entries in order of time. A machine's are blocks of work: its state at the
start, its bookings, and one that never comes. Bookings with no room between them are one block. A
tool's are steps: from an entry's ``start`` until the next one's, ``value`` copies are spare. In an
oven, each block is one load.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..compiling.compiler import kernel
from ..compiling.features import PROCESS
from ..rules.layout import Array, Index, Long, Shop, record
from ..rules.resources import reset
from .data import JobData


@cache
def entry_layout(time: type, has_loads: bool) -> np.dtype:
    """A block's ``value`` is its last family, and ``operation`` is its first."""
    load = {"room": time} if has_loads else {}
    return record(start=time, end=time, value=np.int32, operation=Index, **load)


class Timelines(NamedTuple):
    entries: Array
    lasts: Array  # by resource: the index of its last entry
    latest_start: Array  # one number
    registers: Array  # as rows of the resources, for lots and materials


@kernel
def copy_entry(source: Array, at: int, target: Array, goal: int) -> None:
    old = source[Index(at)]
    new = target[Index(goal)]
    new.start = old.start
    new.end = old.end
    new.value = old.value
    new.operation = old.operation
    if PROCESS:
        new.room = old.room


@kernel
def clear(shop: Shop, data: JobData, timelines: Timelines) -> None:
    """A tool's copies share the timeline of its first."""
    timelines.latest_start[0] = 0
    if PROCESS:
        reset(shop, timelines.registers)
    for resource in data.timed:
        origin = data.origins[resource]
        first = timelines.entries[origin]
        first.start = -1
        if PROCESS:
            first.room = -1
        first.end = shop.initial[resource].free
        is_machine = resource < shop.settings[0].machines
        first.value = (
            shop.initial[resource].last_family if is_machine else shop.capacities[resource]
        )
        timelines.entries[origin + 1].start = shop.windows[0].start  # which never comes
        timelines.lasts[resource] = origin + 1
        for copy in range(resource, resource + shop.capacities[resource]):
            if not is_machine and shop.initial[copy].free > 0:  # frozen work has it
                take_copies(timelines, resource, 1, Long(0), Long(shop.initial[copy].free))


@kernel
def copy_timelines(data: JobData, source: Timelines, target: Timelines) -> int:
    """Return how many entries that took."""
    copied = Long(0)
    target.latest_start[0] = source.latest_start[0]
    if PROCESS:  # those of lots last for one job only
        for register in range(data.constants[0].first_stock, len(source.registers)):
            target.registers[Index(register)].free = source.registers[Index(register)].free
    for resource in data.timed:
        target.lasts[resource] = source.lasts[resource]
        for at in range(data.origins[resource], source.lasts[resource] + 1):
            copy_entry(source.entries, at, target.entries, at)
        copied += source.lasts[resource] - data.origins[resource]
    return copied


@kernel
def entry_at(timelines: Timelines, resource: int, time: int) -> int:
    """Return a resource's last entry that starts no later than a time. Most are near the end."""
    at = timelines.lasts[resource] - 1
    while timelines.entries[Index(at)].start > time:
        at -= 1
    return at


@kernel
def duplicate(timelines: Timelines, resource: int, at: int) -> None:
    """Make room behind an entry, which then stands twice."""
    for each in range(timelines.lasts[resource], at - 1, -1):
        copy_entry(timelines.entries, each, timelines.entries, each + 1)
    timelines.lasts[resource] += 1


@kernel
def delete(timelines: Timelines, resource: int, at: int) -> None:
    for each in range(at, timelines.lasts[resource]):
        copy_entry(timelines.entries, each + 1, timelines.entries, each)
    timelines.lasts[resource] -= 1


@kernel
def first_spare(timelines: Timelines, tool: int, copies: int, start: int, length: int) -> int:
    """Return the first time from ``start`` on at which so many copies stay spare for that long."""
    at = entry_at(timelines, tool, start)
    while timelines.entries[Index(at)].start < start + length:
        if timelines.entries[Index(at)].value < copies:
            start = Long(timelines.entries[Index(at + 1)].start)
        at += 1
    return start


@kernel
def take_copies(timelines: Timelines, tool: int, copies: int, start: int, end: int) -> None:
    entries = timelines.entries
    first = entry_at(timelines, tool, start)
    if entries[Index(first)].start < start:
        duplicate(timelines, tool, first)
        first += 1
        entries[Index(first)].start = start
    at = first
    while entries[Index(at)].start < end:
        if entries[Index(at + 1)].start > end:
            duplicate(timelines, tool, at)
            entries[Index(at + 1)].start = end
        entries[Index(at)].value -= copies
        at += 1
    if entries[Index(at)].value == entries[Index(at - 1)].value:
        delete(timelines, tool, at)
    if entries[Index(first)].value == entries[Index(first - 1)].value:
        delete(timelines, tool, first)
