"""The local searches' incremental costs against the evaluator, which decodes in full."""

import numpy as np
import pytest

import rkgpu
from rkgpu._improve.improver import ShopImprover
from rkgpu._improve.sequencer import Sequencer
from rkgpu._packing.keys import KeySpace
from rkgpu._packing.tables import pack
from rkgpu._search.hybrid import Stint
from rkgpu._search.problem import Halt

from ..shops import KINDS, random_keys, random_shop


def assert_costs_are_true(document, seed, roll=0.0):
    instance = rkgpu.Instance.from_dict(document)
    improver, evaluate = (
        ShopImprover(KeySpace(pack(instance)), -1),
        rkgpu.Evaluator(instance, "cpu"),
    )
    keys = random_keys(seed, 2, evaluate.n_keys)[1]
    episode = improver.episode(9, 0, 0.5)._replace(length=3, roll=roll)
    for done in range(3):
        walked = improver.walk(keys, Stint(episode, done, 2, seed + done, Halt()))
        before, best = evaluate(np.array([keys, walked.best]))
        assert walked.cost == best <= before, seed
        keys = walked.last
    return improver


@pytest.mark.parametrize("roll", [0.0, 2.0])
@pytest.mark.parametrize("kind", KINDS)
def test_annealing_reports_the_true_cost(kind, roll):
    for seed in range(60):
        assert_costs_are_true(random_shop(seed, kind, jobs=3 + seed), seed, roll)


def test_sequencing_reports_the_true_cost():
    for seed in range(60):
        document = random_shop(seed, "plain", jobs=12 + seed)
        document["jobs"] = [job | {"ready": 0} for job in document["jobs"]]
        assert isinstance(assert_costs_are_true(document, seed).search, Sequencer)
