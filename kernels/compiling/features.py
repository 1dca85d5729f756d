"""What a shop may use, as switches that are constants in compiled code.

Kernels import the switches below. `compiler` replaces them with a variant's own values, so Numba
drops the branches that the shop doesn't need.
"""

from typing import Any, NamedTuple

import numpy as np

UNRELATED = True  # machines differ in eligibility, durations or setups
CONSTRAINED = True  # tools or downtime
TOOL_SETS = True  # several tools an operation, or several copies a tool
ROUTED = True  # precedence
MIXED = True  # any objective but weighted tardiness
SPECIAL = True  # pauses, the setup rules, sparse setups, or a calendar that ends
FLOOR = True  # waits, hard rules, setup crews, choices of tools, or several copies at once
Time: Any = np.int64


class Variant(NamedTuple):
    unrelated: bool = False
    constrained: bool = False
    tool_sets: bool = False
    routed: bool = False
    mixed: bool = False
    special: bool = False
    floor: bool = False
    wide: bool = False  # 64-bit times

    @property
    def time(self) -> type:
        return np.int64 if self.wide else np.int32

    def switches(self) -> dict[str, Any]:
        return {name.upper(): on for name, on in self._asdict().items()} | {"Time": self.time}


# Each variant costs a compilation, so shops share a few instead of having one for each mix.
VARIANTS = {
    "plain": Variant(unrelated=True),
    "automaker": Variant(constrained=True),
    "core": Variant(unrelated=True, constrained=True, tool_sets=True),
    "routed": Variant(unrelated=True, routed=True, mixed=True),
    "full": Variant(*[True] * 6),
    "floor": Variant(*[True] * 7),
}


def fullest(variant: Variant) -> Variant:
    """Return the variant that serves this shop and the most others, for code that seldom runs."""
    return VARIANTS["floor" if variant.floor else "full"]._replace(wide=variant.wide)


def covering(needs: Variant) -> Variant:
    """Return the leanest variant that has everything a shop needs."""
    candidates = (variant._replace(wide=needs.wide) for variant in VARIANTS.values())
    return next(
        variant
        for variant in candidates
        if all(has or not needed for has, needed in zip(variant, needs, strict=True))
    )
