"""``auto`` never fails because of CUDA, and ``cuda`` says why it can't run."""

import pytest

from ..processes import python

PROGRAM = """
import rkgpu
from tests.shops import shop
print(*(rkgpu.Evaluator(shop({"duration": 1})).backend for _ in range(2)))
try:
    rkgpu.Evaluator(shop({"duration": 1}), "cuda")
except ValueError as error:
    print(error)
"""


def test_without_the_extra_auto_says_nothing():
    hidden = "import sys; sys.modules['cupy'] = sys.modules['numba_cuda'] = None"
    done = python("-c", hidden + PROGRAM)
    assert done.stdout.startswith("cpu cpu\n") and "pip install '.[cuda13]'" in done.stdout
    assert done.stderr == ""


@pytest.mark.cuda
def test_a_broken_library_is_named_once(tmp_path):
    (tmp_path / "cupy.py").write_text("raise OSError('libcudart is of another version')")
    done = python("-c", PROGRAM, cwd=tmp_path)
    assert done.stdout.startswith("cpu cpu\n") and "another version" in done.stdout
    assert done.stderr.count("another version") == 1


@pytest.mark.cuda
def test_a_missing_gpu_is_named_once():
    done = python("-c", PROGRAM, CUDA_VISIBLE_DEVICES="")
    assert done.stdout.startswith("cpu cpu\n") and "nvidia-smi" in done.stdout
    assert done.stderr.count("Running on the CPU") == 1
