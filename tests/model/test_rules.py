"""Each declared rule reaches its kernel switch, `check`, the result and a fitting search."""

import pytest

import rkgpu
from rkgpu._files.tables.values.vocabulary import COLUMNS
from rkgpu._improve.choice import SPECIALISED
from rkgpu._model import limits, rules
from rkgpu._packing.tables import pack
from rkgpu.kernels.compiling.features import VARIANTS, Variant
from rkgpu.kernels.rules.layout import MACHINE_BITS, OPERATION_BITS

from ..improve.test_local_search import search_for
from ..shops import job_shop, parallel_shop, row, shop

TWO = {"duration": 2}
WITH_TOOL = TWO | {"tools": ["T"]}
TOOL = {"tools": [{"id": "T"}]}
TWO_COPIES = {"tools": [{"id": "T", "copies": 2}]}
IN_TURN = [row("A", 0, 2), row("B", 2, 4)]
AT_ONCE = [row("A", 0, 2), row("B", 0, 2, "M2")]
SET_UP = {"machines": [{"initial_family": "x"}] * 2, "default_setup": 1}
AFTER_SETUPS = [row("A", 1, 3, setup_start=0), row("B", 1, 3, "M2", setup_start=0)]
DOWN = {"machines": [{"downtime": [[1, 2]]}]}
CHANGE = {"from": "A", "to": "B"}

# For each rule: the jobs and fields of a shop that states it, and a plan that breaks it alone.
CASES = {
    "eligibility": ([{"duration": {"M2": 2}}, TWO], {}, IN_TURN),
    "job ready": ([TWO | {"ready": 1}, TWO], {}, IN_TURN),
    "operation ready": ([{"operations": [TWO | {"ready": 1}]}, TWO], {}, IN_TURN),
    "precedence": ([TWO, TWO | {"after": ["A"]}], {}, AT_ONCE),
    "wait_after": ([TWO | {"wait_after": 1}, TWO | {"after": ["A"]}], {}, IN_TURN),
    "setups": ([TWO, TWO], {"default_setup": 1}, IN_TURN),
    "machine setups": (
        [TWO, TWO],
        {"setups": [CHANGE | {"machine": "M1", "duration": 1}]},
        IN_TURN,
    ),
    "own setup": ([TWO, TWO | {"setup": 1}], {}, IN_TURN),
    "setup_needs_job": (
        [TWO | {"ready": 1}, TWO],
        SET_UP | {"rules": {"setup_needs_job": True}},
        AFTER_SETUPS,
    ),
    "setup_holds_tools": (
        [WITH_TOOL, WITH_TOOL],
        SET_UP | TOOL | {"rules": {"setup_holds_tools": True}},
        [AFTER_SETUPS[0], row("B", 3, 5, "M2", setup_start=2)],
    ),
    "setup_tools": (
        [TWO, TWO],
        SET_UP | TOOL | {"machines": [{"initial_family": "x", "setup_tools": ["T"]}] * 2},
        AFTER_SETUPS,
    ),
    "tools": ([WITH_TOOL, WITH_TOOL], TOOL, AT_ONCE),
    "several tools": (
        [TWO | {"tools": ["U", "T"]}, WITH_TOOL],
        {"tools": [{"id": "T"}, {"id": "U"}]},
        AT_ONCE,
    ),
    "copies": ([WITH_TOOL] * 3, TWO_COPIES | {"machines": 3}, [*AT_ONCE, row("C", 0, 2, "M3")]),
    "tool modes": ([TWO | {"tools": [{"id": "T", "count": 2}]}, WITH_TOOL], TWO_COPIES, AT_ONCE),
    "downtime": ([TWO, TWO], DOWN, IN_TURN),
    "resumable": ([TWO | {"resumable": True}, TWO], DOWN, IN_TURN),
    "calendar end": ([TWO, TWO], {"calendar": {"start": "2026-01-05T08:00", "end": 3}}, IN_TURN),
    "deadline": ([TWO, TWO | {"deadline": 1}], {}, IN_TURN),
    "pinned start": ([TWO, TWO | {"pin": {"start": 1}, "after": ["A"]}], {}, IN_TURN),
    "pinned machine": ([TWO, TWO | {"pin": {"machine": "M2"}}], {}, IN_TURN),
    "max_wait": (
        [{"operations": [TWO | {"max_wait": 0}, TWO | {"setup": 1, "family": "x"}]}],
        {"machines": 1},
        [IN_TURN[0], row("A", 3, 5, operation=2, setup_start=2)],
    ),
    "lots": (
        [{"operations": [TWO | {"lots": 2}, TWO]}],
        {},
        [IN_TURN[0], row("A", 0, 2, "M2", operation=2)],
    ),
    "ovens": (
        [TWO | {"family": "x"}] * 2,
        {"machines": [{"capacity": 1}]},
        [IN_TURN[0], row("B", 0, 2)],
    ),
    "materials": (
        [TWO | {"consumes": {"X": 1}}, TWO],
        {"materials": [{"id": "X", "lead_time": 1}]},
        IN_TURN,
    ),
    "forbidden": (
        [TWO, TWO | {"after": ["A"]}],
        {"machines": 1, "setups": [CHANGE | {"forbidden": True}]},
        IN_TURN,
    ),
}
RULES = [name for name in rules.RULES if name not in rules.TERMS]


def shop_for(name):
    if name in rules.TERMS:
        jobs = [TWO | {"due": 1}, TWO | {"due": 9, "earliness_weight": 1, "setup": 1}]
        return shop(*jobs, objective={name: 1})
    jobs, fields, _ = CASES[name]
    return shop(*jobs, **{"machines": 2} | fields)


@pytest.mark.parametrize("name", rules.RULES)
def test_a_rule_is_in_use_where_it_is_stated_and_turns_its_switch_on(name):
    rule = rules.RULES[name]
    instance = shop_for(name)
    assert rule in pack(instance).rules
    assert not rule.switch or getattr(pack(instance).variant, rule.switch)
    assert rule in rkgpu.Instance.from_dict(instance.to_dict())._rules
    assert rule not in pack(shop(TWO)).rules


@pytest.mark.parametrize("name", RULES)
def test_check_names_a_broken_rule(name):
    violations = rkgpu.check(shop_for(name), CASES[name][2]).violations
    assert {each.rule for each in violations} == {rules.RULES[name].violation}


@pytest.mark.parametrize("name", rules.RULES)
def test_a_result_lists_a_hard_rule_that_must_break_and_keeps_any_other(name):
    rule = rules.RULES[name]
    instance = shop_for(name)
    result = rkgpu.solve(instance, generations=2, seed=1, tidy=False)
    verdict = rkgpu.check(instance, result)
    expected = [rule.violation] if rule.is_hard else []
    assert [each.rule for each in result.violations] == expected
    assert [each.rule for each in verdict.violations] == expected
    assert result.objective == verdict.objective


@pytest.mark.parametrize("document", [parallel_shop(1, "rigid", 20), job_shop(1, 5, False)])
def test_a_new_rule_reaches_its_switch_and_goes_to_the_general_search(document, monkeypatch):
    assert isinstance(search_for(rkgpu.Instance.from_dict(document)), SPECIALISED)
    new = rules.Rule("new", "job", lambda job: True, switch="waits", violation="new")
    monkeypatch.setitem(rules.RULES, "new", new)
    search = search_for(rkgpu.Instance.from_dict(document))
    assert (search.name, search.packed.variant.waits) == ("annealing", True)


def test_every_switch_is_in_some_variant_and_every_span_has_a_column():
    for switch in set(Variant._fields) - {"wide"}:
        assert any(getattr(variant, switch) for variant in VARIANTS.values()), switch
    assert all(each.key in COLUMNS["jobs"] for each in rules.OPERATION_TIMES)


def test_the_packed_indices_hold_the_largest_input():
    assert limits.OPERATIONS <= 2**OPERATION_BITS
    assert limits.MACHINES <= 2**MACHINE_BITS
    assert OPERATION_BITS + MACHINE_BITS <= 32  # a GPU's sort packs both into one word
