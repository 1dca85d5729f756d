"""What every command has in common: messages in place of tracebacks, and the exit status."""

import os
import sys
import warnings
from collections.abc import Callable, Mapping
from typing import Any

BROKEN_RULE, BAD_INPUT, INTERRUPTED = 1, 2, 130


def guarded(command: Callable[[], int]) -> int:
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):  # an id may have letters that the terminal lacks
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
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


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def print_labelled(lines: Mapping[str, str]) -> None:
    width = max(map(len, lines))
    for label, text in lines.items():
        print(f"{label:<{width}}  {text}")


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    say(f"warning: {message}")
