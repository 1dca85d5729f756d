"""The work that waits for each machine, and when each machine next decides.

An operation's score rises as its slack shrinks, at the same rate for all, and then stays. So each
queue is two heaps whose order never changes: the relaxed operations, and the urgent ones.
"""

from ..compiling.compiler import kernel
from ..rules.layout import Index, Long, Shop
from ..searching.heap import remove, sift_up
from .rulebook import PLACED, SLACK, Rulebook, Yard, times

NEVER = 2**52 - 1
_MOST_WOKEN = 6  # machines, for work that any can do
_MACHINE_BITS = 11
_NAME_BITS = 30  # an entry's operation and pick, below its score
_MOST_POINTS = 2**32 - 1


@kernel
def entry_for(points: int, operation: int, pick: int) -> int:
    rank = -max(-_MOST_POINTS, min(points, _MOST_POINTS))
    return rank * (1 << _NAME_BITS) + (Long(operation) << _MACHINE_BITS) + pick


@kernel
def unpack(entry: int) -> tuple[int, int, int]:
    """Return an entry's points, operation and pick."""
    name = entry & ((1 << _NAME_BITS) - 1)
    return -(entry >> _NAME_BITS), name >> _MACHINE_BITS, name & ((1 << _MACHINE_BITS) - 1)


@kernel
def next_alarm(yard: Yard) -> tuple[int, int]:
    return yard.alarms[1] >> _MACHINE_BITS, yard.alarms[1] & ((1 << _MACHINE_BITS) - 1)


@kernel
def alarm_of(book: Rulebook, yard: Yard, machine: int) -> int:
    return yard.alarms[Index(book.limits[0].leaves + machine)] >> _MACHINE_BITS


@kernel
def set_alarm(book: Rulebook, yard: Yard, machine: int, time: int) -> None:
    node, alarm = book.limits[0].leaves + machine, (Long(time) << _MACHINE_BITS) + machine
    while node:
        yard.alarms[Index(node)] = alarm
        alarm, node = min(alarm, yard.alarms[Index(node ^ 1)]), node >> 1


@kernel
def is_common(shop: Shop, operation: int) -> bool:
    return bool(shop.operations[operation].first_option == 0)


@kernel
def queue_count(shop: Shop, operation: int) -> int:
    return 1 if is_common(shop, operation) else Long(shop.details[operation].option_count)


@kernel
def queue_of(shop: Shop, operation: int, pick: int) -> int:
    if is_common(shop, operation):
        return Long(len(shop.initial))
    return Long(shop.options[Index(shop.operations[operation].first_option + pick)].machine)


@kernel
def enqueue(shop: Shop, book: Rulebook, yard: Yard, operation: int, now: int) -> None:
    """Offer an operation to its machines, and wake those that sleep."""
    task = yard.tasks[operation]
    points = task.points - times(task.urgent_at, yard.knobs[SLACK])
    queues, rota = queue_count(shop, operation), yard.posts[len(shop.initial)]
    for pick in range(queues):
        queue = queue_of(shop, operation, pick)
        post, entry = yard.posts[queue], entry_for(points, operation, pick)
        sift_up(yard.cells, book.queues[queue].origin, 1, post.relaxed, entry)
        post.relaxed += 1
        post.backlog += 1
    machines = Long(shop.settings[0].machines)
    for nth in range(min(machines, _MOST_WOKEN) if is_common(shop, operation) else queues):
        machine = queue_of(shop, operation, nth)
        if is_common(shop, operation):  # a few at a time, in turn
            machine = rota.window = rota.window + 1 if rota.window + 1 < machines else 0
        wakes = max(now, Long(yard.resources[machine].free))
        if wakes < alarm_of(book, yard, machine):
            set_alarm(book, yard, machine, wakes)


@kernel
def ripen(book: Rulebook, yard: Yard, queue: int, clock_now: int) -> None:
    """Move what has run out of slack from the top of the relaxed heap to the urgent one."""
    post, cells = yard.posts[queue], book.queues[queue]
    while post.relaxed:
        _, operation, pick = unpack(yard.cells[cells.origin])
        task = yard.tasks[operation]
        if task.waits != PLACED and task.urgent_at > clock_now:
            break
        post.relaxed -= 1
        remove(yard.cells, cells.origin, 1, 0, post.relaxed)
        if task.waits != PLACED:
            entry = entry_for(task.points, operation, pick)
            sift_up(yard.cells, cells.end - 1, -1, post.urgent, entry)
            post.urgent += 1
