"""The encoding, the search and the bound, against an exact method that knows none of them."""

import pytest

import rkgpu
from rkgpu._synthetic.automaker import shop_and_hidden_plan

from ..exact import optimum
from ..shops import random_shop, row, shop


@pytest.mark.parametrize("seed", range(40))
def test_the_search_reaches_the_optimum_and_the_bound_is_below_it(seed):
    document = random_shop(seed, jobs=3 + seed % 2, shortest=1)
    best = optimum(document)
    result = rkgpu.solve(rkgpu.Instance.from_dict(document), generations=200, target=best, seed=1)
    assert result.lower_bound <= best == result.objective


@pytest.mark.parametrize("seed", range(40))
def test_so_it_does_under_the_shop_floor_rules_or_says_that_it_broke_one(seed):
    document = random_shop(seed, "floor", jobs=3 + seed % 2, shortest=1)
    best = optimum(document)
    generations = 2 if best is None else 200
    instance = rkgpu.Instance.from_dict(document)
    result = rkgpu.solve(instance, generations=generations, target=best, seed=1)
    verdict = rkgpu.check(instance, result)
    assert [each.rule for each in result.violations] == [each.rule for each in verdict.violations]
    assert result.lower_bound <= result.objective == verdict.objective
    assert (None if result.violations else result.objective) == best


@pytest.mark.parametrize("seed", range(24))
def test_and_under_the_process_rules(seed):
    document = random_shop(seed, "process", jobs=3, shortest=1)
    best = optimum(document)
    instance = rkgpu.Instance.from_dict(document)
    result = rkgpu.solve(instance, generations=2 if best is None else 200, target=best, seed=1)
    verdict = rkgpu.check(instance, result)
    assert [each.rule for each in result.violations] == [each.rule for each in verdict.violations]
    assert result.lower_bound <= result.objective == verdict.objective
    assert (None if result.violations else result.objective) == best


def test_the_one_plan_that_keys_cannot_express():
    """Work of no length holds no tool, yet the decoder lets it wait for one."""
    instant = {"duration": {"M2": 0}, "ready": 5, "due": 5, "tools": ["T"]}
    long = {"duration": {"M1": 10}, "due": 10, "tools": ["T"]}
    instance = shop(long, instant, machines=2, tools=[{"id": "T"}])
    verdict = rkgpu.check(instance, [row("A", 0, 10), row("B", 5, 5, "M2")])
    assert (verdict.ok, verdict.objective) == (True, 0)
    assert rkgpu.solve(instance, algorithm="paper", generations=3).objective == 5


@pytest.mark.parametrize(("jobs", "tightness"), [(35, 0), (350, 0.5), (800, 1)])
def test_a_synthetic_shops_hidden_plan_meets_the_bound(jobs, tightness):
    document, plan = shop_and_hidden_plan(jobs, None, tightness, seed=jobs)
    instance = rkgpu.Instance.from_dict(document)
    verdict = rkgpu.check(instance, plan)
    inherent = sum(max(0, job["ready"] + job["duration"] - job["due"]) for job in document["jobs"])
    assert verdict.violations == []
    assert verdict.objective == inherent > 0
    assert rkgpu.solve(instance, algorithm="paper", generations=0).lower_bound == inherent
