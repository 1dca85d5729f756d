import numpy as np
import pytest

import rkgpu


def distance(keys):
    return abs(keys - np.linspace(0.1, 0.9, keys.shape[1])).sum(axis=1)


def test_it_finds_a_minimum_and_repeats_by_seed():
    runs = [
        rkgpu.minimize(distance, 10, generations=60, seed=1, backend=backend, threads=threads)
        for backend, threads in [("auto", None), ("cpu", 1), ("numpy", 1)]
    ]
    assert runs[0].objective == distance(runs[0].keys[None])[0] < 0.02
    assert all(np.array_equal(run.keys, runs[0].keys) for run in runs)


def test_a_function_may_change_its_keys_and_return_inf():
    def cost(keys):
        costs = np.where(keys[:, 0] < 0.5, np.inf, distance(keys))
        keys[:] = 0
        return costs.tolist()

    found = rkgpu.minimize(cost, 3, generations=20, target=0.45, seed=1)
    assert found.keys[0] >= 0.5 and found.stopped_by == "target"


@pytest.mark.parametrize(
    ("cost", "message"),
    [
        (lambda keys: np.where(np.arange(len(keys)) == 3, np.nan, 1), "NaN for row 3 of 8"),
        (lambda keys: keys, r"must return shape \(8,\).*got \(8, 2\)"),
        (lambda keys: 1.0, r"must return shape \(8,\).*got \(\)"),
        (lambda keys: None, "must return numbers, got NoneType"),
    ],
)
def test_a_wrong_return_is_named(cost, message):
    with pytest.raises(ValueError, match=message):
        rkgpu.minimize(cost, 2, population=8)


def test_it_resumes_from_a_checkpoint(tmp_path):
    rkgpu.minimize(distance, 10, generations=3, seed=1, checkpoint=tmp_path / "c")
    resumed = rkgpu.minimize(distance, 10, generations=6, checkpoint=tmp_path / "c")
    assert np.array_equal(resumed.keys, rkgpu.minimize(distance, 10, generations=6, seed=1).keys)


def test_ctrl_c_inside_the_function_keeps_the_best_so_far():
    calls = []

    def cost(keys):
        calls.append(1)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return distance(keys)

    found = rkgpu.minimize(cost, 4, seed=1)
    assert (found.stopped_by, found.generations) == ("interrupt", 1)


def test_rows_to_start_from():
    def cost(keys):
        return abs(keys - 0.25).sum(axis=1)

    for rows in [0.25] * 6, np.array([[0.9] * 6, [0.25] * 6], np.float32):
        assert rkgpu.minimize(cost, 6, generations=0, start_from=rows).objective == 0
    for rows, fault in (
        ([0.5] * 5, r"shape \(rows, 6\)"),
        ([0.5] * 5 + [2], r"start_from\[0, 5\] is 2"),
    ):
        with pytest.raises(ValueError, match=fault):
            rkgpu.minimize(cost, 6, generations=0, start_from=rows)
