"""Packs the ways to meet each operation's needs of tools, and the machines' setup crews."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from .._model.instance import Instance
from .._model.parts import Need, Operation, ToolMode, load_of, tool_modes_of
from ..kernels.rules.layout import EMPTY_TOOL_MODE


class Requirements(NamedTuple):
    """What operations with the same needs and crews have in common."""

    needs: tuple[Need, ...]
    tools: tuple[str, ...]
    crews: tuple[str, ...]  # of all its machines


class ToolModes:
    """``requirements`` goes by operation. ``uses`` bounds the copies that are taken at once."""

    def __init__(self, instance: Instance, operations: Sequence[Operation]) -> None:
        self._instance = instance
        self._copies = {t.id: t.copies for t in instance.tools}
        self._crews = {m.id: m.setup_tools for m in instance.machines if m.setup_tools}
        self._all_crews = self._crews_of(self._crews)
        self.requirements = [self._requirements(operation) for operation in operations]
        self.uses: Counter[str] = Counter()
        self._demand: Counter[str] = Counter()
        for requirements, users in Counter(self.requirements).items():
            self.uses.update(dict.fromkeys(requirements.crews, users))
            for choices, copies in requirements.needs:
                for tool in choices:
                    self.uses[tool] += users * copies
                    self._demand[tool] += users * copies * len(self._copies) // len(choices)
        self.demands = [(0, 0, EMPTY_TOOL_MODE)]  # the tool, its copies, and where its mode ends
        self.named: dict[int, ToolMode] = {EMPTY_TOOL_MODE: ()}
        self._ranges: dict[Requirements, tuple[int, int]] = {}

    def range_of(
        self, requirements: Requirements, first_copy: Mapping[str, int]
    ) -> tuple[int, int]:
        """Return where their tool modes begin and end. Those with the least wanted tools lead."""
        if requirements not in self._ranges:
            held = requirements.crews if self._instance.setup_holds_tools else ()
            tool_modes = tool_modes_of(
                requirements.needs, {t: self._copies[t] - (t in held) for t in requirements.tools}
            )
            tool_modes.sort(
                key=lambda tool_mode: sum(self._demand[t] / self._copies[t] for t in tool_mode)
            )
            firsts = [
                self._add(load_of(requirements.needs, tool_mode), first_copy)
                for tool_mode in tool_modes
            ]
            self.named |= zip(firsts, tool_modes, strict=True)
            self._ranges[requirements] = firsts[0], self.demands[firsts[-1]][2]
        return self._ranges[requirements]

    def crew_on(self, machine: str, first_copy: Mapping[str, int]) -> int:
        crew = self._crews.get(machine, ())
        return self._add({tool: 1 for tool in crew if tool in first_copy}, first_copy)

    def _add(self, load: Mapping[str, int], first_copy: Mapping[str, int]) -> int:
        first = len(self.demands)
        self.demands += [
            (first_copy[tool], count, first + len(load)) for tool, count in load.items()
        ]
        return first if load else EMPTY_TOOL_MODE

    def _requirements(self, operation: Operation) -> Requirements:
        crews = self._all_crews
        if crews and isinstance(modes := operation.options, dict):
            crews = self._crews_of(modes)
        return Requirements(operation.needs, operation.tools, crews)

    def _crews_of(self, machines: Iterable[str]) -> tuple[str, ...]:
        return tuple(sorted({tool for name in machines for tool in self._crews.get(name, ())}))
