"""Keeps compiled code on disk: mends a damaged entry, and says once if it can't be kept."""

import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import numba
from numba.core import caching
from numba.core.errors import NumbaError


class _Shipped(caching.FunctionCache):
    """Reads a cache that was filled before its folder became read-only. Numba would ignore it."""

    class _Files(caching.CompileResultCacheImpl):
        _locator_classes: ClassVar = [
            type(kind.__name__, (kind,), {"ensure_cache_path": lambda _: None})
            for kind in (caching.UserProvidedCacheLocator, caching.InTreeCacheLocator)
        ]

    _impl_class = _Files

    def save_overload(self, _signature: Any, _code: Any) -> None:
        _warn_once()


def _from_shipped(
    function: Callable[..., Any], signature: tuple[Any, ...], options: dict[str, Any]
) -> Callable[..., Any] | None:
    """Return what a read-only folder has for a function, if it has anything."""
    with suppress(Exception):  # whatever is wrong with it, compiling still works
        shipped = _Shipped(function)
        folder = Path(shipped.cache_path)
        if not os.access(folder, os.W_OK) and any(folder.glob(f"*{function.__qualname__}*")):
            code = numba.njit(**options)(function)
            code._cache = shipped
            code.compile(signature)
            code.disable_compile()
            return code
    return None


def compile_with_cache(
    function: Callable[..., Any], signature: tuple[Any, ...], options: dict[str, Any]
) -> Callable[..., Any]:
    if shipped := _from_shipped(function, signature, options):
        return shipped
    for is_retry in False, True:
        try:
            code = numba.njit(cache=True, **options)(function)
        except RuntimeError:  # no folder takes a file
            break
        try:
            code.compile(signature)
        except NumbaError:
            raise
        except Exception:
            if code.overloads:  # it was only the saving that failed
                _warn_once()
            elif is_retry or not removed(Path(code.stats.cache_path), function.__qualname__):
                break
            else:
                continue
        code.disable_compile()
        return code
    code = numba.njit(signature, **options)(function)
    _warn_once()
    return code


def is_kept() -> bool:
    """Say whether compiled code has been kept so far, and there is a folder for it."""
    try:
        numba.njit(cache=True)(is_kept)
    except RuntimeError:
        return False
    return not _warn_once.cache_info().currsize


def removed(folder: Path, name: str) -> bool:
    try:
        for path in folder.glob(f"*{name}*"):
            path.unlink(missing_ok=True)
    except OSError:
        return False
    return True


@cache
def _warn_once() -> None:
    warnings.warn(
        "compiled code can't be kept on disk, so every run compiles anew; "
        "set NUMBA_CACHE_DIR to a folder that can be written",
        RuntimeWarning,
        stacklevel=2,
    )
