"""Costs that no schedule can avoid."""

from collections import defaultdict
from collections.abc import Iterator

from ..frozen import NOTHING_FROZEN, Frozen
from ..instance import Instance
from ..parts import Job, Operation
from ..precedence import precedence_order
from .objective import objective_terms, weighted_sum


def earliest_times(
    instance: Instance, frozen: Frozen = NOTHING_FROZEN
) -> Iterator[tuple[Job, int, float, float]]:
    """Yield each operation's job and number, and its start and end with the shop to itself.

    The end includes the wait after it. There are no setups, and no downtime.
    """
    kept = {(row.job, row.operation): row for row in frozen.rows}
    ends: dict[str, float] = {}
    for job in precedence_order(instance.jobs):
        time = max([job.ready, *(ends[name] for name in job.after)])
        for number, operation in enumerate(job.operations, 1):
            start = max(time, frozen.now, operation.ready, operation.pin.start or 0)
            time = start + min(operation.durations)
            if kept and (row := kept.get((job.id, number))):
                start = row.start
                time = row.end
            time += operation.wait_after
            yield job, number, start, time
            time -= job.most_overlap(number)
        ends[job.id] = time


def earliest_ends(instance: Instance, frozen: Frozen = NOTHING_FROZEN) -> dict[str, float]:
    return {job.id: end for job, _, _, end in earliest_times(instance, frozen)}


def lower_bound(instance: Instance, frozen: Frozen = NOTHING_FROZEN) -> float:
    """Return the inherent cost: the objective if every job ended at its earliest.

    For tardiness this is the paper's inherent tardiness. The makespan also counts machine load.
    """
    ends = earliest_ends(instance, frozen)
    terms = objective_terms(instance, ends, setup_time=0)
    terms["earliness"] = 0
    if instance.objective.get("makespan") and frozen == NOTHING_FROZEN:
        terms["makespan"] = max(terms["makespan"], _load_bound(instance))
    return weighted_sum(instance, terms)


def _load_bound(instance: Instance) -> float:
    """Machines need time for their work, after the first of it arrives and before its rest."""
    pools: dict[tuple[str, ...], list[tuple[float, float, float]]] = defaultdict(list)
    everywhere = tuple(machine.id for machine in instance.machines)
    all_work = []
    rest = 0.0
    for job, number, start, _ in reversed(list(earliest_times(instance))):
        operation = job.operations[number - 1]
        tail = operation.wait_after + (rest if number < len(job.operations) else 0)
        tail -= job.most_overlap(number)
        all_work.append((start, _least_share(instance, operation), tail))
        rest = tail + min(operation.durations)
        if isinstance(options := operation.options, dict):
            pools[tuple(sorted(options))].append(all_work[-1])
    bound = 0.0
    for machines, steps in [*pools.items(), (everywhere, all_work)]:
        if steps:
            heads, works, tails = zip(*steps, strict=True)
            bound = max(bound, min(heads) + sum(works) / len(machines) + min(tails))
    return bound


def _least_share(instance: Instance, operation: Operation) -> float:
    """Return the least of a machine's time that it takes. In an oven, that goes by its size."""
    if not instance._ovens:
        return min(operation.durations)
    return min(
        duration * min(1, operation.size / machine.capacity if machine.capacity else 1)
        for machine in instance.machines
        if (duration := operation.duration_on(machine.id)) is not None
    )
