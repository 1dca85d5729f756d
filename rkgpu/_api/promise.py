"""Says when new orders can be delivered, with no other order harmed."""

import time
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from .._files.reading import read_plan
from .._improve.insertion import Inserter, new_operations
from .._improve.process_sequences import ProcessSequences
from .._model.analysis.bound import lower_bound
from .._model.analysis.check import check_schedule
from .._model.analysis.hard_rules import broken_hard_rules
from .._model.analysis.objective import job_ends, weighted_sum
from .._model.errors import InputWarning, listing
from .._model.frozen import Frozen, known_rows
from .._model.instance import Instance, require_instance
from .._model.outcome import Progress
from .._model.rules import MAX_WAIT
from .._model.schedule import Schedule
from .._model.tolerance import exceeds
from .._packing.keys import KeySpace, as_listed
from .._packing.plans import build_schedule, keys_from_plan, nearest_keys
from .._packing.tables import pack
from ..kernels.decoder.forward import ENDS
from .findings import as_result_of, terms_of
from .replanning import frozen_for
from .result import Result
from .solve import solve

_MOST_SEARCHED = 500  # operations; a larger shop is searched only if a stop is given
_GENERATIONS = 10


def promise(instance: Instance, plan: Any, now: Any = None, **options: Any) -> Result:
    """Plan the jobs that a plan lacks to end as early as can be found, with no other job harmed.

    No planned job ends later than both its due date and its planned end. If the shop has changed
    so that the plan itself can't be kept, a warning names the jobs that end later even so.

    Parameters
    ----------
    plan
        In any form that ``check`` takes.
    now, options
        As for ``solve``. The new jobs are inserted into the plan, and then a search tries to bring
        them forward. It is brief, and left out in a large shop, unless a stop is given.
    """
    started = time.perf_counter()
    plan = read_plan(require_instance(instance), plan)
    shop, frozen = frozen_for(instance, plan, now, options.get("freeze"))
    promising = _Promising(shop, plan, frozen)
    schedule = promising.inserted()
    seconds = time.perf_counter() - started
    has_stop = any(options.get(name) is not None for name in ("time_limit", "generations"))
    result = Result(**_NO_SEARCH, **promising.findings(schedule), seconds=seconds)
    if promising.new and (has_stop or promising.space.operations <= _MOST_SEARCHED):
        options |= {} if has_stop else {"generations": _GENERATIONS}
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # told above
            found = solve(promising.as_a_search(), start_from=schedule, now=now, **options)
        schedule = min(schedule, read_plan(shop, found.schedule), key=promising.score)
        result = replace(found, **promising.findings(schedule), seconds=seconds + found.seconds)
    return replace(result, history=[Progress(result.generations, result.seconds, result.objective)])


_NO_SEARCH: dict[str, Any] = {
    "history": [],
    "algorithm": "insertion",
    "searches": ("insertion",),
    "backend": "cpu",
    "seed": 0,
    "generations": 0,
    "compile_seconds": 0.0,
    "stopped_by": "generations",
}


class _Promising:
    def __init__(self, instance: Instance, plan: Schedule, frozen: Frozen) -> None:
        self.instance = instance
        self.plan = plan
        self.frozen = frozen
        self.space = KeySpace(pack(instance, frozen))
        self.planned = known_rows(instance, plan)
        jobs = {name for name, _ in self.planned}
        self.new = [job for job in instance.jobs if job.id not in jobs]
        ends = job_ends(instance, self.planned.values())
        self.limits = {
            job.id: ends[job.id] if job.due is None else max(job.due, ends[job.id])
            for job in instance.jobs
            if job.id in ends
        }
        self._is_new = new_operations(self.space, jobs)
        self._inserted: Schedule | None = None
        self._keys = np.zeros(0)  # of that

    def inserted(self) -> Schedule:
        space = self.space
        scale = space.packed.scale
        if not space.operations:
            return build_schedule(self.instance, space, np.zeros(0))
        limits = np.full(space.operations, scale.horizon, np.int64)
        for at, task in enumerate(space.packed.tasks):
            if task.ends_job and task.job.id in self.limits:
                latest = min(self.limits[task.job.id] - task.operation.wait_after, scale.horizon)
                limits[at] = min(scale.horizon, int(latest * scale.ticks + 1e-6))
        starts = map(space.solution_of, keys_from_plan(self.instance, space, self.plan))
        inserters = (Inserter(space, solution, self._is_new) for solution in starts)
        inserter = min(inserters, key=lambda each: (each.decoded.times[ENDS] > limits).sum())
        solution = inserter.without_harm(np.maximum(limits, inserter.decoded.times[ENDS]))
        self._keys = space.keys_for(solution)
        schedule = self._inserted = build_schedule(self.instance, space, self._keys)
        if not self._harmed(schedule):
            return schedule
        if self._can_be_kept():  # but no keys give it, as with some choices of tools
            return self._appended()
        ends = job_ends(self.instance, schedule)
        harmed = self._harmed(schedule)
        self.limits |= {name: ends[name] for name in harmed}
        warnings.warn(
            f"the plan can't be kept as it is, so even without new jobs these end later than their "
            f"due date and their planned end: {listing(harmed)}",
            InputWarning,
            stacklevel=3,
        )
        return schedule

    def as_a_search(self) -> Instance:
        """Return the shop in which only the new jobs' ends count, and the limits are deadlines."""
        jobs = []
        for job in self.instance.jobs:
            limit = self.limits.get(job.id)
            deadlines = [each for each in (limit, job.deadline) if each is not None]
            weight = 0 if limit is not None else job.weight or 1
            own = {"due": None, "earliness_weight": 0, "deadline": min(deadlines, default=None)}
            jobs.append(replace(job, weight=weight, **own))  # type: ignore[arg-type]
        return replace(self.instance, jobs=tuple(jobs), objective={"flow_time": 1})

    def score(self, schedule: Schedule) -> tuple[int, int, float]:
        ends = job_ends(self.instance, schedule)
        broken = broken_hard_rules(self.instance, schedule, self.frozen)
        delivery = sum((job.weight or 1) * ends[job.id] for job in self.new)
        return len(self._harmed(schedule)), len(broken), round(delivery, 6)

    def findings(self, schedule: Schedule) -> dict[str, Any]:
        instance = self.instance
        terms = terms_of(instance, schedule)
        keys, keys_give_schedule = self._keys, True
        if schedule is not self._inserted:
            keys, keys_give_schedule = nearest_keys(instance, self.space, schedule)
        return {
            "schedule": as_result_of(schedule, instance, self.frozen, self.plan),
            "objective": weighted_sum(instance, terms),
            "terms": {term: terms[term] for term in instance.objective},
            "violations": broken_hard_rules(instance, schedule, self.frozen),
            "lower_bound": lower_bound(instance, self.frozen),
            "keys": keys,
            "keys_give_schedule": keys_give_schedule,
            "_instance": instance,
            "_frozen": self.frozen,
            "_old_plan": self.plan,
            "_given_up": 0,
        }

    def _harmed(self, schedule: Schedule) -> list[str]:
        ends = job_ends(self.instance, schedule)
        return [name for name, limit in self.limits.items() if exceeds(ends[name], limit)]

    def _can_be_kept(self) -> bool:
        new = {job.id for job in self.new}
        rows = Schedule(self.planned.values())
        faults = check_schedule(self.instance, rows).violations
        is_valid = all(each.rule == "missing" and each.job in new for each in faults)
        is_awaited = any(new.intersection(j.after) for j in self.instance.jobs if j.id not in new)
        return is_valid and not is_awaited and self.frozen.allows(self.planned)

    def _appended(self) -> Schedule:
        """Return the plan as it is, with the new jobs behind it."""
        rows = tuple(sorted(self.planned.values(), key=lambda row: (row.start, row.end)))
        used = {row.machine for row in rows if row.end > self.frozen.now}
        families = tuple(pair for pair in self.frozen.families if pair[0] not in used)
        space = KeySpace(pack(self.instance, replace(self.frozen, rows=rows, families=families)))
        solution = as_listed(space.packed)
        if MAX_WAIT in space.packed.rules:
            solution = ProcessSequences(space.packed).mended(solution)
        return build_schedule(self.instance, space, space.keys_for(solution))
