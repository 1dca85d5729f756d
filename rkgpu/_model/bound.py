"""Costs that no schedule can avoid."""

from collections import defaultdict

from .frozen import NOTHING_FROZEN, Frozen
from .instance import Instance
from .objective import objective_terms, weighted_sum
from .precedence import precedence_order


def earliest_ends(instance: Instance, frozen: Frozen = NOTHING_FROZEN) -> dict[str, float]:
    """Return when each job would end if it had the shop to itself, with no setup or downtime."""
    frozen_ends = {(row.job, row.operation): row.end for row in frozen.rows}
    ends: dict[str, float] = {}
    for job in precedence_order(instance.jobs):
        time = max([job.ready, *(ends[name] for name in job.after)])
        for number, operation in enumerate(job.operations, 1):
            time = max(time, frozen.now) + min(operation.durations)
            time = frozen_ends.get((job.id, number), time)
        ends[job.id] = time
    return ends


def lower_bound(instance: Instance, frozen: Frozen = NOTHING_FROZEN) -> float:
    """Return the inherent cost: the objective if every job ended at its earliest.

    For tardiness this is the paper's inherent tardiness. The makespan also counts machine load.
    """
    ends = earliest_ends(instance, frozen)
    terms = objective_terms(instance, ends, setup_time=0)
    terms["earliness"] = 0
    if instance.objective.get("makespan") and frozen == NOTHING_FROZEN:
        terms["makespan"] = max(terms["makespan"], _load_bound(instance, ends))
    return weighted_sum(instance, terms)


def _load_bound(instance: Instance, ends: dict[str, float]) -> float:
    """Machines need time for their work, after the first of it arrives and before its rest."""
    pools: dict[tuple[str, ...], list[tuple[float, float, float]]] = defaultdict(list)
    everywhere = tuple(machine.id for machine in instance.machines)
    all_work = []
    for job in instance.jobs:
        tail = 0.0
        for operation in reversed(job.operations):
            work = min(operation.durations)
            all_work.append((ends[job.id] - tail - work, work, tail))
            if isinstance(operation.duration, dict):
                pools[tuple(sorted(operation.duration))].append(all_work[-1])
            tail += work
    bound = 0.0
    for machines, steps in [*pools.items(), (everywhere, all_work)]:
        if steps:
            heads, works, tails = zip(*steps, strict=True)
            bound = max(bound, min(heads) + sum(works) / len(machines) + min(tails))
    return bound
