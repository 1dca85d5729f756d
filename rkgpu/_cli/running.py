"""What every command has in common: messages in place of tracebacks, and the exit status."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

BROKEN_RULE = 1
BAD_INPUT = 2
INTERRUPTED = 130


class _Forgiving:
    """A stream that goes nowhere once it has failed, so that no message can stop a command."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream
        self.error: OSError | None = None
        if stream and hasattr(stream, "reconfigure"):  # an id may have letters that it lacks
            stream.reconfigure(errors="backslashreplace")

    def write(self, text: str) -> int:
        self._attempt(lambda stream: stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._attempt(lambda stream: stream.flush())

    def isatty(self) -> bool:
        return bool(self._stream and self._stream.isatty())

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _attempt(self, action: Callable[[TextIO], object]) -> None:
        if self._stream is None or self.error:
            return
        try:
            action(self._stream)
        except OSError as error:
            self.error = error
            with suppress(OSError):  # or Python would fail on the rest of its buffer at exit
                os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())


def guarded(command: Callable[[], int]) -> int:
    output: Any = _Forgiving(sys.stdout)
    messages: Any = _Forgiving(sys.stderr)
    with (
        redirect_stdout(output),
        redirect_stderr(messages),
        warnings.catch_warnings(),
        _handled([signal.SIGTERM], signal.default_int_handler),
    ):
        warnings.showwarning = _show_warning
        status = _status_of(command)
        output.flush()
        # A reader that closes the pipe has seen enough. Anything else has lost a result.
        if output.error and not isinstance(output.error, BrokenPipeError):
            say(f"error: standard output was not written: {output.error.strerror}")
            return BAD_INPUT
    return status


def _status_of(command: Callable[[], int]) -> int:
    try:
        return command()
    except KeyboardInterrupt:
        say("interrupted")
        return INTERRUPTED
    except (ValueError, OSError, MemoryError) as error:
        say(f"error: {str(error) or 'out of memory'}")
        return BAD_INPUT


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
