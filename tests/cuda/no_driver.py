"""Lets numba-cuda go through a real launch without a driver.

Typing, compiling, linking and the packing of arguments are its own. Only the driver's part is
replaced: device memory is host memory, and the kernel's IR runs on the CPU.
"""

import ctypes
from contextlib import ExitStack, contextmanager, nullcontext
from types import SimpleNamespace
from unittest import mock

import numpy as np
from numba.cuda.codegen import CUDACodeLibrary
from numba.cuda.cudadrv import devices, driver

from .host_code import SHARED_BYTES, HostKernel

_UNSET = 0x55


class _Memory:
    __cuda_memory__ = True

    def __init__(self, content):
        self.content = content
        self.device_ctypes_pointer = ctypes.c_void_p(content.ctypes.data)

    def view(self, start, stop):
        return _Memory(self.content[start:stop])


def _allocate(size):
    return _Memory(np.full(size, _UNSET, np.uint8))


def _upload(target, source, size, stream=0):
    ctypes.memmove(target.device_ctypes_pointer, source.ctypes.data, size)


def _download(target, source, size, stream=0):
    ctypes.memmove(target.ctypes.data, source.device_ctypes_pointer, size)


def run_on_host(_stream, shape, kernel, *arguments):
    assert shape.shmem_size <= SHARED_BYTES
    assert shape.grid[1:] == shape.block[1:] == (1, 1) and shape.grid[0] > 0
    kernel(shape.grid[0], shape.block[0], arguments)


@contextmanager
def driverless(launch=run_on_host):
    """Yield a dictionary that collects the code library of each kernel that is launched."""
    device = SimpleNamespace(compute_capability=(7, 5), id=0)
    context = SimpleNamespace(device=device, memalloc=_allocate)
    launched = {}

    def load(library):
        if library not in launched:
            library.get_cubin()
            launched[library] = SimpleNamespace(kernel=HostKernel(library))
        return launched[library]

    with ExitStack() as stack:
        for target, name, replacement in [
            (devices, "get_context", lambda *_: context),
            (devices._runtime, "ensure_context", nullcontext),
            (driver, "host_to_device", _upload),
            (driver, "device_to_host", _download),
            (CUDACodeLibrary, "get_cufunc", load),
        ]:
            stack.enter_context(mock.patch.object(target, name, replacement))
        for path, replacement in {
            "numba.cuda.is_available": lambda: True,
            "numba.cuda.synchronize": lambda: None,
            "numba.cuda.dispatcher.CUDADispatcher.enable_caching": lambda _: None,  # keeps the IR
            "numba.cuda.dispatcher.get_current_device": lambda: device,
            "numba.cuda.dispatcher._Kernel.bind": lambda _: None,
            "numba.cuda.dispatcher.LaunchConfig": SimpleNamespace,
            "numba.cuda.dispatcher.launch": launch,
        }.items():
            stack.enter_context(mock.patch(path, replacement))
        yield launched
