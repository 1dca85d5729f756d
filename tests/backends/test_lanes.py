"""The pass in vector lanes, against the scalar pass, which calls ``place``."""

from random import Random

import numpy as np
import pytest

import rkgpu
from rkgpu._backends.choice import open_backend
from rkgpu._backends.cpu import suits_lanes
from rkgpu._packing.keys import KeySpace
from rkgpu._packing.tables import pack
from rkgpu._synthetic.automaker import automaker_shop

from ..shops import random_keys, random_shop, shop


@pytest.fixture(autouse=True)
def lanes_for_tiny_shops(monkeypatch):
    monkeypatch.setattr("rkgpu._backends.cpu._FEWEST_KEYS_IN_LANES", 0)


def assert_lanes_agree(instance, keys):
    backend = open_backend(KeySpace(pack(instance)), "cpu", 1)
    assert backend._takes_lanes(len(keys))
    scalar = [backend.costs(keys[first : first + 50]) for first in range(0, len(keys), 50)]
    assert np.array_equal(backend.costs(keys), np.concatenate(scalar))


def with_single_tools(document):
    for job in document["jobs"]:
        job["tools"] = job.get("tools", [])[:1]
    for tool in document.get("tools", []):
        tool.pop("copies", None)
    return document


@pytest.mark.parametrize("kind", ["plain", "automaker", "core"])
def test_lanes_equal_the_scalar_pass_on_random_shops(kind):
    compared = 0
    for seed in range(120):
        document = with_single_tools(random_shop(seed, kind, shortest=1))
        instance = rkgpu.Instance.from_dict(document)
        space = KeySpace(pack(instance))
        if space.operations and suits_lanes(space):
            compared += 1
            rows = Random(seed).randint(64, 150)  # the last block and its last vector are not full
            assert_lanes_agree(instance, random_keys(seed, rows, space.n_keys).astype(np.float32))
    assert compared > 100


def test_lanes_equal_the_scalar_pass_on_good_plans_which_meet_much_downtime():
    instance = automaker_shop(120, seed=3)
    best = rkgpu.solve(instance, generations=2, seed=1, tidy=False).keys
    noise = np.random.default_rng(1).normal(0, 0.003, (200, len(best)))
    assert_lanes_agree(instance, np.clip(best + noise, 0, 1).astype(np.float32))


def test_costs_beyond_32_bits_are_exact():
    jobs = [{"duration": 10**6, "due": 0, "weight": 10**5 + n} for n in range(20)]
    assert_lanes_agree(shop(*jobs, machines=2), random_keys(1, 70, 20).astype(np.float32))


@pytest.mark.parametrize(
    "job", [{"duration": 0}, {"duration": 1, "deadline": 3}, {"duration": 1, "after": ["J1"]}]
)
def test_a_shop_with_other_rules_keeps_the_scalar_pass(job):
    instance = shop({"id": "J1", "duration": 9, "due": 1}, {"id": "J2", "due": 1} | job)
    assert not suits_lanes(KeySpace(pack(instance)))


def test_a_bad_key_in_a_late_block_is_named():
    keys = np.zeros((200, 20), np.float32)
    keys[150, 3] = np.nan
    with pytest.raises(ValueError, match=r"keys\[150, 3\] is nan"):
        rkgpu.Evaluator(automaker_shop(20), "cpu")(keys)
