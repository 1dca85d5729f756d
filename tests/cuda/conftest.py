import math

import pytest

from rkgpu._backends import choice, device
from rkgpu.kernels.compiling import compiler


@pytest.fixture(scope="package")
def launched():
    """Make the backend 'cuda' run without a GPU. Yields the libraries of the kernels launched."""
    if not choice.has_cuda_extra():
        pytest.skip("needs the extra cuda12 or cuda13")
    from rkgpu.kernels.compiling.cuda import launchable

    from .no_driver import driverless
    from .strict_cupy import standing_in

    def forget():
        for cached in choice.cuda_fault, launchable, compiler._bind_callee:
            cached.cache_clear()

    with standing_in(), driverless() as libraries:
        forget()
        yield libraries
    forget()


@pytest.fixture
def gpu(launched, monkeypatch):
    from .strict_cupy import Gpu

    for name, value in {"capacity": Gpu.capacity, "hidden": 0, "reads": []}.items():
        monkeypatch.setattr(Gpu, name, value)
    monkeypatch.setattr("rkgpu._backends.racing._SIZES", (64,))  # these timings mean nothing
    monkeypatch.setattr("rkgpu._backends.proving.LONGEST_LAUNCH", math.inf)
    monkeypatch.setattr("rkgpu._backends.proving._CHECKED_BLOCKS", 0)  # emulated threads are slow
    device.warn_once.cache_clear()
    return Gpu
