"""Packs setup times: as full tables where that is cheap, and otherwise as the entries given."""

from collections.abc import Iterable

import numpy as np

from .._model.instance import Instance
from .scale import Scale

_SMALL_TABLE = 2**22
_CELLS_PER_ENTRY = 8


class Setups:
    """Numbers the families, and holds ``values``, ``codes`` and ``firsts`` as in ``Shop``."""

    def __init__(self, instance: Instance, families: Iterable[str], scale: Scale) -> None:
        used = dict.fromkeys(families)
        entries = {
            key: time for key, time in instance.setups.items() if key[1] in used and key[2] in used
        }
        if not instance.default_setup:  # then all families without an entry are alike
            named = {family for key in entries for family in key[1:]}
            used = {family: None for family in used if family in named}
        self._numbers = {family: number for number, family in enumerate(used)}
        self._unnamed = len(used)
        self.count = len(used) + 2  # the families, the unnamed ones, and none yet
        self.default = int(scale.up(instance.default_setup))

        machines = dict.fromkeys([None, *(key[0] for key in entries)])
        self._tables = {machine: table for table, machine in enumerate(machines)}
        cells = len(machines) * self.count**2
        self.is_sparse = cells > max(_SMALL_TABLE, _CELLS_PER_ENTRY * len(entries))
        codes = np.array([self._code(*key) for key in entries], dtype=np.int64)
        times = scale.up(list(entries.values()))
        end_marker = np.array([np.iinfo(np.int64).max])
        if self.is_sparse:
            order = np.argsort(codes)
            self.codes = np.concatenate([codes[order], end_marker])
            self.values = np.append(times[order], 0)
        else:
            self.codes = end_marker
            self.values = self._full_tables(codes, times, len(machines))
        self.firsts = np.searchsorted(self.codes, np.arange(self.count + 1) * self.count).astype(
            np.uint32
        )

    def family(self, name: str | None) -> int:
        return self.count - 1 if name is None else self._numbers.get(name, self._unnamed)

    def row(self, name: str) -> int:
        return 0 if self.is_sparse else self.family(name) * self.count

    def table(self, machine: str) -> int:
        return self._tables.get(machine, 0) * (1 if self.is_sparse else self.count**2)

    def _code(self, machine: str | None, previous: str, following: str) -> int:
        row = self._tables[machine] * self.count + self._numbers[following]
        return row * self.count + self._numbers[previous]

    def _full_tables(self, codes: np.ndarray, times: np.ndarray, tables: int) -> np.ndarray:
        general = np.full((self.count, self.count), self.default, dtype=np.int64)
        np.fill_diagonal(general, 0)
        general[:, -1] = 0
        is_general = codes < general.size
        general.flat[codes[is_general]] = times[is_general]
        values = np.tile(general.ravel(), tables)
        values[codes] = times
        return values
