"""What every command has in common: messages in place of tracebacks, and the exit status."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

BROKEN_RULE = 1
BAD_INPUT = 2
INTERRUPTED = 130


def guarded(command: Callable[[], int]) -> int:
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):  # an id may have letters that the terminal lacks
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings(), _handled([signal.SIGTERM], signal.default_int_handler):
        warnings.showwarning = _show_warning
        try:
            status = command()
            sys.stdout.flush()
        except BrokenPipeError:  # the reader has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        except KeyboardInterrupt:
            say("interrupted")
            return INTERRUPTED
        except (ValueError, OSError, MemoryError) as error:
            say(f"error: {str(error) or 'out of memory'}")
            return BAD_INPUT
    return status


@contextmanager
def _handled(numbers: list[signal.Signals], handler: Any) -> Iterator[None]:
    is_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, handler) for number in numbers if is_main}
    try:
        yield
    finally:
        for number, old in before.items():
            signal.signal(number, old)


@contextmanager
def patiently() -> Iterator[None]:
    """Let a first Ctrl-C or SIGTERM pass, so that a plan that is found gets written."""
    signals: list[int] = []

    def note(number: int, _frame: object) -> None:
        signals.append(number)
        if len(signals) > 1:
            raise KeyboardInterrupt

    with _handled([signal.SIGINT, signal.SIGTERM], note):
        yield


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def print_labelled(lines: Mapping[str, str]) -> None:
    width = max(map(len, lines))
    for label, text in lines.items():
        print(f"{label:<{width}}  {text}")


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    say(f"warning: {message}")
