"""What a shop may use, as switches that are constants in compiled code.

Kernels import the switches below. `compiler` replaces them with a variant's own values, so Numba
drops the branches that the shop doesn't need. Only the combinations in ``VARIANTS`` are tested.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

UNRELATED = True  # machines differ in eligibility, durations or setups
CONSTRAINED = True  # tools or downtime
TOOL_SETS = True  # several tools an operation, or several copies a tool
ROUTED = True  # precedence
MIXED_OBJECTIVE = True  # any objective but weighted tardiness
RESUMABLE = True  # work that pauses over downtime
SETUP_RULES = True  # setups that wait for the job, or occupy its tools
SPARSE_SETUPS = True  # setups that are listed, since full tables would be too large
CALENDAR_END = True  # a price for work that ends after the calendar does
WAITS = True  # minimum time lags after operations
HARD_RULES = True  # pinned starts, deadlines and forbidden changeovers
TOOL_MODES = True  # choices of tools, several copies at once, or setup crews
IRREGULAR_SETUPS = True  # sparse setups with wildcards, or with operations' own setups
PROCESS = True  # longest waits, overlapping lots, ovens and materials
WIDE = True  # 64-bit times
Time: Any = np.int64


class Variant(NamedTuple):
    unrelated: bool = False
    constrained: bool = False
    tool_sets: bool = False
    routed: bool = False
    mixed_objective: bool = False
    resumable: bool = False
    setup_rules: bool = False
    sparse_setups: bool = False
    calendar_end: bool = False
    waits: bool = False
    hard_rules: bool = False
    tool_modes: bool = False
    irregular_setups: bool = False
    process: bool = False
    wide: bool = False

    @property
    def time(self) -> type:
        return np.int64 if self.wide else np.int32

    def switches(self) -> dict[str, Any]:
        return {name.upper(): on for name, on in self._asdict().items()} | {"Time": self.time}


_CORE = Variant(unrelated=True, constrained=True, tool_sets=True)
_FULL = _CORE._replace(
    routed=True,
    mixed_objective=True,
    resumable=True,
    setup_rules=True,
    sparse_setups=True,
    calendar_end=True,
)
_FLOOR = _FULL._replace(waits=True, hard_rules=True, tool_modes=True, irregular_setups=True)
# Each variant costs a compilation, so shops share a few instead of having one for each mix.
VARIANTS = {
    "plain": Variant(unrelated=True),
    "automaker": Variant(constrained=True),
    "core": _CORE,
    "routed": Variant(unrelated=True, routed=True, mixed_objective=True),
    "full": _FULL,
    "floor": _FLOOR,
    "process": _FLOOR._replace(process=True),
}


def fullest(variant: Variant) -> Variant:
    """Return the variant that serves this shop and the most others, for code that seldom runs."""
    return covering(
        name for name in Variant._fields if getattr(variant, name) or getattr(_FULL, name)
    )


def covering(switches: Iterable[str]) -> Variant:
    """Return the leanest variant that has these switches on."""
    needed = set(switches)
    candidates = (variant._replace(wide="wide" in needed) for variant in VARIANTS.values())
    return next(each for each in candidates if all(getattr(each, name) for name in needed))
