"""A program that solves small shops in Numba's CUDA simulator, and prints what it found."""

import json
import math

from numba.cuda.simulator.cudadrv.devicearray import FakeCUDAArray
from numba.cuda.simulator.kernel import FakeCUDAKernel

import rkgpu
from rkgpu._backends import launching, proving, racing
from rkgpu._backends.choice import open_device
from rkgpu._backends.cuda import ALL_IN_BLOCKS
from rkgpu._dispatch.cuda import CudaDispatcher
from rkgpu._synthetic.automaker import automaker_shop

from ..backends.test_dispatcher import dispatcher_for, random_offspring
from ..shops import random_shop
from .strict_cupy import DeviceArray, Gpu, standing_in

GENERATIONS = 4
SHOPS = [automaker_shop(12, tightness=1, seed=1), rkgpu.Instance.from_dict(random_shop(5, jobs=8))]
OPTIONS = {"algorithm": "paper", "population": 10, "generations": GENERATIONS, "seed": 1}


def simulated(argument):
    if isinstance(argument, tuple):
        return type(argument)(*map(simulated, argument))
    return FakeCUDAArray(argument.data) if isinstance(argument, DeviceArray) else argument


def launch(kernel, *arguments, original=FakeCUDAKernel.__call__):
    if not kernel._device:
        arrays = [array for array in arguments if not isinstance(array, tuple | int)]
        assert all(isinstance(array, FakeCUDAArray | DeviceArray) for array in arrays)
        arguments = map(simulated, arguments)
    return original(kernel, *arguments)


def search(instance):
    reads = []

    def count_reads(_progress):
        reads.append(Gpu.reads.copy())
        Gpu.reads.clear()

    result = rkgpu.solve(instance, backend="cuda", callback=count_reads, **OPTIONS)
    return {"keys": result.keys.tolist(), "reads": [*reads[1:], Gpu.reads.copy()]}


def build(instance):
    host = dispatcher_for(instance)
    return (
        CudaDispatcher(host, open_device("cuda", 1))
        .reproduce(random_offspring(host, 1, 10), 10)
        .costs.tolist()
    )


if __name__ == "__main__":
    FakeCUDAKernel.__call__ = launch
    launching.THREADS_PER_BLOCK = 3  # odd, so that the last block has threads to spare
    racing._SIZES = (1,)
    proving.LONGEST_LAUNCH = math.inf  # the simulator is slow
    proving._CHECKED_BLOCKS = 1
    racing.Race.fastest = lambda *_, **__: (
        ALL_IN_BLOCKS
    )  # which only this can run with its barriers
    with standing_in():
        print(json.dumps([search(instance) | {"built": build(instance)} for instance in SHOPS]))
