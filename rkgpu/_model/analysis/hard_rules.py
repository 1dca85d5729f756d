"""The hard rules that a plan from the search breaks, and whether any plan could keep them."""

from dataclasses import replace

from ..calendar import format_time
from ..frozen import Frozen
from ..instance import Instance
from ..rules import HARD_VIOLATIONS, has_hard_rules
from ..schedule import Schedule
from ..tolerance import exceeds
from .bound import earliest_times
from .check import Violation, check_schedule


def broken_hard_rules(instance: Instance, schedule: Schedule, frozen: Frozen) -> list[Violation]:
    if not has_hard_rules(instance._rules):
        return []
    violations = check_schedule(instance, schedule).violations
    broken = [each for each in violations if each.rule in HARD_VIOLATIONS]
    reasons = _impossible(instance, frozen) if broken else {}
    return [
        replace(
            each, message=each.message + reasons.get((each.rule, each.job, each._operation), "")
        )
        for each in broken
    ]


def _impossible(instance: Instance, frozen: Frozen) -> dict[tuple[str, str, int], str]:
    reasons = {}
    for job, number, start, end in earliest_times(instance, frozen):
        deadline = job.deadline if number == len(job.operations) else None
        for rule, limit, verb, time in [
            ("pin", job.operations[number - 1].pin.start, "start", start),
            ("deadline", deadline, "end", end),
        ]:
            if limit is not None and exceeds(time, limit):
                soonest = format_time(time, instance.calendar)
                reasons[rule, job.id, number] = (
                    f"; that is impossible, as it can't {verb} before {soonest}"
                )
    return reasons
