"""Small shops, one for each rule, whose optima were found by brute force."""

import numpy as np
import pytest

import rkgpu

from ..shops import shop


def late(duration, **fields):
    return {"duration": duration, "due": 0, **fields}


def down(*windows):
    return {"downtime": list(windows)}


TOOL = {"tools": ["T"]}
MOUNTED = {"initial_family": "x"}
CREW = {"setup_tools": ["T"]}
CASES = {
    "work waits for the end of downtime": (11, shop(late(5), machines=[down((3, 6))])),
    "work may end as downtime begins": (3, shop(late(3), machines=[down((3, 6))])),
    "windows overlap, unsorted": (12, shop(late(3), machines=[down((6, 9), (1, 4), (3, 5))])),
    "a first setup runs before ready": (
        13,
        shop(late(3, ready=10), machines=[MOUNTED], default_setup=4),
    ),
    "no setup in downtime": (
        12,
        shop(late(2, due=2, weight=9), late(3), machines=[down((2, 7))], default_setup=2),
    ),
    "one copy, two machines": (12, shop(*[late(4, **TOOL)] * 2, machines=2, tools=[{"id": "T"}])),
    "two copies, three machines": (
        12,
        shop(*[late(3, **TOOL)] * 3, machines=3, tools=[{"id": "T", "copies": 2}]),
    ),
    "machine and tool push in turn": (
        13,
        shop(
            late(3, **TOOL), machines=[down((0, 2), (7, 10))], tools=[{"id": "T", **down((4, 6))}]
        ),
    ),
    "idle for an urgent job": (8, shop(late(5), late(2, due=3, ready=1, weight=10))),
    "the slower machine wins": (
        11,
        shop(
            late({"M1": 2, "M2": 5}, **TOOL),
            machines=[down((6, 30)), down((0, 6))],
            tools=[{"id": "T", **down((0, 6))}],
        ),
    ),
    "resumable work pauses": (8, shop(late(5, resumable=True), machines=[down((3, 6))])),
    "the setup needs the job": (
        17,
        shop(
            late(3, ready=10), machines=[MOUNTED], default_setup=4, rules={"setup_needs_job": True}
        ),
    ),
    "the setup holds the tool": (
        15,
        shop(
            *[late(3, **TOOL)] * 2,
            machines=[MOUNTED] * 2,
            tools=[{"id": "T"}],
            default_setup=2,
            rules={"setup_holds_tools": True},
        ),
    ),
    "an early job is held back": (
        2,
        shop(*(late(2, due=10, weight=5, earliness_weight=weight) for weight in (1, 3))),
    ),
    "after, across machines": (
        7,
        shop({"duration": {"M1": 4}}, late({"M2": 3}, after=["A"]), machines=2),
    ),
    "fewest changeovers among on-time plans": (
        2,
        shop(
            *(late(1, due=9, family=family) for family in "pqp"),
            default_setup=2,
            objective={"tardiness": 100, "setup_time": 1},
        ),
    ),
    "the machine works on during a wait": (
        10,
        shop(
            {"operations": [{"duration": 2, "wait_after": 6}, {"duration": 2}], "due": 0},
            late(5, due=7),
        ),
    ),
    "a last wait counts into the end": (9, shop(late(3, wait_after=6))),
    "an operation's own ready time": (
        11,
        shop({"operations": [{"duration": 2}, {"duration": 3, "ready": 8}], "due": 0}),
    ),
    "a deadline goes before a weight": (
        21,
        shop(late(3, due=9, deadline=3), late(3, due=3, weight=7)),
    ),
    "work goes round a pin": (11, shop(late(3, due=9, pin={"start": 2}), late(6))),
    "pinned to the slower machine": (
        7,
        shop(late({"M1": 2, "M2": 7}, pin={"machine": "M2"}), machines=2),
    ),
    "two of three copies each": (
        15,
        shop(
            *[late(5, tools=[{"id": "T", "count": 2}])] * 2,
            machines=2,
            tools=[{"id": "T", "copies": 3}],
        ),
    ),
    "either tool will do": (
        8,
        shop(
            late(3, tools=[{"any": ["T", "U"]}]),
            late(5, **TOOL),
            machines=2,
            tools=[{"id": "T"}, {"id": "U"}],
        ),
    ),
    "one setter, two machines": (
        16,
        shop(
            late({"M1": 5}),
            late({"M2": 5}),
            machines=[MOUNTED | CREW] * 2,
            tools=[{"id": "T"}],
            default_setup=2,
        ),
    ),
    "no setup, no setter": (
        5,
        shop(
            late(5, family="x"),
            machines=[MOUNTED | CREW],
            tools=[{"id": "T", **down((0, 9))}],
            default_setup=2,
        ),
    ),
    "an own setup is paid once in a family": (14, shop(*[late(2, family="p", setup=4)] * 2)),
    "a wildcard": (
        2,
        shop(
            late(2, due=2),
            late(2, due=4),
            setups=[
                {"from": "*", "to": "B", "duration": 6},
                {"from": "B", "to": "A", "duration": 0},
                {"from": "A", "to": "*", "duration": 1},
            ],
        ),
    ),
    "a third family parts two that may not meet": (
        3,
        shop(
            late(2, due=2, weight=9),
            late(2, due=4),
            late(3, due=9),
            setups=[{"from": "A", "to": "B", "forbidden": True}],
        ),
    ),
    "setups as a table": (
        10,
        shop(
            late(2),
            late(2),
            setup_tables=[{"families": ["A", "B"], "durations": np.array([[0, 6], [4, 0]])}],
        ),
    ),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("algorithm", ["paper", "hybrid"])
def test_the_search_reaches_the_optimum(name, algorithm, backend):
    optimum, instance = CASES[name]
    result = rkgpu.solve(instance, algorithm=algorithm, generations=4, seed=1, backend=backend)
    verdict = rkgpu.check(instance, result.schedule)
    assert verdict.violations == []
    assert result.lower_bound <= result.objective == verdict.objective == optimum


@pytest.mark.parametrize(
    ("keys", "order"),
    [([0.46, 0.91, 0.33, 0.75, 0.51], "CAEDB"), ([0.84, 0.32, 0.64, 0.04, 0.48], "DBECA")],
)
def test_the_papers_keys_give_the_papers_order(keys, order, backend):
    evaluate = rkgpu.Evaluator(shop(*[late(1)] * 5), backend)
    assert "".join(row.job for row in evaluate.schedule(keys)) == order


def test_the_papers_crossover():
    from rkgpu._search.operators import crossover

    first, second = [0.46, 0.91, 0.33, 0.75, 0.51], [0.84, 0.32, 0.64, 0.04, 0.48]
    heads = np.array([toss == "H" for toss in "HHTHT"])
    assert crossover(first, second, heads, np).tolist() == [0.46, 0.91, 0.64, 0.75, 0.48]
