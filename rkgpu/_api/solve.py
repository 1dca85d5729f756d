"""Schedules a shop."""

import math
import os
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import numpy as np

from .._backends.choice import BACKENDS, open_device
from .._files.reading import read_plan
from .._model.analysis.fitting import unbridgeable_waits
from .._model.analysis.loads import lone_loads
from .._model.errors import InputWarning, InstanceError, show
from .._model.instance import Instance, require_instance
from .._model.outcome import Progress
from .._search.checkpoint import open_checkpoint
from .._search.genetic import FOR_SHOPS
from .._search.islands import IslandModel, LocalHosts
from .._search.loop import Callback, drive
from .._search.options import (
    Options,
    one_of,
    rates_for,
    real,
    seed_from,
    stops_for,
    whole,
    workers_from,
)
from .._search.problem import Engine, Island
from .._search.ray_hosts import RayHosts, connected
from .findings import findings_of
from .identity import identity_of
from .placement import Placement, island_on_own_gpu
from .replanning import frozen_for
from .result import Result
from .shop_search import ShopSearch
from .tidying import Tidied, Tidying

ALGORITHMS = ("hybrid", "paper", "random")
_MOST_LEEWAY = 1000


def solve(
    instance: Instance,
    *,
    time_limit: float | None = None,
    generations: int | None = None,
    target: float | None = None,
    seed: int | None = None,
    algorithm: str = "hybrid",
    population: int | None = None,
    backend: str = "auto",
    threads: int | None = None,
    start_from: Any = None,
    now: float | datetime | str | None = None,
    callback: Callback | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    islands: int = 1,
    ray: str | None = None,
    clone_rate: float | None = None,
    immigrant_rate: float | None = None,
    crossover_bias: float | None = None,
    workers: int | None = None,
    tidy: bool = True,
    leeway: float = 0.0,
    freeze: float | timedelta | str | None = None,
) -> Result:
    """Search for a good schedule, until the first stop is met. Ctrl-C returns the best so far.

    Parameters
    ----------
    time_limit, generations, target
        Stop after so many seconds of search, after so many generations, or at this objective.
        Without either of the first two, stop after 10 seconds or 1,000 generations. Reaching the
        lower bound always stops the search.
    seed
        With ``generations`` and ``workers``, it fixes the schedule on every backend and thread
        count. By default one is drawn, and the result says which.
    algorithm
        ``"hybrid"``, ``"paper"`` (the 1993 GA) or ``"random"`` (its baseline).
    population
        The individuals in a generation. The default suits the shop and fits memory, and
        without ``generations`` it suits a GPU too.
    backend, threads
        As for ``Evaluator``. If a GPU fails, ``"auto"`` warns and goes on from the best plan on the
        CPU. ``"cuda"`` raises a ``RuntimeError`` whose ``result`` has that plan.
    start_from
        A plan to start from, in any form that ``check`` takes. It need not be valid or complete.
        Rows that are ``pinned`` keep their machine and start.
    now
        No open work begins before this time. Running work goes on from it. Of an operation with no
        ``state``, ``start_from`` is believed: if it began before this time, it keeps its place.
    freeze
        A length of time. What ``start_from`` begins within it after ``now`` keeps its machine and
        its order, and nothing new goes ahead of it. It may slide.
    callback
        Called after each generation with its ``generation``, ``seconds`` and ``objective``.
        Returning true stops the search.
    checkpoint
        A file to resume from if it exists, and to save to as the search goes.
    islands, ray
        The number of populations, and the address of a Ray cluster to put them on, or ``"local"``.
    clone_rate, immigrant_rate, crossover_bias
        The rates of ``algorithm="paper"``: 0.1, 0.005 and 0.7 by default.
    workers
        The local searches that run side by side on each island of the hybrid. By default one for
        each thread, but two with ``generations`` or ``checkpoint``, so that the machine doesn't
        change the plan.
    tidy, leeway
        After the hybrid search, prefer among plans that cost no more than ``1 + leeway`` times
        the best: the machines and order of ``start_from``, then less setup time, then earlier ends.
    """
    started = time.perf_counter()
    require_instance(instance)
    stops = stops_for(time_limit, generations, target, callback)
    one_of("backend", backend, BACKENDS)
    threads = None if threads is None else whole("threads", threads, 1)
    saved = open_checkpoint(checkpoint)
    islands = whole("islands", islands, 1)
    cores = threads if ray else max(1, open_device("numpy", threads).threads // islands)
    workers = workers_from(workers, saved, cores if generations is None else None)
    options = Options(
        one_of("algorithm", algorithm, ALGORITHMS),
        None if population is None else whole("population", population, 1),
        rates_for(
            algorithm,
            FOR_SHOPS,
            saved,
            clone_rate=clone_rate,
            immigrant_rate=immigrant_rate,
            crossover_bias=crossover_bias,
        ),
        seed_from(seed, saved),
        islands,
        workers if algorithm == "hybrid" else 0,
    )
    if not isinstance(tidy, bool | np.bool_):
        raise ValueError(f"tidy must be True or False, got {show(tidy)}")
    leeway = real("leeway", leeway, 0, _MOST_LEEWAY)
    _require_sound_process(instance)
    plan = None if start_from is None else read_plan(instance, start_from)
    given = instance
    instance, frozen = frozen_for(instance, plan, now, freeze)
    search = ShopSearch(instance, frozen, plan, options.resumed(saved), backend)
    is_timed = generations is None
    placement = Placement(search, cores or 1, is_timed) if ray is None else None
    search = placement.search if placement else search
    if saved:
        saved.claim(identity_of(search))

    scale = search.space.packed.scale
    stops = stops.in_units(scale.cost, search.least_cost if search.space.n_keys else math.inf)
    tidying = None
    if tidy and algorithm == "hybrid" and search.space.n_keys and generations != 0:
        tidying = Tidying(search, stops, leeway, is_counted=generations is not None)
        stops = tidying.stops_of_search
    search.space.warm_up()
    with (
        _here(placement, threads, stops.goal)
        if placement
        else _on_cluster(search, threads, str(ray), stops.goal)
    ) as (engine, site):
        if saved:
            saved.resume(engine)
        compile_seconds = time.perf_counter() - started
        outcome = drive(engine, stops, scale.objective, callback, saved)
        best = Tidied(engine.best_keys(), int(engine.best_cost))
    if tidying:
        best = tidying.after(outcome, best.keys, best.cost, open_device("numpy", threads).threads)
    generation = max(0, engine.generation)
    compile_seconds += best.compile_seconds
    if best.cost < engine.best_cost:
        last = outcome.history[-1].seconds + best.seconds
        outcome.history.append(Progress(generation, last, scale.objective(best.cost)))
    findings = findings_of(given, search, best.keys, best.cost, leeway if tidying else 0)
    result = Result(
        **findings,
        lower_bound=search.bound,
        history=outcome.history,
        algorithm=algorithm,
        searches=site.searches,
        backend=site.backend,
        seed=options.seed,
        workers=options.workers,
        generations=generation,
        seconds=time.perf_counter() - started - compile_seconds,
        compile_seconds=compile_seconds,
        stopped_by="interrupt" if best.is_interrupted else outcome.stopped_by,
        _instance=instance,
        _frozen=frozen,
        _old_plan=plan,
        _given_up=max(0, scale.objective(best.cost) - scale.objective(engine.best_cost)),
    )
    if placement:
        placement.failure.raise_if_fatal(result)
    return result


def _require_sound_process(instance: Instance) -> None:
    """Tables have been through this when they were read."""
    if instance._summary.tables:
        return
    if faults := [problem for _, _, problem in unbridgeable_waits(instance)]:
        raise InstanceError(*faults)
    for remark in lone_loads(instance):
        warnings.warn(remark, InputWarning, stacklevel=3)


@contextmanager
def _here(
    placement: Placement, threads: int | None, goal: float
) -> Iterator[tuple[Engine, Island]]:
    """Yield an engine that is ready to run, and what knows its backend and its searches."""
    count = placement.search.options.islands
    threads = open_device("numpy", threads).threads
    try:
        islands = [placement.island(index, max(1, threads // count)) for index in range(count)]
        engine: Engine = islands[0]
        if count > 1:
            hosts = LocalHosts(islands, 1 if placement.is_in_step else threads)
            engine = IslandModel(hosts, count, goal)
        engine.warm_up()
        yield engine, islands[0]
    finally:
        placement.close()


@contextmanager
def _on_cluster(
    search: ShopSearch, threads: int | None, address: str, goal: float
) -> Iterator[tuple[Engine, RayHosts]]:
    count = search.options.islands
    use_gpus = search.backend == "cuda"
    make = partial(island_on_own_gpu, search) if use_gpus else search.island
    with connected(address) as ray:
        remote = RayHosts(ray, make, count, threads, use_gpus)
        try:
            engine = IslandModel(remote, count, goal)
            engine.warm_up()
            yield engine, remote
        finally:
            remote.close()
