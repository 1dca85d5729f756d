"""A program that solves small shops in Numba's CUDA simulator, and prints what it found."""

import json

from numba.cuda.simulator.cudadrv.devicearray import FakeCUDAArray
from numba.cuda.simulator.kernel import FakeCUDAKernel

import rkgpu
from rkgpu._backends import cuda
from rkgpu._synthetic.automaker import automaker_shop

from ..shops import random_shop
from .strict_cupy import DeviceArray, Gpu, standing_in

GENERATIONS = 4
SHOPS = [automaker_shop(12, tightness=1, seed=1), rkgpu.Instance.from_dict(random_shop(5, jobs=8))]
OPTIONS = {"algorithm": "paper", "population": 10, "generations": GENERATIONS, "seed": 1}


def launch(kernel, *arguments, original=FakeCUDAKernel.__call__):
    if not kernel._device:
        assert all(isinstance(array, FakeCUDAArray | DeviceArray) for array in arguments[1:])
        arguments = [FakeCUDAArray(a.data) if isinstance(a, DeviceArray) else a for a in arguments]
    return original(kernel, *arguments)


def search(instance):
    reads = []

    def count_reads(_progress):
        reads.append(Gpu.reads.copy())
        Gpu.reads.clear()

    result = rkgpu.solve(instance, backend="cuda", callback=count_reads, **OPTIONS)
    return {"keys": result.keys.tolist(), "reads": [*reads[1:], Gpu.reads.copy()]}


if __name__ == "__main__":
    FakeCUDAKernel.__call__ = launch
    cuda.THREADS_PER_BLOCK = 7  # odd, so that the last block has threads to spare
    with standing_in():
        print(json.dumps([search(instance) for instance in SHOPS]))
