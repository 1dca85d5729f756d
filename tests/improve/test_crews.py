"""The annealer in shops with a setup crew."""

import numpy as np
import pytest

import rkgpu
from rkgpu._improve import annealer
from rkgpu._synthetic.factories import moulding
from rkgpu.kernels.annealing import ordering, survey
from rkgpu.kernels.compiling.compiler import interpreted
from rkgpu.kernels.population.forward import STARTS

from ..shops import random_keys, random_shop
from .test_local_search import improver_for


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


def whole_graph(search, plan):
    whole = slice(0, len(plan.order))
    around, ends = search.windows.appraise(plan, whole, annealer.MANNERS[annealer.WHOLE])
    return around, search.windows._graph(plan, whole, ends, 0)


def run(function, search, around, graph):
    return interpreted(function, search.space.packed.variant)(search.shop, around, graph)


def sorted_plans(documents):
    """Yield a search, a random plan, and that plan as a sweep leaves it."""
    for seed, document in enumerate(documents):
        search = improver_for(rkgpu.Instance.from_dict(document)).search
        if isinstance(search, annealer.Annealer):
            plan = search.space.arrange(random_keys(seed, 2, search.space.n_keys)[1])
            around, graph = whole_graph(search, plan)
            run(survey.rebuild, search, around, graph)
            run(ordering.sort_by_time, search, around, graph)
            yield search, plan, plan._replace(order=graph.members)


@pytest.mark.parametrize("sharing", [staffed, with_two_of_each_mould])
def test_sorting_by_time_delays_nothing_where_setups_share_copies(sharing):
    documents, harmed = [sharing(moulding(80, machines=12, seed=seed)) for seed in range(6)], 0
    for search, plan, in_order in sorted_plans(documents):
        starts, later = (search.tracer.trace(each).times[STARTS] for each in (plan, in_order))
        assert (later <= starts).all()
        cost, whole = search.tracer.trace(in_order).cost, slice(None)
        assert search.tracer.trace(search.tracer.in_order_of_time(in_order, whole)).cost <= cost
        by_start = plan._replace(order=np.argsort(later, kind="stable").astype(np.uint32))
        harmed += (search.tracer.trace(by_start).times[STARTS] > later).any()
    assert harmed  # or these shops would show nothing


def test_sorting_by_time_keeps_the_order_on_machines_and_routes():
    documents = [staffed(random_shop(seed, "floor", jobs=12)) for seed in range(20)]
    plans = list(sorted_plans(documents))
    for search, plan, in_order in plans:
        earlier, later = search.space.packed.arcs
        positions, machines = np.argsort(in_order.order), search.space.machines(plan.picks)
        assert (positions[earlier] < positions[later]).all()
        before, after = (
            p.order[np.argsort(machines[p.order], kind="stable")] for p in (plan, in_order)
        )
        assert np.array_equal(before, after)
    assert len(plans) > 10
