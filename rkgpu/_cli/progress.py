"""Tells a waiting person what is going on, on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from .._model.calendar import format_number
from .._model.outcome import Progress
from .._search.loop import Callback
from ..kernels.compiling import compiler
from .running import say

_PARTS = {
    "decoder": "the decoder",
    "dispatch": "the dispatcher",
    "job_order": "the search on job orders",
}


@contextmanager
def compile_notice() -> Iterator[None]:
    """A second process compiles some parts, so their number is not known ahead."""
    parts: list[str] = []
    started = time.perf_counter()

    def notice(function: compiler.Function) -> None:
        folder = function.__module__.split(".")[-2]
        part = _PARTS.get(folder, "the local search")
        if not parts:
            say("compiling for this kind of shop, which takes up to a minute; later runs skip this")
        if part not in parts:
            parts.append(part)
            seconds = time.perf_counter() - started
            say(f"  part {len(parts)} of at most {len(_PARTS) + 1}, after {seconds:.0f} s: {part}")

    compiler.on_compile.append(notice)
    try:
        yield
    finally:
        compiler.on_compile.remove(notice)


@contextmanager
def progress_display() -> Iterator[Callback | None]:
    """Yield a callback that keeps one line up to date, if there is a terminal to show it on."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console

    status: Any = None
    with ExitStack() as stack:

        def show(progress: Progress) -> None:
            nonlocal status
            status = status or stack.enter_context(Console(stderr=True).status(""))
            status.update(
                f"generation {progress.generation}, {progress.seconds:.1f} s, "
                f"best {format_number(progress.objective)}  (Ctrl-C stops and keeps it)"
            )

        yield show
