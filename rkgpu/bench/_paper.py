"""Bean and Norman's Tables 2 to 4 and Figure 1, on synthetic shops."""

from pathlib import Path
from statistics import median

from .._api.result import Result
from .._files.storage import require_writable, write_atomically
from .._search.options import real
from .._synthetic.automaker import automaker_shop
from ._common import Results, checked_solve, note, percent_above, print_table

_POPULATION = 1024
_GA_GENERATIONS = 400
_RANDOM_GENERATIONS = 1500
_NEAR = 5  # per cent
_MEASURES = ("generations", "seconds", "% above the bound")
# Each table's title, and the range of the paper's medians over its eight data sets.
_TABLES = {
    "table2": (
        "Table 2: the GA's best of {ga} generations",
        "189 to 242",
        "479 to 613",
        "0.3 to 2.8",
    ),
    "table3": ("Table 3: the GA's first within 5% of the bound", "136 to 183", "343 to 461", None),
    "table4": (
        "Table 4: random search's best of {random} generations",
        *("835 to 1,301", "782 to 1,218", "93.8 to 108.8"),
    ),
}


def measure(
    shops: int = 2,
    seeds: int = 1,
    jobs: int = 350,
    tightness: float = 0.0,
    figure: Path = Path("figure1.png"),
    short: bool = False,
) -> Results:
    real("tightness", tightness, 0, 1)
    if figure.suffix not in (".png", ".svg"):
        raise ValueError(f"can't write {figure}: the figure is a .png or an .svg file")
    try:
        require_writable(figure)
        has_figure = True
    except ValueError:
        if not short:
            raise
        has_figure = False
    generations = {"paper": _GA_GENERATIONS, "random": 200 if short else _RANDOM_GENERATIONS}
    tables: dict[str, list[Results]] = {table: [] for table in _TABLES}
    for number in range(1, shops + 1):
        shop = automaker_shop(jobs, tightness=tightness, seed=number)
        runs: dict[str, list[Result]] = {algorithm: [] for algorithm in generations}
        for seed in range(1, seeds + 1):
            note(f"shop {number} of {shops}, seed {seed} of {seeds}")
            for algorithm, count in generations.items():
                options = {"generations": count, "population": _POPULATION, "seed": seed}
                runs[algorithm].append(checked_solve(shop, algorithm=algorithm, **options))
        tables["table2"].append(_spread(number, runs["paper"], within=None))
        tables["table3"].append(_spread(number, runs["paper"], within=_NEAR))
        tables["table4"].append(_spread(number, runs["random"], within=None))
        if number == 1 and has_figure:
            _draw(runs["paper"][0], runs["random"][0], figure)
    return {
        "shops": "synthetic",
        "jobs": jobs,
        "tightness": tightness,
        "seeds": seeds,
        "population": _POPULATION,
        "backend": runs["paper"][0].backend,
        "generations": generations,
        "figure": str(figure) if has_figure else None,
        **tables,
    }


def _spread(shop: int, runs: list[Result], within: float | None) -> Results:
    """Return min, median and max of when each run found its best, or first came within a gap."""
    found = []
    for run in runs:
        enough = run.objective if within is None else run.lower_bound * (1 + within / 100)
        if point := next((point for point in run.history if point.objective <= enough), None):
            gap = percent_above(point.objective, run.lower_bound)
            found.append((point.generation, round(point.seconds, 3), round(gap, 3)))
    columns = zip(_MEASURES, zip(*found, strict=True), strict=False)
    spreads = {name: [min(values), median(values), max(values)] for name, values in columns}
    return {"shop": shop, "runs": len(found), **spreads}


def _draw(genetic: Result, random: Result, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((7, 4), layout="constrained")
    axes = figure.subplots()
    for run, label, style in (genetic, "genetic algorithm", "-"), (random, "random search", "--"):
        generations, _, objectives = zip(*run.history, strict=True)
        axes.step(generations, objectives, style, where="post", label=label)
    axes.axhline(genetic.lower_bound, color="black", linestyle=":", label="inherent tardiness")
    axes.set(xlabel="generation", ylabel="best total tardiness", xlim=(0, _GA_GENERATIONS), ylim=0)
    axes.set_title("The paper's Figure 1, on a synthetic shop")
    axes.legend()
    with write_atomically(path) as file:
        figure.savefig(file, format=path.suffix[1:], dpi=110)


def show(results: Results) -> None:
    seeds = results["seeds"]
    spread = f"min / median / max of {seeds} seeds" if seeds > 1 else "one seed"
    print(
        f"\nThe shops are synthetic, as the paper's are not public: {results['jobs']} jobs each, "
        f"and the bound is their optimum.\nPopulation {results['population']:,} on the backend "
        f"{results['backend']}; {spread}. The paper's row "
        "is the range of its medians, on a MasPar MP-1."
    )
    counts = {"ga": results["generations"]["paper"], "random": results["generations"]["random"]}
    for table, (title, *published) in _TABLES.items():
        rows = [
            [row["shop"], row["runs"]]
            + [
                " / ".join(
                    f"{value:.{digits}f}"
                    for value in row.get(name, ())[: 1 if row["runs"] == 1 else 3]
                )
                or None
                for name, digits in zip(_MEASURES, (0, 2, 2), strict=True)
            ]
            for row in results[table]
        ]
        header = ("shop", "runs", *_MEASURES)
        print_table(title.format(**counts), header, [*rows, ["the paper", 10, *published]])
    print(f"\nFigure 1: {results['figure'] or 'not drawn, as this folder is read-only'}")
