"""Every backend against the plain reference, and every decoded schedule against the checker."""

from random import Random

import numpy as np
import pytest

import rkgpu
from rkgpu._model.rules import HARD_VIOLATIONS
from rkgpu._packing import setups
from rkgpu._packing.tables import pack
from rkgpu._synthetic.automaker import automaker_shop

from ..reference import decode
from ..shops import KINDS, random_keys, random_shop


def assert_equals_reference(document, seed, backend):
    instance = rkgpu.Instance.from_dict(document)
    evaluate = rkgpu.Evaluator(instance, backend)
    keys = random_keys(seed, 11, evaluate.n_keys)
    latest_hold = pack(instance).scale.horizon // 2
    if "materials" in document:  # or most work would be held back too far to share a load
        keys[1:, pack(instance).operations :] **= 4
    costs, kept = evaluate(keys), []
    for number, (row, cost) in enumerate(zip(keys, costs, strict=True)):
        schedule = evaluate.schedule(row)
        tools = {(r.job, r.operation): r.tools for r in schedule}
        expected = decode(document, row, tools, latest_hold)
        assert {
            (r.job, r.operation): (r.machine, r.start, r.end) for r in schedule
        } == expected.placed, seed
        assert cost > expected.cost if expected.broken else cost == expected.cost, seed
        kept.append(not expected.broken)
        if number < 3:
            verdict = rkgpu.check(instance, schedule)
            broken = sorted(each.rule for each in verdict.violations)
            assert (broken, verdict.objective) == (expected.broken, expected.cost), seed
    assert costs[kept].max(initial=-1) < costs[~np.array(kept)].min(initial=np.inf), seed


@pytest.mark.parametrize("kind", KINDS)
def test_costs_and_schedules_equal_the_reference(kind, backend):
    for seed in range(60 if kind in ("full", "floor", "process") else 30):
        assert_equals_reference(random_shop(seed, kind), seed, backend)


@pytest.mark.parametrize("kind", ["floor", "process"])
def test_backends_put_one_price_on_broken_rules(kind):
    for seed in range(100):
        document = random_shop(seed, kind)
        for job in document["jobs"] if kind == "process" else ():  # overlaps that no tick fits
            job.get("operations", [job])[0]["lots"] = 1 + seed % 8
        instance = rkgpu.Instance.from_dict(document)
        one, other = (rkgpu.Evaluator(instance, backend) for backend in ("cpu", "numpy"))
        keys = random_keys(seed, 30, one.n_keys)
        keys[:, pack(instance).operations :] **= 4
        assert np.array_equal(one(keys), other(keys)), seed
        violations = rkgpu.check(instance, one.schedule(keys[1])).violations
        assert all(each.rule in HARD_VIOLATIONS for each in violations), seed


def test_sparse_setups_equal_the_reference(backend, monkeypatch):
    monkeypatch.setattr(setups, "_SMALL_TABLE", 0)
    monkeypatch.setattr(setups, "_CELLS_PER_ENTRY", 0)
    for seed in range(36):
        assert_equals_reference(random_shop(seed, "floor" if seed % 3 else "full"), seed, backend)


@pytest.mark.parametrize("jobs", [7, 8, 9, 16, 17, 33, 64, 65, 129, 257, 350, 513, 1030, 5000])
def test_the_sort_is_right_at_every_size(jobs, backend):
    rng = np.random.default_rng(jobs)
    durations, weights = rng.integers(1, 50, (2, jobs))
    entries = [
        {"id": f"J{n}", "duration": durations[n], "weight": weights[n], "due": 0}
        for n in range(jobs)
    ]
    instance = rkgpu.Instance.from_dict({"machines": [{"id": "M"}], "jobs": entries})
    keys = (rng.integers(0, 2**16, (11, jobs)) / 2**16).astype(np.float32)
    order = np.argsort(keys, axis=1, kind="stable")
    expected = (durations[order].cumsum(axis=1) * weights[order]).sum(axis=1)
    assert np.array_equal(rkgpu.Evaluator(instance, backend)(keys), expected)


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_threads_change_nothing(threads):
    instance, keys = automaker_shop(seed=3), random_keys(1, 1001, 350)
    expected = rkgpu.Evaluator(instance, "numpy")(keys)
    assert np.array_equal(rkgpu.Evaluator(instance, "cpu", threads)(keys), expected)


def test_jobs_in_any_order_decode_to_feasible_plans(backend):
    for seed in range(40):
        document = random_shop(seed)
        Random(seed).shuffle(document["jobs"])
        instance = rkgpu.Instance.from_dict(document)
        evaluate = rkgpu.Evaluator(instance, backend)
        keys = random_keys(seed, 2, evaluate.n_keys)
        for row, cost in zip(keys, evaluate(keys), strict=True):
            verdict = rkgpu.check(instance, evaluate.schedule(row))
            assert (verdict.violations, verdict.objective) == ([], cost), seed


def scaled(value, factor, is_time=False):
    """Return a document with all its times multiplied."""
    timed = {"duration", "ready", "due", "downtime", "default_setup"}
    timed |= {"max_wait", "lead_time", "wait_after", "setup", "deadline", "start", "durations"}
    if isinstance(value, dict) and value.get("supply"):
        supply = [[time * factor, amount] for time, amount in value["supply"]]
        return scaled(value | {"supply": None}, factor) | {"supply": supply}
    if isinstance(value, dict):
        return {key: scaled(item, factor, is_time or key in timed) for key, item in value.items()}
    if isinstance(value, list):
        return [scaled(item, factor, is_time) for item in value]
    return value * factor if is_time else value


@pytest.mark.parametrize("factor", [1440, 10**9, 0.1, 1 / 60])
def test_costs_scale_with_the_unit_of_time(factor, backend):
    for seed in range(15):
        document = random_shop(seed, "core")
        keys = random_keys(seed, 5, len(document["jobs"]))
        plain, instance = map(rkgpu.Instance.from_dict, (document, scaled(document, factor)))
        evaluate = rkgpu.Evaluator(instance, backend)
        assert evaluate(keys) == pytest.approx(
            rkgpu.Evaluator(plain, "numpy")(keys) * factor, 1e-13
        )
        assert rkgpu.check(instance, evaluate.schedule(keys[0])).violations == []


@pytest.mark.filterwarnings("ignore:the search rounds")
def test_times_that_no_tick_fits_still_give_feasible_plans():
    for seed in range(150):
        document = random_shop(seed, ("floor", "full", "process")[seed % 3])
        instance = rkgpu.Instance.from_dict(scaled(document, np.pi / 7))
        evaluate = rkgpu.Evaluator(instance, "numpy")
        keys = random_keys(seed, 2, evaluate.n_keys)[1]
        violations = rkgpu.check(instance, evaluate.schedule(keys)).violations
        assert [each for each in violations if each.rule not in HARD_VIOLATIONS] == [], seed
