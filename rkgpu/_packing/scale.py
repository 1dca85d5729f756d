"""Chooses the integer units of time and cost, so that nothing overflows."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, pairwise
from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._model.calendar import int_if_whole
from .._model.errors import InputWarning, InstanceError, show
from .._model.frozen import Frozen
from .._model.instance import Instance
from .._model.parts import FORBIDDEN, Job
from .._model.rules import FORBIDDEN_CHANGES, LOTS, MAX_WAIT, OPERATION_TIMES, OVENS

# Decimals, and hours or days that hold whole minutes or seconds.
_TICKS_PER_UNIT = (1, 10, 60, 100, 1000, 1440, 3600, 10**4, 86400, 10**5, 10**6)
_PRICES_PER_UNIT = tuple(10**digits for digits in range(13))
_MOST_TICKS = 2**52  # still exact as a float64
_MOST_COST = 2**62
_TICKS_FOR_ODD_LOTS = 60  # an overlap that no unit fits is rounded down to a tick
_COARSE_PRICES = 10**6  # time gives up its digits before weights get coarser than this


@dataclass(frozen=True)
class Scale:
    """``ticks`` make one unit of time, and ``prices`` one unit of weight."""

    ticks: int
    prices: int
    horizon: int  # in ticks; no time in any decoded schedule, and no due date, is further from 0
    is_exact: bool
    dearest: int  # all the prices of a tick together, and more

    @property
    def cost(self) -> int:
        return self.ticks * self.prices

    def objective(self, cost: float) -> float:
        return int_if_whole(cost / float(self.cost))

    def exact(self, times: ArrayLike) -> NDArray[np.float64]:
        """Return times in ticks, not rounded except to remove the noise of binary decimals."""
        return _snapped(np.asarray(times, dtype=np.float64), self.ticks)

    def up(self, times: ArrayLike) -> NDArray[np.int64]:
        return np.ceil(self.exact(times)).astype(np.int64)

    def down(self, times: ArrayLike) -> NDArray[np.int64]:
        return np.floor(self.exact(times)).astype(np.int64)

    def price(self, weights: ArrayLike) -> NDArray[np.int64]:
        return np.rint(np.asarray(weights, dtype=np.float64) * self.prices).astype(np.int64)


@dataclass(frozen=True)
class Units:
    """So many make one of a size, or of a material's amount."""

    count: float

    def up(self, amounts: ArrayLike) -> NDArray[np.int64]:
        return np.ceil(_snapped(np.asarray(amounts, np.float64), self.count)).astype(np.int64)

    def down(self, amounts: ArrayLike) -> NDArray[np.int64]:
        return np.floor(_snapped(np.asarray(amounts, np.float64), self.count)).astype(np.int64)


def units_for(amounts: list[float], most: float) -> Units:
    """Take the coarsest units that are exact, unless ``most`` would then overflow."""
    exact = _first_exact(np.array(amounts, np.float64), _TICKS_PER_UNIT, noise=1e-13)
    return Units(min(exact or _TICKS_PER_UNIT[-1] ** 2, _MOST_TICKS / max(1, most)))


def job_prices(instance: Instance, job: Job) -> dict[str, float]:
    """Return what each term charges a job. Without a due date it is never late or early."""
    charge = instance.objective.get
    late_weight = 0 if job.due is None else job.weight
    early_weight = 0 if job.due is None else job.earliness_weight
    return {
        "tardiness": charge("tardiness", 0) * late_weight,
        "earliness": charge("earliness", 0) * early_weight,
        "tardy_jobs": charge("tardy_jobs", 0) * late_weight,
        "max_tardiness": charge("max_tardiness", 0) * late_weight,
        "flow_time": charge("flow_time", 0) * job.weight,
    }


def choose_scale(instance: Instance, frozen: Frozen) -> Scale:
    """Take the coarsest units that are exact; failing that, the finest that don't overflow."""
    latest = _latest_end(instance, frozen)
    jobs = instance.jobs
    # A due date past every possible end only matters to a job that may wait for it.
    dues = [
        job.due if job.earliness_weight else min(job.due, math.ceil(latest))
        for job in instance.jobs
        if job.due is not None
    ]
    deadlines = [
        max(-1, j.deadline) for j in jobs if j.deadline is not None and j.deadline <= latest
    ]
    times = np.fromiter(chain(_times(instance, frozen), dues, deadlines), np.float64)
    times = np.concatenate([times, *(np.unique(each.durations) for each in instance.setup_tables)])
    horizon = latest + max(map(abs, dues), default=0)
    if not instance._rules.isdisjoint({MAX_WAIT, OVENS}):  # keys may hold work back for half of it
        horizon += latest
    _require_dates(instance, latest)
    weights = np.array(
        [price for job in instance.jobs for price in job_prices(instance, job).values()]
        + [instance.objective.get(term, 0) for term in ("makespan", "setup_time")],
        dtype=np.float64,
    )
    operations = sum(len(job.operations) for job in instance.jobs)
    hard_rules = len(deadlines)  # at most so many can be broken
    if FORBIDDEN_CHANGES in instance._rules:
        hard_rules += operations
    hard_rules += sum(step.pin.start is not None for job in jobs for step in job.operations)
    hard_rules += sum(step.max_wait is not None for job in jobs for step in job.operations)
    exact_ticks = _first_exact(times, _TICKS_PER_UNIT, noise=1e-10) or _common_denominator(times)
    if exact_ticks and LOTS in instance._rules:
        exact_ticks = _ticks_with_overlaps(instance, times) or exact_ticks
    exact_prices = _first_exact(weights, _PRICES_PER_UNIT, noise=0)

    waits = sum(bool(step.wait_after) for job in jobs for step in job.operations)
    roundings = 2 * operations + waits  # each setup, duration and wait may be rounded up

    def horizon_ticks(ticks: int) -> int:
        return math.ceil(horizon * ticks) + ticks + roundings

    def fits(ticks: int, prices: int) -> bool:
        reach = horizon_ticks(ticks)
        most_cost = reach * (float(weights.sum()) * prices + 1) * (1 + 3 * hard_rules)
        return reach < _MOST_TICKS and most_cost < _MOST_COST

    finest_prices = exact_prices or _PRICES_PER_UNIT[-1]
    finest_ticks = exact_ticks or _TICKS_PER_UNIT[-1]
    tick_choices = [*(n for n in _TICKS_PER_UNIT if n < finest_ticks), finest_ticks]
    price_choices = [n for n in _PRICES_PER_UNIT if n <= finest_prices]
    ticks = max((n for n in tick_choices if fits(n, min(finest_prices, _COARSE_PRICES))), default=1)
    prices = max((n for n in price_choices if fits(ticks, n)), default=0)
    if not prices:
        raise _too_large(instance, horizon)
    rounded = []
    if ticks != exact_ticks:
        rounded.append(f"times to {1 / ticks:.3g} of a unit, always so that the plan is feasible")
    if prices != exact_prices:
        rounded.append(f"weights to {1 / prices:.3g}")
    if rounded:
        warnings.warn(f"the search rounds {' and '.join(rounded)}", InputWarning, stacklevel=2)
    dearest = int(np.rint(weights * prices).sum()) + 1
    return Scale(ticks, prices, horizon_ticks(ticks), not rounded, dearest)


def _common_denominator(values: NDArray[np.float64]) -> int | None:
    """Return ticks that fit times such as 100 / 7, if there are no more than usual."""
    most = _TICKS_PER_UNIT[-1]
    ticks = 1
    while (odd := values[_snapped(values, ticks, noise=1e-13) % 1 != 0]).size:
        finer = math.lcm(ticks, Fraction(odd[0]).limit_denominator(most).denominator)
        if not ticks < finer <= most:
            return None
        ticks = finer
    return ticks


def _ticks_with_overlaps(instance: Instance, times: NDArray[np.float64]) -> int | None:
    overlaps = [
        first.overlap(duration, duration)
        for job in instance.jobs
        for first, second in pairwise(job.operations)
        for duration in (*first.durations, *second.durations)
    ]
    fine = tuple(count for count in _TICKS_PER_UNIT if count >= _TICKS_FOR_ODD_LOTS)
    coarse = tuple(count for count in _TICKS_PER_UNIT if count <= _TICKS_FOR_ODD_LOTS)
    exact = _first_exact(np.append(times, overlaps), coarse, noise=1e-10)
    return exact or _first_exact(times, fine, noise=1e-10)


def _snapped(
    values: NDArray[np.float64], scale: float, noise: float = 1e-10
) -> NDArray[np.float64]:
    scaled = values * scale
    nearest = np.rint(scaled)
    return np.where(abs(scaled - nearest) <= noise * scale + 1e-15 * abs(scaled), nearest, scaled)


def _first_exact(values: NDArray[np.float64], scales: tuple[int, ...], noise: float) -> int | None:
    distinct = np.unique(values)
    return next((n for n in scales if not (_snapped(distinct, n, noise) % 1).any()), None)


_stated_times = attrgetter(*(each.key for each in OPERATION_TIMES))


def _times(instance: Instance, frozen: Frozen) -> Iterator[float]:
    yield from (frozen.now, *_listed_setups(instance))
    yield from (row.end for row in frozen.rows)
    yield from _arrivals(instance)
    for job in instance.jobs:
        yield job.ready
        for operation in job.operations:
            yield from operation.durations
            yield from filter(None, (operation.pin.start, *_stated_times(operation)))
    if any(machine.setup_tools for machine in instance.machines):
        yield from (row.start for row in frozen.rows)
    for windows in {id(windows): windows for windows in instance._downtimes}.values():
        yield from chain.from_iterable(windows)


def _latest_end(instance: Instance, frozen: Frozen) -> float:
    """Bound every end: all the work, one operation at a time, after the last thing to wait for."""
    waits = [frozen.now, *(row.end for row in frozen.rows), *(job.ready for job in instance.jobs)]
    waits += _arrivals(instance)
    waits += [windows[-1][1] for windows in instance._downtimes if windows]
    waits += [job.due for job in instance.jobs if job.earliness_weight and job.due is not None]
    steps = [operation for job in instance.jobs for operation in job.operations]
    waits += [max(step.ready, step.pin.start or 0) for step in steps]
    tabled = (float(table.durations.max(initial=0)) for table in instance.setup_tables)
    setup = max([*_listed_setups(instance), *tabled])
    return max(waits) + sum(
        max(step.durations) + max(setup, step.setup or 0) + step.wait_after for step in steps
    )


def _arrivals(instance: Instance) -> list[float]:
    lead_times = [material.lead_time or 0 for material in instance.materials]
    return lead_times + [time for material in instance.materials for time, _ in material.supply]


def _listed_setups(instance: Instance) -> list[float]:
    return [instance.default_setup, *(t for t in instance.setups.values() if t != FORBIDDEN)]


def _require_dates(instance: Instance, latest: float) -> None:
    """Refuse times that a plan or a report could not show as dates."""
    if calendar := instance.calendar:
        dues = [job.due for job in instance.jobs if job.due is not None]
        for time in min(dues, default=0), max([latest, *dues]):
            try:
                calendar.to_date(time)
            except OverflowError:
                raise InstanceError(
                    f"times reach {time:.3g} {calendar.time_unit} from the calendar's start, "
                    "which is outside the years 1 to 9999"
                ) from None


def _too_large(instance: Instance, horizon: float) -> InstanceError:
    message = f"costs could overflow 64 bits: times reach {horizon:.3g}"
    if instance.jobs:
        heaviest = max(instance.jobs, key=lambda job: max(job.weight, job.earliness_weight))
        weight = max(heaviest.weight, heaviest.earliness_weight)
        message += f" and job {show(heaviest.id)} has weight {weight:g}"
    return InstanceError(f"{message}; use a larger unit of time or smaller weights")
