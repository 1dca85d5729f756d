"""The builder's plans, against the evaluator and the checker."""

import numpy as np
import pytest

import rkgpu
from rkgpu._backends.builder import CpuBuilder, clones_of
from rkgpu._improve.tracer import Tracer
from rkgpu._model.check import HARD_RULES
from rkgpu._model.frozen import NOTHING_FROZEN
from rkgpu._model.replanning import freeze
from rkgpu._packing.clock import clock_of, readings
from rkgpu._packing.keys import KeySpace
from rkgpu._packing.outlook import Outlook
from rkgpu._packing.plans import build_schedule
from rkgpu._packing.rulebook import founding_rows, rulebook_of
from rkgpu._packing.tables import pack
from rkgpu._synthetic.factories import FACTORIES
from rkgpu.kernels.population.building import GIVEN_UP
from rkgpu.kernels.population.rulebook import KNOBS, LEVELS
from rkgpu.kernels.searching.clock import working_time

from ..shops import KINDS, random_shop, shop


def builder_for(instance, frozen=NOTHING_FROZEN, threads=1):
    space = KeySpace(pack(instance, frozen))
    return CpuBuilder(space, rulebook_of(Outlook(space)), threads)


def wild_litter(builder, seed, children):
    """Return children of every kind, of parents with any knobs and priorities."""
    dice = np.random.default_rng(seed)
    rows = np.hstack(
        [dice.integers(0, LEVELS, (3, KNOBS)), dice.integers(-9000, 9000, (3, builder.jobs))]
    )
    rows[0, :KNOBS] = dice.choice([0, LEVELS - 1], KNOBS)
    return clones_of(rows)._replace(orders=dice.integers(0, [4, 3, 3, 2**32], (children, 4)))


def assert_plans_are_true(instance, seed, frozen=NOTHING_FROZEN):
    builder = builder_for(instance, frozen)
    brood = builder.rear(wild_litter(builder, seed, 6), 3)
    for row, cost in zip(brood.rows, brood.costs, strict=True):
        space, keys = builder.space, builder.keys_for(row)
        verdict = rkgpu.check(instance, build_schedule(instance, space, keys))
        assert {each.rule for each in verdict.violations} <= set(HARD_RULES), seed
        assert cost == Tracer(space).trace(space.arrange(keys)).cost, seed
        assert cost == verdict.objective or not verdict, seed


@pytest.mark.parametrize("kind", KINDS)
def test_any_row_gives_a_valid_plan_of_the_cost_that_was_reported(kind):
    for seed in range(60):
        assert_plans_are_true(rkgpu.Instance.from_dict(random_shop(seed, kind, 1 + seed)), seed)


def test_so_it_does_around_frozen_work():
    for seed in range(60):
        instance = rkgpu.Instance.from_dict(random_shop(seed, "floor" if seed % 2 else "full", 20))
        plan = rkgpu.solve(
            instance, algorithm="random", generations=0, population=1, seed=1
        ).schedule
        assert_plans_are_true(instance, seed, freeze(instance, plan, seed // 2))


@pytest.mark.parametrize("kind", FACTORIES)
def test_so_it_does_in_a_factory_and_threads_change_nothing(kind):
    instance = rkgpu.Instance.from_dict(FACTORIES[kind](300, load=1.3))
    assert_plans_are_true(instance, 1)
    one, many = (builder_for(instance, threads=threads) for threads in (1, 3))
    broods = (builder.rear(wild_litter(one, 2, 40), 4) for builder in (one, many))
    assert all(map(np.array_equal, *broods))


def test_a_halt_gives_a_child_up():
    builder = builder_for(shop({"duration": 1, "due": 0}))
    litter = clones_of(founding_rows(builder.book))._replace(halt=np.ones(1, np.int64))
    assert builder.rear(litter, 4).costs.tolist() == [GIVEN_UP]


def test_a_machine_takes_other_work_while_a_tool_is_away():
    jobs = [{"duration": 10, "due": 10, "tools": ["T"]}] * 2 + [{"duration": 10, "due": 15}]
    result = rkgpu.solve(shop(*jobs, machines=2, tools=[{"id": "T"}]), generations=0, population=1)
    assert result.objective == 10


def test_the_clock_stops_at_night_and_slows_with_few_machines_up():
    machines = [{"downtime": [[10, 20], [30, 40]]}] * 3 + [{"downtime": [[10, 20]]}]
    clock = clock_of(pack(shop({"duration": 1}, machines=machines)).shop)
    times, expected = [0, 10, 15, 20, 30, 40, 1000], [0, 10, 10, 10, 20, 25, 985]
    assert readings(clock, np.array(times)).tolist() == expected
    assert [working_time(clock, time) for time in times] == expected
