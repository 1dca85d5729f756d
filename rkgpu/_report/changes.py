"""What differs from the plan that the search started from."""

from collections.abc import Iterable
from typing import NamedTuple

from .._model.frozen import Step, known_rows
from .._model.outcome import Outcome
from .._model.schedule import Assignment
from .._model.tolerance import exceeds

NEW = "new"
OTHER_MACHINE = "other machine"
OTHER_ORDER = "other order"
LATER = "later"
EARLIER = "earlier"
GONE = "gone"
KINDS = NEW, OTHER_MACHINE, OTHER_ORDER, LATER, EARLIER, GONE


class Change(NamedTuple):
    kind: str
    row: Assignment  # as it is now, unless it is gone
    old: Assignment | None


def changes_of(result: Outcome) -> list[Change]:
    """Work that was finished is not gone, and a new neighbour is no other order."""
    if result._old_plan is None:
        return []
    old = known_rows(result._instance, result._old_plan)
    new = known_rows(result._instance, result.schedule)
    stayed = [step for step in new if step in old and old[step].machine == new[step].machine]
    was, now = (_befores((step, rows[step]) for step in stayed) for rows in (old, new))
    changes = []
    for step, row in new.items():
        before = old.get(step)
        if before is None or before.machine != row.machine:
            changes.append(Change(OTHER_MACHINE if before else NEW, row, before))
        elif was[step] != now[step]:
            changes.append(Change(OTHER_ORDER, row, before))
        elif exceeds(abs(row.end - before.end), 0, 1e-4):
            changes.append(Change(LATER if row.end > before.end else EARLIER, row, before))
    left = (row for row in result._old_plan if (row.job, row.operation) not in new)
    changes += [Change(GONE, row, row) for row in left if row.end > result._frozen.now]
    return sorted(changes, key=lambda change: KINDS.index(change.kind))


def _befores(rows: Iterable[tuple[Step, Assignment]]) -> dict[Step, Step | None]:
    last = dict[str, Step]()
    befores = dict[Step, Step | None]()
    for step, row in sorted(rows, key=lambda entry: (entry[1].start, entry[1].end)):
        befores[step] = last.get(row.machine)
        last[row.machine] = step
    return befores
