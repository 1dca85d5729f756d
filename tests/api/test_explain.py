"""Where each job's time goes, and a plan as a data frame."""

import pytest

import rkgpu

from ..shops import random_keys, random_shop, row, shop

KINDS = {"work", "setup", "wait", "closed", "machine_busy", "tool_busy", "predecessor", "idle"}


def causes(instance, plan, job):
    (found,) = (each for each in rkgpu.explain(instance, plan) if each["job"] == job)
    return {
        tuple(value for key, value in c.items() if key != "time"): c["time"]
        for c in found["causes"]
    }


def any_plan(instance, seed):
    evaluate = rkgpu.Evaluator(instance, "numpy")
    return evaluate.schedule(random_keys(seed, 2, evaluate.n_keys)[1])


def test_the_times_add_up_and_the_work_is_the_duration():
    seen = set()
    for seed in range(150):
        instance = rkgpu.Instance.from_dict(random_shop(seed, "floor" if seed % 2 else "full"))
        plan = any_plan(instance, seed)
        for job, found in zip(instance.jobs, rkgpu.explain(instance, plan), strict=True):
            rows = [each for each in plan if each.job == job.id]
            end = max(each.end for each in rows) + job.operations[-1].wait_after
            assert sum(each["time"] for each in found["causes"]) == end - job.ready, seed
            assert found["late_by"] == (0 if job.due is None else max(0, end - job.due)), seed
            work = sum(each["time"] for each in found["causes"] if each["kind"] == "work")
            assert work == sum(job.operations[r.operation - 1].duration_on(r.machine) for r in rows)
            assert all(each["time"] > 0 for each in found["causes"]), seed
            seen |= {each["kind"] for each in found["causes"]}
    assert seen == KINDS


def test_the_resource_that_came_free_last_is_blamed():
    jobs = [
        {"duration": 14, "tools": ["T"]},
        {"duration": 5},
        {"duration": 2, "tools": ["T"], "wait_after": 3},
    ]
    instance = shop(
        *jobs, machines=[{}, {"downtime": [[15, 18]]}], tools=[{"id": "T"}], default_setup=1
    )
    plan = [row("A", 0, 14), row("B", 0, 5, "M2"), row("C", 19, 21, "M2", setup_start=18)]
    assert causes(instance, plan, "C") == {
        ("tool_busy", "T", "A"): 14,
        ("closed", "M2"): 4,
        ("setup", "M2"): 1,
        ("work", "M2"): 2,
        ("wait", None): 3,
    }


def test_a_predecessor_and_then_the_machine():
    instance = shop(
        {"duration": 4}, {"duration": 9}, {"duration": 1, "after": ["A"], "ready": 1}, machines=2
    )
    plan = [row("A", 0, 4), row("B", 0, 9, "M2"), row("C", 11, 12, "M2")]
    assert causes(instance, plan, "C") == {
        ("predecessor", "A", "A"): 3,
        ("machine_busy", "M2", "B"): 5,
        ("idle", "M2"): 2,
        ("work", "M2"): 1,
    }
    assert [each["job"] for each in rkgpu.explain(instance, plan[:2])] == ["A", "B"]


@pytest.mark.parametrize(
    "calendar", [None, {"start": "2027-10-31T01:50", "time_zone": "Europe/Berlin"}]
)
def test_a_frame_has_dates_where_the_shop_has_and_reads_back(calendar):
    for seed in range(12):
        instance = rkgpu.Instance.from_dict(random_shop(seed, "floor") | {"calendar": calendar})
        plan = any_plan(instance, seed)
        frame = plan.to_frame()
        assert frame["start"].dtype.kind == ("M" if calendar else "f")
        assert rkgpu.check(instance, frame) == rkgpu.check(instance, plan), seed
