"""From the arguments of a replanning to the work that is frozen."""

from typing import Any

from .._files.tables.plan import read_moment, read_span
from .._improve.holding import with_held_work
from .._model.frozen import NOTHING_FROZEN, Frozen
from .._model.instance import Instance
from .._model.replanning import freeze, with_pins_of
from .._model.schedule import Schedule


def frozen_for(
    instance: Instance, plan: Schedule | None, now: Any = None, hold: Any = None
) -> tuple[Instance, Frozen]:
    """Return the instance with the plan's pins, and what can't move in it."""
    frozen = NOTHING_FROZEN
    if now is not None or instance._has_progress:  # running work goes on from 0, if not from now
        moment = 0 if now is None else max(0, read_moment("now", now, instance))
        frozen = freeze(instance, plan if plan is not None else Schedule(()), moment)
    if plan is None:
        if hold is not None:
            raise ValueError("freeze needs start_from: the plan whose next hours are to be held")
        return instance, frozen
    instance = with_pins_of(plan, instance, frozen)
    if hold is not None and (span := read_span("freeze", hold, instance)):
        frozen = with_held_work(instance, plan, frozen, span)
    return instance, frozen
