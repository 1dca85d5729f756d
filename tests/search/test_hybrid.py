"""How the hybrid shares its effort, and what ``workers`` means."""

import numpy as np
import pytest

import rkgpu
from rkgpu._dispatch.ga import DispatchGA
from rkgpu._improve import annealer
from rkgpu._synthetic.factories import FACTORIES, machining, moulding
from rkgpu.bench._dispatching import best_of_the_rule

MOULDING = rkgpu.Instance.from_dict(moulding(300, load=1.2, seed=3))


@pytest.fixture
def short_subproblems(monkeypatch):
    tuning = annealer.TUNING._replace(shortest_subproblem=80, rolling_per_machine=4, work=2**15)
    monkeypatch.setattr(annealer, "TUNING", tuning)


@pytest.mark.parametrize("workers", [1, 3])
def test_seed_generations_and_workers_fix_the_plan_across_a_checkpoint(
    workers, short_subproblems, tmp_path
):
    options = {"seed": 1, "population": 6, "workers": workers}
    whole = rkgpu.solve(MOULDING, generations=40, threads=1, **options)
    for generations in 3, 29:
        rkgpu.solve(MOULDING, generations=generations, checkpoint=tmp_path / "c", **options)
    resumed = rkgpu.solve(MOULDING, generations=40, threads=4, checkpoint=tmp_path / "c")
    assert np.array_equal(resumed.keys, whole.keys)
    assert resumed.workers == resumed.to_dict()["workers"] == workers
    assert rkgpu.check(MOULDING, whole).objective == whole.objective < whole.history[0].objective


@pytest.mark.parametrize(
    ("options", "workers"),
    [
        ({"time_limit": 0, "threads": 5}, 5),
        ({"time_limit": 0, "threads": 6, "islands": 2}, 3),
        ({"generations": 0, "threads": 5}, 2),
        ({"time_limit": 0, "threads": 5, "checkpoint": "c"}, 2),
        ({"time_limit": 0, "threads": 5, "workers": 3}, 3),
        ({"generations": 0, "algorithm": "paper", "population": 4}, 0),
    ],
)
def test_the_default_workers(options, workers, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert rkgpu.solve(MOULDING, **options).workers == workers


def test_the_xonce_it_stops_paying(short_subproblems, monkeypatch):
    generations = []

    def spy(self, parents, generation, best_cost, original=DispatchGA.accept):
        generations.append(generation)
        original(self, parents, generation, best_cost)

    monkeypatch.setattr(DispatchGA, "accept", spy)
    rkgpu.solve(MOULDING, generations=100, population=8, seed=1)
    assert generations[:4] == [0, 1, 2, 3] and sum(each > 50 for each in generations) <= 3


def test_a_larger_population_builds_better_plans_in_as_many_generations():
    shops = [rkgpu.Instance.from_dict(machining(100, load=1.2, seed=seed)) for seed in range(3)]
    few, many = (
        sum(rkgpu.solve(shop, generations=3, population=size, seed=1).objective for shop in shops)
        for size in (4, 256)
    )
    assert many < few


@pytest.mark.parametrize("kind", FACTORIES)
def test_a_factory_soon_beats_the_dispatching_rule(kind):
    shop = rkgpu.Instance.from_dict(FACTORIES[kind](120, load=1.2, seed=5))
    assert rkgpu.solve(shop, generations=30, seed=1).objective < 0.9 * best_of_the_rule(shop)
