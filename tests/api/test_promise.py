from random import Random

import pytest

import rkgpu
from rkgpu._model.analysis.objective import job_ends
from rkgpu._model.rules import HARD_VIOLATIONS

from ..shops import KINDS, random_shop, row, shop, times


def test_a_new_job_takes_the_slack_of_others_and_no_more():
    planned = {"duration": 5, "due": 7}, {"duration": 5, "due": 30}
    plan = [row("A", 0, 5), row("B", 5, 10)]
    for duration, span in (2, (0, 2)), (3, (5, 8)), (21, (10, 31)):
        result = rkgpu.promise(shop(*planned, {"duration": duration}), plan)
        assert times(result.schedule)["C"] == span


def test_a_late_job_gets_no_later():
    result = rkgpu.promise(shop({"duration": 5, "due": 0}, {"duration": 1}), [row("A", 0, 5)])
    assert times(result.schedule) == {"A": (0, 5), "B": (5, 6)}


def test_a_plan_that_cannot_be_kept_is_named():
    instance = shop({"duration": 8, "due": 6}, {"duration": 1})
    with pytest.warns(rkgpu.InputWarning, match="can't be kept as it is.*'A'"):
        assert times(rkgpu.promise(instance, [row("A", 0, 5)]).schedule)["A"] == (0, 8)


@pytest.mark.parametrize("generations", [0, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_no_planned_job_ends_later_than_both_its_due_date_and_its_planned_end(
    kind, generations, monkeypatch
):
    monkeypatch.setattr("rkgpu._api.promise._MOST_SEARCHED", 0)
    for seed in range(25):
        rng = Random(seed)
        document = random_shop(seed, kind, jobs=rng.randint(3, 9))
        earlier = document | {"jobs": document["jobs"][: -rng.randint(1, 2)]}
        before = rkgpu.Instance.from_dict(earlier)
        plan = rkgpu.solve(before, generations=1, seed=1, tidy=False)
        if plan.violations:
            continue
        instance = rkgpu.Instance.from_dict(document)
        stop = {"generations": generations, "seed": 1} if generations else {}
        result = rkgpu.promise(instance, plan, now=rng.choice([None, 6]), **stop)
        verdict = rkgpu.check(instance, result)
        planned = job_ends(before, plan.schedule)
        ends = job_ends(instance, result.schedule)
        assert verdict.objective == result.objective, seed
        assert all(each.rule in HARD_VIOLATIONS for each in verdict.violations), seed
        assert not any(each.job in planned for each in verdict.violations), seed
        for job in before.jobs:
            assert ends[job.id] <= max(planned[job.id], job.due or 0), seed
