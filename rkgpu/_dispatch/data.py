"""Packs what the dispatcher reads: each operation's attributes, and the queues."""

import numpy as np

from .._packing.clock import working_times
from .._packing.packed import PackedShop, ranges
from ..kernels.dispatch import data as kernel
from ..kernels.dispatch.data import FIXED_BITS, POINTS, DispatchData
from ..kernels.dispatch.tuning import TUNING
from .deadlines import latest_starts, pins_of
from .rule import parameter_values

_FINEST_BITS = 10  # of a typical duration


def dispatch_data_of(packed: PackedShop) -> DispatchData:
    shop = packed.shop
    machines = packed.machines
    coarseness = max(0, packed.typical_time.bit_length() - _FINEST_BITS)
    typical = packed.typical_time >> coarseness
    constants = np.zeros(1, kernel.CONSTANTS)
    jobs = int(shop.details["job"][-1]) + 1
    leaves = 1 << (machines - 1).bit_length()
    short_setup = _short_setup(packed) >> coarseness
    attributes = _attributes(packed, coarseness)
    constrained, chances, margins = latest_starts(packed)
    attributes["latest_start"][constrained], attributes["margin"][constrained] = np.ldexp(
        [chances, margins], -coarseness
    )
    horizon = packed.scale.horizon
    is_first = shop.details["links_end"] == shop.details["first_predecessor"]
    sources = np.flatnonzero(is_first & (shop.extras["latest_start"] == horizon))
    constants[0] = coarseness, typical, short_setup, horizon, jobs, leaves, len(sources)
    return DispatchData(
        attributes=attributes,
        similar=_similar(packed, attributes),
        successors=np.append(packed.arcs.later, np.uint32(0)),  # a device array can't be empty
        sources=np.append(
            sources[np.argsort(shop.operations["ready"][sources], kind="stable")], 0
        ).astype(np.uint32),
        pins=pins_of(packed),
        constrained=np.append(constrained, 0).astype(np.uint32),
        queues=_queues(packed),
        values=parameter_values(typical),
        constants=constants,
        clock=packed.clock,
    )


def _short_setup(packed: PackedShop) -> int:
    """Return a setup time that few changes of family beat."""
    shop = packed.shop
    settings = packed.settings
    times = shop.setups[shop.setups > 0]
    if settings.sparse_setups and not len(times):
        return int(np.quantile(shop.extras["usual_setup"], 0.05))
    return int(np.quantile(times, 0.05)) if len(times) else 0


def _similar(packed: PackedShop, attributes: np.ndarray) -> np.ndarray:
    """Group the operations by tool, or else by family and machine, and note where groups are."""
    shop = packed.shop
    operations = packed.shop.operations
    home = shop.modes["machine"][operations["first_mode"]]
    by_family = operations["family"].astype(np.int64) * packed.machines + home
    groups = np.where(operations["only_tool"], -operations["only_tool"].astype(np.int64), by_family)
    similar = np.lexsort((attributes["due"] - attributes["work_left"], groups))
    attributes["first_similar"] = np.searchsorted(groups[similar], groups)
    attributes["similar_end"] = np.searchsorted(groups[similar], groups, side="right")
    return similar.astype(np.uint32)


def _queues(packed: PackedShop) -> np.ndarray:
    shop = packed.shop
    firsts = shop.operations["first_mode"].astype(np.int64)
    offered = shop.modes["machine"][ranges(firsts, packed.mode_counts * (firsts > 0))]
    sizes = np.bincount(offered, minlength=len(shop.initial) + 1)
    sizes[-1] = (firsts == 0).sum()
    queues = np.zeros(len(sizes), kernel.QUEUE)
    queues["end"] = np.cumsum(sizes)
    queues["origin"] = queues["end"] - sizes
    queues["busy"][: packed.machines] = packed.loads**TUNING.scarcity * 2**FIXED_BITS
    return queues


def _attributes(packed: PackedShop, coarseness: int) -> np.ndarray:
    shop = packed.shop
    typical = packed.typical_time
    operations = shop.operations
    firsts = shop.operations["first_mode"]
    durations = operations["duration"].astype(float)
    home = shop.modes["machine"][firsts]
    scarcity = np.where(firsts > 0, packed.loads[home], 1) ** TUNING.scarcity
    due, rates = _dues_and_rates(packed)

    # Each operation serves the successor that needs it soonest. Successors come later in the table.
    waits = shop.extras["wait"] * (np.diff(packed.first_arcs) > 0) * _working_share(packed)
    left = np.stack(
        [durations + waits, durations * scarcity, np.zeros(packed.operations)], axis=1
    ).tolist()
    dues = due.tolist()
    own_rates = rates.tolist()
    queue_times = (typical * scarcity).tolist()
    own = [each.copy() for each in left]
    following = np.full(packed.operations, -1)
    for earlier, later in zip(*(arcs[::-1].tolist() for arcs in packed.arcs), strict=True):
        own_rates[earlier] = max(own_rates[earlier], own_rates[later])
        work, scarce, queues = left[later]
        if dues[later] - work - own[earlier][0] <= dues[earlier] - left[earlier][0]:
            dues[earlier] = dues[later]
            following[earlier] = later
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
    attributes = np.zeros(packed.operations, kernel.ATTRIBUTES)
    attributes["due"], attributes["work_left"] = np.ldexp([dues, work], -coarseness)
    attributes["queues_left"] = np.ldexp(queues, -coarseness)
    attributes["least_cost"] = packed.least_costs
    attributes["weight_points"] = points(np.maximum(rates / least_rate, 1))
    if not brevity:
        attributes["weight_points"] = POINTS * _slopes(shop.details["job"], durations)
    attributes["work_left_points"] = -points(work / typical + 0.1) * (2 * brevity - 1)
    attributes["duration_points"] = -points(durations / typical + 0.001)
    attributes["scarce_work_points"] = -points(scarce / typical + 0.1) * brevity
    attributes["first_successor"] = packed.first_arcs[:-1]
    attributes["successors_end"] = packed.first_arcs[1:]
    is_queued = (following >= 0) & (firsts[following] > 0)
    attributes["next_queue"] = np.where(is_queued, home[following], len(shop.initial))
    return attributes


def _slopes(jobs: np.ndarray, durations: np.ndarray) -> np.ndarray:
    """Return Palmer's index of each operation's job: high if its work grows along its route."""
    steps = np.arange(len(jobs), dtype=float)
    steps -= (np.bincount(jobs, steps) / np.bincount(jobs))[jobs]
    slopes = np.bincount(jobs, steps * durations)
    return (slopes / (slopes.std() or 1))[jobs]


def _dues_and_rates(packed: PackedShop) -> tuple[np.ndarray, np.ndarray]:
    """Return when each operation's own delay begins to cost, in working time, and at what rate."""
    shop = packed.shop
    rates = packed.rates
    due = working_times(packed.clock, shop.operations["due"].astype(np.int64)).astype(float)
    has_due = (rates > 0) | (shop.details["early_price"] > 0)
    due[(shop.details["flow_price"] > 0) & (rates == shop.details["flow_price"])] = 0
    work = shop.operations["duration"].astype(float)
    ends = working_times(packed.clock, packed.heads.astype(np.int64)) + work
    last_end = max(ends.max(), due[has_due].max(initial=0), work.sum() / packed.machines)
    limit = np.minimum(shop.extras["latest_start"] + work, shop.extras["latest_end"]).astype(int)
    constrained = np.where(limit < packed.scale.horizon, working_times(packed.clock, limit), np.inf)
    return np.minimum(np.where(has_due, due, 2 * last_end), constrained), rates


def _working_share(packed: PackedShop) -> float:
    """Return how much of the time until the work is done the shop works, at a guess."""
    span = max(1, int(packed.shop.operations["duration"].sum()) // packed.machines)
    return int(working_times(packed.clock, np.array([span]))[0]) / span
