"""The parts that an instance is made of."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

Window = tuple[float, float]
SetupKey = tuple[str | None, str, str]  # machine (None for all), from, to

TERMS = (
    "tardiness",
    "earliness",
    "tardy_jobs",
    "max_tardiness",
    "flow_time",
    "makespan",
    "setup_time",
)
DEFAULT_OBJECTIVE: Mapping[str, float] = {"tardiness": 1, "earliness": 1}


@dataclass(frozen=True, slots=True)
class Machine:
    id: str
    downtime: tuple[Window, ...]
    initial_family: str | None


@dataclass(frozen=True, slots=True)
class Tool:
    id: str
    copies: int
    downtime: tuple[Window, ...]


@dataclass(frozen=True, slots=True)
class Operation:
    duration: float | dict[str, float]
    family: str
    tools: tuple[str, ...]

    def duration_on(self, machine: str) -> float | None:
        """Return the duration on a machine, or ``None`` if it is not eligible."""
        return self.duration.get(machine) if isinstance(self.duration, dict) else self.duration

    @property
    def durations(self) -> list[float]:
        return list(self.duration.values()) if isinstance(self.duration, dict) else [self.duration]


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


def merge_windows(windows: Iterable[Window]) -> tuple[Window, ...]:
    """Sort windows, join those that touch and drop the empty ones."""
    merged: list[Window] = []
    for start, end in sorted(windows):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        elif start < end:
            merged.append((start, end))
    return tuple(merged)
