"""The paper's GA on any cost function of random keys."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .._backends.choice import open_device
from .._backends.device import Device
from .._model.outcome import Progress
from .._search.checkpoint import open_checkpoint
from .._search.genetic import Genetic, Rates, default_population
from .._search.loop import Callback, drive
from .._search.options import Options, one_of, rates_for, seed_from, stops_for, whole
from .._search.problem import Bias, Problem
from ..kernels.rules.layout import Array


@dataclass(frozen=True, eq=False)
class Minimum:
    """The best row of keys that ``minimize`` found. The fields are those of ``Result``."""

    objective: float
    keys: np.ndarray = field(repr=False)
    history: list[Progress] = field(repr=False)
    backend: str
    seed: int
    generations: int
    seconds: float
    stopped_by: str


def minimize(
    cost: Callable[[Array], Array],
    n_keys: int,
    *,
    time_limit: float | None = None,
    generations: int | None = None,
    target: float | None = None,
    seed: int | None = None,
    algorithm: str = "paper",
    population: int | None = None,
    backend: str = "auto",
    threads: int | None = None,
    callback: Callback | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    clone_rate: float | None = None,
    immigrant_rate: float | None = None,
    crossover_bias: float | None = None,
    start_from: ArrayLike | None = None,
) -> Minimum:
    """Minimise a cost over rows of keys in [0, 1].

    Parameters
    ----------
    cost
        Takes a float64 array of shape ``(rows, n_keys)`` and returns one cost for each row.
        ``inf`` marks a row as infeasible.
    algorithm
        ``"paper"`` or ``"random"``.
    backend
        ``"cuda"`` hands ``cost`` CuPy arrays. All others, ``"auto"`` too, hand it NumPy arrays.
    start_from
        One row of keys, or several, for the first population. The result is no worse than they are.

    The other parameters are those of ``solve``, but ``immigrant_rate`` is 0.02 by default.
    """
    if not callable(cost):
        raise TypeError(f"cost must be a function, got {type(cost).__name__}")
    n_keys = whole("n_keys", n_keys, 1)
    stops = stops_for(time_limit, generations, target, callback)
    device = open_device(backend, threads)
    saved = open_checkpoint(checkpoint)
    options = Options(
        one_of("algorithm", algorithm, ("paper", "random")),
        None if population is None else whole("population", population, 1),
        rates_for(
            algorithm,
            Rates(),
            saved,
            clone_rate=clone_rate,
            immigrant_rate=immigrant_rate,
            crossover_bias=crossover_bias,
        ),
        seed_from(seed, saved),
        islands=1,
    ).resumed(saved)
    seeds = _rows(start_from, n_keys, device)
    size = options.population or max(len(seeds), default_population(8 * n_keys, device))
    if len(seeds) > size:
        raise ValueError(f"start_from has {len(seeds)} rows, more than the population of {size}")
    if saved:
        saved.claim({"n_keys": n_keys, **options.identity(size)})
    uniform = Bias(np.ones(n_keys), np.zeros(n_keys), np.ones(n_keys))
    problem = Problem(
        device,
        _checked(cost, device),
        uniform,
        np.dtype(float),
        2 * size,
        seeds,
        may_rehearse=False,
    )
    engine = Genetic(problem, size, options.rates, (options.seed, 0))
    engine.warm_up()
    if saved:
        saved.resume(engine)
    outcome = drive(engine, stops, float, callback, saved)
    return Minimum(
        engine.best_cost,
        engine.best_keys(),
        outcome.history,
        device.name,
        options.seed,
        engine.generation,
        outcome.seconds,
        outcome.stopped_by,
    )


def _rows(given: Array, n_keys: int, device: Device) -> tuple[np.ndarray, ...]:
    if given is None:
        return ()
    try:
        is_on_gpu = device.name == "cuda" and isinstance(given, device.xp.ndarray)
        rows = np.atleast_2d(
            np.array(device.to_host(given) if is_on_gpu else given, dtype=np.float64)
        )
    except (TypeError, ValueError) as error:
        raise ValueError(f"start_from must be rows of keys: {error}") from None
    if rows.shape[1:] != (n_keys,):
        raise ValueError(f"start_from must have shape (rows, {n_keys}), got {rows.shape}")
    for row, key in np.argwhere(~((rows >= 0) & (rows <= 1)))[:1]:
        raise ValueError(
            f"keys must lie in [0, 1], but start_from[{row}, {key}] is {rows[row, key]}"
        )
    return tuple(rows)


def _checked(cost: Callable[[Array], Array], device: Device) -> Callable[[Array], Array]:
    xp = device.xp

    def costs(keys: Array) -> Array:
        returned = cost(keys.copy())  # the function may sort or scale its keys in place
        try:
            values = xp.asarray(returned)
        except (TypeError, ValueError) as error:
            raise ValueError(f"the cost function must return an array: {error}") from None
        if values.dtype.kind not in "fiub":
            kind = type(returned).__name__
            raise ValueError(f"the cost function must return numbers, got {kind} of {values.dtype}")
        if values.shape != (len(keys),):
            raise ValueError(
                f"the cost function must return shape ({len(keys)},), one cost for each row of "
                f"keys, got {values.shape}"
            )
        values = values.astype(np.float64)
        if math.isnan(values.min().item()):
            row = int(np.isnan(device.to_host(values)).argmax())
            raise ValueError(
                f"the cost function returned NaN for row {row} of {len(keys)}; "
                "return inf for keys that have no cost"
            )
        return values

    return costs
