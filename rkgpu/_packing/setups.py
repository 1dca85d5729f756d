"""Packs setup times: as full tables where that is cheap, and otherwise as the entries given."""

from collections.abc import Iterable, Sequence

import numpy as np

from .._model import parts
from .._model.instance import Instance
from .._model.parts import ANY_FAMILY, Operation
from .._model.setup_times import has_wildcards
from ..kernels.rules.layout import FORBIDDEN
from .scale import Scale

_SMALL_TABLE = 2**22
_CELLS_PER_ENTRY = 8
_UNLISTED = -2


class Setups:
    """Numbers the families, and holds ``values``, ``codes`` and ``firsts`` as in ``Shop``.

    A full table has a row for each pair of a family and an operation's own setup.
    """

    def __init__(
        self,
        instance: Instance,
        operations: Sequence[Operation],
        left_in: Iterable[str],
        scale: Scale,
    ) -> None:
        self._instance = instance
        self._scale = scale
        self.has_wildcards = has_wildcards(instance)
        self.default = int(scale.up(instance.default_setup))
        initial = filter(None, (machine.initial_family for machine in instance.machines))
        used = dict.fromkeys([*(operation.family for operation in operations), *initial, *left_in])
        has_own = any(operation.setup is not None for operation in operations)
        # Unlisted families are alike, unless they have setups or part loads.
        if not (self.default or self.has_wildcards or has_own or instance._ovens):
            named = {
                f for key in instance.setups if all(f in used for f in key[1:]) for f in key[1:]
            }
            named.update(*(table.families for table in instance.setup_tables))
            used = {family: None for family in used if family in named}
        self._numbers = {family: number for number, family in enumerate(used)}
        self.count = len(used) + 2  # the families, any other, and none yet
        if self.has_wildcards:  # and a machine that begins with the family "*" is right there too
            self._numbers[ANY_FAMILY] = self.count - 2
        self._rows: dict[tuple[int, float | None], int] = {(n, None): n for n in range(self.count)}
        for operation in operations:
            self._rows.setdefault((self.family(operation.family), operation.setup), len(self._rows))

        self._tables, (codes, times) = self._entries()
        tables = max(self._tables.values(), default=0) + 1
        cells = tables * len(self._rows) * self.count
        self.is_sparse = cells > max(_SMALL_TABLE, _CELLS_PER_ENTRY * len(codes))
        self.codes = np.array([np.iinfo(np.int64).max])
        if self.is_sparse:
            codes, at = np.unique(codes, return_index=True)
            self.codes = np.append(codes, self.codes)
            self.values = np.append(times[at], 0)
        else:
            self.values = self._full_tables(codes, times, tables)
        self.firsts = np.searchsorted(self.codes, np.arange(self.count + 1) * self.count).astype(
            np.uint32
        )

    def family(self, name: str | None) -> int:
        return self.count - 1 if name is None else self._numbers.get(name, self.count - 2)

    def row(self, operation: Operation) -> int:
        row = self._rows[self.family(operation.family), operation.setup]
        return 0 if self.is_sparse else row * self.count

    def table(self, machine: str) -> int:
        return self._tables[machine] * (1 if self.is_sparse else len(self._rows) * self.count)

    def _entries(self) -> tuple[dict[str, int], np.ndarray]:
        """Return each machine's table, and the code and time of every entry, as two rows."""
        numbers = self._numbers
        count = self.count
        listed: dict[str | None, list[tuple[int, float]]] = {}
        for (machine, previous, following), time in self._instance.setups.items():
            if previous in numbers and following in numbers:
                code = numbers[following] * count + numbers[previous]
                listed.setdefault(machine, []).append((code, time))
        blocks: list[np.ndarray] = []
        owned: dict[str | None, list[int]] = {}
        for machine, entries in listed.items():
            codes, times = (np.array(column) for column in zip(*entries, strict=True))
            is_allowed = times != parts.FORBIDDEN
            ticks = np.where(is_allowed, self._scale.up(np.where(is_allowed, times, 0)), FORBIDDEN)
            owned[machine] = [len(blocks)]
            blocks.append(np.stack([codes, ticks]))
        for table in self._instance.setup_tables:
            lines = [line for line, family in enumerate(table.families) if family in numbers]
            own = np.array([numbers[table.families[line]] for line in lines], np.int64)
            ticks = self._scale.up(table.durations[np.ix_(lines, lines)])
            for machine in table.machines or (None,):
                owned.setdefault(machine, []).append(len(blocks))
            blocks.append(np.stack([own[None, :] * count + own[:, None], ticks]).reshape(2, -1))
        # Machines with the same entries share a table.
        shared = dict.fromkeys(tuple(each) for machine, each in owned.items() if machine)
        tables = {(): 0} | {each: table for table, each in enumerate(shared, 1)}
        placed = [
            blocks[block] + [[table * count**2], [0]]
            for table, each in enumerate([owned.get(None, []), *shared])
            for block in each
        ]
        by_machine = {m.id: tables[tuple(owned.get(m.id, ()))] for m in self._instance.machines}
        return by_machine, np.hstack([np.zeros((2, 0), np.int64), *placed])

    def _full_tables(self, codes: np.ndarray, times: np.ndarray, tables: int) -> np.ndarray:
        count = self.count
        star = self.count - 2
        listed = np.full((tables, count, count), _UNLISTED)  # [table, to, from]
        listed.flat[codes] = times
        general = listed[:1]
        within = np.where(np.eye(count, dtype=bool), 0, _UNLISTED)
        sources = [general, within]
        if self.has_wildcards:
            for each in listed, general:
                sources += [each[:, :, [star]], each[:, [star], :], each[:, [star]][:, :, [star]]]
        values = listed
        for source in sources:
            values = np.where(values == _UNLISTED, source, values)
        families, setups = zip(*self._rows, strict=True)
        own = self._scale.up([setup or 0 for setup in setups])
        usual = np.where([setup is None for setup in setups], self.default, own)
        values = values[:, list(families)]
        values = np.where(values == _UNLISTED, usual[:, None], values)
        values[:, :, -1] = own
        return values.ravel()
