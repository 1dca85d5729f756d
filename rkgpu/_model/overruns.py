"""Work under way that takes longer than it was planned to, and the work that it has held up."""

import warnings
from dataclasses import replace

from .analysis.check import check_schedule
from .analysis.loads import loads_in
from .calendar import format_time, int_if_whole
from .downtime import downtime_within, later_by, uptime
from .errors import InputWarning, listing
from .frozen import Step
from .instance import Instance
from .schedule import Assignment, Schedule
from .tolerance import exceeds

_MOMENT = 1e-4  # of a unit; a date in a workbook is rounded by less


def with_overruns(
    instance: Instance, begun: dict[Step, Assignment], now: float
) -> dict[Step, Assignment]:
    """Return the rows that have truly begun. An overrun is a later end, or a longer duration."""
    jobs = {job.id: job for job in instance.jobs}
    machines = {machine.id: machine.downtime for machine in instance.machines}
    tools = {tool.id: tool.downtime for tool in instance.tools}
    longest = dict[Step, float]()  # by each operation of a load
    for load in loads_in(instance, begun.values()):
        times = [jobs[r.job].operations[r.operation - 1].duration_on(r.machine) or 0 for r in load]
        longest |= {(row.job, row.operation): max(times) for row in load}
    rows = dict(begun)
    overruns = set[Step]()
    notes = []
    for step, row in begun.items():
        job = jobs[row.job]
        operation = jobs[row.job].operations[row.operation - 1]
        needed = operation.duration_on(row.machine)
        if needed is None or row.machine not in machines:
            continue
        held = [machines[row.machine], *(tools[name] for name in operation.load_among(row.tools))]
        calendars = held if instance._may_pause(job, row.machine) else []
        needed = longest.get(step, needed)
        earlier_pauses = downtime_within([sorted(row.pauses)], row.start, 0)  # the shop knows none
        worked = uptime([*calendars, earlier_pauses], row.start, row.end)
        is_broken_into = exceeds(uptime([sorted(row.pauses)], row.start, row.end), worked, _MOMENT)
        end = int_if_whole(round(later_by(calendars, row.end, needed - worked), 9))
        if exceeds(worked, needed):
            rows[step] = replace(row, _is_frozen=True)
        if exceeds(worked, needed, _MOMENT):
            overruns.add(step)
        elif exceeds(needed, worked, _MOMENT) and end > now:
            rows[step] = replace(row, end=end)
            overruns.add(step)
            cause = "pauses for downtime" if is_broken_into else "takes longer than planned"
            notes.append(
                f"{job.label(row.operation)} {cause}, and now ends at "
                f"{format_time(end, instance.calendar)}"
            )
    if held_up := _held_up(instance, rows, overruns) if overruns else set():
        names = listing(dict.fromkeys(job for job, _ in sorted(held_up)))
        notes.append(
            f"an overrun has kept {names} from beginning as planned, so that is planned anew"
        )
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=4)
    return {step: row for step, row in rows.items() if step not in held_up}


def _held_up(instance: Instance, rows: dict[Step, Assignment], overruns: set[Step]) -> set[Step]:
    jobs = {job.id: job for job in instance.jobs}
    held_up = set[Step]()
    blocked = set[str]()
    violations = check_schedule(instance, Schedule(rows.values())).violations
    clashing = {
        (v.job, v._operation) for v in violations if v.rule in ("overlap", "precedence", "tool")
    }
    finishes = {(j, n): rows[j, n].end + jobs[j].operations[n - 1].wait_after for j, n in overruns}
    for step, row in sorted(rows.items(), key=lambda entry: (entry[1].start, entry[1].end)):
        job = jobs[row.job]
        before = [(name, len(jobs[name].operations)) for name in job.after]
        follows = not held_up.isdisjoint(
            before if row.operation == 1 else [(job.id, row.operation - 1)]
        )
        is_in_the_way = step in clashing and any(
            other != step and rows[other].start <= row.start and finishes[other] > row.setup_start
            for other in overruns
        )
        if follows or is_in_the_way or row.machine in blocked:
            held_up.add(step)
            blocked.add(row.machine)
    return held_up
