"""The annealing that relaxes pins and deadlines, against a full decode."""

from random import Random

import numpy as np
import pytest

import rkgpu
from rkgpu._improve.relaxed import RELAXES, RelaxedAnnealer
from rkgpu._search.problem import Halt
from rkgpu._search.trajectories import NO_MEMORY, Run, WorkSlice
from rkgpu._synthetic.factories import machining
from rkgpu.kernels.relaxed.network import NODE

from ..shops import random_keys
from .test_local_search import search_for


def pinned_factory(orders, seed):
    """Return a busy shop with pins and deadlines that its first plan keeps."""
    document, rng = machining(orders, load=1.3, seed=seed), Random(seed)
    for job in document["jobs"]:
        job["due"] //= 3  # a shop this small would otherwise have no late job
    plan = rkgpu.solve(
        rkgpu.Instance.from_dict(document), generations=0, tidy=False, seed=1
    ).schedule
    jobs = {job["id"]: job for job in document["jobs"]}
    for row in rng.sample(list(plan), orders // 4):
        jobs[row.job]["operations"][row.operation - 1]["pin"] = {"start": row.start}
    for name in rng.sample(list(jobs), orders // 4):
        jobs[name]["deadline"] = max(row.end for row in plan if row.job == name)
    return document


def test_a_relaxed_plan_that_keeps_the_rules_costs_what_a_full_decode_says():
    kept = 0
    for seed in range(6):
        search = search_for(rkgpu.Instance.from_dict(pinned_factory(16 + 2 * seed, seed)))
        assert isinstance(search, RelaxedAnnealer)
        keys, memory = random_keys(seed, 2, search.space.n_keys)[1], NO_MEMORY
        run = Run(6, 0, search.positions, RELAXES, seed * 2**29)
        for done in range(run.length):
            found = search.improve(keys, WorkSlice(run, done, 9, memory, done, Halt()))
            keys, memory = found.last, found.memory
        nodes = memory.view(NODE)[: search.positions]
        if not nodes["excess"].any():
            kept += found.cost > 0
            last = search.space.solution_of(keys)._replace(
                order=np.argsort(nodes["start"], kind="stable").astype(np.uint32),
                mode_indices=nodes["mode_index"].astype(np.uint32),
            )
            assert found.cost <= search.decoder.decode(last).cost == nodes["tardiness"].sum(), seed
    assert kept >= 4


def test_a_resumed_run_ends_as_an_unbroken_one_and_keeps_every_rule(tmp_path):
    instance, options = rkgpu.Instance.from_dict(pinned_factory(40, 1)), {"seed": 1, "tidy": False}
    for generations in 17, 18, 19, 24:
        resumed = rkgpu.solve(
            instance, generations=generations, checkpoint=tmp_path / "c", **options
        )
    assert resumed.searches[-1] == "relaxed annealing" and resumed.generations == 24
    assert not resumed.violations
    assert np.array_equal(resumed.keys, rkgpu.solve(instance, generations=24, **options).keys)


@pytest.mark.filterwarnings("ignore")
def test_a_shop_whose_rules_cannot_all_hold_still_improves():
    document = pinned_factory(30, 2)
    document["jobs"][0]["deadline"] = 1
    result = rkgpu.solve(rkgpu.Instance.from_dict(document), generations=15, seed=1, population=1)
    assert result.history[-1].objective < result.history[0].objective
    assert result.searches[-1] == "relaxed annealing"
    assert [(each.rule, each.job) for each in result.violations] == [
        ("deadline", document["jobs"][0]["id"])
    ]
