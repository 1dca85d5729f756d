"""The parts that an instance is made of."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from .errors import show

Window = tuple[float, float]
SetupKey = tuple[str | None, str, str]  # machine (None for all), from, to
ToolMode = tuple[str, ...]  # one tool for each of an operation's needs

ANY_FAMILY = "*"
FORBIDDEN = math.inf  # as a setup time
WAITING = "waiting"  # the states of an open operation
RUNNING = "running"
SHOP_FLAGS = ("resumable", "setup_needs_job", "setup_holds_tools")  # the keys of "rules" in JSON
DEFAULT_OBJECTIVE: Mapping[str, float] = {"tardiness": 1, "earliness": 1}


@dataclass(frozen=True, slots=True)
class Machine:
    id: str
    downtime: tuple[Window, ...]
    initial_family: str | None
    setup_tools: tuple[str, ...] = ()
    capacity: float | None = None  # of a load, if it is an oven


@dataclass(frozen=True, slots=True)
class Tool:
    id: str
    copies: int
    downtime: tuple[Window, ...]


@dataclass(frozen=True, slots=True)
class Material:
    id: str
    supply: tuple[tuple[float, float], ...]  # each time and the amount that arrives, in order
    lead_time: float | None  # from then on there is enough


class Need(NamedTuple):
    """So many copies of one of these tools."""

    choices: tuple[str, ...]
    copies: int = 1


class Pin(NamedTuple):
    machine: str | None = None
    start: float | None = None


NO_PIN = Pin()


@dataclass(frozen=True, slots=True)
class Operation:
    duration: float | dict[str, float]
    family: str
    tools: tuple[str, ...]  # all that it may use
    needs: tuple[Need, ...] = ()
    name: str | None = None
    ready: float = 0
    wait_after: float = 0
    setup: float | None = None
    pin: Pin = NO_PIN
    state: str | None = None  # if none is stated, a replanning believes the old plan
    max_wait: float | None = None
    lots: int = 1
    size: float = 1
    consumes: tuple[tuple[str, float], ...] = ()  # each material and its amount
    fitting: dict[str, float] | None = None  # its durations, if it is too large for some ovens

    def duration_on(self, machine: str) -> float | None:
        """Return the duration on a machine, or ``None`` if it is not eligible."""
        return self.duration.get(machine) if isinstance(self.duration, dict) else self.duration

    @property
    def options(self) -> float | dict[str, float]:
        """Its ``duration``, without the machines that a pin or its size rules out."""
        machine = self.pin.machine
        if machine is None:
            return self.fitting or self.duration
        return {machine: self.duration_on(machine) or 0}

    @property
    def takes(self) -> tuple[tuple[str, float], ...]:
        """What it has yet to consume. Running work has had its materials."""
        return () if self.state == RUNNING else self.consumes

    def overlap(self, own: float, following: float) -> float:
        """Return how much sooner its lots let the next operation start, given both durations."""
        return min(own, following) * (self.lots - 1) / self.lots

    @property
    def durations(self) -> list[float]:
        options = self.options
        return list(options.values()) if isinstance(options, dict) else [options]

    @property
    def has_choice(self) -> bool:
        return any(len(need.choices) > 1 for need in self.needs)

    def tool_mode_among(self, listed: Sequence[str]) -> ToolMode | None:
        """Return the tools that it uses if a plan lists these, or ``None`` if they don't do."""
        if not self.has_choice:
            return tuple(need.choices[0] for need in self.needs)
        listed = tuple(listed)
        tool_modes = product(*(need.choices for need in self.needs))
        if len(listed) == len(self.needs) and all(
            tool in need.choices for tool, need in zip(listed, self.needs, strict=True)
        ):
            return listed
        return next(
            (tool_mode for tool_mode in tool_modes if sorted(tool_mode) == sorted(listed)), None
        )

    def load_among(self, listed: Sequence[str]) -> Mapping[str, int]:
        """Return the copies of each tool that it holds, as far as a plan's list settles that."""
        tool_mode = self.tool_mode_among(listed)
        if tool_mode is not None:
            return load_of(self.needs, tool_mode)
        sure = [need for need in self.needs if len(need.choices) == 1]
        return load_of(sure, tuple(need.choices[0] for need in sure))


@dataclass(frozen=True, slots=True)
class Job:
    id: str
    operations: tuple[Operation, ...]
    ready: float
    due: float | None
    weight: float
    earliness_weight: float
    after: tuple[str, ...]
    resumable: bool
    deadline: float | None = None

    def most_overlap(self, number: int) -> float:
        """Return the longest overlap of an operation with the next one, on any machines."""
        own = self.operations[number - 1]
        if own.lots == 1 or number == len(self.operations):
            return 0
        return own.overlap(max(own.durations), max(self.operations[number].durations))

    def label(self, number: int) -> str:
        """Return how messages name one of its operations."""
        name = self.operations[number - 1].name
        step = f" operation {number}" if len(self.operations) > 1 else ""
        return f"job {show(self.id)}{step}" + (f" ({show(name)})" if name else "")


@dataclass(frozen=True, eq=False)
class SetupTable:
    machines: tuple[str, ...]  # none for all
    families: tuple[str, ...]
    durations: np.ndarray  # [from, to]


def load_of(needs: Sequence[Need], tool_mode: ToolMode) -> Counter[str]:
    """Return how many copies of each tool a tool mode takes."""
    load: Counter[str] = Counter()
    for need, tool in zip(needs, tool_mode, strict=True):
        load[tool] += need.copies
    return load


def tool_modes_of(needs: Sequence[Need], copies: Mapping[str, int]) -> list[ToolMode]:
    """Return the different ways to meet the needs with the copies that exist."""
    tool_modes: dict[frozenset[tuple[str, int]], ToolMode] = {}
    for tool_mode in product(*(need.choices for need in needs)):
        load = load_of(needs, tool_mode)
        if all(count <= copies[tool] for tool, count in load.items()):
            tool_modes.setdefault(frozenset(load.items()), tool_mode)
    return list(tool_modes.values())


def merge_windows(windows: Iterable[Window]) -> tuple[Window, ...]:
    """Sort windows, join those that touch and drop the empty ones."""
    merged: list[Window] = []
    for start, end in sorted(windows):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        elif start < end:
            merged.append((start, end))
    return tuple(merged)
