"""Real CuPy and NVRTC on a machine with no GPU. Kernels are compiled and counted, but never run.

CuPy's modules reach the driver through a table of C functions, which is patched here before they
are imported. So this must be the first import of a process of its own.
"""

import ctypes
import mmap
import os
from collections import Counter
from ctypes import c_int, c_long, py_object
from itertools import count

os.environ["CUPY_ACCELERATORS"] = ""

from cupy_backends.cuda.api import driver, runtime

VERSION, MEMORY = 13050, 40 * 2**30
_DEVICE_TO_HOST = 2
_ATTRIBUTES = {75: 8, 76: 0, 16: 108, 10: 32}  # compute capability, processors, warp size

seen = Counter()
_blocks = {}
_callbacks = []
_handles = count(100)


def _allocate(size):
    block = mmap.mmap(-1, max(1, size))
    address = ctypes.addressof(ctypes.c_char.from_buffer(block))
    _blocks[address] = block
    return address


def _copy(target, source, size, kind):
    if kind == _DEVICE_TO_HOST:
        seen["reads"] += 1
        ctypes.memmove(target, source, size)
    else:
        seen["launches"] += 1


def _counting(what, answer=lambda: None):
    return lambda: seen.update([what]) or answer()


def _replace(module, names, function, result=py_object, *arguments):
    callback = ctypes.CFUNCTYPE(result, *arguments)(function)
    _callbacks.append(callback)
    for name in names.split():
        capsule = py_object(module.__pyx_capi__[name])
        ctypes.pythonapi.PyCapsule_SetPointer(capsule, ctypes.cast(callback, ctypes.c_void_p))


for _module, *_stub in [
    (runtime, "getDevice streamIsCapturing", lambda: 0, c_int),
    (runtime, "getDeviceCount", lambda: 1, c_int),
    (runtime, "pointerGetMemoryType", lambda: 2, c_int),
    (runtime, "runtimeGetVersion driverGetVersion", lambda: VERSION, c_int),
    (runtime, "_getCUDAMajorVersion", lambda: VERSION // 1000, c_int),
    (runtime, "deviceGetAttribute", lambda which: _ATTRIBUTES.get(which, 1024), c_int, c_int),
    (runtime, "malloc hostAlloc", _allocate, c_long, c_long),
    (runtime, "memcpy memcpyAsync", _copy, py_object, c_long, c_long, c_long, c_int),
    (runtime, "memset memsetAsync", _counting("launches")),
    (runtime, "eventQuery", lambda: 0),
    (runtime, "eventCreate eventCreateWithFlags streamCreateWithFlags", _handles.__next__, c_long),
    (runtime, "streamCreate streamCreateWithPriority", _handles.__next__, c_long),
    (runtime, "setDevice free freeHost eventRecord eventDestroy streamDestroy", lambda: None),
    (runtime, "streamSynchronize deviceSynchronize eventSynchronize", lambda: None),
    (runtime, "streamWaitEvent _ensure_context", lambda: None),
    (driver, "moduleLoadData", _counting("compiled", _handles.__next__), c_long),
    (driver, "moduleGetFunction ctxGetCurrent", _handles.__next__, c_long),
    (driver, "moduleUnload", lambda: None),
    (driver, "funcGetAttribute", lambda: 1024, c_int),
    (driver, "launchKernel", _counting("launches")),
]:
    _replace(_module, *_stub)
runtime.getDevice = lambda: 0
runtime.setDevice = lambda _: None
runtime.getDeviceCount = lambda: 1
runtime.memGetInfo = lambda: (MEMORY, MEMORY)
runtime.runtimeGetVersion = runtime.driverGetVersion = lambda: VERSION

from cupy.cuda import thrust  # noqa: E402

thrust.argsort = lambda *_: seen.update(["sorts"])  # it calls the driver by itself
