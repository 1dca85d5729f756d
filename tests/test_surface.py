"""What is public, and stored files of each format. Later releases may only add to these."""

import inspect
import shutil
from pathlib import Path

import pytest

import rkgpu
from rkgpu._cli.main import parser
from rkgpu.bench.__main__ import _parser as bench_parser

STORED = Path(__file__).parent / "format1"
SEARCH = "time_limit generations target seed algorithm population backend threads"
RATES = "clone_rate immigrant_rate crossover_bias"
FOUND = "objective keys history backend seed generations seconds stopped_by"


def public(thing):
    return {name for name in dir(thing) if not name.startswith("_")}


def test_the_packages_names():
    names = (
        "Evaluator InputWarning Instance InstanceError Result Schedule check minimize read solve"
    )
    assert rkgpu.__all__ == names.split() == sorted(public(rkgpu))
    assert all(getattr(rkgpu, name).__doc__ for name in rkgpu.__all__)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("read", "source machines settings"),
        ("check", "instance plan"),
        ("Evaluator", "instance backend threads"),
        ("solve", f"instance {SEARCH} start_from now callback checkpoint islands ray {RATES}"),
        ("minimize", f"cost n_keys {SEARCH} callback checkpoint {RATES}"),
    ],
)
def test_parameters(name, parameters):
    assert list(inspect.signature(getattr(rkgpu, name)).parameters) == parameters.split()


def test_attributes():
    instance = rkgpu.read(STORED / "instance.json")
    result, verdict = rkgpu.solve(instance, generations=0), rkgpu.check(instance, [])
    for thing, names in [
        (
            result,
            f"{FOUND} lower_bound terms schedule algorithm compile_seconds to_dict write gantt",
        ),
        (rkgpu.minimize(lambda keys: keys[:, 0], 1, generations=0), FOUND),
        (rkgpu.Evaluator(instance, "cpu"), "n_keys backend schedule"),
        (result.schedule, "to_dict count index"),
        (result.schedule[0], "job operation machine setup_start start end pauses"),
        (result.history[0], "generation seconds objective count index"),
        (verdict, "ok violations objective terms"),
        (verdict.violations[0], "rule job message"),
        (
            instance,
            "from_dict to_dict machines tools jobs setups default_setup setup_needs_job "
            "setup_holds_tools objective calendar",
        ),
    ]:
        assert public(thing) == set(names.split())


def flags(top):
    (commands,) = (action.choices for action in top._actions if action.choices)
    return {
        name: " ".join(flag for action in command._actions[1:] for flag in action.option_strings)
        for name, command in commands.items()
    }


def test_flags():
    assert flags(parser()) == {
        "solve": "--machines --set -o --output --json --time-limit --generations --target "
        "--start-from --now --seed --algorithm --population --backend --threads --checkpoint "
        "--islands --ray",
        "check": "--machines --set",
        "example": "",
        "doctor": "",
    }
    assert flags(bench_parser()) == {
        "paper": "--json --shops --seeds --jobs --tightness --figure",
        "throughput": "--json",
        "quality": "--json --match --time-limit --algorithm --seed",
        "peers": "--json --match --time-limit",
    }


def test_a_stored_instance_and_plan_open_whole():
    verdict = rkgpu.check(rkgpu.read(STORED / "instance.json"), STORED / "plan.json")
    assert (verdict.violations, verdict.objective) == ([], 307.3)


@pytest.mark.parametrize(
    ("algorithm", "islands", "objective"), [("hybrid", 1, 307.3), ("paper", 2, 398.26)]
)
def test_a_stored_checkpoint_resumes(algorithm, islands, objective, tmp_path):
    instance = rkgpu.read(STORED / "instance.json")
    options = {"algorithm": algorithm, "islands": islands}
    options["checkpoint"] = shutil.copy(STORED / f"{algorithm}.checkpoint", tmp_path)
    stored = rkgpu.solve(instance, generations=0, **options)
    assert (stored.generations, stored.objective, stored.seed) == (12, objective, 1)
    resumed = rkgpu.solve(instance, generations=14, **options)
    assert resumed.generations == 14 and resumed.objective <= objective
