"""A stand-in for CuPy that computes with NumPy, and allows less than CuPy does.

Every call must fit real CuPy's signature, host and device arrays never mix, each wait for the
device is counted, and memory runs out.
"""

import inspect
import operator
import re
import sys
import weakref
from contextlib import contextmanager
from functools import cache
from types import ModuleType, SimpleNamespace
from unittest import mock

import cupy as real
import numpy as np

_DLPACK_CUDA = 2
_BYTES_FOR_SORTING_A_KEY = 44


class OutOfMemoryError(MemoryError):
    pass


class Gpu:
    """The state of the one pretended device."""

    capacity = 2**34
    hidden = 0  # taken by another program, and not yet shown as taken
    used = 0
    reads = []  # noqa: RUF012, the number of elements in each transfer to the host

    @classmethod
    def reserve(cls, size):
        if cls.used + cls.hidden + size > cls.capacity:
            raise OutOfMemoryError(f"can't allocate {size} bytes")
        cls.used += size

    @classmethod
    def release(cls, size):
        cls.used -= size


@cache
def _signature(function):
    """Return a function's signature. Cython gives it as the docstring's first line."""
    if isinstance(function, real.ufunc):
        return inspect.signature(eval(f"lambda {', '.join('abc'[: function.nin])}, /: 0"))
    try:
        return inspect.signature(function)
    except ValueError:
        listed = re.match(r"[\w.]+\((.*?)\)(?: ->.*)?$", function.__doc__, re.MULTILINE)[1]
        untyped = re.sub(r"\w+ (?=\w)|: [^,=]+", "", listed)
        return inspect.signature(eval(f"lambda {untyped}: 0"))


def _unwrapped(value):
    if isinstance(value, np.ndarray):
        raise TypeError("a host array is used on the device")
    if isinstance(value, list | tuple):
        return type(value)(map(_unwrapped, value))
    return value.data if isinstance(value, DeviceArray) else value


def _on_device(model, compute):
    def call(*arguments, **options):
        _signature(model).bind(*arguments, **options)
        found = compute(*_unwrapped(arguments), **options)
        return tuple(map(DeviceArray, found)) if isinstance(found, tuple) else DeviceArray(found)

    return call


class DeviceArray:
    device_id = 0
    __array_ufunc__ = None  # so NumPy leaves a mixed sum to us

    def __init__(self, data):
        self.data = np.asarray(data)
        if self.data.dtype.kind not in "biuf":
            raise ValueError(f"unsupported dtype {self.data.dtype}")
        if self.data.base is None:
            Gpu.reserve(self.data.nbytes)
            weakref.finalize(self.data, Gpu.release, self.data.nbytes)

    shape, dtype, ndim, size, nbytes = (
        property(operator.attrgetter(f"data.{name}"))
        for name in ("shape", "dtype", "ndim", "size", "nbytes")
    )

    @property
    def T(self):
        return DeviceArray(self.data.T)

    def __len__(self):
        return len(self.data)

    def __iter__(self):
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index):
        return DeviceArray(self.data[_index(index)])

    def __setitem__(self, index, value):
        self.data[_index(index)] = _unwrapped(value)

    def __array__(self, *_, **__):
        raise TypeError("implicit conversion to a NumPy array is not allowed")

    def __dlpack_device__(self):
        return _DLPACK_CUDA, self.device_id

    def __dlpack__(self, *, stream=None, **options):
        _signature(real.ndarray.__dlpack__).bind(self, stream=stream, **options)
        return self.data.__dlpack__(**options)

    def __iadd__(self, other):
        self.data += _unwrapped(other)
        return self

    def item(self):
        return _read(self).item()

    def __bool__(self):
        return bool(self.item())


def _index(index):
    index = _unwrapped(index)
    for part in index if isinstance(index, tuple) else [index]:
        if getattr(part, "dtype", None) == np.bool_:
            raise TypeError("a boolean mask waits for the device")
    return index


def _read(array):
    Gpu.reads.append(array.size)
    return array.data.copy()


def _operator(name):
    def apply(*operands):
        return DeviceArray(getattr(np.ndarray, name)(*_unwrapped(operands)))

    return apply


for _name in "astype", "copy", "reshape", "min", "max", "sum":
    _method = _on_device(getattr(real.ndarray, _name), getattr(np.ndarray, _name))
    setattr(DeviceArray, _name, _method)
for _name in "add", "sub", "mul", "truediv", "and", "or", "xor", "lshift", "rshift":
    setattr(DeviceArray, f"__{_name}__", _operator(f"__{_name}__"))
    setattr(DeviceArray, f"__r{_name}__", _operator(f"__r{_name}__"))
for _name in "lt", "le", "gt", "ge", "eq", "ne":
    setattr(DeviceArray, f"__{_name}__", _operator(f"__{_name}__"))


def _asarray(array, **options):
    _signature(real.asarray).bind(array, **options)
    if hasattr(array, "__cuda_array_interface__"):
        return array.owner
    return array if isinstance(array, DeviceArray) else DeviceArray(np.array(array, **options))


def _asnumpy(array, **options):
    _signature(real.asnumpy).bind(array, **options)
    return _read(array)


def _from_dlpack(array):
    _signature(real.from_dlpack).bind(array)
    return DeviceArray(np.from_dlpack(array))


def _argsort(array, **options):
    Gpu.reserve(_BYTES_FOR_SORTING_A_KEY * array.size)
    Gpu.release(_BYTES_FOR_SORTING_A_KEY * array.size)
    return np.argsort(array, **options | {"kind": "stable"})


def _garbage(shape, dtype):
    return np.full(shape, 0x55555555).astype(dtype)


def _like(model, **functions):
    """Return a namespace of functions that take no arguments, all of which the model has."""
    assert all(hasattr(model, name) for name in functions)
    return SimpleNamespace(**functions)


def _module():
    cupy = ModuleType("cupy")
    for name in "arange", "clip", "concatenate", "floor", "fmax", "fmin", "full", "modf":
        setattr(cupy, name, _on_device(getattr(real, name), getattr(np, name)))
    for name in "ascontiguousarray", "take_along_axis":
        setattr(cupy, name, _on_device(getattr(real, name), getattr(np, name)))
    cupy.ndarray = DeviceArray
    cupy.where, cupy.zeros = _on_device(real.where, np.where), _on_device(real.zeros, np.zeros)
    cupy.empty, cupy.argsort = _on_device(real.empty, _garbage), _on_device(real.argsort, _argsort)
    cupy.asarray = _asarray
    cupy.asnumpy = _asnumpy
    cupy.from_dlpack = _from_dlpack
    pool = _like(
        real.cuda.MemoryPool,
        free_bytes=lambda: 0,
        total_bytes=lambda: Gpu.used,
        free_all_blocks=lambda: None,
    )
    cupy.get_default_memory_pool = lambda: pool
    properties = {"name": b"stand-in", "major": 8, "minor": 0, "totalGlobalMem": Gpu.capacity}
    properties["multiProcessorCount"] = 1
    cupy.cuda = ModuleType("cupy.cuda")
    cupy.cuda.get_current_stream = _like(
        real.cuda, get_current_stream=lambda: SimpleNamespace(ptr=0, done=True)
    ).get_current_stream
    cupy.cuda.runtime = _like(
        real.cuda.runtime,
        getDeviceCount=lambda: 1,
        getDevice=lambda: 0,
        setDevice=lambda _device: None,
        getDeviceProperties=lambda _device: properties,
        driverGetVersion=lambda: 0,
        runtimeGetVersion=lambda: 0,
        memGetInfo=lambda: (Gpu.capacity - Gpu.used, Gpu.capacity),
    )
    return cupy


@contextmanager
def standing_in():
    """Make ``import cupy`` give the stand-in."""
    cupy, originals = _module(), {name: sys.modules[name] for name in ("cupy", "cupy.cuda")}
    sys.modules.update({"cupy": cupy, "cupy.cuda": cupy.cuda})
    try:
        with mock.patch.multiple(Gpu, capacity=Gpu.capacity, hidden=0, reads=[]):
            yield cupy
    finally:
        sys.modules.update(originals)
