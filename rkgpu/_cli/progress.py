"""Tells a waiting person what is going on, on standard error."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from .._model.calendar import format_number
from .._model.outcome import Progress
from .._search.loop import Callback
from ..kernels.compiling import compiler
from .running import say


@contextmanager
def compile_notice() -> Iterator[None]:
    said: list[bool] = []

    def notice() -> None:
        if not said:
            said.append(True)
            say("compiling for this kind of shop, which takes up to a minute; later runs skip this")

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
