import pickle

import numpy as np
import pytest

import rkgpu
from rkgpu._synthetic.automaker import automaker_shop

from ..processes import python
from ..shops import random_keys, shop, times

THREE = shop(*({"duration": duration, "due": 0} for duration in (1, 10, 100)))


def test_no_jobs_cost_nothing(backend):
    evaluate = rkgpu.Evaluator(shop(), backend)
    assert evaluate(np.empty((2, 0))).tolist() == [0, 0]
    assert len(evaluate.schedule([])) == 0


def test_no_rows_give_no_costs(backend):
    assert rkgpu.Evaluator(THREE, backend)(np.empty((0, 3))).shape == (0,)


def test_ties_go_to_the_earlier_job(backend):
    keys = np.repeat([[0.0], [0.5], [1.0]], 3, axis=1)
    assert rkgpu.Evaluator(THREE, backend)(keys).tolist() == [1 + 11 + 111] * 3


def test_a_key_of_one_picks_the_last_machine(backend):
    evaluate = rkgpu.Evaluator(
        shop({"duration": {"M3": 7, "M1": 2}, "due": 0}, machines=3), backend
    )
    assert evaluate([[0], [0.49], [0.5], [1]]).tolist() == [2, 2, 7, 7]


def test_costs_pass_32_bits(backend):
    instance = shop(*[{"duration": 10**6, "due": 0, "weight": 10**6}] * 2)
    assert rkgpu.Evaluator(instance, backend)([[0.1, 0.2]]).tolist() == [3 * 10**12]


def test_costs_that_could_pass_64_bits_are_refused():
    with pytest.raises(rkgpu.InstanceError, match=r"overflow.*'A'"):
        rkgpu.Evaluator(shop({"duration": 1e14, "due": 0, "weight": 1e14}))


def test_rounding_is_stated_once():
    instance = shop({"duration": np.pi}, {"duration": np.e})
    with pytest.warns(rkgpu.InputWarning, match="rounds times to 1e-06") as caught:
        schedule = rkgpu.Evaluator(instance, "numpy").schedule([0, 1])
        rkgpu.Evaluator(instance, "numpy")
    assert len(caught) == 1
    assert times(schedule)["A"] == pytest.approx((0, np.pi), abs=1e-12)


def test_type_and_memory_order_change_nothing_and_keys_are_left_alone(backend):
    evaluate = rkgpu.Evaluator(automaker_shop(40), backend)
    keys = random_keys(1, 20, 40)
    expected = evaluate(keys)
    wide = np.repeat(keys, 2, axis=1)
    for form in keys.astype(float), np.asfortranarray(keys), wide[:, ::2], keys.astype(">f4"):
        form.flags.writeable = False
        assert np.array_equal(evaluate(form), expected)
        assert np.array_equal(form, keys)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1e-9, 1.000001])
def test_a_bad_key_is_named(bad, backend):
    keys = np.full((20, 3), 0.5)
    keys[17, 2] = bad
    with pytest.raises(ValueError, match=r"keys\[17, 2\] is"):
        rkgpu.Evaluator(THREE, backend)(keys)


@pytest.mark.parametrize("keys", [np.zeros(3), np.zeros((2, 4)), np.zeros((1, 1, 3)), [["a"] * 3]])
def test_a_wrong_shape_or_type_is_refused(keys):
    with pytest.raises(ValueError, match="keys must"):
        rkgpu.Evaluator(THREE, "numpy")(keys)


@pytest.mark.parametrize("options", [{"backend": "gpu"}, {"threads": 0}, {"threads": 1.5}])
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        rkgpu.Evaluator(THREE, **options)


def test_an_evaluator_can_be_pickled():
    evaluate = pickle.loads(pickle.dumps(rkgpu.Evaluator(THREE, "numpy")))
    assert evaluate([[0.3, 0.2, 0.1]]).tolist() == [100 + 110 + 111]


def test_all_algorithms_run_without_the_compiler():
    program = """
import rkgpu
from tests.shops import random_shop
instance = rkgpu.Instance.from_dict(random_shop(5, jobs=4))
for algorithm in "paper", "random", "hybrid":
    result = rkgpu.solve(instance, algorithm=algorithm, generations=2, seed=1)
    print(result.backend, result.keys.tolist())
"""
    plain = python("-W", "error", "-c", program, NUMBA_DISABLE_JIT="1").stdout
    assert plain.count("numpy") == 3
    assert plain.replace("numpy", "cpu") == python("-c", program).stdout
