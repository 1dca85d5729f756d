"""The dispatcher's plans, against the evaluator and the checker."""

import numpy as np
import pytest

import rkgpu
from rkgpu._dispatch.cpu import CpuDispatcher, clones_of
from rkgpu._dispatch.data import dispatch_data_of
from rkgpu._dispatch.rule import initial_rows_for
from rkgpu._model.frozen import NOTHING_FROZEN
from rkgpu._model.replanning import freeze
from rkgpu._model.rules import HARD_VIOLATIONS
from rkgpu._packing.clock import clock_of, working_times
from rkgpu._packing.decoder import Decoder
from rkgpu._packing.keys import KeySpace
from rkgpu._packing.plans import build_schedule
from rkgpu._packing.tables import pack
from rkgpu._synthetic.factories import FACTORIES
from rkgpu.kernels.dispatch.data import LEVELS, PARAMETERS
from rkgpu.kernels.dispatch.scheduling import GIVEN_UP
from rkgpu.kernels.searching.clock import working_time

from ..shops import KINDS, random_shop, shop


def dispatcher_for(instance, frozen=NOTHING_FROZEN, threads=1):
    space = KeySpace(pack(instance, frozen))
    return CpuDispatcher(space, dispatch_data_of(space.packed), threads)


def random_offspring(dispatcher, seed, children):
    """Return children of every kind, of parents with any parameters and priorities."""
    rng = np.random.default_rng(seed)
    rows = np.hstack(
        [rng.integers(0, LEVELS, (3, PARAMETERS)), rng.integers(-9000, 9000, (3, dispatcher.jobs))]
    )
    rows[0, :PARAMETERS] = rng.choice([0, LEVELS - 1], PARAMETERS)
    return clones_of(rows)._replace(recipes=rng.integers(0, [4, 3, 3, 2**32], (children, 4)))


def assert_plans_are_true(instance, seed, frozen=NOTHING_FROZEN):
    dispatcher = dispatcher_for(instance, frozen)
    population = dispatcher.reproduce(random_offspring(dispatcher, seed, 6), 3)
    for row, cost in zip(population.rows, population.costs, strict=True):
        space, keys = dispatcher.space, dispatcher.keys_for(row)
        verdict = rkgpu.check(instance, build_schedule(instance, space, keys))
        assert {each.rule for each in verdict.violations} <= set(HARD_VIOLATIONS), seed
        assert cost == Decoder(space).decode(space.solution_of(keys)).cost, seed
        assert cost == verdict.objective or not verdict, seed


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "process"])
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
    one, many = (dispatcher_for(instance, threads=threads) for threads in (1, 3))
    populations = (
        dispatcher.reproduce(random_offspring(one, 2, 40), 4) for dispatcher in (one, many)
    )
    assert all(map(np.array_equal, *populations))


def test_a_halt_gives_a_child_up():
    dispatcher = dispatcher_for(shop({"duration": 1, "due": 0}))
    offspring = clones_of(initial_rows_for(dispatcher.data))._replace(halt=np.ones(1, np.int64))
    assert dispatcher.reproduce(offspring, 4).costs.tolist() == [GIVEN_UP]


def test_a_machine_takes_other_work_while_a_tool_is_away():
    jobs = [{"duration": 10, "due": 10, "tools": ["T"]}] * 2 + [{"duration": 10, "due": 15}]
    result = rkgpu.solve(shop(*jobs, machines=2, tools=[{"id": "T"}]), generations=0, population=1)
    assert result.objective == 10


def test_the_clock_stops_at_night_and_slows_with_few_machines_up():
    machines = [{"downtime": [[10, 20], [30, 40]]}] * 3 + [{"downtime": [[10, 20]]}]
    clock = clock_of(pack(shop({"duration": 1}, machines=machines)).shop)
    times, expected = [0, 10, 15, 20, 30, 40, 1000], [0, 10, 10, 10, 20, 25, 985]
    assert working_times(clock, np.array(times)).tolist() == expected
    assert [working_time(clock, time) for time in times] == expected
