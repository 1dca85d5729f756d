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
        "Assignment Evaluator InputWarning Instance InstanceError Minimum Progress Result Schedule "
        "Verdict Violation check explain minimize "
        "promise read solve"
    )
    assert rkgpu.__all__ == names.split() == sorted(public(rkgpu))
    assert all(getattr(rkgpu, name).__doc__ for name in rkgpu.__all__)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("read", "source machines settings columns"),
        ("check", "instance plan"),
        ("explain", "instance plan"),
        ("promise", "instance plan now options"),
        ("Evaluator", "instance backend threads"),
        (
            "solve",
            f"instance {SEARCH} start_from now callback checkpoint islands ray {RATES} workers "
            "tidy leeway freeze",
        ),
        ("minimize", f"cost n_keys {SEARCH} callback checkpoint {RATES} start_from"),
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
            f"{FOUND} lower_bound terms schedule algorithm compile_seconds workers violations "
            "searches keys_give_schedule "
            "to_dict write gantt",
        ),
        (rkgpu.minimize(lambda keys: keys[:, 0], 1, generations=0), FOUND),
        (rkgpu.Evaluator(instance, "cpu"), "n_keys backend schedule"),
        (result.schedule, "to_dict to_frame count index"),
        (
            result.schedule[0],
            "job operation machine setup_start start end pauses tools operation_name",
        ),
        (result.history[0], "generation seconds objective count index"),
        (verdict, "ok violations objective terms"),
        (verdict.violations[0], "rule job message"),
        (
            instance,
            "from_dict to_dict machines tools jobs setups default_setup setup_needs_job "
            "setup_holds_tools objective calendar setup_tables materials",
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
    reading = "--machines --set --column --columns -o --output"
    stops = "--json --time-limit --generations --target"
    search = (
        "--now --freeze --no-tidy --leeway --seed --algorithm --population --backend --threads "
        "--workers --checkpoint --islands --ray"
    )
    assert flags(parser()) == {
        "solve": f"{reading} {stops} --start-from {search}",
        "promise": f"{reading} {stops} {search}",
        "compare": "",
        "check": reading,
        "example": "--kind",
        "doctor": "--compile",
    }
    assert flags(bench_parser()) == {
        "paper": "--json --shops --seeds --jobs --tightness --figure",
        "throughput": "--json",
        "quality": "--json --match --time-limit --algorithm --seed",
        "factories": "--json --orders --load --time-limit --seed",
        "peers": "--json --match --time-limit",
    }


def test_a_stored_instance_and_plan_open_whole():
    verdict = rkgpu.check(rkgpu.read(STORED / "instance.json"), STORED / "plan.json")
    assert (verdict.violations, verdict.objective) == ([], 307.3)


@pytest.mark.parametrize(
    ("name", "shop", "options", "objective"),
    [
        ("hybrid", "instance", {}, 307.3),
        ("hybrid-lines", "lines", {}, 184),
        ("hybrid-islands", "instance", {"islands": 2}, 307.3),
        ("hybrid-replanning", "instance", {"start_from": STORED / "plan.json", "now": 40}, 307.3),
        ("../format2/hybrid", "instance", {}, 307.3),
        ("../format2/hybrid-lines", "lines", {}, 184),
        ("../format2/hybrid-islands", "instance", {"islands": 2}, 307.3),
        ("../format2/hybrid-one-plan", "../format2/ready", {}, 194),
        ("../format3/hybrid-line", "../format3/line", {}, 562),
        ("../format3/hybrid-pinned", "../format3/pinned", {}, 17355),
        ("paper", "instance", {"algorithm": "paper", "islands": 2}, 398.26),
        ("paper-alone", "instance", {"algorithm": "paper"}, 398.26),
        ("random", "instance", {"algorithm": "random"}, 313.78),
    ],
)
def test_a_stored_checkpoint_resumes(name, shop, options, objective, tmp_path):
    instance = rkgpu.read(STORED / f"{shop}.json")
    options = {**options, "checkpoint": shutil.copy(STORED / f"{name}.checkpoint", tmp_path)}
    stored = rkgpu.solve(instance, generations=0, **options)
    assert (stored.generations, stored.objective, stored.seed) == (12, objective, 1)
    assert rkgpu.check(instance, stored).objective == objective
    for generations in 14, 16:  # the second time, from the file as this release saved it
        resumed = rkgpu.solve(instance, generations=generations, **options)
        assert resumed.generations == generations and resumed.objective <= objective


def test_a_stored_checkpoint_of_minimize_resumes(tmp_path):
    def cost(keys):
        return abs(keys - 0.5).sum(axis=1)

    checkpoint = shutil.copy(STORED / "minimize.checkpoint", tmp_path)
    stored = rkgpu.minimize(cost, 5, generations=0, checkpoint=checkpoint)
    assert (stored.generations, stored.objective) == (12, 0.4369015907868743)
    assert cost(stored.keys[None])[0] == stored.objective
    resumed = rkgpu.minimize(cost, 5, generations=14, checkpoint=checkpoint)
    assert resumed.generations == 14 and resumed.objective <= stored.objective
