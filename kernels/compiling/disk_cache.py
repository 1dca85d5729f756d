"""Keeps compiled code on disk: mends a damaged entry, and says once if it can't be kept."""

import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.errors import NumbaError


def compile_with_cache(
    function: Callable[..., Any], signature: tuple[Any, ...], options: dict[str, Any]
) -> Callable[..., Any]:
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
