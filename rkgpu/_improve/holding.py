"""Holds the next hours of an old plan. That work keeps its machines and order, and may slide."""

import warnings
from dataclasses import replace

import numpy as np

from .._model.errors import InputWarning, listing
from .._model.frozen import Frozen, known_rows
from .._model.instance import Instance
from .._model.rules import MAX_WAIT
from .._model.schedule import Schedule
from .._packing.keys import KeySpace
from .._packing.plans import build_schedule, keys_from_plan
from .._packing.tables import pack
from .process_sequences import ProcessSequences


def with_held_work(instance: Instance, plan: Schedule, frozen: Frozen, hold: float) -> Frozen:
    """Time that work first, and freeze it, so that nothing goes ahead of it."""
    space = KeySpace(pack(instance, frozen))
    packed = space.packed
    if not space.operations:
        return frozen
    old = known_rows(instance, plan)
    is_held = np.zeros(space.operations, bool)
    released = dict[str, None]()
    for at, task in enumerate(packed.tasks):  # each comes behind its predecessors
        row = old.get((task.job.id, task.number))
        if row and row.setup_start < frozen.now + hold:
            options = task.operation.options
            is_eligible = row.machine in (options if isinstance(options, dict) else _ids(instance))
            is_held[at] = is_eligible and is_held[packed.predecessors(at)].all()
            released |= {} if is_held[at] else {task.job.id: None}
    if released:
        warnings.warn(
            f"can't be held, as its machine is gone or it waits for later work: "
            f"{listing(released)}",
            InputWarning,
            stacklevel=2,
        )
    solution = space.solution_of(keys_from_plan(instance, space, plan)[0])
    order = solution.order[np.argsort(~is_held[solution.order], kind="stable")]
    solution = solution._replace(order=order)
    if MAX_WAIT in packed.rules:
        solution = ProcessSequences(packed).mended(solution)
    timed = build_schedule(instance, space, space.keys_for(solution))
    held = {(packed.tasks[at].job.id, packed.tasks[at].number) for at in np.flatnonzero(is_held)}
    steps = held | {(row.job, row.operation) for row in frozen.rows}
    rows = tuple(row for row in timed if (row.job, row.operation) in steps)
    taken = {row.machine for row in rows if (row.job, row.operation) in held}
    families = tuple(pair for pair in frozen.families if pair[0] not in taken)
    return replace(frozen, rows=rows, families=families, hold=hold)


def _ids(instance: Instance) -> list[str]:
    return [machine.id for machine in instance.machines]
