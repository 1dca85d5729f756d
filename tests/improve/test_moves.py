"""Single moves, in plain Python: what each is said to cost, against a full decode."""

import numpy as np
import pytest

import rkgpu
from rkgpu._improve.annealer import MANNERS, WHOLE, Annealer
from rkgpu._improve.lines import LineSearch
from rkgpu._improve.paths import PathSearch
from rkgpu._packing.keys import Arrangement
from rkgpu.kernels.annealing import survey, sweep
from rkgpu.kernels.compiling.compiler import interpreted
from rkgpu.kernels.lines import lines as places
from rkgpu.kernels.lines import proposals, scans, trades
from rkgpu.kernels.paths import network as networks
from rkgpu.kernels.paths import tabu

from ..shops import job_shop, lines_shop, random_keys, random_shop
from .test_local_search import improver_for

ANY_COST = 2**50


@pytest.fixture(autouse=True)
def quick_records(monkeypatch):
    """NumPy's own way to a record's field by attribute would take most of these tests' time."""

    def read(record, name):
        try:
            return np.void.__getitem__(record, name)
        except (ValueError, IndexError):
            return np.void.__getattribute__(record, name)

    monkeypatch.setattr(np.record, "__getattribute__", read)
    monkeypatch.setattr(np.record, "__setattr__", np.void.__setitem__)


def searches(documents, kind):
    """Yield each shop's search if it is of this kind, with a random plan and a seed."""
    found = 0
    for seed, document in enumerate(documents):
        search = improver_for(rkgpu.Instance.from_dict(document)).search
        if isinstance(search, kind):
            found += 1
            yield search, search.space.arrange(random_keys(seed, 2, search.space.n_keys)[1]), seed
    assert found > len(documents) / 2


@pytest.mark.parametrize("kind", ["automaker", "core", "routed", "full", "floor"])
def test_a_ripple_gives_the_true_cost_and_an_undone_one_leaves_no_trace(kind):
    documents, made = [random_shop(seed, kind, jobs=14) for seed in range(12)], 0
    for search, plan, seed in searches(documents, Annealer):
        variant, whole = search.space.packed.variant, slice(0, len(plan.order))
        around, ends = search.windows.appraise(plan, whole, MANNERS[WHOLE])
        graph = search.windows._graph(plan, whole, ends, seed)
        make, judge = (interpreted(f, variant) for f in (sweep.make_move, sweep.judge_move))
        cost = interpreted(survey.rebuild, variant)(search.shop, around, graph)
        for number in range(150):
            operation, leeway = number % len(plan.order), ANY_COST if number % 3 else -ANY_COST
            if make(search.shop, around, graph, operation, ANY_COST):
                cost, made = cost + judge(search.shop, around, graph, operation, leeway), made + 1
                nodes = graph.nodes[whole]
                order, picks = (
                    np.argsort(nodes["key"]).astype(np.uint32),
                    nodes["pick"].astype(np.uint32),
                )
                keys = search.space.keys_for(Arrangement(order, picks, nodes["hold"]))
                assert cost == search.tracer.trace(search.space.arrange(keys)).cost, (seed, number)
    assert made > 300


@pytest.mark.parametrize("kind", ["rigid", "plain", "automaker", "routed", "full", "floor"])
def test_a_trade_costs_what_it_was_said_to(kind):
    documents, made = [lines_shop(seed, kind, 14) for seed in range(12)], 0
    for search, plan, seed in searches(documents, LineSearch):
        shop, lines, habits = search.shop, search._lines(plan, seed), search._habits()
        propose, change_of, change_within, make, restore, save, totals, length_price = (
            interpreted(function, search.variant)
            for function in (
                *(proposals.propose, trades.change_of, scans.change_within, trades.make),
                *(places.restore, places.save, places.totals, places.length_price),
            )
        )
        restore(shop, lines)
        prices, said = [], []
        for _ in range(80):
            trade, _ = propose(shop, lines, habits, lines.dice, totals(shop, lines)[2])
            if not trade.first or (added := change_of(shop, lines, trade, ANY_COST)[0]) > ANY_COST:
                continue
            machines = lines.places["machine"][[trade.first, trade.resume]]
            if search.is_rigid and machines[0] == machines[1]:
                assert (
                    change_within(shop, lines, trade, lines.lines[machines[0]].last, ANY_COST)
                    == added
                )
            if search.is_rigid:  # here the guess is a true bound, so it refuses no trade that fits
                assert change_of(shop, lines, trade, added)[0] == added
            make(shop, lines, trade)
            save(lines, places.LAST)
            decoded = search._arrangement(lines, places.LAST)
            assert totals(shop, lines)[0] == search.tracer.trace(decoded).cost, seed
            lasts = lines.places[lines.lines["last"]]
            prices.append(sum(last.price_to + length_price(lines, last.end) for last in lasts))
            said.append(added)
        assert np.diff(prices).tolist() == said[1:], seed
        made += len(said)
    assert made > 200


@pytest.mark.parametrize("flexible", [False, True])
def test_a_tabu_step_leaves_true_ends_and_tails(flexible):
    documents, made = [job_shop(seed, 7, flexible) for seed in range(10)], 0
    for search, plan, seed in searches(documents, PathSearch):
        network, memory, count = search._network(plan), search._memory(seed), len(plan.order)
        retime, choose, make = (
            interpreted(f, search.variant)
            for f in (networks.retime, tabu.choose_move, tabu.make_move)
        )
        makespan = retime(network, 0, count - 1)
        for step in range(40):
            choose(search.shop, network, memory, makespan, step, 0)
            if memory.choice[0].score < tabu._NO_MOVE:
                makespan, made = (
                    retime(network, *make(search.shop, network, memory, step + 4)),
                    made + 1,
                )
            nodes = network.nodes.copy()
            decoded = search.tracer.trace(Arrangement(network.order, network.picks, plan.holds))
            assert (
                np.array_equal(nodes["end"][:count], decoded.times[2]) and makespan == decoded.cost
            )
            retime(network, 0, count - 1)
            assert np.array_equal(network.nodes, nodes), seed
    assert made > 200
