"""Compiles in a second process, which leaves its code in the disk cache."""

import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..kernels.compiling import compiler

_PROGRAM = (
    "import gc, os, pickle, sys; gc.disable(); sys.path.insert(0, sys.argv[1]); import rkgpu; "
    "del sys.path[0]; pickle.load(sys.stdin.buffer)(); os._exit(0)"  # a normal exit takes a second
)


class Helper:
    """Whatever it fails to compile is compiled by whoever needs it."""

    def __init__(self, work: Callable[[], Any]) -> None:
        self._work = work
        self._process: subprocess.Popen[bytes] | None = None
        self._is_wanted = True

    def start(self, _function: object) -> None:
        from ..kernels.compiling.disk_cache import is_kept

        is_wanted = self._is_wanted
        self._is_wanted = False
        if is_wanted and sys.executable and not hasattr(sys, "frozen") and is_kept():
            command = [sys.executable, "-P", "-c", _PROGRAM, str(Path(__file__).parents[2])]
            with suppress(OSError):
                quiet = subprocess.DEVNULL
                self._process = subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet
                )
                assert self._process.stdin
                with self._process.stdin as pipe:
                    pickle.dump(self._work, pipe)

    @property
    def has_begun(self) -> bool:
        return self._process is not None

    def wait(self) -> None:
        self._is_wanted = False
        if self._process:
            self._process.wait()

    def stop(self) -> None:
        if self._process:
            self._process.kill()
        self.wait()


@contextmanager
def helping(work: Callable[[], Any], is_worth_it: bool) -> Iterator[Helper]:
    """Begin the work elsewhere as soon as anything has to be compiled here."""
    helper = Helper(work)
    if is_worth_it:
        compiler.on_compile.append(helper.start)
    try:
        yield helper
    finally:
        with suppress(ValueError):
            compiler.on_compile.remove(helper.start)
        helper.stop()
