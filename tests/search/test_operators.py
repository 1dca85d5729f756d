"""The fused operators against the array code, and what the operators promise."""

import numpy as np
import pytest

from rkgpu._backends.device import Device
from rkgpu._search.operators import ArrayOperators, FusedOperators, draws, order_crossover
from rkgpu._search.problem import Bias, Problem

N_KEYS = 1001


def operators(kind, dtype):
    rng = np.random.default_rng(1)
    bias = Bias(rng.integers(1, 9, N_KEYS).astype(float), *rng.random((2, N_KEYS)) / 2)
    return kind(Problem(Device("cpu", np, 3), None, bias, np.dtype(dtype), 64))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_fused_operators_breed_the_same_bits(dtype):
    parents, outcomes = np.random.default_rng(1).integers(0, 600, (300, 2)), []
    for kind in ArrayOperators, FusedOperators:
        rows, children = np.empty((2, 600, N_KEYS), dtype)
        operators(kind, dtype).immigrate(draws(np.uint32(1), 600, np), rows)
        operators(kind, dtype).cross(rows, parents, draws(np.uint32(2), 300, np), 0.7, children)
        outcomes.append((rows, children))
    assert np.array_equal(*outcomes)


def test_fresh_keys_keep_to_their_bias_and_use_every_machine():
    breeder, rows = operators(ArrayOperators, np.float64), np.empty((400, N_KEYS))
    breeder.immigrate(draws(np.uint32(1), 400, np), rows)
    choices, low, width = breeder.bias
    fractions, mode_indices = np.modf(rows * choices)
    assert np.all((low - 1e-9 <= fractions) & (fractions <= low + width + 1e-9))
    assert (
        np.array_equal(mode_indices.max(axis=0), choices - 1) and not mode_indices.min(axis=0).any()
    )


def test_the_coin_has_its_bias_and_the_children_mirror_each_other():
    rows, children = np.array([[1.0], [0.0]]).repeat(N_KEYS, axis=1), np.empty((200, N_KEYS))
    parents, streams = np.tile([0, 1], (100, 1)), draws(np.uint32(1), 100, np)
    operators(ArrayOperators, np.float64).cross(rows, parents, streams, 0.7, children)
    assert children[::2].mean() == pytest.approx(0.7, abs=0.01)
    assert np.all(children[::2] + children[1::2] == 1)


def test_a_splice_keeps_one_stretch_and_the_order_of_the_rest():
    first, second = np.random.default_rng(1).random((2, 50))
    for child in order_crossover(
        first, second, draws(np.uint32(1), 20, np), np.ones(50), np.arange(50), np
    ):
        is_kept = child == first
        assert np.all(np.diff(np.flatnonzero(is_kept[np.argsort(child)])) == 1)
        assert np.array_equal(np.argsort(child[~is_kept]), np.argsort(second[~is_kept]))
