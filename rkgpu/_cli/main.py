"""The arguments of ``rkgpu``. Nothing heavy is imported until they have been read."""

import argparse
import atexit
import gc
from collections.abc import Callable, Sequence
from pathlib import Path

from .. import __version__
from .running import guarded


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parser().parse_args(argv)
    if argv is None:  # the process is ours
        _collect_seldom()

    def command() -> int:
        from . import commands

        return getattr(commands, arguments.command)(arguments)

    return guarded(command)


def _collect_seldom() -> None:
    """Numba's objects are many and stay, and looking through them would take a tenth of a run."""
    gc.set_threshold(200_000, 50, 100)
    atexit.register(gc.freeze)


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="rkgpu", description="Schedules jobs on machines.", allow_abbrev=False
    )
    top.add_argument("--version", action="version", version=f"rkgpu {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)

    solve = command("solve", "find a good plan for a shop")
    _add_input(solve)
    _add_solve_options(solve)
    promise = command(
        "promise", "say when the jobs that a plan lacks can end, with no other harmed"
    )
    _add_input(promise)
    promise.add_argument("start_from", metavar="PLAN", type=Path, help="the plan that is followed")
    _add_solve_options(promise, has_plan=True)
    compare = command("compare", "say which jobs became late, and which no longer are")
    compare.add_argument("old", metavar="OLD", type=Path, help="a plan as json, csv or xlsx")
    compare.add_argument("new", metavar="NEW", type=Path, help="another one")
    check = command("check", "say how a shop was understood, or list every rule that a plan breaks")
    _add_input(check)
    check.add_argument(
        "plan", metavar="PLAN", nargs="?", type=Path, help="a plan as json, csv or xlsx"
    )
    _add_output(
        check.add_argument, "with no plan, write the Columns table; else report on the plan"
    )
    example = command("example", "write a small shop to try, and to use as a template")
    example.add_argument("out", metavar="OUT", type=Path, help="shop.xlsx, shop.json or a folder")
    example.add_argument(
        "--kind",
        default="moulding",
        choices=("moulding", "machining"),
        help="presses with moulds, or orders with routings by product and work centres",
    )
    doctor = command(
        "doctor", "show versions and backends, and test and time a GPU if there is one"
    )
    doctor.add_argument(
        "--compile", action="store_true", help="compile for every kind of shop now, in some minutes"
    )
    return top


def _add_input(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "input",
        metavar="INPUT",
        help="a workbook, a CSV file or a folder of them, a JSON file or a benchmark file "
        "(FILE#NAME picks one instance of many)",
    )
    add("--machines", type=int, metavar="N", help="for a jobs table that names no machines")
    add(
        "--set",
        action="append",
        default=[],
        metavar="SETTING=VALUE",
        help="an entry of the Settings table, such as 'date order=day first'",
    )
    add(
        "--column",
        action="append",
        default=[],
        metavar="HEADER=MEANING",
        help="what a column holds, such as 'WO #=job'; or 'carry' or 'ignore'",
    )
    add(
        "--columns",
        type=Path,
        metavar="FILE",
        help="a Columns table, such as 'rkgpu check INPUT -o columns.csv' writes",
    )


def _add_output(add: Callable[..., object], purpose: str) -> None:
    formats = "as .json, .csv, .xlsx, .html, .png or .svg; may be repeated"
    add(
        "-o",
        "--output",
        action="append",
        default=[],
        type=Path,
        metavar="OUT",
        help=f"{purpose} {formats}",
    )


def _share(text: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is no share such as 2% or 0.02") from None


def _add_solve_options(solve: argparse.ArgumentParser, has_plan: bool = False) -> None:
    add = solve.add_argument_group("output").add_argument
    _add_output(add, "write the plan")
    add("--json", action="store_true", help="print the plan as JSON instead of a summary")

    title = "stops (by default 10 seconds or 1,000 generations; the lower bound and Ctrl-C always)"
    add = solve.add_argument_group(title).add_argument
    add("--time-limit", type=float, metavar="S", help="seconds of search")
    add("--generations", type=int, metavar="N")
    add("--target", type=float, metavar="COST", help="an objective that is good enough")

    add = solve.add_argument_group("replanning").add_argument
    if not has_plan:
        add("--start-from", type=Path, metavar="PLAN", help="an earlier plan, edited or not")
    add("--now", metavar="T", help="no open work begins before this time")
    add("--freeze", metavar="SPAN", help="hold what the plan begins within this time, such as 8h")

    add = solve.add_argument_group("among equally good plans").add_argument
    add(
        "--no-tidy",
        dest="tidy",
        action="store_false",
        help="don't look for a steadier plan with fewer setups",
    )
    add(
        "--leeway",
        type=_share,
        default=0.0,
        metavar="SHARE",
        help="what that may add to the objective, such as 2%%",
    )

    add = solve.add_argument_group("search").add_argument
    add("--seed", type=int, metavar="N", help="with --generations, it fixes the plan")
    add("--algorithm", default="hybrid", choices=("hybrid", "paper", "random"))
    add("--population", type=int, metavar="N")
    add("--backend", default="auto", choices=("auto", "cuda", "cpu", "numpy"))
    add("--threads", type=int, metavar="N", help="by default, one for each core")
    add(
        "--workers",
        type=int,
        metavar="N",
        help="local searches side by side; by default one for each thread, "
        "but 2 with --generations or --checkpoint",
    )
    add("--checkpoint", type=Path, metavar="FILE", help="save to this file, and resume from it")
    add("--islands", type=int, default=1, metavar="N", help="populations that exchange their best")
    add("--ray", metavar="ADDRESS", help="put the islands on this Ray cluster, or on a 'local' one")
