"""The GA alone, the local search alone and the hybrid, at equal time. Also draws their progress."""

import json
import sys
from contextlib import nullcontext
from pathlib import Path
from statistics import mean
from typing import Any
from unittest import mock

from matplotlib.figure import Figure

from rkgpu import Result
from rkgpu._cli.machine import describe_machine
from rkgpu._search.crews import BreedingCrew
from rkgpu.bench._common import checked_solve, percent_above
from rkgpu.bench._sets import entries_of

SETS = [
    ("shops", "tight.*", 1),
    ("shops", "overload.*", 5),
    ("wtsds", "wt_sds_1?[13579]", 3),
    ("jobshop/best-tardiness.csv", "la(1[1-9]|20)_.*", 2),
]
DRAWN = {"tight1": "synthetic", "overload1": "synthetic", "wt_sds_1": "Cicirello"}
PLOT = Path(__file__).parent.parent / "docs/convergence.png"


def without_breeding() -> Any:
    """Make each walker start every episode from its own best, with no elites or children."""
    return mock.patch.multiple(
        BreedingCrew,
        breed=lambda *_: {},
        _next_start=lambda self, number, *_: self.walkers[number].best,
    )


SEARCHES = {
    "GA alone": ("paper", nullcontext),
    "local search alone": ("hybrid", without_breeding),
    "hybrid": ("hybrid", nullcontext),
}


def draw(axes: Any, label: str, result: Result, best: float) -> None:
    seconds = [point.seconds for point in result.history]
    gaps = [max(0, percent_above(point.objective, best)) for point in result.history]
    axes.step(seconds, gaps, where="post", label=label, marker="o", markevery=[-1], clip_on=False)
    axes.set(xscale="log", xlabel="seconds")
    axes.set_yscale("symlog", linthresh=1)


def main(data: Path) -> None:
    figure = Figure((11, 3.4), layout="constrained")
    panels = dict(zip(DRAWN, figure.subplots(1, len(DRAWN)), strict=True))
    rows = []
    for folder, match, seconds in SETS:
        for label, (algorithm, patch) in SEARCHES.items():
            gaps = []
            for entry in entries_of(data / folder, match):
                stops = {"time_limit": seconds, "target": entry.value}
                with patch():
                    result = checked_solve(entry.read(), algorithm=algorithm, seed=1, **stops)
                gaps.append(round(percent_above(result.objective, entry.value), 3))
                if entry.name in panels:
                    draw(panels[entry.name], label, result, entry.value)
            figures = {"reached": sum(gap <= 0 for gap in gaps), "mean gap %": round(mean(gaps), 3)}
            rows.append(
                {"set": match, "seconds": seconds, "search": label, **figures, "gaps": gaps}
            )
    for name, axes in panels.items():
        axes.set(title=f"{name} ({DRAWN[name]})", ylabel="% above the listed value", ylim=0)
    axes.legend()
    figure.savefig(PLOT, dpi=100)
    print(json.dumps({"machine": describe_machine(), "ablation": rows}, indent=1))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
