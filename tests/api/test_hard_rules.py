"""Deadlines, pins and forbidden changeovers: kept where they can be, and owned up to otherwise."""

import json

import pytest

import rkgpu
from rkgpu._cli.main import main
from rkgpu._files.reading import read_plan
from rkgpu._synthetic.factories import FACTORIES
from rkgpu._synthetic.floor_rules import with_floor_rules

from ..shops import document, row, shop


def solve(instance, **options):
    return rkgpu.solve(instance, **{"generations": 3, "seed": 1} | options)


def test_a_job_too_long_for_its_deadline_is_impossible_and_the_rest_is_still_planned():
    result = solve(shop({"duration": 5, "deadline": 4}, {"duration": 2, "due": 6}))
    (broken,) = result.violations
    assert (broken.rule, broken.job, result.objective) == ("deadline", "A", 1)
    assert "impossible, as it can't end before 5" in broken.message


def test_rules_that_only_clash_are_not_called_impossible_and_the_fewest_break():
    jobs = [{"duration": 6, "deadline": 6}, *[{"duration": 3, "deadline": 6}] * 2]
    (broken,) = solve(shop(*jobs)).violations
    assert broken.job == "A" and "impossible" not in broken.message


def test_a_target_is_not_met_by_breaking_a_rule():
    instance = shop({"duration": 4, "deadline": 4}, {"duration": 4, "due": 4})
    result = solve(instance, target=0)
    assert (result.objective, result.violations, result.stopped_by) == (4, [], "generations")


def test_a_pin_that_now_has_passed_is_impossible():
    instance = shop({"duration": 2, "pin": {"start": 3}}, {"duration": 2})
    (broken,) = solve(instance, start_from=[row("B", 0, 2)], now=5).violations
    assert broken.rule == "pin" and "can't start before 5" in broken.message


def test_frozen_work_keeps_its_wait_its_chosen_tool_and_its_setter():
    choice, crew = {"tools": [{"any": ["T", "U"]}]}, {"initial_family": "x", "setup_tools": ["S"]}
    instance = shop(
        {"duration": {"M1": 4}, "wait_after": 9, **choice},
        {"duration": {"M2": 1}, "due": 0},
        {"duration": {"M3": 1}, "due": 0, "tools": ["U"]},
        {"duration": {"M3": 1}, "due": 0, "after": ["A"], "family": "C"},
        machines=[crew, crew, {}],
        tools=[{"id": name} for name in "STU"],
        default_setup=3,
    )
    plan = [row("A", 3, 7, setup_start=0, tools=["U"])]
    result = solve(instance, start_from=plan, now=1)
    assert {r.job: r.start for r in result.schedule} == {"A": 3, "B": 6, "C": 7, "D": 16}
    with pytest.raises(rkgpu.InstanceError, match="doesn't say with which of its tools"):
        solve(instance, start_from=[row("A", 3, 7, setup_start=0)], now=1)


def test_every_output_owns_up_and_the_command_exits_with_1(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.json").write_text(json.dumps(document({"duration": 5, "deadline": 4})))
    outputs = [f"plan.{kind}" for kind in ("json", "csv", "xlsx", "html", "svg")]
    assert main(["solve", "shop.json", *(f"-o{name}" for name in outputs)]) == 1
    printed = capsys.readouterr().out
    assert "after its deadline 4" in printed.splitlines()[0] and "optimal" not in printed
    for name in "plan.json", "plan.csv", "plan.html":
        assert "after its deadline 4" in (tmp_path / name).read_text()
    assert "1 hard rule is broken" in (tmp_path / "plan.svg").read_text()
    for name in outputs[:3]:
        assert [each.rule for each in rkgpu.check(rkgpu.read("shop.json"), name).violations] == [
            "deadline"
        ]


@pytest.mark.parametrize("kind", ["json", "csv", "xlsx"])
def test_names_and_chosen_tools_are_in_every_plan_and_read_back(kind, tmp_path):
    needs = [{"id": "T", "count": 2}, {"any": ["Lee, A.", "U"]}]
    steps = [{"duration": 1, "name": name, "tools": needs} for name in ("10", "Coat", "2", "Coat")]
    tools = [{"id": "T", "copies": 2}, {"id": "Lee, A."}, {"id": "U", "downtime": [[0, 2]]}]
    instance = shop({"operations": steps}, tools=tools)
    result = solve(instance)
    assert (result.schedule[0].operation_name, result.schedule[0].tools) == ("10", ("T", "Lee, A."))
    result.write(tmp_path / f"plan.{kind}")
    assert read_plan(instance, tmp_path / f"plan.{kind}") == result.schedule


def test_a_plan_may_name_operations_and_a_position_goes_first():
    steps = [{"duration": 1, "name": name} for name in ("10", "Coat", "2", "Coat")]
    instance = shop({"operations": steps})
    plan = [row("A", at, at + 1, operation=step) for at, step in enumerate([10, 2, 3, 4])]
    assert rkgpu.check(instance, plan)
    plan = [
        row("A", at, at + 1, operation=step) for at, step in enumerate(["10", "coat", 3, "Coat"])
    ]
    assert rkgpu.check(instance, plan)
    assert rkgpu.check(instance, [row("A", 0, 1, operation="Dry")]).violations[0].rule == "unknown"


@pytest.mark.parametrize("kind", FACTORIES)
def test_a_factory_keeps_the_rules_that_are_taken_from_a_valid_plan(kind):
    def plan_for(instance):
        return solve(instance, generations=0).schedule

    instance = rkgpu.Instance.from_dict(
        with_floor_rules(FACTORIES[kind](100, load=1.1), plan_for, 1)[0]
    )
    result = solve(instance, generations=6)
    assert result.violations == [] and rkgpu.check(instance, result)
