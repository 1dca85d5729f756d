"""What the benchmarks share: checked runs, and tables."""

import sys
from collections.abc import Iterable, Sequence
from typing import Any

from .._api.result import Result
from .._api.solve import solve
from .._files.reading import check
from .._model.instance import Instance
from .._model.tolerance import exceeds

Results = dict[str, Any]


def checked_solve(instance: Instance, **options: Any) -> Result:
    """Solve, and make sure that the plan is valid and costs what the search says."""
    result = solve(instance, **options)
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt
    verdict = check(instance, result)
    if not verdict.ok or exceeds(
        abs(verdict.objective - result.objective), 1e-4 * result.objective
    ):
        raise RuntimeError(f"a plan of cost {result.objective} fails its check: {verdict}")
    return result


def percent_above(value: float, reference: float) -> float:
    """Return the gap. Above a reference of 0, it counts as 100%."""
    return 100 * (value - reference) / reference if reference else 100.0 * (value > 0)


def note(progress: str) -> None:
    if sys.stderr.isatty():
        print(f"\x1b[K{progress}", end="\r", file=sys.stderr, flush=True)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table that is also Markdown."""
    note("")
    lines = [list(header), *([_written(cell) for cell in row] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * (width - 1) + ":" for width in widths])
    print(f"\n{title}\n")
    for line in lines:
        print("|", " | ".join(map(str.rjust, line, widths)), "|")


def _written(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:,.0f}" if abs(cell) >= 1000 else f"{cell:.2f}"
    return "-" if cell is None else f"{cell:,}" if isinstance(cell, int) else str(cell)
