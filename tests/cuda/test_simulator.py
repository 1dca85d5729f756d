"""A whole solve in the simulator, whose threads check every index."""

import json

import numpy as np
import pytest

import rkgpu

from ..backends.test_dispatcher import dispatcher_for, random_offspring
from ..processes import python

pytestmark = pytest.mark.cuda


def test_a_solve_stays_on_the_device_and_equals_the_cpus():
    from .simulated import GENERATIONS, OPTIONS, SHOPS

    found = json.loads(python("-m", "tests.cuda.simulated", NUMBA_ENABLE_CUDASIM="1").stdout)
    for instance, run in zip(SHOPS, found, strict=True):
        expected = rkgpu.solve(instance, backend="cpu", **OPTIONS).keys
        assert np.array_equal(run["keys"], expected)
        # The best cost, and the best keys when they are new, so that an error can't lose them.
        assert all(each in ([1], [1, len(expected)]) for each in run["reads"][:GENERATIONS])
        host = dispatcher_for(instance)
        assert run["built"] == host.reproduce(random_offspring(host, 1, 10), 10).costs.tolist()


def test_the_stand_in_is_strict():
    from .strict_cupy import standing_in

    with standing_in() as cupy:
        array = cupy.arange(4)
        for misuse in [
            lambda: array + np.arange(4),
            lambda: np.arange(4) + array,
            lambda: np.asarray(array),
            lambda: array[array > 1],
            lambda: cupy.argsort(array, stable=True),
            lambda: array.copy(subok=True),
        ]:
            with pytest.raises(TypeError):
                misuse()
