import warnings
from dataclasses import replace
from random import Random

import pytest

import rkgpu

from ..shops import random_shop, row, shop, times

TOOL = [{"id": "T"}]
LONG = {"duration": 10, "tools": ["T"], "family": "a"}


def solve(instance, generations=3, **options):
    return rkgpu.solve(instance, generations=generations, seed=1, **options)


def test_a_rush_job_waits_for_the_tool_of_work_under_way():
    rush = {"duration": 2, "tools": ["T"], "due": 0, "weight": 100}
    result = solve(shop(LONG, rush, machines=2, tools=TOOL), start_from=[row("A", 0, 10)], now=4)
    assert times(result.schedule) == {"A": (0, 10), "B": (10, 12)}
    assert result.objective == 1200


def test_frozen_work_sets_the_family_and_no_setup_begins_before_now():
    instance = shop(LONG, {"duration": 1, "due": 0}, tools=TOOL, default_setup=3)
    planned = solve(instance, start_from=[row("A", 0, 10)], now=20).schedule[1]
    assert (planned.setup_start, planned.start) == (20, 23)


def test_work_whose_setup_has_begun_is_frozen():
    instance = shop(
        {"duration": 5},
        {"duration": 1, "due": 0},
        machines=[{"initial_family": "x"}],
        default_setup=3,
    )
    result = solve(instance, start_from=[row("A", 3, 8, setup_start=0)], now=1)
    assert times(result.schedule) == {"A": (3, 8), "B": (11, 12)}


@pytest.mark.parametrize(
    ("resumable", "remark", "span"),
    [(False, "downtime has broken into it", (8, 18)), (True, "pauses for downtime", (0, 12))],
)
def test_a_breakdown_pauses_work_or_has_it_done_again(resumable, remark, span):
    instance = shop(LONG | {"resumable": resumable}, machines=[{"downtime": [[6, 8]]}], tools=TOOL)
    with pytest.warns(rkgpu.InputWarning, match=remark):
        result = solve(instance, start_from=[row("A", 0, 10)], now=4)
    assert times(result.schedule) == {"A": span}


def test_now_needs_no_plan():
    assert times(solve(shop({"duration": 1}), now=3).schedule) == {"A": (3, 4)}


def test_waiting_work_is_planned_from_now_wherever_the_plan_had_it():
    instance = shop({"duration": 4, "due": 5, "state": "waiting"})
    result = solve(instance, start_from=[row("A", 0, 4)], now=10)
    assert (times(result.schedule), result.objective) == ({"A": (10, 14)}, 9)


def test_running_work_stays_on_its_machine_with_no_setup():
    running = {"duration": 4, "setup": 9, "state": "running"}
    rush = {"duration": {"M2": 1}, "due": 0, "weight": 100, "state": "waiting"}
    instance = shop(running, rush, machines=2)
    result = solve(instance, start_from=[row("A", 0, 20, "M2")], now=10)
    assert times(result.schedule) == {"A": (10, 14), "B": (14, 15)}
    assert rkgpu.check(instance, result).ok


def test_of_two_that_run_on_one_machine_one_waits():
    running = {"duration": 4, "state": "running"}
    with pytest.warns(rkgpu.InputWarning, match="job 'A' is running, but so is other work"):
        result = solve(shop(running, running), start_from=[row("B", 0, 20)], now=10)
    assert times(result.schedule) == {"B": (10, 14), "A": (14, 18)}


def orders_on_machines(rows):
    ordered = sorted(rows, key=lambda each: (each.machine, each.start, each.end))
    return [(each.machine, each.job, each.operation) for each in ordered]


def test_held_work_keeps_its_machines_and_order_and_nothing_goes_ahead():
    for seed in range(30):
        document = random_shop(seed, shortest=1)
        old = solve(rkgpu.Instance.from_dict(document), 0, algorithm="random", population=1)
        document["jobs"].append({"id": "Rush", "duration": 2, "due": 0, "weight": 1000})
        instance = rkgpu.Instance.from_dict(document)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            new = solve(instance, 1, start_from=old, now=5, freeze=15)
        assert rkgpu.check(instance, new).violations == [], seed
        if caught:  # a setup that ran ahead of work that is not held
            assert "can't be held" in str(caught[0].message)
            continue
        held = orders_on_machines(each for each in old.schedule if each.setup_start < 20)
        for machine in instance.machines:
            own = [step for step in held if step[0] == machine.id]
            now = orders_on_machines(each for each in new.schedule if each.machine == machine.id)
            assert now[: len(own)] == own, seed


@pytest.mark.parametrize("algorithm", ["hybrid", "paper"])
def test_from_a_valid_plan_the_result_is_never_worse(algorithm):
    for seed in range(40):
        instance = rkgpu.Instance.from_dict(random_shop(seed))
        good = solve(instance)
        again = solve(instance, 0, start_from=good, population=2, algorithm=algorithm)
        assert again.objective <= good.objective, seed
        assert rkgpu.Evaluator(instance, "numpy")(again.keys[None])[0] == again.objective, seed


def test_a_broken_plan_still_seeds_a_valid_one():
    for seed in range(30):
        instance, rng = rkgpu.Instance.from_dict(random_shop(seed)), Random(seed)
        edits = [
            {"machine": "gone"},
            {"job": "gone"},
            {"start": -5},
            {"end": 0},
            {"operation": 9},
            {},
        ]
        plan = [replace(each, **rng.choice(edits)) for each in solve(instance, 0).schedule]
        assert rkgpu.check(instance, solve(instance, 1, start_from=plan)).violations == [], seed


def test_what_began_stays_and_nothing_else_begins_before_now():
    for seed in range(60):
        instance = rkgpu.Instance.from_dict(random_shop(seed))
        old = solve(instance, 0, algorithm="random", population=1)
        now = Random(seed).randrange(40)
        new = solve(instance, 1, start_from=old, now=now)
        verdict = rkgpu.check(instance, new)
        assert (verdict.violations, verdict.objective) == ([], new.objective), seed
        assert new.lower_bound <= new.objective <= old.objective, seed
        began = [{each for each in plan.schedule if each.setup_start < now} for plan in (old, new)]
        assert began[0] == began[1], seed


def test_frozen_work_keeps_its_pauses():
    instance = shop({"duration": 10, "resumable": True}, machines=[{"downtime": [[6, 8]]}])
    assert solve(instance, start_from=[row("A", 0, 12)], now=4).schedule[0].pauses == ((6, 8),)
