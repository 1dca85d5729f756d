"""Turns the plain functions of this package into CUDA kernels."""

from functools import cache

from numba import cuda

from .compiler import Function, bind
from .features import Variant


def device_function(function: Function) -> Function:
    return cuda.jit(device=True)(function)


@cache
def launchable(function: Function, variant: Variant) -> Function:
    bound = bind(function, variant, device_function)
    try:
        return cuda.jit(cache=True)(bound)
    except RuntimeError:  # no folder takes a file
        return cuda.jit(bound)
