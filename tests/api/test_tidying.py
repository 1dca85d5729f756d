"""Among plans of one objective: steady first, then few setups, then early ends."""

from itertools import pairwise
from random import Random

import pytest

import rkgpu
from rkgpu._synthetic.factories import FACTORIES

from ..shops import random_shop, row, shop


def solve(instance, **options):
    return rkgpu.solve(instance, **{"generations": 5, "seed": 1} | options)


def setup_time(instance, result):
    return rkgpu.check(instance, result).terms["setup_time"]


def neighbours(plan, among):
    """Return each job's machine, and the job before it there."""
    rows = sorted((r for r in plan if r.job in among), key=lambda r: (r.machine, r.start))
    return {
        b.job: (b.machine, a and a.machine == b.machine and a.job)
        for a, b in pairwise([None, *rows])
    }


@pytest.mark.parametrize("kind", ["plain", "core", "full", "floor"])
def test_tidying_never_raises_the_objective_and_its_keys_are_true(kind):
    for seed in range(20):
        instance = rkgpu.Instance.from_dict(random_shop(seed, kind))
        rough, neat = (solve(instance, generations=1, tidy=tidy) for tidy in (False, True))
        if not rough.violations:
            assert setup_time(instance, neat) <= setup_time(instance, rough), seed
            assert rkgpu.check(instance, neat).objective == neat.objective <= rough.objective, seed
            assert rkgpu.Evaluator(instance, "numpy")(neat.keys[None])[0] == neat.objective, seed


def test_families_stand_together_and_short_work_goes_first():
    jobs = [{"duration": 9 - n, "family": "pq"[n % 2], "due": 90 + n} for n in range(8)]
    instance = shop(*jobs, default_setup=2)
    assert "".join(each.job for each in solve(instance).schedule) == "HFDBGECA"


def test_a_stop_by_target_or_callback_leaves_it_out():
    instance = rkgpu.Instance.from_dict(FACTORIES["moulding"](60, load=0.3))
    rough = solve(instance, tidy=False)
    assert solve(instance, target=0).schedule == rough.schedule != solve(instance).schedule
    instance = rkgpu.Instance.from_dict(FACTORIES["moulding"](60, load=1.5))
    first = solve(instance, generations=0).schedule
    assert solve(instance, callback=lambda _: True).schedule == first


def test_leeway_buys_fewer_setups_and_no_more_than_its_share():
    dues = {"p": (-90, 40), "q": (21,)}
    jobs = [{"duration": 10, "due": due, "family": f} for f in dues for due in dues[f]]
    instance = shop(*jobs, default_setup=1)
    strict, loose = solve(instance), solve(instance, leeway=0.2)
    assert (setup_time(instance, strict), setup_time(instance, loose)) == (2, 1)
    assert strict.objective < loose.objective <= 1.2 * strict.objective
    with pytest.raises(ValueError, match="leeway must be a number from 0"):
        solve(instance, leeway=-1)


def test_an_on_time_factory_has_no_more_setups_than_a_search_for_them_finds():
    document = FACTORIES["moulding"](150, load=0.35)
    instance = rkgpu.Instance.from_dict(document)
    aimed = rkgpu.Instance.from_dict(document | {"objective": {"tardiness": 100, "setup_time": 1}})
    result, searched = solve(instance), solve(aimed, generations=15, tidy=False)
    assert result.objective == result.lower_bound
    assert setup_time(instance, result) <= 1.15 * setup_time(instance, searched)
    assert solve(instance, threads=1).schedule == result.schedule


@pytest.mark.parametrize("seed", range(3))
def test_a_rush_order_moves_little_else(seed):
    document = FACTORIES["moulding"](120, load=0.6, seed=seed)
    old = solve(rkgpu.Instance.from_dict(document), generations=20)
    now = sorted(each.start for each in old.schedule)[20]
    rush = Random(seed).choice(document["jobs"]) | {
        "id": "rush",
        "ready": 0,
        "due": now + 2880,
        "weight": 5,
    }
    instance = rkgpu.Instance.from_dict(document | {"jobs": [*document["jobs"], rush]})
    new = solve(instance, start_from=old, now=now, generations=20)
    open_jobs = {each.job for each in old.schedule if each.setup_start >= now}
    before, after = (neighbours(plan.schedule, {*open_jobs, "rush"}) for plan in (old, new))
    assert sum(before[job] != after[job] for job in open_jobs) <= len(open_jobs) / 10
    assert (
        new.objective
        == solve(instance, start_from=old, now=now, generations=20, tidy=False).objective
    )


def test_a_ticked_row_keeps_its_machine_and_start_and_its_tick(tmp_path):
    instance = shop({"duration": 4}, {"duration": 4, "due": 4}, machines=1)
    (tmp_path / "plan.csv").write_text("job,machine,start,end,pinned\nA,M1,2,6,x\nB,M1,6,10,")
    result = solve(instance, start_from=tmp_path / "plan.csv")
    assert (result.objective, result.to_dict()["schedule"][0]["pinned"]) == (6, True)
    clash = [row("A", 2, 6, pinned=True), row("B", 3, 7, pinned=True)]
    with pytest.raises(rkgpu.InstanceError, match="column 'pinned': job 'B', pin: at 3"):
        solve(instance, start_from=clash)
