"""Drives a search until something stops it."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from .._model.outcome import Progress
from .checkpoint import Checkpoint
from .problem import Engine, Halt

_NO_LIMIT = 2**62


Callback = Callable[[Progress], object]


@dataclass(frozen=True)
class Stops:
    """When to stop. The target and the bound are in the engine's units of cost."""

    time_limit: float | None
    generations: int | None
    target: float | None
    bound: float | None = None

    def in_units(self, scale: int, bound: float) -> "Stops":
        """Return the stops of a shop, whose costs are whole numbers, ``scale`` to a unit."""
        target = self.target and self.target * scale + rounding_noise(self.target * scale)
        return replace(self, target=target, bound=bound)

    @property
    def goal(self) -> float:
        """The cost at or below which the search is done."""
        return max(-math.inf if cost is None else cost for cost in (self.target, self.bound))

    def reached(self, engine: Engine) -> str:
        if engine.generation < 0:
            return ""
        if self.bound is not None and engine.best_cost <= self.bound:
            return "lower_bound"
        if self.target is not None and engine.best_cost <= self.target:
            return "target"
        is_done = self.generations is not None and engine.generation >= self.generations
        return "generations" if is_done else ""


def rounding_noise(cost: float) -> float:
    return min(0.25, 1e-6 + 1e-12 * abs(cost))


class Stopped(NamedTuple):
    history: list[Progress]
    seconds: float
    stopped_by: str


def drive(
    engine: Engine,
    stops: Stops,
    to_objective: Callable[[float], float],
    callback: Callback | None = None,
    checkpoint: Checkpoint | None = None,
) -> Stopped:
    """Advance the engine. The history has the first generation, each better one, and the last."""
    history = [
        Progress(int(g), s, cost) for g, s, cost in (checkpoint.history if checkpoint else ())
    ]
    halt = Halt()
    started = time.perf_counter()
    origin = started - (history[-1].seconds if history else 0)
    deadline = started + (math.inf if stops.time_limit is None else stops.time_limit)
    last = _NO_LIMIT if stops.generations is None else stops.generations
    with halting(halt, stops.time_limit, on_sigterm=checkpoint is not None):
        while not stops.reached(engine) and not (halt and history):
            try:
                is_finished = engine.advance(halt, last)
            except KeyboardInterrupt:  # raised by the program's own handler or cost function
                if not history or halt.reason == "interrupt":
                    raise
                halt.request("interrupt")
                break
            if not is_finished and history and to_objective(engine.best_cost) == history[-1][2]:
                break
            now = time.perf_counter()
            progress = Progress(
                max(0, engine.generation), now - origin, to_objective(engine.best_cost)
            )
            if len(history) > 1 and history[-1].objective == history[-2].objective:
                history.pop()
            history.append(progress)
            if checkpoint and checkpoint.is_due():
                checkpoint.save(engine, history)
            if callback and callback(progress):
                halt.request("callback")
            if now >= deadline:
                halt.request("time_limit")
        seconds = time.perf_counter() - started
        if checkpoint:
            checkpoint.save(engine, history)
    reason = halt.reason if halt.reason == "interrupt" else stops.reached(engine) or halt.reason
    return Stopped(history, seconds, reason)


@contextmanager
def halting(halt: Halt, time_limit: float | None, on_sigterm: bool = False) -> Iterator[None]:
    """Turn the time limit and signals into a halt, so that no generation is left half done."""

    def interrupt(_number: int, _frame: object) -> None:
        if halt.reason == "interrupt":  # asked twice: something is stuck
            raise KeyboardInterrupt
        halt.request("interrupt")

    defaults: dict[int, Any] = dict.fromkeys(
        (signal.SIGINT, signal.SIGTERM), signal.default_int_handler
    )
    if on_sigterm and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        defaults[signal.SIGTERM] = signal.SIG_DFL
    is_main = threading.current_thread() is threading.main_thread()
    # A program's own handlers are left alone.
    taken = [n for n, default in defaults.items() if is_main and signal.getsignal(n) == default]
    for number in taken:
        signal.signal(number, interrupt)
    timer = None
    if time_limit is not None and time_limit < threading.TIMEOUT_MAX:
        timer = threading.Timer(time_limit, halt.request, ["time_limit"])
        timer.start()
    try:
        yield
    finally:
        if timer:
            timer.cancel()
        for number in taken:
            signal.signal(number, defaults[number])
