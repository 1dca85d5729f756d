"""What a shop keeps of the tables that it was read from. None of it bears on the plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class TableSummary(NamedTuple):
    place: str
    kind: str
    rows: int
    columns: list[tuple[str, str]]  # each header, and what was made of it


@dataclass(frozen=True)
class InputSummary:
    tables: list[TableSummary] = field(default_factory=list)
    start_reason: str = ""
    time_unit: str = "minutes"  # of plain numbers
    groups: Mapping[str, list[str]] = field(default_factory=dict)  # of machines
    warnings: list[str] = field(default_factory=list)
    headers: tuple[str, ...] = ()  # of the user's own columns
    carried: Mapping[tuple[str, int], tuple[Any, ...]] = field(default_factory=dict)  # by operation

    def columns_of(self, job: str, number: int) -> dict[str, Any]:
        values = self.carried.get((job, number), ())
        return {
            h: value for h, value in zip(self.headers, values, strict=False) if value is not None
        }
