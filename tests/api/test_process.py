"""Longest waits, overlapping lots, ovens and materials, through the whole product."""

from itertools import permutations
from random import Random

import numpy as np
import pytest

import rkgpu
from rkgpu._improve.process_sequences import ProcessSequences
from rkgpu._packing.keys import KeySpace
from rkgpu._packing.tables import pack
from rkgpu._synthetic.process_rules import hardening
from rkgpu.kernels.searching.budget import Budget, Cooling

from ..exact import optimum
from ..shops import document, random_keys, random_shop, row, shop, times

OVEN = [{"capacity": 2}]
BAKED = {"duration": 3, "due": 0, "family": "p"}
STEEL = [{"id": "steel", "supply": [[0, 5], [6, 2]]}]


def solve(instance, generations=4, **options):
    result = rkgpu.solve(instance, generations=generations, seed=1, **options)
    verdict = rkgpu.check(instance, result)
    assert (verdict.violations, verdict.objective) == ([], result.objective)
    return result


def causes(instance, result, job):
    (entry,) = (each for each in rkgpu.explain(instance, result) if each["job"] == job)
    return {(cause["kind"], cause["resource"]): cause["time"] for cause in entry["causes"]}


def test_a_step_is_held_back_for_the_next(backend):
    steps = [{"duration": {"M1": 2}, "max_wait": 0}, {"duration": {"M2": 2}}]
    instance = shop({"operations": steps, "due": 0}, machines=[{}, {"downtime": [[0, 5]]}])
    result = solve(instance, backend=backend)
    assert [each.start for each in result.schedule] == [3, 5]
    assert causes(instance, result, "A")["wait", "next step"] == 3


@pytest.mark.parametrize(("lots", "end"), [(3, 7), (2, 7.5), (7, 6 + 26 / 60)])
def test_lots_overlap_and_an_odd_overlap_is_rounded_down(lots, end):
    steps = [{"duration": {"M1": 6}, "lots": lots}, {"duration": {"M2": 3}}]
    assert solve(shop({"operations": steps, "due": 0}, machines=2)).objective == pytest.approx(end)


def test_a_load_waits_for_its_last_and_shares_one_setup(backend):
    jobs = BAKED | {"setup": 2}, BAKED | {"setup": 2, "duration": 5, "ready": 3}
    instance = shop(*jobs, machines=OVEN, objective={"makespan": 1, "setup_time": 1})
    result = solve(instance, backend=backend)
    assert {(each.setup_start, each.start, each.end) for each in result.schedule} == {(1, 3, 8)}
    assert result.terms["setup_time"] == 2


def test_a_load_never_pauses():
    instance = shop(BAKED | {"resumable": True}, machines=[OVEN[0] | {"downtime": [[2, 4]]}])
    assert times(solve(instance).schedule) == {"A": (4, 7)}


def test_a_piece_goes_only_where_it_fits():
    instance = shop(BAKED | {"size": 3}, machines=[*OVEN, {"capacity": 3, "downtime": [[0, 9]]}])
    assert solve(instance).schedule[0].machine == "M2"
    assert [each.rule for each in rkgpu.check(instance, [row("A", 0, 3)]).violations] == ["load"]


@pytest.mark.parametrize(
    ("second", "plan", "problem"),
    [
        ({"family": "q"}, row("B", 0, 3), "is of another family"),
        ({"size": 2}, row("B", 0, 3), "makes a load of 3"),
        ({"duration": 2}, row("B", 0, 2), "ends at another time"),
        ({"duration": 4}, row("B", 0, 3), "its load takes 4"),
        ({}, row("B", 1, 4), "has it until 3"),
    ],
)
def test_check_says_what_is_wrong_with_a_load(second, plan, problem):
    verdict = rkgpu.check(shop(BAKED, BAKED | second, machines=OVEN), [row("A", 0, 3), plan])
    assert {each.rule for each in verdict.violations} == {"load"}
    assert problem in verdict.violations[0].message


def test_stock_goes_to_the_heavier_order_and_the_wait_names_it(backend):
    light = {"duration": 2, "due": 0, "consumes": {"steel": 4}}
    heavy = light | {"weight": 3, "consumes": {"steel": 3}}
    instance = shop(light, heavy, machines=2, materials=STEEL)
    result = solve(instance, backend=backend)
    assert times(result.schedule) == {"A": (6, 8), "B": (0, 2)}
    assert causes(instance, result, "A")["material", "steel"] == 6


def test_decimal_amounts_add_up_exactly():
    jobs = [{"duration": 1, "due": 0, "consumes": {"oil": 0.1}}] * 3
    materials = [{"id": "oil", "supply": [[0, 0.3]], "lead_time": 50}]
    assert solve(shop(*jobs, machines=3, materials=materials)).objective == 3


@pytest.mark.parametrize(
    ("job", "fields", "message"),
    [
        ({"size": 3}, {"machines": OVEN}, "job 'A', size: 3 is more than 'M1' takes, 2"),
        ({"max_wait": 1, "wait_after": 2}, {}, "max_wait: 1 is less than its wait_after, 2"),
        ({"consumes": {"steel": 9}}, {"materials": STEEL}, "material 'steel'.* 2 short"),
        ({"consumes": {"steal": 1}}, {"materials": STEEL}, "unknown material 'steal'.*'steel'"),
        ({"lots": 1.5}, {}, "lots: must be a whole number"),
        ({}, {"machines": [{"capacity": 0}]}, "capacity: must be above 0"),
        ({}, {"materials": [{"id": "x", "supply": [3]}]}, r"supply\[0\]: must be a pair"),
    ],
)
def test_bad_input_is_named(job, fields, message):
    with pytest.raises(rkgpu.InstanceError, match=message):
        shop({"duration": 1} | job, **fields)


def test_a_wait_that_no_calendar_allows_is_refused():
    steps = [{"duration": {"M1": 2}, "max_wait": 3}, {"duration": {"M2": 2}}]
    machines = [{"downtime": [[8, 24]]}, {"downtime": [[0, 12]]}]
    calendar = {"start": "2027-03-01T00:00", "end": 24}
    with pytest.raises(rkgpu.InstanceError, match="never work that soon after"):
        rkgpu.solve(shop({"operations": steps}, machines=machines, calendar=calendar))
    steps[0]["max_wait"] = 4
    assert (
        solve(shop({"operations": steps}, machines=machines, calendar=calendar)).schedule[0].end
        == 8
    )


def test_jobs_that_can_never_share_a_load_are_named():
    with pytest.warns(rkgpu.InputWarning, match="each has its own family: 'A', 'B'"):
        solve(shop({"duration": 1}, {"duration": 1}, machines=OVEN))


def test_running_work_shares_its_load_and_has_had_its_material():
    running = BAKED | {"state": "running", "consumes": {"steel": 7}}
    instance = shop(running, running | {"duration": 2}, BAKED, machines=OVEN, materials=STEEL)
    assert times(solve(instance, now=1).schedule) == {"A": (1, 4), "B": (1, 4), "C": (4, 7)}


def test_a_replanning_keeps_what_began_and_every_rule():
    for seed in range(30):
        instance = rkgpu.Instance.from_dict(random_shop(seed, "process"))
        old = rkgpu.solve(instance, generations=1, seed=1)
        if not old.violations:
            now = Random(seed).randrange(30)
            new = solve(instance, 1, start_from=old, now=now)
            began = [{each for each in p.schedule if each.setup_start < now} for p in (old, new)]
            assert new.objective <= old.objective and began[0] == began[1], seed


def test_the_annealers_own_costs_equal_a_full_decode():
    shops = [random_shop(seed, "process", jobs=6 + seed) for seed in range(40)]
    for seed, each in enumerate([*shops, hardening(20)]):
        space = KeySpace(pack(rkgpu.Instance.from_dict(each)))
        sequences = ProcessSequences(space.packed)
        start = sequences.mended(space.solution_of(random_keys(seed, 2, space.n_keys)[1]))
        budget = Budget(30_000, 0.0, 1.0, -1, np.zeros(1, np.int64))
        cooling = Cooling(space.packed.typical_cost, 0.1)
        found = sequences.anneal(start, sequences.no_secondary, budget, cooling, seed)
        again = space.solution_of(space.keys_for(found.best))
        assert found.cost == sequences.decoder.decode(again).cost, seed


@pytest.mark.parametrize("seed", range(5))
def test_a_no_wait_line_gets_its_best_order(seed):
    durations = np.random.default_rng(seed).integers(1, 30, (6, 4))
    jobs = [
        {"operations": [{"duration": {f"M{n}": t}, "max_wait": 0} for n, t in enumerate(own, 1)]}
        for own in durations
    ]
    result = solve(shop(*jobs, machines=4, objective={"makespan": 1}))

    def makespan(order):
        ends = np.zeros(4, int)
        for own in durations[list(order)]:
            ends = (ends - own.cumsum() + own).max() + own.cumsum()
        return ends[-1]

    assert "no-wait tour" in result.searches
    assert result.objective == min(map(makespan, permutations(range(6))))


@pytest.mark.parametrize("seed", range(5))
def test_a_shop_of_ovens_gets_its_optimum(seed):
    rng = Random(seed)
    jobs = [
        {"duration": rng.randint(2, 6), "ready": rng.randrange(6), "due": rng.randint(3, 8)}
        | {"family": rng.choice("pq"), "size": rng.randint(1, 3)}
        for _ in range(5)
    ]
    ovens = document(*jobs, machines=[{"capacity": 4}, {"capacity": 2}][: 1 + seed % 2])
    result = solve(rkgpu.Instance.from_dict(ovens), 20)
    assert "oven annealing" in result.searches and result.objective == optimum(ovens)


def test_a_factory_keeps_all_four_rules_and_so_does_a_promise(tmp_path):
    factory = hardening(60, load=1.6)
    earlier = factory | {"jobs": factory["jobs"][:-4]}
    plan = solve(rkgpu.Instance.from_dict(earlier))
    instance = rkgpu.Instance.from_dict(factory)
    promised = rkgpu.promise(instance, plan, generations=0)
    promised.write(tmp_path / "plan.csv")
    assert rkgpu.check(instance, tmp_path / "plan.csv").violations == []
    assert promised.objective >= plan.objective > 0
