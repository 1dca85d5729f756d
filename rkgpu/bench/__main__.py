"""The arguments of ``python -m rkgpu.bench``."""

import argparse
import json
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from .._cli.running import guarded, print_labelled


def _positive(text: str) -> int:
    if not text.isdigit() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number of at least 1, got {text!r}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    shared = argparse.ArgumentParser(add_help=False)
    shared.add_argument(
        "--json", action="store_true", default=argparse.SUPPRESS, help="print JSON, not tables"
    )
    top = argparse.ArgumentParser(
        prog="python -m rkgpu.bench",
        description="With no benchmark named, runs a short version of paper and throughput.",
        parents=[shared],
        allow_abbrev=False,
    )
    benchmarks = top.add_subparsers(dest="benchmark", metavar="BENCHMARK")

    def benchmark(name: str, purpose: str) -> argparse.ArgumentParser:
        return benchmarks.add_parser(
            name, help=purpose, description=purpose, parents=[shared], allow_abbrev=False
        )

    add = benchmark("paper", "the 1993 paper's tables and figure, on synthetic shops").add_argument
    add("--shops", type=_positive, default=8, metavar="N")
    add("--seeds", type=_positive, default=10, metavar="N")
    add("--jobs", type=_positive, default=350, metavar="N")
    add("--tightness", type=float, default=0.0, metavar="T", help="from 0 (loose) to 1 (no slack)")
    add("--figure", type=Path, default=Path("figure1.png"), metavar="FILE")

    benchmark("throughput", "individuals a second, beside the textbook evaluator")

    add = benchmark("quality", "a folder of instances against its best.csv").add_argument
    add("folder", type=Path, metavar="FOLDER", help="the folder, or a table of values in it")
    add("--match", default=".*", metavar="REGEX", help="only instances with such a name")
    add("--time-limit", type=float, default=10, metavar="S", help="for each instance")
    add("--algorithm", default="hybrid", choices=("hybrid", "paper", "random"))
    add("--seed", type=int, default=1, metavar="N")

    add = benchmark("factories", "synthetic factories, beside a dispatching rule").add_argument
    add("--orders", type=_positive, metavar="N", help="by default, two sizes of each kind")
    add("--load", type=float, metavar="L", help="the work over the open hours; by default two")
    add("--time-limit", type=float, default=10, metavar="S", help="for each factory")
    add("--seed", type=int, default=1, metavar="N", help="of the factories and the search")

    add = benchmark("peers", "PyJobShop and pymoo, with equal time and cores").add_argument
    add("folder", type=Path, nargs="?", metavar="FOLDER", help="in place of synthetic shops")
    add("--match", default=".*", metavar="REGEX", help="only instances with such a name")
    add("--time-limit", type=float, default=10, metavar="S", help="for each run")
    return top


def _main(argv: Sequence[str] | None = None) -> int:
    options = vars(_parser().parse_args(argv))
    name = options.pop("benchmark")
    as_json = options.pop("json", False)
    plan = {name: options} if name else {"throughput": {"short": True}, "paper": {"short": True}}

    def command() -> int:
        from .._cli.machine import describe_machine
        from .._cli.progress import compile_notice

        machine = describe_machine()
        results = {}
        if not as_json:
            print_labelled(machine)
        for each, arguments in plan.items():
            module = import_module(f"._{each}", __package__)
            with compile_notice():
                results[each] = module.measure(**arguments)
            if not as_json:
                module.show(results[each])
        if as_json:
            print(json.dumps({"machine": machine, **results}, indent=1, allow_nan=False))
        return 0

    return guarded(command)


if __name__ == "__main__":
    raise SystemExit(_main())
