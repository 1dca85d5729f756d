"""The Machines table: each machine, its groups, and whether it is in service."""

import re

from ...._model import limits
from ...._model.errors import InstanceError, show
from ...._model.limits import refuse_if_over
from ..grid.cells import NO, YES, Cells
from ..grid.table import Row
from ..values.names import Names
from ..values.vocabulary import squeezed, word_set
from .orders import rows_by_id

_UP = word_set(
    "active, available, running, up, ok, operational, in service, idle, ready, aktiv, in betrieb, "
    "verfugbar, actif, en service, disponible, activa, activo"
)
_DOWN = word_set(
    "inactive, down, broken, out of service, out of order, unavailable, retired, scrapped, "
    "inaktiv, defekt, gesperrt, ausser betrieb, inactif, hors service, en panne, inactiva, "
    "inactivo, averiada, fuera de servicio"
)


class MachineList:
    """A name stands for its ``members``: a machine, so many alike, or a group."""

    def __init__(self, rows: list[Row], count: int | None, cells: Cells) -> None:
        self.cells = cells
        groups = self._groups_in(rows)
        # A table of work centres may stand beside that of their machines.
        self._group_rows = {
            str(row["machine"].value): row
            for row in rows
            if groups.get(str(row["machine"].value), [row])[0].table is not row.table
        }
        own = [row for row in rows if self._group_rows.get(str(row["machine"].value)) is not row]
        self.rows = rows_by_id(own, "machine", cells)
        self.copies = {name: self._copies_of(name, row) for name, row in self.rows.items()}
        self.members = dict(self.copies) or {name: [name] for name in _numbered(count)}
        self.machines = [machine for members in self.members.values() for machine in members]
        refuse_if_over(len(self.machines), limits.MACHINES, "machines")
        if rows and count not in (None, len(self.machines)):
            cells.add(rows[0].table.sheet.place, f"lists the machines, so there aren't {count}")
        self._sources = {m: [row] for name, row in self.rows.items() for m in self.members[name]}
        self.out_of_service = {m for m, (row, *_) in self._sources.items() if not self._is_up(row)}
        self._add_groups(groups)
        self.members = {machine: [machine] for machine in self.machines} | self.members
        self.names = Names([*self.rows, *self.members])

    def row_with(self, name: str, machine: str) -> Row | None:
        """Return a machine's own row if that has a value, or else that of one of its groups."""
        rows = self._sources.get(machine, ())
        return next((row for row in rows if row.own(name).value is not None), None)

    def _groups_in(self, rows: list[Row]) -> dict[str, list[Row]]:
        groups: dict[str, list[Row]] = {}
        names = Names()
        for row in rows:
            texts = (re.split("[,;\n]", self.cells.text(cell) or "") for cell in row.each("group"))
            for text in (each.strip() for parts in texts for each in parts if each.strip()):
                groups.setdefault(names.find_or_add(text), []).append(row)
        return groups

    def _add_groups(self, groups: dict[str, list[Row]]) -> None:

        own = self.copies
        for group, rows in groups.items():
            members = [
                m for row in rows for m in own.get(self.cells.text(row["machine"]) or "", ())
            ]
            if group in own and not set(own[group]) <= set(members):
                remark = (
                    f"is in the group {show(group)}, but that name means the machine of that name"
                )
                self.cells.note_cell(rows[0]["machine"], "group", remark)
                continue
            self.members[group] = list(dict.fromkeys(members))
            for machine in members if group in self._group_rows else ():
                self._sources[machine].append(self._group_rows[group])

    def _copies_of(self, name: str, row: Row) -> list[str]:
        count = self.cells.whole(row["count"]) or 1
        refuse_if_over(count, limits.MACHINES, "machines")
        members = [f"{name} {number}" for number in range(1, count + 1)] if count > 1 else [name]
        if count > 1 and (clash := next((each for each in members if each in self.rows), None)):
            self.cells.refuse(row["count"], f"would make a second machine {show(clash)}")
        return members

    def _is_up(self, row: Row) -> bool:
        for name, down in ("in_service", NO), ("out_of_service", YES):
            cell = row.own(name)
            word = "" if cell.value is None else squeezed(cell.value)
            if word in down | _DOWN:
                self.cells.note_cell(cell, "down", "means that this machine gets no work")
                return False
            if word and word not in YES | NO | _UP:
                remark = "is taken as in service; write 'down' to give the machine no work"
                self.cells.note_cell(cell, "service", remark)
        return True


def _numbered(count: int | None) -> list[str]:
    if count is None:
        return []
    if isinstance(count, bool) or not hasattr(count, "__index__") or count < 1:
        raise InstanceError(f"machines must be a whole number of at least 1, got {show(count)}")
    refuse_if_over(count, limits.MACHINES, "machines")
    return [f"M{number}" for number in range(1, count + 1)]
