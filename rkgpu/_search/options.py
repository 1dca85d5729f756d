"""The arguments that every search takes, checked."""

import math
import secrets
from dataclasses import asdict, dataclass, replace
from numbers import Integral, Real
from typing import Any

from .._model.errors import show
from .checkpoint import Checkpoint
from .genetic import RANDOM_SEARCH, Rates
from .loop import Stops

_DEFAULT_SECONDS = 10
_DEFAULT_GENERATIONS = 1000
_REPEATABLE_WORKERS = 2  # where the plan must not depend on the machine


@dataclass(frozen=True)
class Options:
    algorithm: str
    population: int | None
    rates: Rates
    seed: int
    islands: int
    workers: int = 0  # local searches on each island

    def resumed(self, saved: Checkpoint | None) -> "Options":
        """Keep a checkpoint's population, since the default depends on free memory."""
        if self.population is None and saved and "population" in saved.settings:
            return replace(self, population=whole("population", saved.settings["population"], 1))
        return self

    def identity(self, population: int) -> dict[str, Any]:
        settings: dict[str, Any] = asdict(self) | {"population": population}
        rates = settings.pop("rates")
        if not self.workers:
            del settings["workers"]
        return settings | rates


def whole(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, got {show(value)}")
    return int(value)


def real(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not least <= value <= most:
        span = f" from {least} to {most}" if most < math.inf else f" of at least {least}"
        if least == -math.inf:
            span = ""
        raise ValueError(f"{name} must be a number{span}, got {show(value)}")
    return float(value) if abs(value) < 1e300 else math.inf if value > 0 else -math.inf


def one_of(name: str, value: Any, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}; got {show(value)}")
    return value


def rates_for(algorithm: str, usual: Rates, saved: Checkpoint | None, **given: Any) -> Rates:
    """Take the given rates, else the checkpoint's, since another release had other defaults."""
    shares = {name: real(name, rate, 0, 1) for name, rate in given.items() if rate is not None}
    if shares and algorithm != "paper":
        raise ValueError(f"{next(iter(shares))} is for the algorithm 'paper', not {algorithm!r}")
    stored = saved.settings if saved and saved.settings.get("algorithm") == algorithm else {}
    kept = {name: real(name, stored[name], 0, 1) for name in given if name in stored}
    rates = replace(usual, **kept | shares)
    if rates.clone_rate + rates.immigrant_rate > 1:
        raise ValueError(
            f"clone_rate {rates.clone_rate} and immigrant_rate {rates.immigrant_rate} exceed 1"
        )
    return RANDOM_SEARCH if algorithm == "random" else rates


def seed_from(seed: Any, saved: Checkpoint | None) -> int:
    """Take the given seed, else that of the checkpoint, else a fresh one."""
    if seed is None:
        seed = (saved.settings if saved else {}).get("seed", secrets.randbits(31))
    return whole("seed", seed, 0)


def workers_from(workers: Any, saved: Checkpoint | None, threads: int | None) -> int:
    """Take the given workers, else the checkpoint's, else one for each thread, if any are given."""
    if workers is None and saved:
        workers = saved.settings.get("workers", _REPEATABLE_WORKERS)
    return whole("workers", threads or _REPEATABLE_WORKERS if workers is None else workers, 1)


def stops_for(time_limit: Any, generations: Any, target: Any, callback: Any) -> Stops:
    if callback is not None and not callable(callback):
        raise ValueError(f"callback must be a function, got {show(callback)}")
    if time_limit is None and generations is None:
        time_limit = _DEFAULT_SECONDS
        generations = _DEFAULT_GENERATIONS
    return Stops(
        None if time_limit is None else real("time_limit", time_limit, 0),
        None if generations is None else whole("generations", generations, 0),
        None if target is None else real("target", target),
    )
