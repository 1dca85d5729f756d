"""What a search asks of the driver, under real CuPy."""

import json
from importlib.metadata import distributions

import pytest

from ..processes import python

pytestmark = pytest.mark.cuda


def test_launches_compiling_memory_and_streams(tmp_path):
    done = python("-m", "tests.cuda.under_real_cupy", CUPY_CACHE_DIR=str(tmp_path))
    found = json.loads(done.stdout)
    print(found)
    for seen in found["generations"]:
        assert 3 <= seen["launches"] <= 20
        assert (seen["sorts"], seen["reads"], seen["compiled"]) == (1, 1, 0)
    assert found["bytes"][0] <= found["bytes"][1] / 4
    assert found["follows the stream"]


def test_the_extra_has_the_libraries_for_a_users_own_cupy_calls():
    installed = {each.name.removesuffix("-cu12") for each in distributions()}
    assert installed >= {"nvidia-cublas", "nvidia-curand"}
