"""The cells that name machines and tools, and the Tools table."""

import re
from collections import Counter
from typing import Any

from ...._model.errors import show
from ..grid.cells import Cells
from ..grid.table import Cell, Row
from ..values.lists import split_by_spaces, split_range, without_brackets
from ..values.names import Names, near_misses
from ..values.vocabulary import squeezed, word_set
from .machine_list import MachineList
from .orders import rows_by_id

_ANY_MACHINE = word_set("all, any, any machine, all machines, alle, tous, toutes, todas")
_USUAL = 2  # uses; an id with more is no typing error
_NO_TOOL = word_set("no, no tool, no tools, not required, 0")
_OR = re.compile(r"\s+(?:or|oder|ou|o)\s+", re.IGNORECASE)
_SLASH = re.compile(r"\s*[/|]\s*")
_AND = re.compile(r"\s*[&+]\s*|\s+(?:and|und|et|y)\s+", re.IGNORECASE)
_COUNTS = (
    re.compile(r"(?P<count>\d{1,6}) ?[x\u00d7*](?: +|(?=[^\W\d]))(?P<name>.+)", re.IGNORECASE),
    re.compile(r"(?P<name>.*\D) +[x\u00d7*] ?(?P<count>\d{1,6})", re.IGNORECASE),
)


class Resources:
    def __init__(
        self, machine_rows: list[Row], tool_rows: list[Row], count: int | None, cells: Cells
    ) -> None:
        self.cells = cells
        self.machine_list = MachineList(machine_rows, count, cells)
        self._machine_rows = self.machine_list.rows
        self._tool_rows = rows_by_id(tool_rows, "tool", cells)
        self.machines = self.machine_list.names
        self.tools = Names(self._tool_rows)
        self._are_listed = bool(self.machines.known)
        self.has_some_down = bool(self.machine_list.out_of_service)
        self.tools_beside: dict[str, list[str]] = {}  # by a cell of machines, as "Press + Robot"
        self._copies = {
            name: cells.whole(row["copies"]) or 1 for name, row in self._tool_rows.items()
        }
        self._firsts: dict[tuple[str, str], Cell] = {}  # where each id that no table lists appears
        self._uses: Counter[tuple[str, str]] = Counter()
        self._alone = {"machines": Names(), "tools": Names()}

    def preview(self, kind: str, column: list[Cell]) -> None:
        """Note the ids that stand alone, which tells "M1/M2" from a machine "Saw/Drill"."""
        for value in {cell.value for cell in column if isinstance(cell.value, str | int)}:
            for text in re.split(r"[,;\n]", without_brackets(str(value))):
                self._alone[kind].add(text.strip())

    def members(self, machine: str) -> list[str]:
        return self.machine_list.members.get(machine, [machine])

    @property
    def every_machine(self) -> list[str]:
        return self.machine_list.machines or list(self.machines.known)

    def in_service(self, machines: list[str], cell: Cell) -> list[str]:
        """Leave out the machines that get no work. None at all stands for any machine."""
        down = self.machine_list.out_of_service
        if not down:
            return machines
        usable = [machine for machine in machines or self.every_machine if machine not in down]
        if not usable:
            self.cells.refuse(cell, "has no machine that is in service")
        return usable

    def tool_rows_for(self, needs: list[Any] | None) -> list[Row]:
        names = (
            n for need in needs or () for n in ([need] if isinstance(need, str) else need["any"])
        )
        return [self._tool_rows[name] for name in names if name in self._tool_rows]

    def machines_in(self, cell: Cell, *, may_add: bool = False) -> list[str]:
        """None at all stands for any machine."""
        cells = self.cells
        if isinstance(cell.value, str):
            if cell.value in self.machine_list.members:
                return self.members(cell.value)
            if self._uses["machine", cell.value] > _USUAL:
                return [cell.value]
            cell = cell._replace(value=without_brackets(cell.value) or None)
        found = dict[str, None]()
        for text in cells.texts(cell, self.machines):
            if not self.machines.find(text) and (text == "*" or squeezed(text) in _ANY_MACHINE):
                return []
            for part in self._machines_among(text, cell, may_add):
                if not self.machines.find(part) and cells.is_blank(cell, "any machine", part):
                    continue
                if may_add and not self._are_listed:
                    found[self._added("machine", self.machines, part, cell)] = None
                elif name := self.machines.find(part):
                    found |= dict.fromkeys(self.members(name))
                else:
                    cells.unknown(cell.place, "machine", part, self.machines.known)
        return list(found)

    def _machines_among(self, text: str, cell: Cell, is_work: bool) -> list[str]:
        """A text is split into known ids before a new id is made of it."""
        parts = self._alternatives("machines", self.machines, text, cell)
        if parts != [text] or text.isalnum() or (self._are_listed and self.machines.find(text)):
            return parts

        def is_known(part: str) -> bool:
            return self._are_known("machines", self.machines, [part])

        together = [part.strip() for part in text.split("+")]
        machines = list(filter(is_known, together))
        if is_work and len(together) > 1 and len(machines) == 1 and all(together):
            tools = [part for part in together if part not in machines]
            self.tools_beside[str(cell.value)] = tools
            remark = (
                f"is taken as the machine {show(machines[0])} with the tool {show(tools[0])}; "
                "if it is one machine, list it in a Machines table"
            )
            self.cells.note_cell(cell, "plus", remark)
            return machines
        return split_by_spaces(text, is_known) or split_range(text, is_known) or parts

    def needs_in(self, cell: Cell) -> list[Any]:
        """Return the entries of an operation's ``tools``."""
        counts: Counter[tuple[str, ...]] = Counter()
        stated = set()
        for text in self._tool_texts(cell):
            count, text = self._counted(text)
            parts = self._alternatives("tools", self.tools, text, cell)
            choices = tuple(
                dict.fromkeys(self._added("tool", self.tools, part, cell) for part in parts)
            )
            counts[choices] += 1 if count is None else count
            stated |= {choices} if count else set()
        entries: list[Any] = []
        for choices, count in sorted(counts.items()):
            most = max(self._copies.get(name, 1) for name in choices)
            if count > most and choices in stated:
                self.cells.refuse(
                    cell,
                    f"needs {count} at once, but there are {most}; give the copies in a Tools "
                    "table",
                )
            elif count > most and len(choices) > 1:
                entries += [{"any": list(choices)}] * count
                continue
            elif count > most:
                self.cells.note_cell(
                    cell,
                    "twice",
                    f"names {show(choices[0])} {count} times, which is taken as {most}; give it "
                    "more copies in a Tools table",
                )
            entry = {"any": list(choices), "count": min(count, most)}
            entries += (
                [choices[0] if len(choices) == entry["count"] == 1 else entry] if count else []
            )
        return entries

    def _tool_texts(self, cell: Cell) -> list[str]:
        texts = []
        for text in self.cells.texts(cell, self.tools):
            if self.tools.find(text):
                texts.append(text)
            elif not (squeezed(text) in _NO_TOOL or self.cells.is_blank(cell, "no tool", text)):
                parts = _AND.split(text)
                texts += (
                    parts
                    if self._are_known("tools", self.tools, [self._counted(p)[1] for p in parts])
                    else [text]
                )
        return texts

    def _counted(self, text: str) -> tuple[int | None, str]:
        for match in filter(None, (form.fullmatch(text) for form in _COUNTS)):
            is_size = match["name"][0].isdigit() and not self.tools.find(
                match["name"]
            )  # "10 x 20 die"
            if not (self.tools.find(text) or is_size):
                return int(match["count"]), match["name"].strip()
        return None, text

    def _are_known(self, kind: str, names: Names, parts: list[str]) -> bool:
        return all(part and (names.find(part) or self._alone[kind].find(part)) for part in parts)

    def _alternatives(self, kind: str, names: Names, text: str, cell: Cell) -> list[str]:
        is_listed = text in (self._machine_rows if kind == "machines" else self._tool_rows)
        if (
            is_listed
            or text.isalnum()
            or (kind == "machines" and self._are_listed and names.find(text))
        ):
            return [text]
        if len(parts := _OR.split(text)) > 1 and (
            " o " not in text.lower() or self._are_known(kind, names, parts)
        ):
            return parts
        parts = _SLASH.split(text)
        stems = {re.sub(r"\d+$", "", part) for part in parts}
        is_series = len(stems) == 1 and all(part[-1:].isdigit() for part in parts) and stems != {""}
        if len(parts) > 1 and (is_series or self._are_known(kind, names, parts)):
            if kind == "tools":
                self.cells.note_cell(
                    cell, "slash", "is taken as a choice; if all are needed, part them with commas"
                )
            return parts
        if (
            kind == "machines"
            and len(parts := _AND.split(text)) > 1
            and self._are_known(kind, names, parts)
        ):
            self.cells.note_cell(
                cell, "and", "is taken as any one of them; to use two at once, make one a tool"
            )
            return parts
        return [text]

    def _added(self, kind: str, names: Names, text: str, cell: Cell) -> str:
        name = names.find_or_add(text)
        if name not in (self._tool_rows if kind == "tool" else self._machine_rows):
            self._firsts.setdefault((kind, name), cell)
            self._uses[kind, name] += 1
        return name

    def entries(self, families: Names) -> dict[str, list[dict[str, Any]]]:
        """Return the instance's machines and tools. Jobs has been read by now."""
        machines = {name: {"id": name} for name in self.every_machine}
        for name, row in self._machine_rows.items():
            family = self.cells.text(row["initial_family"])
            crew = self.needs_in(row["setup_tools"])
            if not all(isinstance(entry, str) for entry in crew):
                self.cells.refuse(
                    row["setup_tools"], "must list tools of which one copy each is needed"
                )
            if (
                family
                and not families.find(family)
                and self.cells.is_blank(row["initial_family"], "no family")
            ):
                family = None
            own: dict[str, Any] = {
                "initial_family": family and families.find_or_add(family),
                "setup_tools": crew,
                "capacity": self.cells.pieces(row["load_capacity"])[0] or None,
            }
            for member in self.machine_list.copies[name]:
                machines[member] |= own
        self._note_doubts()
        tools = [{"id": name, "copies": self._copies.get(name, 1)} for name in self.tools.known]
        return {"machines": list(machines.values()), "tools": tools}

    def _note_doubts(self) -> None:
        for kind, listed in ("machine", self._machine_rows), ("tool", self._tool_rows):
            new = [name for own, name in self._firsts if own == kind]
            uses = {name: self._uses[kind, name] for name in reversed(new)}
            rare = [n for n in new if uses[n] == 1]
            usual = [n for n in new if uses[n] > _USUAL]
            suspicions = dict(near_misses(sorted(uses, key=uses.__getitem__), new, typos=False))
            suspicions |= near_misses(rare, usual, typos=True)
            suspicions |= near_misses(new, listed, typos=True)
            for name in new:
                cell = self._firsts[kind, name]._replace(value=name)
                if name in suspicions:
                    self.cells.note_near_miss(cell, kind, suspicions[name])
                elif listed and kind == "tool":
                    self.cells.note_cell(
                        cell,
                        "unlisted",
                        "is not in the Tools table, so it is taken as a tool with one copy; list "
                        "it there",
                    )
        for name in self.tools.known:
            if self.machines.find(name):
                cell = self._firsts.get(("tool", name)) or self._tool_rows[name]["tool"]
                self.cells.note_cell(
                    cell._replace(value=name),
                    "both",
                    "is taken as a tool that has nothing to do with the machine of that name, so "
                    "the two can be booked at once; to hold both, list the tool for that "
                    "machine's work too",
                )
