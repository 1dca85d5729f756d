"""The annealer in shops with a setup crew."""

import numpy as np
import pytest

import rkgpu
from rkgpu._improve import annealer
from rkgpu._synthetic.factories import moulding
from rkgpu.kernels.annealing import ordering, passes
from rkgpu.kernels.compiling.compiler import interpreted
from rkgpu.kernels.decoder.forward import STARTS

from ..shops import random_keys, random_shop
from .test_local_search import search_for


def staffed(factory):
    machines = [machine | {"setup_tools": ["setter"]} for machine in factory["machines"]]
    tools = [*factory.get("tools", []), {"id": "setter", "copies": 2}]
    return factory | {"machines": machines, "tools": tools}


def with_two_of_each_mould(factory):
    return (
        factory
        | {"tools": [tool | {"copies": 2} for tool in factory["tools"][:2]]}
        | {"jobs": [job | {"tools": [f"T{n % 2}"]} for n, job in enumerate(factory["jobs"])]}
    )


def whole_graph(search, solution):
    whole = slice(0, len(solution.order))
    context, ends = search.sections.context_of(solution, whole, annealer.AT_ONCE)
    return context, search.sections.graph_of(solution, whole, ends, 0)


def run(function, search, context, graph):
    return interpreted(function, search.space.packed.variant)(search.shop, context, graph)


def sorted_plans(documents):
    """Yield a search, a random plan, and that plan as a sweep leaves it."""
    for seed, document in enumerate(documents):
        search = search_for(rkgpu.Instance.from_dict(document))
        if isinstance(search, annealer.Annealer):
            solution = search.space.solution_of(random_keys(seed, 2, search.space.n_keys)[1])
            context, graph = whole_graph(search, solution)
            run(passes.rebuild, search, context, graph)
            run(ordering.sort_by_time, search, context, graph)
            yield search, solution, solution._replace(order=graph.members)


@pytest.mark.parametrize("sharing", [staffed, with_two_of_each_mould])
def test_sorting_by_time_delays_nothing_where_setups_share_copies(sharing):
    documents, harmed = [sharing(moulding(80, machines=12, seed=seed)) for seed in range(6)], 0
    for search, solution, in_order in sorted_plans(documents):
        starts, later = (search.decoder.decode(each).times[STARTS] for each in (solution, in_order))
        assert (later <= starts).all()
        cost, whole = search.decoder.decode(in_order).cost, slice(None)
        assert search.decoder.decode(search.decoder.in_order_of_time(in_order, whole)).cost <= cost
        by_start = solution._replace(order=np.argsort(later, kind="stable").astype(np.uint32))
        harmed += (search.decoder.decode(by_start).times[STARTS] > later).any()
    assert harmed  # or these shops would show nothing


def test_sorting_by_time_keeps_the_order_on_machines_and_routes():
    documents = [staffed(random_shop(seed, "floor", jobs=12)) for seed in range(20)]
    plans = list(sorted_plans(documents))
    for search, solution, in_order in plans:
        earlier, later = search.space.packed.arcs
        positions, machines = (
            np.argsort(in_order.order),
            search.space.packed.machines_of(solution.mode_indices),
        )
        assert (positions[earlier] < positions[later]).all()
        before, after = (
            p.order[np.argsort(machines[p.order], kind="stable")] for p in (solution, in_order)
        )
        assert np.array_equal(before, after)
    assert len(plans) > 10
