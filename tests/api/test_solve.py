"""Stops, reproducibility, and what a result promises."""

import itertools
import json
import os
import signal

import numpy as np
import pytest

import rkgpu
from rkgpu._synthetic.automaker import automaker_shop

from ..shops import KINDS, random_shop, shop

ALGORITHMS = ["hybrid", "paper", "random"]
FINED_RULES = {"pin", "deadline", "forbidden", "max_wait"}
# Its bound can't be met, so only the stop under test ends a search.
CROWDED = shop(*({"duration": 3 + n % 7, "due": 2 * n, "weight": 1 + n % 3} for n in range(20)))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_seed_fixes_the_plan_on_every_backend_and_thread_count(algorithm, backend):
    instance = rkgpu.Instance.from_dict(random_shop(5, jobs=25))
    options = {"algorithm": algorithm, "generations": 14, "population": 50}
    expected = rkgpu.solve(instance, seed=1, threads=1, backend="cpu", **options)
    result = rkgpu.solve(instance, seed=1, threads=3, backend=backend, **options)
    assert (result.schedule, result.backend) == (expected.schedule, backend)
    assert np.array_equal(result.keys, expected.keys)
    assert not np.array_equal(rkgpu.solve(instance, seed=2, **options).keys, expected.keys)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_keys_the_schedule_and_the_objective_agree(kind, algorithm):
    for seed in range(25):
        instance = rkgpu.Instance.from_dict(random_shop(seed, kind, jobs=4 + seed))
        result = rkgpu.solve(instance, algorithm=algorithm, generations=4, population=9, seed=seed)
        evaluate, verdict = rkgpu.Evaluator(instance, "cpu"), rkgpu.check(instance, result)
        cost = evaluate(result.keys[None])[0]
        assert result.objective == verdict.objective and cost == result.history[-1].objective, seed
        assert evaluate.schedule(result.keys) == result.schedule, seed
        assert [v.rule for v in result.violations] == [v.rule for v in verdict.violations], seed
        assert {v.rule for v in verdict.violations} <= FINED_RULES, seed
        if verdict.ok:
            assert result.lower_bound <= result.objective == cost, seed
        else:
            assert kind in ("floor", "process") and cost > result.objective, seed


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    ("stop", "reason", "generations"),
    [
        ({"generations": 0}, "generations", 0),
        ({"generations": 3}, "generations", 3),
        ({"target": 10**9}, "target", 0),
        ({"time_limit": 0}, "time_limit", 0),
        ({"callback": lambda progress: progress.generation == 2}, "callback", 2),
        ({"callback": lambda _: os.kill(os.getpid(), signal.SIGINT)}, "interrupt", 0),
    ],
)
def test_each_stop(stop, reason, generations, algorithm):
    result = rkgpu.solve(CROWDED, algorithm=algorithm, **stop)
    assert (result.stopped_by, result.generations) == (reason, generations)
    assert rkgpu.check(CROWDED, result).ok


def test_the_time_limit_ends_a_search_that_would_go_on():
    assert rkgpu.solve(CROWDED, time_limit=0.05).stopped_by == "time_limit"


def test_the_bound_ends_a_search_and_so_does_the_default():
    assert rkgpu.solve(shop({"duration": 2, "due": 1})).stopped_by == "lower_bound"
    result = rkgpu.solve(CROWDED, algorithm="paper", population=4)
    assert result.stopped_by in ("generations", "time_limit") and result.generations <= 1000


def test_a_drawn_seed_repeats_the_run():
    first = rkgpu.solve(CROWDED, generations=2)
    assert rkgpu.solve(CROWDED, generations=2, seed=first.seed).schedule == first.schedule


def test_the_history_falls_and_the_plan_is_json():
    result = rkgpu.solve(CROWDED, algorithm="paper", generations=20, seed=1)
    for earlier, later in itertools.pairwise(result.history):
        assert earlier.generation < later.generation and earlier.objective >= later.objective
    document = json.loads(json.dumps(result.to_dict()))
    assert {"format": 1, "seed": 1, "generations": 20, "backend": "cpu"}.items() <= document.items()
    assert rkgpu.check(CROWDED, document).objective == document["objective"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("jobs", [0, 1, 2])
def test_tiny_shops_and_populations(jobs, algorithm, backend):
    instance = shop(*[{"duration": 2, "due": 2}] * jobs)
    result = rkgpu.solve(
        instance, algorithm=algorithm, population=1, generations=3, backend=backend
    )
    assert (len(result.schedule), result.objective) == (jobs, 2 * (jobs == 2))


@pytest.mark.parametrize(
    "options",
    [
        *({"time_limit": -1}, {"time_limit": float("nan")}, {"generations": 1.5}, {"seed": -1}),
        *({"population": 0}, {"algorithm": "best"}, {"islands": 0}, {"callback": 3}),
        {"workers": 0},
        *({"clone_rate": 0.5}, {"crossover_bias": 2, "algorithm": "paper"}),
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        rkgpu.solve(CROWDED, **options)


def test_the_papers_ga_comes_near_the_optimum_and_random_search_does_not():
    instance, options = automaker_shop(seed=11), {"generations": 400, "seed": 1}
    genetic = rkgpu.solve(instance, algorithm="paper", **options)
    assert genetic.objective <= 1.1 * genetic.lower_bound
    assert rkgpu.solve(instance, algorithm="random", **options).objective > 1.5 * genetic.objective


def test_the_hybrid_solves_a_tight_shop():
    result = rkgpu.solve(automaker_shop(tightness=0.55, seed=11), generations=300, seed=1)
    assert result.stopped_by == "lower_bound"
