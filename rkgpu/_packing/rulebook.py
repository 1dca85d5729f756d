"""Packs what the builder reads: each operation's traits, its queues, and the knobs' ranges."""

import math
from typing import NamedTuple

import numpy as np

from ..kernels.population import rulebook as kernel
from ..kernels.population.rulebook import FIXED_BITS, KNOBS, LEVELS, POINTS, Rulebook
from .clock import readings
from .outlook import Outlook
from .pledges import last_chances, pins_of
from .tables import ranges

_FINEST_BITS = 10  # of a typical duration
_SCARCITY = 6  # a machine's time is dear by its load to this power


class Knob(NamedTuple):
    """Its levels run from ``least`` to ``most`` in equal ratios."""

    least: float
    usual: float
    most: float


# In factors of e for a typical duration of each.
_RATES = {
    kernel.SLACK: Knob(0.002, 0.1, 5),
    kernel.SETUP: Knob(0.05, 3, 100),
    kernel.IDLE: Knob(0.05, 3, 100),
    kernel.BLOCKED: Knob(0.1, 30, 1000),
    kernel.EXTRA: Knob(0.05, 1.5, 100),
    kernel.BACKLOG: Knob(0.002, 0.03, 1),
}
_MULTIPLIERS = {
    kernel.WEIGHT: Knob(0.05, 0.7, 5),
    kernel.WORK_LEFT: Knob(0.01, 0.3, 5),
    kernel.DURATION: Knob(0.01, 0.1, 5),
    kernel.SCARCE_WORK: Knob(0.01, 0.2, 5),
    kernel.LEAD: Knob(0.3, 1.5, 20),
    kernel.QUEUES: Knob(0.05, 1, 50),
    kernel.BUSY: Knob(0.02, 0.3, 20),
    kernel.PATIENCE: Knob(0.02, 0.3, 5),
    kernel.ADVANCE: Knob(0.02, 0.5, 500),
}
_KNOBS = [(_RATES | _MULTIPLIERS)[knob] for knob in range(KNOBS)]
# Rules to start from, as changes to the usual values: ATCS, least slack, ratios, and batches.
_FOUNDERS: list[dict[int, float]] = [
    {},
    {kernel.SLACK: 2, kernel.LEAD: 1, kernel.QUEUES: 0.05, kernel.SETUP: 1, kernel.BLOCKED: 5},
    {kernel.SLACK: 0.3, kernel.WEIGHT: 1, kernel.LEAD: 2, kernel.EXTRA: 0.7},
    {
        kernel.SLACK: 0.05,
        kernel.WEIGHT: 1,
        kernel.DURATION: 1,
        kernel.WORK_LEFT: 0.01,
        kernel.SCARCE_WORK: 0.01,
        kernel.LEAD: 1,
    },
    {kernel.SETUP: 9, kernel.IDLE: 8, kernel.EXTRA: 6, kernel.BACKLOG: 0.01},
]


def founding_rows(book: Rulebook) -> np.ndarray:
    rows = np.zeros((len(_FOUNDERS), KNOBS + book.limits[0].jobs), np.int64)
    for row, changes in zip(rows, _FOUNDERS, strict=True):
        for number, (least, usual, most) in enumerate(_KNOBS):
            share = math.log(changes.get(number, usual) / least, most / least)
            row[number] = round(share * (LEVELS - 1))
    return rows


def rulebook_of(outlook: Outlook) -> Rulebook:
    shop, machines = outlook.shop, outlook.machines
    coarseness = max(0, outlook.typical_time.bit_length() - _FINEST_BITS)
    typical = outlook.typical_time >> coarseness
    values = np.array([np.geomspace(knob.least, knob.most, LEVELS) for knob in _KNOBS])
    values[list(_RATES)] *= POINTS / typical
    limits = np.zeros(1, kernel.LIMITS)
    jobs, leaves = int(shop.details["job"][-1]) + 1, 1 << (machines - 1).bit_length()
    short_setup = _short_setup(outlook) >> coarseness
    traits = _traits(outlook, coarseness)
    pledged, chances, margins = last_chances(outlook)
    traits["last_chance"][pledged], traits["margin"][pledged] = np.ldexp(
        [chances, margins], -coarseness
    )
    horizon = outlook.space.packed.scale.horizon
    is_first = shop.details["links_end"] == shop.details["first_predecessor"]
    entries = np.flatnonzero(is_first & (shop.extras["latest_start"] == horizon))
    limits[0] = coarseness, typical, short_setup, horizon, jobs, leaves, len(entries)
    return Rulebook(
        traits=traits,
        mates=_mates(outlook, traits),
        followers=np.append(outlook.arcs[1], np.uint32(0)),  # a device array can't be empty
        entries=np.append(
            entries[np.argsort(shop.operations["ready"][entries], kind="stable")], 0
        ).astype(np.uint32),
        pins=pins_of(outlook),
        pledged=np.append(pledged, 0).astype(np.uint32),
        queues=_queues(outlook),
        values=np.rint(values * 2**FIXED_BITS).astype(np.int64),
        limits=limits,
        clock=outlook.clock,
    )


def _short_setup(outlook: Outlook) -> int:
    """Return a setup time that few changes of family beat."""
    shop, settings = outlook.shop, outlook.space.packed.settings
    times = shop.setups[shop.setups > 0]
    if settings.sparse_setups and not len(times):
        return int(np.quantile(shop.extras["usual_setup"], 0.05))
    return int(np.quantile(times, 0.05)) if len(times) else 0


def _mates(outlook: Outlook, traits: np.ndarray) -> np.ndarray:
    """Group the operations by tool, or else by family and machine, and note it in the traits."""
    shop, operations = outlook.shop, outlook.shop.operations
    home = shop.options["machine"][operations["first_option"]]
    by_family = operations["family"].astype(np.int64) * outlook.machines + home
    groups = np.where(operations["only_tool"], -operations["only_tool"].astype(np.int64), by_family)
    mates = np.lexsort((traits["due"] - traits["work_left"], groups))
    traits["first_mate"] = np.searchsorted(groups[mates], groups)
    traits["mates_end"] = np.searchsorted(groups[mates], groups, side="right")
    return mates.astype(np.uint32)


def _queues(outlook: Outlook) -> np.ndarray:
    shop = outlook.shop
    firsts = shop.operations["first_option"].astype(np.int64)
    offered = shop.options["machine"][ranges(firsts, outlook.space.choices * (firsts > 0))]
    sizes = np.bincount(offered, minlength=len(shop.initial) + 1)
    sizes[-1] = (firsts == 0).sum()
    queues = np.zeros(len(sizes), kernel.QUEUE)
    queues["end"] = np.cumsum(sizes)
    queues["origin"] = queues["end"] - sizes
    queues["busy"][: outlook.machines] = outlook.loads**_SCARCITY * 2**FIXED_BITS
    return queues


def _traits(outlook: Outlook, coarseness: int) -> np.ndarray:
    shop, typical = outlook.shop, outlook.typical_time
    operations, firsts = shop.operations, shop.operations["first_option"]
    durations = operations["duration"].astype(float)
    home = shop.options["machine"][firsts]
    scarcity = np.where(firsts > 0, outlook.loads[home], 1) ** _SCARCITY
    due, rates = _dues_and_rates(outlook)

    # Each operation serves the follower that needs it soonest. Followers come later in the table.
    waits = shop.extras["wait"] * (np.diff(outlook.first_arcs) > 0) * _working_share(outlook)
    left = np.stack(
        [durations + waits, durations * scarcity, np.zeros(outlook.count)], axis=1
    ).tolist()
    dues, own_rates, queue_times = due.tolist(), rates.tolist(), (typical * scarcity).tolist()
    own = [each.copy() for each in left]
    following = np.full(outlook.count, -1)
    for earlier, later in zip(*(arcs[::-1].tolist() for arcs in outlook.arcs), strict=True):
        own_rates[earlier] = max(own_rates[earlier], own_rates[later])
        work, scarce, queues = left[later]
        if dues[later] - work - own[earlier][0] <= dues[earlier] - left[earlier][0]:
            dues[earlier], following[earlier] = dues[later], later
            left[earlier] = [
                own[earlier][0] + work,
                own[earlier][1] + scarce,
                queues + queue_times[later],
            ]
    work, scarce, queues = np.array(left).T
    rates = np.array(own_rates)
    least_rate = rates[rates > 0].min() / 20 if rates.any() else 1.0

    def points(values: np.ndarray) -> np.ndarray:
        return np.rint(POINTS * np.log(values))

    # With no cost but the makespan, it is the job with the most work left that is in a hurry.
    brevity = float(rates.any())
    traits = np.zeros(outlook.count, kernel.TRAITS)
    traits["due"], traits["work_left"] = np.ldexp([dues, work], -coarseness)
    traits["queues_left"] = np.ldexp(queues, -coarseness)
    traits["least_cost"] = outlook.least_costs
    traits["weight_points"] = points(np.maximum(rates / least_rate, 1))
    if not brevity:
        traits["weight_points"] = POINTS * _slopes(shop.details["job"], durations)
    traits["work_left_points"] = -points(work / typical + 0.1) * (2 * brevity - 1)
    traits["duration_points"] = -points(durations / typical + 0.001)
    traits["scarce_work_points"] = -points(scarce / typical + 0.1) * brevity
    traits["first_follower"] = outlook.first_arcs[:-1]
    traits["followers_end"] = outlook.first_arcs[1:]
    is_queued = (following >= 0) & (firsts[following] > 0)
    traits["next_queue"] = np.where(is_queued, home[following], len(shop.initial))
    return traits


def _slopes(jobs: np.ndarray, durations: np.ndarray) -> np.ndarray:
    """Return Palmer's index of each operation's job: high if its work grows along its route."""
    steps = np.arange(len(jobs), dtype=float)
    steps -= (np.bincount(jobs, steps) / np.bincount(jobs))[jobs]
    slopes = np.bincount(jobs, steps * durations)
    return (slopes / (slopes.std() or 1))[jobs]


def _dues_and_rates(outlook: Outlook) -> tuple[np.ndarray, np.ndarray]:
    """Return when each operation's own delay begins to cost, in working time, and at what rate."""
    shop, rates = outlook.shop, outlook.rates
    due = readings(outlook.clock, shop.operations["due"].astype(np.int64)).astype(float)
    has_due = (rates > 0) | (shop.details["early_price"] > 0)
    due[(shop.details["flow_price"] > 0) & (rates == shop.details["flow_price"])] = 0
    work = shop.operations["duration"].astype(float)
    ends = readings(outlook.clock, outlook.space.heads.astype(np.int64)) + work
    last_end = max(ends.max(), due[has_due].max(initial=0), work.sum() / outlook.machines)
    limit = np.minimum(shop.extras["latest_start"] + work, shop.extras["latest_end"]).astype(int)
    pledged = np.where(
        limit < outlook.space.packed.scale.horizon, readings(outlook.clock, limit), np.inf
    )
    return np.minimum(np.where(has_due, due, 2 * last_end), pledged), rates


def _working_share(outlook: Outlook) -> float:
    """Return how much of the time until the work is done the shop works, at a guess."""
    span = max(1, int(outlook.shop.operations["duration"].sum()) // outlook.machines)
    return int(readings(outlook.clock, np.array([span]))[0]) / span
