"""Packs what the search on job orders reads.

Pinned operations are booked first and are in no order. They cut their jobs into parts, and the
search orders each part as a job of its own.
"""

import numpy as np

from .._model import rules
from .._packing.packed import PackedShop, ranges
from .._packing.pins import booked_pins
from ..kernels.job_order.data import (
    CONSTANTS,
    JOB,
    PIN,
    QUANTILE_BITS,
    THRESHOLD_BITS,
    JobData,
    row_layout,
)
from ..kernels.job_order.tuning import TUNING
from ..kernels.rules.layout import Shop

REGULAR_TERMS = frozenset(
    {rules.TARDINESS, rules.TARDY_JOBS, rules.MAX_TARDINESS, rules.FLOW_TIME, rules.MAKESPAN}
)
_ROUTES = {rules.ELIGIBILITY, rules.PINNED_MACHINE, rules.PRECEDENCE}
_PLAIN = {*_ROUTES, rules.JOB_READY, *REGULAR_TERMS}
_SYMMETRIC = {
    *_ROUTES,
    rules.TOOLS,
    rules.SEVERAL_TOOLS,
    rules.COPIES,
    rules.TOOL_MODES,
    rules.MAKESPAN,
}


def jobs_of(packed: PackedShop) -> np.ndarray:
    is_free = packed.shop.extras["latest_start"] == packed.settings.horizon
    goes_on = is_free[1:] & is_free[:-1] & (np.diff(packed.shop.details["job"]) == 0)
    firsts = np.flatnonzero(is_free & ~np.append(False, goes_on))
    ends = 1 + np.flatnonzero(is_free & ~np.append(goes_on, False))
    first_rows = np.append(0, np.cumsum(packed.mode_counts))
    jobs = np.zeros(len(firsts), JOB)
    jobs["first_operation"] = firsts
    jobs["operations_end"] = ends
    jobs["first_row"] = first_rows[firsts]
    jobs["rows_end"] = first_rows[ends]
    return jobs


def operations_of(jobs: np.ndarray) -> np.ndarray:
    firsts = jobs["first_operation"].astype(np.int64)
    return ranges(firsts, jobs["operations_end"] - firsts)


def job_arcs(packed: PackedShop, jobs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each pair of a job and another that waits for it, in order of the second."""
    owners = np.full(packed.operations, -1)
    sizes = jobs["operations_end"] - jobs["first_operation"]
    owners[operations_of(jobs)] = np.repeat(np.arange(len(jobs)), sizes)
    earlier, later = (owners[side] for side in packed.incoming_arcs)
    is_link = (earlier != later) & (earlier >= 0) & (later >= 0)
    return earlier[is_link], later[is_link]


def with_deadlines_for_pins(packed: PackedShop) -> Shop:
    """A booked pin never moves, so the work before it has its start as a deadline."""
    extras = packed.shop.extras.copy()
    earlier, later = packed.arcs
    is_pinned = extras["latest_start"][later] < packed.settings.horizon
    limits = extras["latest_start"][later] - extras["wait"][earlier]
    np.minimum.at(extras["latest_end"], earlier[is_pinned], limits[is_pinned])
    return packed.shop._replace(extras=extras)


def job_data_of(packed: PackedShop) -> JobData:
    jobs = jobs_of(packed)
    rows = _rows(packed)
    first_links, links = _links(packed, jobs)
    timed, origins = _timelines(packed, rows)
    pins = [(pin.operation, pin.mode_index) for pin in booked_pins(packed)]
    quantiles = (np.arange(2**QUANTILE_BITS) + 0.5) / 2**QUANTILE_BITS
    return JobData(
        jobs=jobs,
        rows=rows,
        first_links=first_links,
        links=np.append(links, 0).astype(np.uint32),  # a device array can't be empty
        pins=np.array([*pins, (0, 0)], PIN),
        tails=_tails(packed, jobs),
        timed=timed,
        origins=origins,
        thresholds=np.rint(-np.log(quantiles) * 2**THRESHOLD_BITS).astype(np.int64),
        constants=_constants(packed, jobs, has_links=len(links) > 0),
        clock=packed.clock,
    )


def _constants(packed: PackedShop, jobs: np.ndarray, has_links: bool) -> np.ndarray:
    shop = packed.shop
    is_project = len(jobs) == packed.operations
    starts_at_zero = not (shop.initial["free"].any() or shop.operations["ready"].any())
    has_one_mode = packed.mode_counts.max() == 1  # or a mirrored pass could choose other machines
    constants = np.zeros(1, CONSTANTS)
    constants["is_plain"] = packed.rules <= _PLAIN and not packed.frozen.rows
    constants["has_setups"] = packed.has_setups
    constants["has_links"] = has_links
    constants["is_project"] = is_project
    constants["is_symmetric"] = (
        is_project and has_one_mode and starts_at_zero and packed.rules <= _SYMMETRIC
    )
    constants["shortest"] = shop.operations["duration"].min()
    constants["first_stock"] = shop.draws["register"][1:].min(initial=len(shop.initial))
    constants["lookback"] = 2**62
    if is_project and rules.MAKESPAN not in packed.rules and not packed.variant.process:
        # A gap long ago seldom fits, and the search for one would take most of the time.
        constants["lookback"] = TUNING.lookback * packed.typical_time
    return constants


def _rows(packed: PackedShop) -> np.ndarray:
    operations = packed.shop.operations
    counts = packed.mode_counts
    modes = packed.shop.modes[ranges(operations["first_mode"].astype(np.int64), counts)]
    rows = np.zeros(len(modes), row_layout(packed.variant.time))
    rows["machine"] = modes["machine"]
    rows["others"] = np.repeat(counts - 1, counts)
    rows["duration"] = np.repeat(operations["duration"], counts) + modes["extra"]
    return rows


def _links(packed: PackedShop, jobs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """List each job's predecessors, and then each one's successors."""
    earlier, later = job_arcs(packed, jobs)
    by_earlier = np.argsort(earlier, kind="stable")
    numbers = np.arange(len(jobs) + 1)
    forward = np.searchsorted(later, numbers)
    mirrored = len(later) + np.searchsorted(earlier[by_earlier], numbers)
    return np.array([forward, mirrored], np.uint32), np.append(earlier, later[by_earlier])


def _tails(packed: PackedShop, jobs: np.ndarray) -> np.ndarray:
    """When time is mirrored, a job's tail is its head."""
    durations = packed.shop.operations["duration"].tolist()
    tails = [0] * packed.operations
    for earlier, later in zip(*(side[::-1].tolist() for side in packed.arcs), strict=True):
        tails[earlier] = max(tails[earlier], durations[later] + tails[later])
    forward = np.array(tails)[jobs["operations_end"] - 1]
    return np.array([forward, packed.heads[jobs["first_operation"]]], np.int64)


def _timelines(packed: PackedShop, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the resources that have a timeline, and where each one's begins."""
    shop = packed.shop
    firsts = shop.extras["first_tool_mode"].astype(np.int64)
    tools = shop.demands["tool"][ranges(firsts, shop.extras["tool_modes_end"] - firsts)]
    # A booking adds at most one block to a machine, and two steps to a tool.
    sizes = np.bincount(rows["machine"], minlength=len(shop.initial))
    sizes += 2 * np.bincount(tools, minlength=len(shop.initial))
    timed = np.flatnonzero(sizes)
    sizes[timed] += 3 + shop.capacities[timed]
    return timed.astype(np.uint32), np.append(0, np.cumsum(sizes))
