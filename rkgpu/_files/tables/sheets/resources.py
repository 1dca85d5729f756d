"""The machines and tools: their own tables, and the cells that name them."""

import re
from collections import Counter
from typing import Any

from ...._model import limits
from ...._model.errors import InstanceError, show
from ...._model.limits import refuse_if_over
from ..grid.cells import Cells
from ..grid.table import Cell, Row
from ..values.names import Names, near_misses
from ..values.vocabulary import squeezed, word_set

_ANY_MACHINE = word_set("all, any, any machine, all machines, alle, tous, toutes, todas")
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
        self._machine_rows = _by_id(machine_rows, "machine", cells)
        self._tool_rows = _by_id(tool_rows, "tool", cells)
        self.machines = Names(self._machine_rows or _numbered(count))
        self.tools = Names(self._tool_rows)
        self._members = {
            name: self._members_of(name, row) for name, row in self._machine_rows.items()
        }
        total = sum(map(len, self._members.values()))
        refuse_if_over(total, limits.MACHINES, "machines")
        for members in self._members.values():
            for member in members:
                self.machines.add(member)
        if machine_rows and count not in (None, total):
            cells.add(
                machine_rows[0].table.sheet.place, f"lists the machines, so there aren't {count}"
            )
        self._are_listed = bool(self.machines.known)
        self._copies = {
            name: cells.whole(row["copies"]) or 1 for name, row in self._tool_rows.items()
        }
        self._firsts: dict[tuple[str, str], Cell] = {}  # where each id that no table lists appears
        self._uses: Counter[tuple[str, str]] = Counter()
        self._alone = {"machines": Names(), "tools": Names()}

    def preview(self, kind: str, column: list[Cell]) -> None:
        """Note the ids that stand alone, which tells "M1/M2" from a machine "Saw/Drill"."""
        for value in {cell.value for cell in column if isinstance(cell.value, str | int)}:
            for text in re.split(r"[,;\n]", str(value)):
                self._alone[kind].add(text.strip())

    def members(self, machine: str) -> list[str]:
        return self._members.get(machine, [machine])

    @property
    def every_machine(self) -> list[str]:
        named = self._machine_rows or self.machines.known
        return [member for name in named for member in self.members(name)]

    def machines_in(self, cell: Cell, *, may_add: bool = False) -> list[str]:
        """None at all stands for any machine."""
        cells = self.cells
        found = dict[str, None]()
        for text in cells.texts(cell, self.machines):
            if not self.machines.find(text) and (text == "*" or squeezed(text) in _ANY_MACHINE):
                return []
            for part in self._alternatives("machines", self.machines, text, cell):
                if not self.machines.find(part) and cells.is_blank(cell, "any machine", part):
                    continue
                if may_add and not self._are_listed:
                    found[self._added("machine", self.machines, part, cell)] = None
                elif name := self.machines.find(part):
                    found |= dict.fromkeys(self.members(name))
                else:
                    cells.unknown(cell.place, "machine", part, self.machines.known)
        return list(found)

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
            }
            for member in self.members(name):
                machines[member] |= own
        self._note_doubts()
        tools = [{"id": name, "copies": self._copies.get(name, 1)} for name in self.tools.known]
        return {"machines": list(machines.values()), "tools": tools}

    def _note_doubts(self) -> None:
        for kind, listed in ("machine", self._machine_rows), ("tool", self._tool_rows):
            new = [name for own, name in self._firsts if own == kind]
            uses = {name: self._uses[kind, name] for name in reversed(new)}
            rare = [n for n in new if uses[n] == 1]
            usual = [n for n in new if uses[n] > 2]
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

    def _members_of(self, name: str, row: Row) -> list[str]:
        count = self.cells.whole(row["count"]) or 1
        refuse_if_over(count, limits.MACHINES, "machines")
        members = [f"{name} {number}" for number in range(1, count + 1)] if count > 1 else [name]
        if count > 1 and (
            clash := next((each for each in members if each in self._machine_rows), None)
        ):
            self.cells.refuse(row["count"], f"would make a second machine {show(clash)}")
        return members


def _by_id(rows: list[Row], column: str, cells: Cells) -> dict[str, Row]:
    by_id: dict[str, Row] = {}
    for row in rows:
        name = cells.text(row[column]) if cells.require(row[column]) else None
        if name and by_id.setdefault(name, row) is not row:
            cells.refuse(row[column], f"is already in row {by_id[name].number}")
    return by_id


def _numbered(count: int | None) -> list[str]:
    if count is None:
        return []
    if isinstance(count, bool) or not hasattr(count, "__index__") or count < 1:
        raise InstanceError(f"machines must be a whole number of at least 1, got {show(count)}")
    refuse_if_over(count, limits.MACHINES, "machines")
    return [f"M{number}" for number in range(1, count + 1)]
