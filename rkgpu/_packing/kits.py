"""Packs the ways to meet each operation's needs of tools, and the machines' setup crews."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from .._model.instance import Instance
from .._model.parts import Kit, Need, Operation, kits_of, load_of
from ..kernels.rules.layout import EMPTY_KIT


class Outfit(NamedTuple):
    """What operations with the same needs and crews have in common."""

    needs: tuple[Need, ...]
    tools: tuple[str, ...]
    crews: tuple[str, ...]  # of all its machines


class Kits:
    """``outfits`` goes by operation, and ``uses`` bounds the copies that are ever taken at once."""

    def __init__(self, instance: Instance, operations: Sequence[Operation]) -> None:
        self._instance, self._copies = instance, {t.id: t.copies for t in instance.tools}
        self._crews = {m.id: m.setup_tools for m in instance.machines if m.setup_tools}
        self._all_crews = self._crews_of(self._crews)
        self.outfits = [self._outfit(operation) for operation in operations]
        self.uses: Counter[str] = Counter()
        self._demand: Counter[str] = Counter()
        for outfit, users in Counter(self.outfits).items():
            self.uses.update(dict.fromkeys(outfit.crews, users))
            for choices, copies in outfit.needs:
                for tool in choices:
                    self.uses[tool] += users * copies
                    self._demand[tool] += users * copies * len(self._copies) // len(choices)
        self.claims: list[tuple[int, int, int]] = [(0, 0, EMPTY_KIT)]  # tool, copies, kit end
        self.named: dict[int, Kit] = {EMPTY_KIT: ()}
        self._ranges: dict[Outfit, tuple[int, int]] = {}

    def range_of(self, outfit: Outfit, first_copy: Mapping[str, int]) -> tuple[int, int]:
        """Return where an outfit's kits begin and end. Those with the least wanted tools lead."""
        if outfit not in self._ranges:
            held = outfit.crews if self._instance.setup_holds_tools else ()
            kits = kits_of(outfit.needs, {t: self._copies[t] - (t in held) for t in outfit.tools})
            kits.sort(key=lambda kit: sum(self._demand[t] / self._copies[t] for t in kit))
            firsts = [self._add(load_of(outfit.needs, kit), first_copy) for kit in kits]
            self.named |= zip(firsts, kits, strict=True)
            self._ranges[outfit] = firsts[0], self.claims[firsts[-1]][2]
        return self._ranges[outfit]

    def crew_on(self, machine: str, first_copy: Mapping[str, int]) -> int:
        crew = self._crews.get(machine, ())
        return self._add({tool: 1 for tool in crew if tool in first_copy}, first_copy)

    def _add(self, load: Mapping[str, int], first_copy: Mapping[str, int]) -> int:
        first = len(self.claims)
        self.claims += [
            (first_copy[tool], count, first + len(load)) for tool, count in load.items()
        ]
        return first if load else EMPTY_KIT

    def _outfit(self, operation: Operation) -> Outfit:
        crews = self._all_crews
        if crews and isinstance(options := operation.options, dict):
            crews = self._crews_of(options)
        return Outfit(operation.needs, operation.tools, crews)

    def _crews_of(self, machines: Iterable[str]) -> tuple[str, ...]:
        return tuple(sorted({tool for name in machines for tool in self._crews.get(name, ())}))
