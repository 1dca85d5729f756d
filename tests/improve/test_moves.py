"""Single moves, in plain Python: what each is said to cost, against a full decode."""

import numpy as np
import pytest

import rkgpu
from rkgpu._improve.annealer import Annealer
from rkgpu._improve.critical_paths import TabuSearch
from rkgpu._improve.parallel import ParallelMachineSearch
from rkgpu._packing.keys import Solution
from rkgpu.kernels.annealing import passes, sweep
from rkgpu.kernels.annealing.tuning import AT_ONCE
from rkgpu.kernels.compiling.compiler import interpreted
from rkgpu.kernels.critical_paths import network as networks
from rkgpu.kernels.critical_paths import tabu
from rkgpu.kernels.parallel import exchanges, proposals, scans
from rkgpu.kernels.parallel import sequences as layout

from ..shops import job_shop, parallel_shop, random_keys, random_shop
from .test_local_search import search_for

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
        search = search_for(rkgpu.Instance.from_dict(document))
        if isinstance(search, kind):
            found += 1
            yield (
                search,
                search.space.solution_of(random_keys(seed, 2, search.space.n_keys)[1]),
                seed,
            )
    assert found > len(documents) / 2


@pytest.mark.parametrize("kind", ["automaker", "core", "routed", "full", "floor"])
def test_delta_evaluation_gives_the_true_cost_and_an_undone_move_leaves_no_trace(kind):
    documents, made = [random_shop(seed, kind, jobs=14) for seed in range(12)], 0
    for search, solution, seed in searches(documents, Annealer):
        variant, whole = search.space.packed.variant, slice(0, len(solution.order))
        context, ends = search.sections.context_of(solution, whole, AT_ONCE)
        graph = search.sections.graph_of(solution, whole, ends, seed)
        apply, judge = (interpreted(f, variant) for f in (sweep.make_move, sweep.accept_or_reject))
        cost = interpreted(passes.rebuild, variant)(search.shop, context, graph)
        for number in range(150):
            operation, threshold = (
                number % len(solution.order),
                ANY_COST if number % 3 else -ANY_COST,
            )
            if apply(search.shop, context, graph, operation, ANY_COST):
                cost, made = (
                    cost + judge(search.shop, context, graph, operation, threshold),
                    made + 1,
                )
                nodes = graph.nodes[whole]
                order, mode_indices = (
                    np.argsort(nodes["key"]).astype(np.uint32),
                    nodes["mode_index"].astype(np.uint32),
                )
                keys = search.space.keys_for(Solution(order, mode_indices, nodes["min_start"]))
                assert cost == search.decoder.decode(search.space.solution_of(keys)).cost, (
                    seed,
                    number,
                )
    assert made > 300


@pytest.mark.parametrize("kind", ["rigid", "plain", "automaker", "routed", "full", "floor"])
def test_an_exchange_costs_what_it_was_said_to(kind):
    documents, made = [parallel_shop(seed, kind, 14) for seed in range(12)], 0
    for search, solution, seed in searches(documents, ParallelMachineSearch):
        shop = search.shop
        sequences = search._sequences(solution, seed)
        params = search._move_params()
        propose, delta_of, delta_within, apply, restore, save, totals, length_price = (
            interpreted(function, search.variant)
            for function in (
                *(
                    proposals.propose,
                    exchanges.delta_of,
                    scans.delta_within,
                    exchanges.apply_exchange,
                ),
                *(layout.restore, layout.save, layout.totals, layout.length_price),
            )
        )
        restore(shop, sequences)
        prices, said = [], []
        for _ in range(80):
            exchange, _ = propose(
                shop, sequences, params, sequences.rng, totals(shop, sequences)[2]
            )
            if (
                not exchange.first
                or (delta := delta_of(shop, sequences, exchange, ANY_COST)[0]) > ANY_COST
            ):
                continue
            machines = sequences.positions["machine"][[exchange.first, exchange.resume]]
            if search.is_rigid and machines[0] == machines[1]:
                assert (
                    delta_within(
                        shop, sequences, exchange, sequences.extents[machines[0]].last, ANY_COST
                    )
                    == delta
                )
            if search.is_rigid:  # here the guess is a true bound, so it refuses no trade that fits
                assert delta_of(shop, sequences, exchange, delta)[0] == delta
            apply(shop, sequences, exchange)
            save(sequences, layout.LAST)
            decoded = search._solution(sequences, layout.LAST)
            assert totals(shop, sequences)[0] == search.decoder.decode(decoded).cost, seed
            lasts = sequences.positions[sequences.extents["last"]]
            prices.append(sum(last.price_to + length_price(sequences, last.end) for last in lasts))
            said.append(delta)
        assert np.diff(prices).tolist() == said[1:], seed
        made += len(said)
    assert made > 200


@pytest.mark.parametrize("flexible", [False, True])
def test_a_tabu_step_leaves_true_ends_and_tails(flexible):
    documents, made = [job_shop(seed, 7, flexible) for seed in range(10)], 0
    for search, solution, seed in searches(documents, TabuSearch):
        network = search.networks.network_of(solution)
        state = search._state(network, seed)
        count = len(solution.order)
        retime, choose, apply = (
            interpreted(f, search.variant)
            for f in (networks.retime, tabu.choose_move, tabu.make_move)
        )
        makespan = retime(network, 0, count - 1)
        for step in range(40):
            choose(search.shop, network, state, makespan, step, 0)
            if state.choice[0].score < tabu._NO_MOVE:
                makespan, made = (
                    retime(network, *apply(search.shop, network, state, step + 4)),
                    made + 1,
                )
            nodes = network.nodes.copy()
            decoded = search.decoder.decode(
                Solution(network.order, network.mode_indices, solution.min_starts)
            )
            assert (
                np.array_equal(nodes["end"][:count], decoded.times[2]) and makespan == decoded.cost
            )
            retime(network, 0, count - 1)
            assert np.array_equal(network.nodes, nodes), seed
    assert made > 200
