"""A result's objective, terms, keys and time say the same as its plan."""

import math
import time

import pytest

import rkgpu

from ..shops import row, shop, times


def solve(instance, **options):
    return rkgpu.solve(
        instance, algorithm="paper", backend="numpy", generations=2, seed=1, **options
    )


@pytest.mark.filterwarnings("ignore:the search rounds")
@pytest.mark.parametrize("duration", [100 / 7, math.pi])
def test_a_job_that_ends_just_when_it_is_due_is_not_late(duration):
    instance = shop({"duration": duration, "due": duration}, objective={"tardy_jobs": 1})
    result = solve(instance)
    assert (
        result.objective
        == result.terms["tardy_jobs"]
        == rkgpu.check(instance, result).objective
        == 0
    )


@pytest.mark.filterwarnings("error")
def test_sevenths_add_up():
    instance = shop(*[{"duration": 8 / 7, "deadline": 8, "due": 1}] * 7)
    result = solve(instance)
    verdict = rkgpu.check(instance, result)
    assert (result.violations, verdict.violations, verdict.objective) == ([], [], result.objective)


def test_with_a_ticked_row_the_keys_are_those_of_the_instance_as_given():
    instance = shop({"duration": 2, "due": 2}, {"duration": 2, "due": 2}, machines=2)
    result = solve(instance, start_from=[row("A", 0, 2, "M2", pinned=True)])
    assert result.keys_give_schedule
    assert rkgpu.Evaluator(instance, "numpy").schedule(result.keys) == result.schedule


def test_a_result_says_so_when_no_keys_give_its_plan():
    instance = shop({"duration": 2, "due": 2})
    result = solve(instance, start_from=[row("A", 5, 7, pinned=True)])
    assert (times(result.schedule), result.keys_give_schedule) == ({"A": (5, 7)}, False)


def test_a_result_reports_all_of_its_time(monkeypatch):
    findings_of = rkgpu.solve.__globals__["findings_of"]
    monkeypatch.setitem(
        rkgpu.solve.__globals__, "findings_of", lambda *a: time.sleep(0.2) or findings_of(*a)
    )
    assert solve(shop({"duration": 2})).seconds >= 0.2


def test_a_first_plan_that_takes_too_long_gives_way_to_a_quick_one(monkeypatch):
    from rkgpu._dispatch.cpu import CpuDispatcher

    reproduce = CpuDispatcher.reproduce

    def slowly(self, offspring, keep):
        while not offspring.halt[0]:
            time.sleep(0.01)
        return reproduce(self, offspring, keep)

    monkeypatch.setattr(CpuDispatcher, "reproduce", slowly)
    instance = shop(*[{"duration": 2, "due": 1}] * 20)
    result = rkgpu.solve(instance, time_limit=0.01, backend="cpu")
    assert rkgpu.check(instance, result).objective == result.objective
