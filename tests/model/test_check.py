"""Each kind of broken rule is caught, alone and by name."""

import pytest

import rkgpu

from ..shops import row, shop

JOB, HOLDER = {"duration": 2}, {"duration": 2, "tools": ["T"]}
TOOL, AWAY = [{"id": "T"}], [{"id": "T", "downtime": [[1, 3]]}]
DOWN, MOUNTED = [{"downtime": [[1, 3]]}], [{"initial_family": "x"}]
HOLDS, NEEDS = {"setup_holds_tools": True}, {"setup_needs_job": True}
BROKEN = [
    ("missing", shop(JOB), []),
    ("unknown", shop(JOB), [row("A", 0, 2), row("Z", 2, 4)]),
    ("unknown", shop(JOB), [row("A", 0, 2), row("A", 2, 4, operation=2)]),
    ("duplicate", shop(JOB), [row("A", 0, 2), row("A", 2, 4)]),
    ("eligibility", shop(JOB), [row("A", 0, 2, "M9")]),
    ("eligibility", shop({"duration": {"M2": 2}}, machines=2), [row("A", 0, 2)]),
    ("time", shop(JOB), [row("A", 0, 2, setup_start=-1)]),
    ("time", shop(JOB), [row("A", 0, 2, setup_start=1)]),
    ("ready", shop(JOB | {"ready": 1}), [row("A", 0, 2)]),
    ("ready", shop(JOB | {"ready": 1}, rules=NEEDS), [row("A", 1, 3, setup_start=0)]),
    ("duration", shop(JOB), [row("A", 0, 1)]),
    ("duration", shop(JOB), [row("A", 0, 3)]),
    ("duration", shop(JOB | {"resumable": True}, machines=DOWN), [row("A", 0, 2)]),
    ("downtime", shop(JOB, machines=DOWN), [row("A", 0, 2)]),
    ("downtime", shop(JOB, machines=DOWN), [row("A", 3, 5, setup_start=2)]),
    ("downtime", shop(HOLDER, tools=AWAY), [row("A", 2, 4)]),
    ("downtime", shop(HOLDER, tools=AWAY, rules=HOLDS), [row("A", 3, 5, setup_start=2)]),
    ("overlap", shop(JOB, JOB), [row("A", 0, 2), row("B", 1, 3)]),
    ("overlap", shop(JOB, JOB), [row("A", 0, 2), row("B", 2, 4, setup_start=1)]),
    ("setup", shop(JOB, JOB, default_setup=1), [row("A", 0, 2), row("B", 2, 4)]),
    ("setup", shop(JOB, machines=MOUNTED, default_setup=2), [row("A", 2, 4, setup_start=1)]),
    ("tool", shop(HOLDER, HOLDER, machines=2, tools=TOOL), [row("A", 0, 2), row("B", 1, 3, "M2")]),
    (
        "tool",
        shop(HOLDER, HOLDER, machines=2, tools=TOOL, rules=HOLDS),
        [row("A", 0, 2), row("B", 2, 4, "M2", setup_start=1)],
    ),
    ("precedence", shop(JOB, JOB | {"after": ["A"]}), [row("A", 2, 4), row("B", 0, 2)]),
    ("precedence", shop({"operations": [JOB] * 2}), [row("A", 2, 4), row("A", 0, 2, operation=2)]),
    ("calendar", shop(JOB, calendar={"start": "2027-03-01", "end": 1}), [row("A", 0, 2)]),
]


@pytest.mark.parametrize(("rule", "instance", "plan"), BROKEN, ids=[case[0] for case in BROKEN])
def test_a_broken_rule_is_caught(rule, instance, plan):
    verdict = rkgpu.check(instance, plan)
    (violation,) = verdict.violations
    assert violation.rule == rule
    assert repr(violation.job) in violation.message
    assert not verdict


def test_every_term_is_reported():
    instance = shop(
        {"duration": 4, "due": 1, "weight": 2, "ready": 1},
        {"duration": 2, "due": 12, "earliness_weight": 3},
        {"duration": 1, "due": 10, "weight": 5},
        default_setup=1,
        objective={"tardiness": 2, "makespan": 0.5},
    )
    plan = [row("A", 1, 5), row("B", 6, 8, setup_start=5), row("C", 10, 11, setup_start=9)]
    verdict = rkgpu.check(instance, {"schedule": plan})
    assert verdict.ok
    assert verdict.objective == 2 * 13 + 5.5
    assert verdict.terms == {
        "tardiness": 8 + 5,
        "earliness": 12,
        "tardy_jobs": 7,
        "max_tardiness": 8,
        "flow_time": 8 + 8 + 55,
        "makespan": 11,
        "setup_time": 2,
    }


def test_a_malformed_plan_is_an_error_not_a_verdict():
    with pytest.raises(rkgpu.InstanceError, match=r"schedule\[0\], start: must be a number"):
        rkgpu.check(shop(JOB), [row("A", "soon", 2)])
