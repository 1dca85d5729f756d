"""The shop-floor rules in validation and in the checker."""

import json

import numpy as np
import pytest

import rkgpu

from ..shops import document, random_shop, row, shop

TOOLS = [{"id": "T", "copies": 2}, {"id": "U", "downtime": [[20, 30]]}]
DOWN = [{"downtime": [[4, 8]]}]


def work(**fields):
    return {"duration": 3, **fields}


def table(durations, **fields):
    return {"families": ["A", "B"], "durations": durations, **fields}


@pytest.mark.parametrize(
    ("jobs", "fields", "message"),
    [
        ([work(pin={"start": 2})], {"machines": DOWN}, "job 'A', pin: 2 .* 'M1' is down at 4"),
        ([work(pin={"start": 5}, resumable=True)], {"machines": DOWN}, "is down at 5"),
        ([work(pin={"start": 18}, tools=["U"])], {}, "tool 'U' is down at 20"),
        ([work(pin={"start": 0}), work(pin={"start": 2})], {}, "job 'B', pin: at 2, job 'A' is"),
        ([work(pin={"start": 0}, tools=["U"])] * 2, {"machines": 2}, "tool 'U' too, until 3"),
        ([work(pin={"start": 1}, ready=2)], {}, "pin: 1 is before it is ready, at 2"),
        ([{"operations": [work(pin={"start": t}) for t in (5, 1)]}], {}, "operation 2, pin: 1 is"),
        ([work(duration={"M1": 1}, pin={"machine": "M2"})], {"machines": 2}, "'M2' can't do it"),
        ([work(pin={})], {}, "pin: needs a 'machine', a 'start' or both"),
        ([work(tools=[{"id": "T", "count": 3}])], {}, "needs 3 copies at once, but 'T' has 2"),
        ([work(tools=["U", {"any": ["T", "U"], "count": 2}, "T"])], {}, "need more copies"),
        ([work(tools=[{"id": "T", "any": ["U"]}])], {}, "either an 'id' or a list 'any'"),
        ([work(tools=[{"any": ["T", "V"]}])], {}, "unknown tool 'V'"),
        ([{"operations": [work()], "wait_after": 2}], {}, "both 'operations' and 'wait_after' 2"),
        ([work(wait_after=-1)], {}, "wait_after: must not be negative, got -1"),
        ([work()], {"machines": [{"setup_tools": ["V"]}]}, "setup_tools: unknown tool 'V'"),
        (
            [work(tools=["U"])],
            {"machines": [{"setup_tools": ["U"]}], "rules": {"setup_holds_tools": True}},
            "'U' as a tool and again as the setup crew",
        ),
        ([], {"setups": [{"from": "a", "to": "b", "forbidden": True, "duration": 1}]}, "but has"),
        ([], {"setup_tables": [table([[0, 1]])]}, "2 families need 2 rows, got 1"),
        ([], {"setup_tables": [table([[0, 1], [2]])]}, "from 'B': 2 families need 2 durations"),
        ([], {"setup_tables": [table([[0, True], [1, 0]])]}, "from 'A' to 'B': must be a number"),
        ([], {"setup_tables": [table(np.array([[0, 1], [np.nan, 0]]))]}, "from 'B' to 'A': must"),
        ([], {"setup_tables": [table([[0, n], [1, 0]]) for n in (2, 3)]}, "as both 2 and 3"),
        (
            [],
            {
                "setup_tables": [table([[0, 2], [1, 0]])],
                "setups": [{"from": "A", "to": "B", "forbidden": True}],
            },
            "as both forbidden and 2",
        ),
    ],
)
def test_contradictions_are_refused_with_their_place_and_value(jobs, fields, message):
    with pytest.raises(rkgpu.InstanceError, match=message):
        shop(*jobs, tools=TOOLS, **fields)


def test_a_pin_needs_only_one_machine_that_is_up_and_may_pause_later():
    assert shop(work(pin={"start": 4}), machines=[*DOWN, {}])
    assert shop(work(pin={"start": 2}, resumable=True), machines=DOWN)


CREWS = {"machines": [{"setup_tools": ["U"]}] * 2}
TWO = {"tools": [{"id": "T", "count": 2}]}


@pytest.mark.parametrize(
    ("rule", "jobs", "fields", "plan"),
    [
        ("deadline", [work(deadline=4, wait_after=2)], {}, [row("A", 0, 3)]),
        ("pin", [work(pin={"start": 1})], {}, [row("A", 0, 3)]),
        ("pin", [work(pin={"machine": "M2"})], {"machines": 2}, [row("A", 0, 3)]),
        ("ready", [{"operations": [work(ready=1)]}], {}, [row("A", 0, 3)]),
        ("setup", [work(setup=2)], {}, [row("A", 1, 4, setup_start=0)]),
        (
            "precedence",
            [work(wait_after=2), work(after=["A"])],
            {},
            [row("A", 0, 3), row("B", 4, 7)],
        ),
        (
            "forbidden",
            [work(), work()],
            {"setups": [{"from": "*", "to": "B", "forbidden": True}]},
            [row("A", 0, 3), row("B", 9, 12)],
        ),
        (
            "tool",
            [work(**TWO), work(tools=["T"])],
            {"machines": 2},
            [row("A", 0, 3), row("B", 2, 5, "M2")],
        ),
        ("tool", [work(tools=[{"any": ["T", "U"]}])], {}, [row("A", 0, 3)]),
        ("downtime", [work(tools=[{"any": ["T", "U"]}])], {}, [row("A", 20, 23, tools=["U"])]),
        (
            "tool",
            [work(setup=2)] * 2,
            CREWS,
            [row("A", 2, 5, setup_start=0), row("B", 3, 6, "M2", setup_start=1)],
        ),
        ("downtime", [work(setup=2)], CREWS, [row("A", 31, 34, setup_start=29)]),
        ("setup", [work(setup=2, resumable=True)], CREWS, [row("A", 31, 34, setup_start=29)]),
    ],
)
def test_the_checker_names_the_one_rule_that_is_broken(rule, jobs, fields, plan):
    verdict = rkgpu.check(shop(*jobs, tools=TOOLS, **fields), plan)
    assert [each.rule for each in verdict.violations] == [rule]


def test_a_star_that_is_a_jobs_family_is_no_wildcard():
    setups, plan = [{"from": "*", "to": "B", "duration": 5}], [row("A", 0, 3), row("B", 3, 6)]
    starred = shop(work(), work(), work(family="*"), setups=setups)
    assert rkgpu.check(starred, [*plan, row("C", 6, 9)])
    assert rkgpu.Evaluator(starred, "numpy").schedule([0.1, 0.2, 0.3])[1].start == 3
    assert not rkgpu.check(shop(work(), work(), setups=setups), plan)


def test_every_rule_survives_a_round_trip():
    for seed in range(40):
        instance = rkgpu.Instance.from_dict(random_shop(seed, "floor"))
        again = rkgpu.Instance.from_dict(json.loads(json.dumps(instance.to_dict())))
        assert (again.jobs, again.machines) == (instance.jobs, instance.machines)
        assert again.to_dict() == instance.to_dict()


def test_numpy_arrays_and_scalars_are_taken_and_a_table_is_copied():
    durations = np.array([[0, 0.1], [2, 0]], np.float32)
    job = {"duration": np.float32(0.1), "resumable": np.True_, "tools": np.array(["T"])}
    given = document(job, machines=[{"downtime": np.array([[1, 2]])}], tools=TOOLS)
    instance = rkgpu.Instance.from_dict(given | {"setup_tables": [table(durations)]})
    durations[:] = 9
    written = json.loads(json.dumps(instance.to_dict()))
    assert written["jobs"] == [{"id": "A", "duration": 0.1, "tools": ["T"], "resumable": True}]
    assert written["setup_tables"][0]["durations"] == [[0, 0.1], [2, 0]]
    assert written["machines"][0]["downtime"] == [[1, 2]]
