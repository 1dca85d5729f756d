"""Says how the input was understood."""

from .._model.calendar import format_time
from .._model.errors import plural, printable
from .._model.instance import Instance

_WIDEST_HEADER = 30
# The readings that decide what the work is, how long it takes and when it is due.
_TELLING = (
    *("job", "duration", "cycle_time", "rate", "quantity", "due", "machines", "done", "remaining"),
    *("percent_done", "time_", "per_cycle", "base_quantity", "efficiency", "wait_", "parent"),
)


def in_brief(instance: Instance) -> list[str]:
    """Return two or three lines."""
    summary = instance._summary
    readings = [pair for t in summary.tables if t.kind != "setups" for pair in t.columns]
    used = [
        f"{header!r} as {_shortened(reading)}"
        for header, reading in readings
        if reading.startswith(_TELLING)
    ]
    return [
        counts(instance),
        start(instance),
        *([printable("Read " + ", ".join(used))] if used else []),
    ]


def _shortened(reading: str) -> str:
    reading = reading.removesuffix(" unless a cell says otherwise")
    return reading.replace(", as dates", "").replace(", in", " in")


def in_full(instance: Instance) -> list[str]:
    lines = []
    for table in instance._summary.tables:
        lines.append(printable(f"{table.place}: {table.kind.title()}, {_many(table.rows, 'row')}"))
        width = min(_WIDEST_HEADER, max((len(header) for header, _ in table.columns), default=0))
        lines += [printable(f"  {header:<{width}}  {reading}") for header, reading in table.columns]
    terms = (
        (f"{weight:g} " if weight != 1 else "") + term
        for term, weight in instance.objective.items()
    )
    return [*lines, counts(instance), start(instance), f"The objective is {' + '.join(terms)}"]


def counts(instance: Instance) -> str:
    operations = sum(len(job.operations) for job in instance.jobs)
    sizes = len(instance.jobs), operations, len(instance.machines), len(instance.tools)
    return ", ".join(map(_many, sizes, ("job", "operation", "machine", "tool")))


def start(instance: Instance) -> str:
    calendar = instance.calendar
    reason = instance._summary.start_reason
    if calendar is None:
        return "The plan starts at 0, and times are plain numbers"
    zone = f" {calendar.time_zone}" if calendar.time_zone else ""
    why = f" ({reason})" if reason else ""
    return (
        f"The plan starts at {format_time(0, calendar)}{zone}{why}, and counts in "
        f"{calendar.time_unit}"
    )


def _many(count: int, thing: str) -> str:
    return f"{count:,} {plural(thing, count)}"
