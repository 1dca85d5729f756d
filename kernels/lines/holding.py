"""When each job of a line should start, where ending early has a cost.

This is Garey, Tarjan and Wilfong's timing, with weights and ready times. It knows no downtime.
"""

from ..compiling.compiler import kernel
from ..rules.layout import Array, Index, Long, Record, Shop, record
from ..rules.steps import duration_of, pick_of, setup_time, step_of
from ..searching.heap import remove, sift_up

NUMBER_BITS = 19
# By a job's number on its line. `idle` is all the idle time up to it.
WAIT = record(start=Long, idle=Long, weight=Long, hold=Long)


@kernel
def plan_holds(
    shop: Shop, origin: Record, jobs: Array, count: int, waits: Array, heap: Array
) -> None:
    """Write the holds that make the least earliness, tardiness and flow time of a sequence.

    The cost so far falls as idle time grows, by less at each of some bends. The heap has those
    bends, the last on top. A job adds one, and its rate of tardiness flattens the last ones.
    """
    time, family, least_idle, size = origin.end, origin.family, Long(0), 0
    for nth in range(count):
        operation, wait = jobs[nth], waits[nth]
        task, detail = shop.operations[operation], shop.details[operation]
        step = step_of(shop, operation, pick_of(shop, operation, origin.machine))
        wait.start, family = time + setup_time(shop, step, family), task.family
        time, least_idle = (
            wait.start + duration_of(shop, step),
            max(least_idle, task.ready - wait.start),
        )
        rising = Long(task.weight) + detail.flow_price
        if task.due - time > least_idle:
            wait.weight = task.weight + detail.early_price
            sift_up(heap, 0, 1, size, (time - task.due) * (1 << NUMBER_BITS) + nth)
            size += 1
        while size and rising:
            bend = waits[Index(heap[0] & ((1 << NUMBER_BITS) - 1))]
            flattened = min(rising, bend.weight)
            rising, bend.weight = rising - flattened, bend.weight - flattened
            if not bend.weight:
                size -= 1
                remove(heap, 0, 1, 0, size)
        wait.idle = max(least_idle, -(heap[0] >> NUMBER_BITS)) if size else least_idle
    idle = Long(2**62)
    for nth in range(count - 1, -1, -1):
        wait, operation = waits[nth], jobs[nth]
        idle, is_held = min(idle, wait.idle), shop.details[operation].hold_key != 0
        wait.hold = min(wait.start + idle, Long(shop.operations[operation].due)) if is_held else 0
