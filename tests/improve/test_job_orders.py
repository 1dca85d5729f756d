"""The search on job orders: its quick costs against a full decode, and its selection."""

from random import Random

import numpy as np
import pytest

import rkgpu
from rkgpu._job_order.cpu import CpuAnnealers
from rkgpu._job_order.schemes import Appending, GapFilling, scheme_for
from rkgpu._packing.decoder import Decoder
from rkgpu._packing.keys import KeySpace
from rkgpu._packing.tables import pack
from rkgpu._search.portfolio import Portfolio
from rkgpu._search.problem import Halt
from rkgpu._synthetic.flow_lines import flow_line
from rkgpu.kernels.job_order.data import STATUS

from ..shops import job_shop, random_shop

OBJECTIVES = [
    {"tardiness": 1},
    {"makespan": 1},
    {"flow_time": 1, "tardy_jobs": 9},
    {"max_tardiness": 2},
]


def line(seed, **options):
    document = flow_line(8 + 3 * seed, 2 + seed % 3, seed, is_unrelated=seed % 2, **options)
    return document | {"objective": OBJECTIVES[seed % 4]}


def project(seed):
    """Return jobs of one operation that share two pools, and may wait for each other."""
    rng, count = Random(seed), 10 + seed
    jobs = [
        {
            "id": f"J{n}",
            "duration": {f"M{n % (3 + seed % 2 * count)}": rng.randint(1, 9)},
            "due": rng.randrange(20),
            "tools": [{"id": name, "count": rng.randint(1, 4)} for name in "TU"],
            "after": [f"J{m}" for m in range(n) if rng.random() < 0.1],
        }
        for n in range(count)
    ]
    return {
        "machines": [{"id": f"M{n}"} for n in range(count)],
        "tools": [{"id": name, "copies": 6} for name in "TU"],
        "jobs": jobs,
        "objective": OBJECTIVES[seed % 2],
    }


def routes_with_tools(seed):
    document = job_shop(seed, 8, flexible=True, waits=True)
    for job in document["jobs"]:
        job["operations"][0]["tools"] = ["T"]
        job["due"] = 15
    document["machines"][0]["downtime"] = [[10, 14]] * (seed % 2)
    return document | {"tools": [{"id": "T"}], "objective": {"tardiness": 1}}


def annealers_for(document):
    packed = pack(rkgpu.Instance.from_dict(document))
    return CpuAnnealers(scheme_for(packed)(packed), 1)


def statuses_for(annealers, seed, count):
    """The first individual is only evaluated."""
    statuses = np.zeros(count, STATUS)
    statuses["work"][1:] = 5000
    statuses["goal"] = -1
    statuses["temperature"] = 3 * np.arange(count)
    statuses["stream"] = count * seed + np.arange(count)
    statuses["reach"] = np.resize([1, 3, len(annealers.scheme.data.jobs)], count)
    return statuses


def listed_orders(annealers, count):
    return np.tile(np.arange(len(annealers.scheme.data.jobs), dtype=np.uint32), (count, 1))


@pytest.mark.parametrize(
    ("make", "scheme"),
    [
        (line, Appending),
        (lambda seed: line(seed, has_shifts=True), Appending),
        (project, GapFilling),
        (routes_with_tools, GapFilling),
    ],
    ids=["line", "shifts", "project", "routes"],
)
def test_an_order_costs_what_a_full_decode_says(make, scheme):
    gains = []
    for seed in range(16):
        annealers = annealers_for(make(seed))
        if not isinstance(annealers.scheme, scheme):
            continue  # by chance, all its routes run one way
        space = KeySpace(annealers.scheme.packed)
        orders = listed_orders(annealers, 6)
        chains = annealers.run(orders, statuses_for(annealers, seed, 6), Halt().flag)
        for found, costs in (chains.orders, "cost"), (chains.bests, "best_cost"):
            assert np.array_equal(np.sort(found), orders), seed
            for order, cost in zip(found, chains.statuses[costs], strict=True):
                keys = space.keys_for(annealers.solution_of(order))
                assert Decoder(space).decode(space.solution_of(keys)).cost == cost, seed
        gains.append(chains.statuses["best_cost"].min() < chains.statuses["cost"][0])
    assert len(gains) > 12 and np.mean(gains) > 0.8


def test_gaps_are_filled_around_pins_and_no_worse_plan_comes_back():
    pinned = 0
    for seed in range(30):
        document = random_shop(seed, "core", 10, shortest=1) | {"setups": [], "default_setup": 0}
        document["jobs"][0] |= {"pin": {"start": 60}, "tools": []}
        annealers = annealers_for(document)
        pinned += len(annealers.scheme.data.pins) - 1
        chains = annealers.run(
            listed_orders(annealers, 2), statuses_for(annealers, seed, 2), Halt().flag
        )
        space = KeySpace(annealers.scheme.packed)
        decoded = Decoder(space).decode(annealers.solution_of(chains.bests[1]))
        assert decoded.cost <= chains.statuses["best_cost"][1], seed
    assert pinned == 30


@pytest.mark.parametrize("document", [line(8), project(8)], ids=["appending", "filling"])
def test_neither_a_checkpoint_nor_the_threads_change_the_plan(document, tmp_path):
    instance, options = (
        rkgpu.Instance.from_dict(document),
        {"seed": 1, "population": 3, "tidy": False},
    )
    for generations in 1, 3, 6, 9:
        resumed = rkgpu.solve(
            instance, generations=generations, checkpoint=tmp_path / "c", threads=2, **options
        )
    unbroken = rkgpu.solve(instance, generations=9, threads=1, **options)
    assert resumed.generations == 9 and resumed.searches[1].startswith("job order")
    assert np.array_equal(resumed.keys, unbroken.keys)


@pytest.mark.parametrize(("order_gain", "local_gain", "sign"), [(1000, 0, -1), (0, 10, 1)])
def test_effort_goes_to_the_search_that_gains(order_gain, local_gain, sign):
    portfolio = Portfolio()
    incumbent = order_cost = 10**6
    for cycle in range(6):
        order_cost -= order_gain
        incumbent = min(incumbent, order_cost)
        portfolio.done = portfolio.order_generations
        portfolio.end_order_run(order_cost, incumbent)
        while portfolio.cycles == cycle:
            incumbent -= local_gain
            portfolio.count_local_generation(incumbent, may_end=True)
    ratio = portfolio.local_generations / portfolio.order_generations
    assert ratio**sign > 4
