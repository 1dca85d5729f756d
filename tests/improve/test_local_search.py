"""Each local search's quick costs against the evaluator, which decodes in full."""

from random import Random

import numpy as np
import pytest

import rkgpu
from rkgpu._improve import annealer
from rkgpu._improve.annealer import Annealer
from rkgpu._improve.choice import local_search_for
from rkgpu._improve.critical_paths import PathAnnealer, TabuSearch
from rkgpu._improve.parallel import ParallelMachineSearch
from rkgpu._packing.keys import KeySpace
from rkgpu._packing.tables import pack
from rkgpu._search.problem import Halt
from rkgpu._search.trajectories import NO_MEMORY, Run, WorkSlice

from ..shops import job_shop, parallel_shop, random_keys, random_shop, shop


def search_for(instance):
    space = KeySpace(pack(instance))
    return local_search_for(space, -1, lambda: random_keys(0, 2, space.n_keys)[1])


def assert_costs_are_true(document, seed, method=0):
    """Return the search, and whether it gained."""
    instance = rkgpu.Instance.from_dict(document)
    search, evaluate = search_for(instance), rkgpu.Evaluator(instance, "cpu")
    keys = first = random_keys(seed, 2, evaluate.n_keys)[1]
    run = Run(3, 0, search.positions, method, seed * 2**25)
    memory = NO_MEMORY
    for done in range(3):
        improvement = search.improve(keys, WorkSlice(run, done, 0, memory, seed + done, Halt()))
        assert improvement.cost == evaluate(improvement.best[None])[0], seed
        keys, memory = improvement.last, improvement.memory
    return search, improvement.cost < evaluate(first[None])[0]


def assert_search_is_true(documents, kind, method=0):
    found = [assert_costs_are_true(each, seed, method) for seed, each in enumerate(documents)]
    gains = [gained for search, gained in found if isinstance(search, kind)]
    assert len(gains) > 0.6 * len(found) and np.mean(gains) > 0.8


@pytest.mark.parametrize("method", [annealer.COOLS_AT_ONCE, annealer.ROLLS])
@pytest.mark.parametrize("kind", ["automaker", "core", "routed", "full", "floor"])
def test_annealing_reports_the_true_cost(kind, method, monkeypatch):
    monkeypatch.setattr(annealer, "TUNING", annealer.TUNING._replace(rolling_per_machine=6))
    documents = [random_shop(seed, kind, jobs=6 + seed) for seed in range(40)]
    assert_search_is_true(documents, Annealer, method)


@pytest.mark.parametrize("kind", ["rigid", "plain", "automaker", "routed", "full", "floor"])
def test_parallel_machine_searches_report_the_true_cost(kind):
    assert_search_is_true(
        [parallel_shop(seed, kind, 6 + seed) for seed in range(50)], ParallelMachineSearch
    )


@pytest.mark.parametrize("waits", [False, True])
@pytest.mark.parametrize("flexible", [False, True])
def test_tabu_search_reports_the_true_makespan(flexible, waits):
    assert_search_is_true(
        [job_shop(seed, 5 + seed // 3, flexible, waits) for seed in range(30)], TabuSearch
    )


def with_joins(document, seed):
    """Let some jobs wait for several others, so that routes join and fork."""
    rng, jobs = Random(seed), document["jobs"]
    for number, job in enumerate(jobs):
        job["after"] = [other["id"] for other in jobs[:number] if rng.random() < 0.2]
        job |= {"due": rng.randrange(30), "weight": rng.randint(1, 3)}
    return document


@pytest.mark.parametrize("waits", [False, True])
@pytest.mark.parametrize(
    ("objective", "kind"),
    [
        ({"makespan": 1}, TabuSearch),
        ({"tardiness": 1}, PathAnnealer),
        ({"max_tardiness": 2, "tardy_jobs": 3, "flow_time": 1, "makespan": 1}, PathAnnealer),
    ],
)
def test_critical_paths_give_the_true_cost_where_routes_join(objective, kind, waits):
    documents = [
        with_joins(job_shop(seed, 5 + seed // 3, seed % 3, waits), seed) | {"objective": objective}
        for seed in range(24)
    ]
    assert_search_is_true(documents, kind)


def test_a_subproblem_changes_nothing_outside_it_and_can_be_grafted():
    for seed in range(20):
        instance = rkgpu.Instance.from_dict(random_shop(seed, jobs=40))
        search, evaluate = search_for(instance), rkgpu.Evaluator(instance, "cpu")
        space, subproblem = search.space, slice(10, 30)
        keys = space.keys_for(space.solution_of(random_keys(seed, 2, space.n_keys)[1]))
        work_slice = WorkSlice(
            Run(1, subproblem.start, subproblem.stop, 0, 0), 0, 0, NO_MEMORY, seed, Halt()
        )
        if isinstance(search, Annealer):
            improvement = search.improve(keys, work_slice)
            assert improvement.cost == evaluate(improvement.best[None])[0], seed
            assert np.array_equal(
                search.graft(keys, improvement.best, subproblem), improvement.best
            ), seed
            assert np.array_equal(search.graft(improvement.best, keys, subproblem), keys), seed


def with_idle_rules(document, seed):
    """Add downtime that nothing reaches, and a tool with a copy for each machine."""
    rng, machines = Random(seed), document["machines"]
    return document | {
        "machines": [machines[0] | {"downtime": [[9000, 9100]]}, *machines[1:]],
        "tools": [{"id": "spare", "copies": len(machines)}],
        "jobs": [job | {"tools": ["spare"] * rng.randrange(2)} for job in document["jobs"]],
    }


@pytest.mark.parametrize(
    "make", [lambda s: parallel_shop(s, "rigid", 30), lambda s: job_shop(s, 8, True)]
)
def test_rules_that_never_bind_change_neither_the_search_nor_its_cost(make):
    for seed in range(10):
        keys, costs = None, []
        for document in make(seed), with_idle_rules(make(seed), seed):
            search = search_for(rkgpu.Instance.from_dict(document))
            keys = random_keys(seed, 2, search.space.n_keys)[1]
            work_slice = WorkSlice(Run(1, 0, search.positions, 0, 0), 0, 0, NO_MEMORY, seed, Halt())
            costs.append((type(search), search.improve(keys, work_slice).cost))
        assert costs[0] == costs[1], seed


@pytest.mark.parametrize(
    ("copies", "downtime", "kind"),
    [
        (2, [], ParallelMachineSearch),
        (1, [], Annealer),
        (2, [[1, 2]], Annealer),
        (2, [[900, 950]], ParallelMachineSearch),
    ],
)
def test_a_tool_is_dropped_only_if_it_cannot_bind(copies, downtime, kind):
    jobs = [{"duration": 3, "due": 0, "tools": ["T"]}] * 6
    instance = shop(*jobs, machines=2, tools=[{"id": "T", "copies": copies, "downtime": downtime}])
    assert type(search_for(instance)) is kind
