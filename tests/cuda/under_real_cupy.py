"""A program that runs the paper's GA under real CuPy, and prints what that asks of the driver."""

import json
import os
import sys
from unittest import mock

from .stubbed_driver import seen

# isort: split
import cupy
import numpy as np

from rkgpu._backends.cuda import ALL_IN_BLOCKS, CUPY_SORT, CudaBackend
from rkgpu._backends.device import Device
from rkgpu._packing.keys import KeySpace
from rkgpu._packing.tables import pack
from rkgpu._search.genetic import Genetic, Rates
from rkgpu._search.operators import CudaOperators
from rkgpu._search.problem import Bias, Halt, Problem
from rkgpu._synthetic.automaker import automaker_shop

from .no_driver import driverless

SPACE, DEVICE = KeySpace(pack(automaker_shop(350))), Device("cuda", cupy, 1)
streams = []


def launch(stream, *_):
    seen["launches"] += 1
    streams.append(stream)


def generation(population):
    costs = CudaBackend(SPACE, DEVICE, ALL_IN_BLOCKS).costs
    problem = Problem(DEVICE, costs, Bias(*SPACE.bias()), SPACE.dtype, 2**26 // SPACE.n_keys)
    engine = Genetic(problem, population, Rates(), 1)
    engine.operators = CudaOperators(problem)  # no check could pass, as nothing runs
    engine.warm_up()
    seen.clear()
    engine.advance(Halt(), 1)
    compiled = seen["compiled"]
    seen.clear()
    engine.advance(Halt(), 1)
    return {**seen, "compiled": compiled + seen["compiled"]}


def bytes_a_key(sort):
    pool = cupy.cuda.MemoryPool()
    with cupy.cuda.using_allocator(pool.malloc):
        keys = cupy.empty((4096, SPACE.n_keys), np.float32)
        CudaBackend(SPACE, DEVICE, sort).costs(keys)
        return pool.total_bytes() / keys.size


def follows_the_stream():
    from numba import cuda

    asked = []
    with (
        cupy.cuda.Stream(non_blocking=True) as stream,
        mock.patch.object(cuda, "external_stream", lambda pointer: asked.append(pointer) or 0),
    ):
        streams.clear()
        generation(64)
        return asked == [stream.ptr] * len(streams) != []


if __name__ == "__main__":
    with driverless(launch):
        found = {
            "generations": [generation(population) for population in (1024, 65536)],
            "bytes": [bytes_a_key(sort) for sort in (ALL_IN_BLOCKS, CUPY_SORT)],
            "follows the stream": follows_the_stream(),
        }
    print(json.dumps(found))
    sys.stdout.flush()
    os._exit(0)  # CuPy would call the stubs while Python shuts down
