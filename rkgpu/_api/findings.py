"""From the best keys to the plan that is returned, with its figures."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._model.analysis.check import check_schedule
from .._model.analysis.hard_rules import broken_hard_rules
from .._model.analysis.objective import job_ends, objective_terms, weighted_sum
from .._model.calendar import format_time
from .._model.errors import InstanceError, listing
from .._model.frozen import NOTHING_FROZEN, Frozen, known_rows
from .._model.instance import Instance
from .._model.schedule import Schedule
from .._model.tolerance import exceeds
from .._packing.keys import KeySpace
from .._packing.plans import build_schedule, nearest_keys
from .._packing.tables import pack
from .shop_search import ShopSearch


def findings_of(
    given: Instance, search: ShopSearch, keys: np.ndarray, cost: int, leeway: float
) -> dict[str, Any]:
    """Return a result's plan, its figures and its keys. ``given`` lacks the ticked rows' pins."""
    instance = search.instance
    frozen = search.frozen
    scale = search.space.packed.scale
    schedule = build_schedule(instance, search.space, keys)
    _require_within_calendar(instance, schedule)
    terms = terms_of(instance, schedule)
    objective = scale.objective(cost)
    violations = broken_hard_rules(instance, schedule, frozen)
    if cost >= scale.dearest * scale.horizon or not scale.is_exact:  # a penalty, or rounding
        objective = weighted_sum(instance, terms)
    is_from_keys = True
    is_possible = search.plan and frozen.allows(known_rows(instance, search.plan))
    if search.plan and is_possible and (verdict := check_schedule(instance, search.plan)):
        # Rounding to ticks, or its choice of tools, can put a valid plan out of the keys' reach.
        is_worse = exceeds(weighted_sum(instance, terms), verdict.objective * (1 + leeway))
        if violations or is_worse:
            schedule = search.plan
            terms = verdict.terms
            objective = verdict.objective
            violations = []
            is_from_keys = False
    keys_give_schedule = True
    if not is_from_keys or given is not instance or frozen.hold:  # those of another shop
        is_whole = not (frozen.now or instance._has_progress)
        space = KeySpace(pack(given, NOTHING_FROZEN if is_whole else frozen))
        keys, keys_give_schedule = nearest_keys(given, space, schedule)
    return {
        "schedule": as_result_of(schedule, instance, frozen, search.plan),
        "objective": objective,
        "terms": {term: terms[term] for term in instance.objective},
        "violations": violations,
        "keys": keys,
        "keys_give_schedule": keys_give_schedule,
    }


def as_result_of(
    schedule: Schedule, instance: Instance, frozen: Frozen, old_plan: Schedule | None
) -> Schedule:
    """Return the rows with the old plan's pin marks, and with the calendar and ``now``."""
    ticked = {(row.job, row.operation) for row in old_plan or () if row._is_pinned}
    rows = (replace(r, _is_pinned=True) if (r.job, r.operation) in ticked else r for r in schedule)
    result = Schedule(rows if ticked else schedule, instance.calendar, instance._summary)
    result._now = frozen.now
    return result


def terms_of(instance: Instance, schedule: Schedule) -> dict[str, float]:
    """Only the setup time needs the checker, which takes seconds on a large shop."""
    if "setup_time" in instance.objective:
        return check_schedule(instance, schedule).terms
    return objective_terms(instance, job_ends(instance, schedule), setup_time=0)


def _require_within_calendar(instance: Instance, schedule: Schedule) -> None:
    calendar = instance.calendar
    if not calendar or calendar.end is None or all(row.end <= calendar.end for row in schedule):
        return
    violations = check_schedule(instance, schedule).violations
    if beyond := [each.job for each in violations if each.rule == "calendar"]:
        raise InstanceError(
            f"the best plan found runs past {format_time(calendar.end, calendar)}"
            f", where the calendar ends, with the jobs {listing(dict.fromkeys(beyond))}; "
            "make them resumable, add working hours, or search for longer"
        )
