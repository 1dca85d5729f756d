"""Sums of decimals are not exact in binary, so times that are very close count as equal."""

_ABSOLUTE = 1e-9
_RELATIVE = 4e-15


def exceeds(first: float, second: float, tolerance: float = _ABSOLUTE) -> bool:
    """Say whether ``first > second`` by more than rounding."""
    return first - second > tolerance + min(0.25, _RELATIVE * abs(first))
