"""Schedules a shop."""

import hashlib
import json
import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from .._backends.choice import BACKENDS, open_device
from .._files.reading import read_plan
from .._files.tables.plan import read_moment
from .._model.calendar import format_time, tidy
from .._model.check import check_schedule
from .._model.errors import InstanceError, listing
from .._model.frozen import NOTHING_FROZEN, Frozen, freeze
from .._model.hard_rules import broken_hard_rules
from .._model.instance import Instance, require_instance
from .._model.objective import job_ends, objective_terms, weighted_sum
from .._model.schedule import Schedule
from .._model.tolerance import exceeds
from .._packing.plans import build_schedule
from .._search.checkpoint import open_checkpoint
from .._search.islands import Archipelago, LocalHosts
from .._search.loop import Callback, run
from .._search.options import Options, one_of, rates_for, seed_from, stops_for, whole, workers_from
from .._search.problem import Engine
from .._search.ray_hosts import RayHosts, connected
from .result import Result
from .shop_search import ShopSearch

ALGORITHMS = ("hybrid", "paper", "random")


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
        The individuals in a generation. The default suits the shop and fits memory.
    backend, threads
        As for ``Evaluator``.
    start_from
        A plan to start from, in any form that ``check`` takes. It need not be valid or complete.
    now
        With ``start_from``: what began before this time keeps its place, and nothing else does.
    callback
        Called after each generation with its ``generation``, ``seconds`` and ``objective``.
        Returning true stops the search.
    checkpoint
        A file to resume from if it exists, and to save to as the search goes.
    islands, ray
        The number of populations, and the address of a Ray cluster to put them on, or ``"local"``.
    clone_rate, immigrant_rate, crossover_bias
        The rates of ``algorithm="paper"``: 0.1, 0.02 and 0.7 by default.
    workers
        The local searches that run side by side on each island of the hybrid. By default one for
        each thread, but two with ``generations`` or ``checkpoint``, so that the machine doesn't
        change the plan.
    """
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
        rates_for(algorithm, clone_rate, immigrant_rate, crossover_bias),
        seed_from(seed, saved),
        islands,
        workers if algorithm == "hybrid" else 0,
    )
    plan = None if start_from is None else read_plan(instance, start_from)
    frozen = _frozen(instance, plan, now)
    started = time.perf_counter()
    given = None if plan is None else check_schedule(instance, plan)
    search = ShopSearch(instance, frozen, plan, options.resumed(saved), backend)
    if saved:
        saved.claim(_identity(search))

    scale = search.space.packed.scale
    stops = stops.in_units(scale.cost, search.least_cost if search.space.n_keys else math.inf)
    search.space.warm_up()
    with _engine(search, threads, ray, stops.goal) as (engine, backend_used):
        if saved:
            saved.resume(engine)
        compile_seconds = time.perf_counter() - started
        outcome = run(engine, stops, lambda cost: tidy(cost / float(scale.cost)), callback, saved)
        keys = engine.best_keys()

    schedule = build_schedule(instance, search.space, keys)
    _require_within_calendar(instance, schedule)
    terms, objective = _terms_of(instance, schedule), tidy(engine.best_cost / float(scale.cost))
    violations = broken_hard_rules(instance, schedule, frozen)
    if engine.best_cost >= scale.dearest * scale.horizon:  # it holds the price of a breach
        objective = weighted_sum(instance, terms)
    if plan and given and (violations or exceeds(weighted_sum(instance, terms), given.objective)):
        # Rounding to ticks, or its choice of tools, can put a valid plan out of the keys' reach.
        schedule, terms, objective = Schedule(plan, instance.calendar), given.terms, given.objective
        violations = []
    return Result(
        objective=objective,
        violations=violations,
        lower_bound=search.bound,
        terms={term: terms[term] for term in instance.objective},
        schedule=schedule,
        keys=keys,
        history=outcome.history,
        algorithm=algorithm,
        backend=backend_used,
        seed=options.seed,
        workers=options.workers,
        generations=max(0, engine.generation),
        seconds=outcome.seconds,
        compile_seconds=compile_seconds,
        stopped_by=outcome.stopped_by,
        _instance=instance,
        _frozen=frozen,
    )


def _frozen(instance: Instance, plan: Schedule | None, now: Any) -> Frozen:
    if now is None:
        return NOTHING_FROZEN
    if plan is None:
        raise ValueError("now needs start_from: the plan that the shop has followed until then")
    return freeze(instance, plan, max(0, read_moment("now", now, instance)))


@contextmanager
def _engine(
    search: ShopSearch, threads: int | None, address: str | None, goal: float
) -> Iterator[tuple[Engine, str]]:
    """Yield an engine that is ready to run, and the name of its backend."""
    count = search.options.islands
    engine: Engine
    if address is not None:
        with connected(address) as ray:
            remote = RayHosts(ray, search.island, count, threads, search.backend in BACKENDS[:2])
            try:
                engine = Archipelago(remote, count, goal)
                engine.warm_up()
                yield engine, remote.backend
            finally:
                remote.close()
        return
    threads = open_device("numpy", threads).threads
    islands = [search.island(index, max(1, threads // count)) for index in range(count)]
    name = islands[0].problem.device.name
    engine = islands[0]
    if count > 1:
        engine = Archipelago(LocalHosts(islands, 1 if name == "cuda" else threads), count, goal)
    engine.warm_up()
    yield engine, name


def _identity(search: ShopSearch) -> dict[str, Any]:
    """Return everything that decides the course of a search, which a checkpoint must match."""

    def digest(document: Any) -> str:
        # Through floats, so that 5 and 5.0 are the same.
        canonical = json.loads(json.dumps(document), parse_int=float)
        return hashlib.sha256(json.dumps(canonical, sort_keys=True).encode()).hexdigest()

    return {
        "instance": digest(_without_names(search.instance)),
        "start_from": None if search.plan is None else digest(_course_of(search.plan)),
        "now": search.frozen.now,
        **search.options.identity(search.population),
    }


def _without_names(instance: Instance) -> dict[str, Any]:
    """Names bear on no search, and a table's operations have not always kept theirs."""
    document = instance.to_dict()
    for job in document["jobs"]:
        for operation in job.get("operations", [job]):
            operation.pop("name", None)
    return document


def _course_of(plan: Schedule) -> dict[str, Any]:
    """Return a plan without the names and tools that its rows get from the instance."""
    document = plan.to_dict()
    for row in document["schedule"]:
        row.pop("tools", None)
        row.pop("operation_name", None)
    return document


def _terms_of(instance: Instance, schedule: Schedule) -> dict[str, float]:
    """Only the setup time needs the checker, which takes seconds on a large shop."""
    if "setup_time" in instance.objective:
        return check_schedule(instance, schedule).terms
    return objective_terms(instance, job_ends(instance, schedule), setup_time=0)


def _require_within_calendar(instance: Instance, schedule: Schedule) -> None:
    calendar = instance.calendar
    if not calendar or calendar.end is None or all(row.end <= calendar.end for row in schedule):
        return
    violations = check_schedule(instance, schedule).violations
    if beyond := [each.job for each in violations if each.rule == "calendar"]:
        raise InstanceError(
            f"the best plan found runs past {format_time(calendar.end, calendar)}"
            f", where the calendar ends, with the jobs {listing(dict.fromkeys(beyond))}; "
            "make them resumable, add working hours, or search for longer"
        )
