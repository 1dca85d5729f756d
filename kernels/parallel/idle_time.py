"""When each job of a sequence should start, where ending early has a cost.

This is Garey, Tarjan and Wilfong's timing, with weights and ready times. It knows no downtime.
"""

from ..compiling.compiler import kernel
from ..rules.layout import OPERATION_BITS, Array, Index, Long, Record, Shop, record
from ..rules.steps import duration_of, mode_index_of, setup_time, step_of
from ..searching.heap import remove, sift_up

# By a job's number on its sequence. `idle` is all the idle time up to it.
IDLE_TIME = record(start=Long, idle=Long, weight=Long, min_start=Long)


@kernel
def choose_min_starts(
    shop: Shop, origin: Record, jobs: Array, count: int, idle_times: Array, heap: Array
) -> None:
    """Write the minimum starts that give a sequence its least earliness, tardiness and flow time.

    The cost so far falls as idle time grows, by less at each of some bends. The heap has those
    bends, the last on top. A job adds one, and its rate of tardiness flattens the last ones.
    """
    time = origin.end
    family = origin.family
    least_idle = Long(0)
    size = 0
    for nth in range(count):
        operation = jobs[nth]
        idle_time = idle_times[nth]
        task = shop.operations[operation]
        detail = shop.details[operation]
        step = step_of(shop, operation, mode_index_of(shop, operation, origin.machine))
        idle_time.start = time + setup_time(shop, step, family)
        family = task.family
        time = idle_time.start + duration_of(shop, step)
        least_idle = max(least_idle, task.ready - idle_time.start)
        rising = Long(task.weight) + detail.flow_price
        if task.due - time > least_idle:
            idle_time.weight = task.weight + detail.early_price
            sift_up(heap, 0, 1, size, (time - task.due) * (1 << OPERATION_BITS) + nth)
            size += 1
        while size and rising:
            bend = idle_times[Index(heap[0] & ((1 << OPERATION_BITS) - 1))]
            flattened = min(rising, bend.weight)
            rising -= flattened
            bend.weight -= flattened
            if not bend.weight:
                size -= 1
                remove(heap, 0, 1, 0, size)
        idle_time.idle = max(least_idle, -(heap[0] >> OPERATION_BITS)) if size else least_idle
    idle = Long(2**62)
    for nth in range(count - 1, -1, -1):
        idle_time = idle_times[nth]
        operation = jobs[nth]
        idle = min(idle, idle_time.idle)
        is_held = shop.details[operation].idle_key != 0
        idle_time.min_start = (
            min(idle_time.start + idle, Long(shop.operations[operation].due)) if is_held else 0
        )
