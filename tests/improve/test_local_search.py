"""Each local search's quick costs against the evaluator, which decodes in full."""

from random import Random

import numpy as np
import pytest

import rkgpu
from rkgpu._improve import annealer
from rkgpu._improve.annealer import Annealer
from rkgpu._improve.improver import ShopImprover
from rkgpu._improve.lines import LineSearch
from rkgpu._improve.paths import PathSearch
from rkgpu._packing.keys import KeySpace
from rkgpu._packing.outlook import Outlook
from rkgpu._packing.tables import pack
from rkgpu._search.problem import Halt
from rkgpu._search.walking import Episode, Stint

from ..shops import job_shop, lines_shop, random_keys, random_shop, shop


def improver_for(instance):
    space = KeySpace(pack(instance))
    return ShopImprover(Outlook(space), -1, lambda: random_keys(0, 2, space.n_keys)[1])


def assert_costs_are_true(document, seed, style=0):
    """Return the search, and whether it gained."""
    instance = rkgpu.Instance.from_dict(document)
    improver, evaluate = improver_for(instance), rkgpu.Evaluator(instance, "cpu")
    keys = first = random_keys(seed, 2, evaluate.n_keys)[1]
    episode = Episode(3, 0, improver.positions, style, seed * 2**25)
    for done in range(3):
        walked = improver.walk(keys, Stint(episode, done, 0, 0.0, seed + done, Halt()))
        assert walked.cost == evaluate(walked.best[None])[0], seed
        keys = walked.last
    return improver.search, walked.cost < evaluate(first[None])[0]


def assert_search_is_true(documents, kind, style=0):
    found = [assert_costs_are_true(each, seed, style) for seed, each in enumerate(documents)]
    gains = [gained for search, gained in found if isinstance(search, kind)]
    assert len(gains) > 0.6 * len(found) and np.mean(gains) > 0.8


@pytest.mark.parametrize("style", [annealer.WHOLE, annealer.WAVE])
@pytest.mark.parametrize("kind", ["automaker", "core", "routed", "full", "floor"])
def test_annealing_reports_the_true_cost(kind, style, monkeypatch):
    monkeypatch.setattr(annealer, "_WAVE_PER_MACHINE", 6)
    documents = [random_shop(seed, kind, jobs=6 + seed) for seed in range(40)]
    assert_search_is_true(documents, Annealer, style)


@pytest.mark.parametrize("kind", ["rigid", "plain", "automaker", "routed", "full", "floor"])
def test_lines_report_the_true_cost(kind):
    assert_search_is_true([lines_shop(seed, kind, 6 + seed) for seed in range(50)], LineSearch)


@pytest.mark.parametrize("waits", [False, True])
@pytest.mark.parametrize("flexible", [False, True])
def test_paths_report_the_true_makespan(flexible, waits):
    assert_search_is_true(
        [job_shop(seed, 5 + seed // 3, flexible, waits) for seed in range(30)], PathSearch
    )


def test_a_tile_changes_nothing_outside_it_and_can_be_grafted():
    for seed in range(20):
        instance = rkgpu.Instance.from_dict(random_shop(seed, jobs=40))
        improver, evaluate = improver_for(instance), rkgpu.Evaluator(instance, "cpu")
        space, tile = improver.space, slice(10, 30)
        keys = space.keys_for(space.arrange(random_keys(seed, 2, space.n_keys)[1]))
        stint = Stint(Episode(1, tile.start, tile.stop, 0, 0), 0, 0, 0.0, seed, Halt())
        if isinstance(improver.search, Annealer):
            walked = improver.walk(keys, stint)
            assert walked.cost == evaluate(walked.best[None])[0], seed
            assert np.array_equal(improver.graft(keys, walked.best, tile), walked.best), seed
            assert np.array_equal(improver.graft(walked.best, keys, tile), keys), seed


def with_idle_rules(document, seed):
    """Add downtime that nothing reaches, and a tool with a copy for each machine."""
    dice, machines = Random(seed), document["machines"]
    return document | {
        "machines": [machines[0] | {"downtime": [[9000, 9100]]}, *machines[1:]],
        "tools": [{"id": "spare", "copies": len(machines)}],
        "jobs": [job | {"tools": ["spare"] * dice.randrange(2)} for job in document["jobs"]],
    }


@pytest.mark.parametrize(
    "make", [lambda s: lines_shop(s, "rigid", 30), lambda s: job_shop(s, 8, True)]
)
def test_rules_that_never_bind_change_neither_the_search_nor_its_cost(make):
    for seed in range(10):
        keys, costs = None, []
        for document in make(seed), with_idle_rules(make(seed), seed):
            improver = improver_for(rkgpu.Instance.from_dict(document))
            keys = random_keys(seed, 2, improver.space.n_keys)[1]
            stint = Stint(Episode(1, 0, improver.positions, 0, 0), 0, 0, 0.0, seed, Halt())
            costs.append((type(improver.search), improver.walk(keys, stint).cost))
        assert costs[0] == costs[1], seed


@pytest.mark.parametrize(
    ("copies", "downtime", "kind"),
    [
        (2, [], LineSearch),
        (1, [], Annealer),
        (2, [[1, 2]], Annealer),
        (2, [[900, 950]], LineSearch),
    ],
)
def test_a_tool_is_dropped_only_if_it_cannot_bind(copies, downtime, kind):
    jobs = [{"duration": 3, "due": 0, "tools": ["T"]}] * 6
    instance = shop(*jobs, machines=2, tools=[{"id": "T", "copies": copies, "downtime": downtime}])
    assert type(improver_for(instance).search) is kind
