"""A plan from anywhere, as a result that reports can show."""

import numpy as np

from .._model.analysis.bound import lower_bound
from .._model.analysis.causes import placed_rows
from .._model.analysis.check import Verdict
from .._model.frozen import NOTHING_FROZEN
from .._model.instance import Instance
from .._model.outcome import Outcome
from .._model.schedule import Schedule
from .._packing.plans import with_pauses


def review(instance: Instance, plan: Schedule, verdict: Verdict) -> Outcome:
    """It has no search. Rows that don't fit the shop are among its violations, and not shown."""
    rows = sorted(with_pauses(instance, placed_rows(instance, plan)), key=lambda row: row.start)

    schedule = Schedule(rows, instance.calendar, instance._summary)
    schedule._now = plan._now
    return Outcome(
        objective=verdict.objective,
        lower_bound=lower_bound(instance),
        terms={term: verdict.terms[term] for term in instance.objective},
        violations=verdict.violations,
        schedule=schedule,
        keys=np.empty(0),
        history=[],
        algorithm="",
        backend="",
        seed=0,
        generations=0,
        seconds=0,
        compile_seconds=0,
        stopped_by="",
        _instance=instance,
        _frozen=NOTHING_FROZEN,
    )
