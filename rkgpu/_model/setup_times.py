"""Looks up one setup time, by the documented order of precedence."""

from .instance import Instance
from .parts import ANY_FAMILY, Operation, SetupTable


def has_wildcards(instance: Instance) -> bool:
    """Say whether a setup names ``*``, and no operation has that as its family."""
    is_named = any(ANY_FAMILY in key[1:] for key in instance.setups) or any(
        ANY_FAMILY in table.families for table in instance.setup_tables
    )
    steps = (operation for job in instance.jobs for operation in job.operations)
    return is_named and all(operation.family != ANY_FAMILY for operation in steps)


class SetupTimes:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.has_wildcards = has_wildcards(instance)
        self._tables: dict[str | None, list[tuple[dict[str, int], SetupTable]]] = {}
        for table in instance.setup_tables:
            numbers = {family: number for number, family in enumerate(table.families)}
            for machine in table.machines or (None,):
                self._tables.setdefault(machine, []).append((numbers, table))

    def before(self, operation: Operation, machine: str, previous: str | None) -> float:
        """Return the setup time after a family on a machine. It may be ``FORBIDDEN``."""
        if previous is None:
            return operation.setup or 0
        family = operation.family
        keys = [(machine, previous, family), (None, previous, family)]
        if self.has_wildcards and previous != family:
            pairs = (ANY_FAMILY, family), (previous, ANY_FAMILY), (ANY_FAMILY, ANY_FAMILY)
            keys += [(owner, *pair) for owner in (machine, None) for pair in pairs]
        for key in keys:
            if (time := self._entry(*key)) is not None:
                return time
        if previous == family:
            return 0
        return self.instance.default_setup if operation.setup is None else operation.setup

    def _entry(self, machine: str | None, previous: str, family: str) -> float | None:
        for numbers, table in self._tables.get(machine, ()):
            if previous in numbers and family in numbers:
                return float(table.durations[numbers[previous], numbers[family]])
        return self.instance.setups.get((machine, previous, family))
