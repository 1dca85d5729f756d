"""Turns the plain functions of this package into code for one variant and one target."""

import dis
import gc
import hashlib
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

from .features import Variant

Function = Callable[..., Any]
_F = TypeVar("_F", bound=Function)

on_compile: list[Callable[[Function], None]] = []  # told of each entry point that no cache has
pipeline_faults: list[str] = []  # why the quick pipeline was given up, each time that it was

_SHARED_FOLDERS = ("compiling", "rules", "searching")
# Kernels allocate nothing, so reference counting of arrays would only cost time.
_CPU_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
# Held while Numba is imported, loads or compiles. A fork waits for it, or the child would hang.
lock = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
    )


def kernel(function: _F) -> _F:
    """Mark a function that is compiled into its callers."""
    vars(function)["is_kernel"] = True
    return function


def vectorised(function: _F) -> _F:
    """Mark a function whose loops are long. Others stay scalar: most loops run once or twice."""
    vars(function)["is_vectorised"] = True
    return function


@kernel
def rarely(condition: bool) -> bool:
    """Mark a condition as seldom true, so that the common path gets the CPU's registers."""
    return condition


def bind(function: Function, variant: Variant, wrap: Callable[[Function], Function]) -> Function:
    """Copy a function, with the variant's switches and ``wrap`` around each kernel it calls."""
    namespace = function.__globals__ | variant.switches()
    for name in _globals_of(function):
        if hasattr(namespace.get(name), "is_kernel"):
            namespace[name] = _bind_callee(namespace[name], variant, wrap)
    bound = FunctionType(function.__code__, namespace, function.__name__)
    vars(bound).update(vars(function))
    # Numba names symbols and cache files after this, and by itself sees edits to one file only.
    switches = "".join(str(int(on)) for on in variant)
    digest = _source_digest(Path(function.__code__.co_filename).parent)
    bound.__qualname__ = f"{function.__name__}_{switches}_{digest}"
    return bound


@cache
def _globals_of(function: Function) -> set[str]:
    return {step.argval for step in dis.get_instructions(function) if step.opname == "LOAD_GLOBAL"}


@cache
def _bind_callee(
    function: Function, variant: Variant, wrap: Callable[[Function], Function]
) -> Function:
    return wrap(bind(function, variant, wrap))


def interpreted(function: Function, variant: Variant) -> Function:
    """Return the function as plain Python."""
    return bind(function, variant, _unchanged)


def compiled(function: Function, variant: Variant, *arguments: Any) -> Function:
    """Return CPU code for arguments of these types. It releases the GIL and is cached on disk."""
    with lock:
        import numba

        if numba.config.DISABLE_JIT:
            return interpreted(function, variant)
        with _uncollected():
            return _compile(function, variant, tuple(map(numba.typeof, arguments)))


@contextmanager
def _uncollected() -> Iterator[None]:
    """Numba makes millions of objects that stay, and looking through them takes a tenth longer."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@cache
def _compile(function: Function, variant: Variant, signature: tuple[Any, ...]) -> Function:
    import numba
    from numba.core import event

    from .disk_cache import compile_with_cache
    from .references import enter

    def build(wrap: Callable[[Function], Function], **more: Any) -> Function:
        bound = bind(function, variant, wrap)
        entry = FunctionType(enter.__code__, enter.__globals__ | {"body": wrap(bound)})
        vars(entry).update(vars(bound))
        # One signature to a cache file, so processes that compile at once write the same thing.
        entry.__qualname__ = f"{bound.__qualname__}_{_digest(repr(signature).encode())}"
        options = _CPU_OPTIONS | {"nogil": True} | more
        code = compile_with_cache(entry, (numba.types.Tuple(signature),), options)
        return lambda *arguments: code(arguments)

    class Announcer(event.Listener):
        is_told = False

        def on_start(self, _event: object) -> None:
            for announce in () if self.is_told else list(on_compile):
                announce(function)
            self.is_told = True

        def on_end(self, _event: object) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        try:
            from .pipeline import Pipeline, remembering_signatures

            with remembering_signatures():
                return build(_cpu_callee, pipeline_class=Pipeline)
        except Exception as error:  # a Numba whose insides have changed; a real fault comes again
            pipeline_faults.append(f"{type(error).__name__}: {error}".splitlines()[0])
            return build(_stock_callee)


def _cpu_callee(function: Function) -> Function:
    from .pipeline import Callee, Pipeline

    code = _stock_callee(function, pipeline_class=Pipeline)
    if type(code) is Callee.__base__:
        code.__class__ = Callee
    return code


def _stock_callee(function: Function, **more: Any) -> Function:
    import numba

    if function.__code__ is rarely.__code__:
        from .hints import expect_false

        return expect_false
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_CPU_OPTIONS, **more)(function)


def _unchanged(function: Function) -> Function:
    return function


@cache
def _source_digest(folder: Path) -> str:
    """Digest a folder of kernels, and those that the import contracts let it use."""
    folders = [folder, *(folder.with_name(name) for name in _SHARED_FOLDERS)]
    sources = [source for each in folders for source in sorted(each.glob("*.py"))]
    return _digest(b"".join(source.read_bytes() for source in sources))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:10]
