"""A packed shop: the integer tables, what they stand for, and the figures derived from them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._model.frozen import Frozen
from .._model.parts import Job, Operation, ToolMode
from .._model.rules import Rule
from ..kernels.compiling.features import Variant
from ..kernels.rules.layout import Shop
from ..kernels.searching.clock import Clock
from .clock import clock_of
from .scale import Scale


class Task(NamedTuple):
    job: Job
    number: int  # from 1

    @property
    def operation(self) -> Operation:
        return self.job.operations[self.number - 1]

    @property
    def ends_job(self) -> bool:
        return self.number == len(self.job.operations)


class Arcs(NamedTuple):
    """Each pair of an operation and one that waits for it."""

    earlier: np.ndarray
    later: np.ndarray


@dataclass(frozen=True)
class PackedShop:
    """``tasks`` names the rows of ``shop.operations``. Each comes after its predecessors."""

    shop: Shop
    rules: frozenset[Rule]  # those that can bind
    variant: Variant
    scale: Scale
    tasks: list[Task]
    frozen: Frozen
    tool_modes: dict[int, ToolMode]  # by their first demand

    @property
    def settings(self) -> Any:
        return self.shop.settings[0]

    @property
    def operations(self) -> int:
        return len(self.shop.operations)

    @property
    def machines(self) -> int:
        return int(self.settings.machines)

    @cached_property
    def mode_counts(self) -> np.ndarray:
        return self.shop.details["mode_count"].astype(np.int64)

    @cached_property
    def delayable(self) -> np.ndarray:
        """The operations before which idle time may be inserted."""
        return np.flatnonzero(self.shop.details["idle_key"])

    @cached_property
    def is_tied(self) -> np.ndarray:
        """Whether a longest wait ties each operation to the next one."""
        if not self.variant.process:
            return np.zeros(self.operations, bool)
        later = self.shop.process[1:]
        return np.append(
            (later["longest_wait"] < self.settings.horizon) & (later["follows"] > 0), False
        )

    @cached_property
    def latest_holds(self) -> np.ndarray:
        """The greatest minimum start that keys can give each operation."""
        holds = (
            self.shop.process["latest_hold"]
            if self.variant.process
            else self.shop.operations["due"]
        )
        return np.where(self.shop.details["idle_key"], holds, 0).astype(np.int64)

    @cached_property
    def first_operations(self) -> np.ndarray:
        """Where each open job's operations begin, and where the last job's end."""
        jobs = self.shop.details["job"]
        return np.searchsorted(jobs, np.arange(jobs[-1] + 2))

    def machines_of(self, mode_indices: np.ndarray) -> np.ndarray:
        return self.shop.modes["machine"][self.shop.operations["first_mode"] + mode_indices]

    def predecessors(self, operation: int) -> np.ndarray:
        detail = self.shop.details[operation]
        return self.shop.links[detail.first_predecessor : detail.links_end]

    @cached_property
    def incoming_arcs(self) -> Arcs:
        """In order of the later operation."""
        first = self.shop.details["first_predecessor"].astype(np.int64)
        counts = self.shop.details["links_end"] - first
        later = np.repeat(np.arange(len(first), dtype=np.uint32), counts)
        return Arcs(self.shop.links[ranges(first, counts)], later)

    @cached_property
    def arcs(self) -> Arcs:
        """In order of the earlier operation."""
        earlier, later = self.incoming_arcs
        order = np.argsort(earlier, kind="stable")
        return Arcs(earlier[order], later[order])

    @cached_property
    def first_arcs(self) -> np.ndarray:
        """Where each operation's ``arcs`` begin, and where the last one's end."""
        return np.searchsorted(self.arcs.earlier, np.arange(self.operations + 1))

    @cached_property
    def clock(self) -> Clock:
        return clock_of(self.shop)

    @cached_property
    def mode_codes(self) -> np.ndarray:
        """By mode, in rising order: its list's beginning times the machines, plus its machine."""
        begins = np.zeros(len(self.shop.modes), np.int64)
        begins[self.shop.operations["first_mode"]] = self.shop.operations["first_mode"]
        return np.maximum.accumulate(begins) * self.machines + self.shop.modes["machine"]

    @cached_property
    def most_overlaps(self) -> np.ndarray:
        """How much sooner its lots may let the one after each operation start, on any machines."""
        overlaps = np.zeros(self.operations, np.int64)
        for at in np.flatnonzero(self.shop.process["lots"] > 1).tolist():
            overlaps[at] = math.ceil(
                self.tasks[at].job.most_overlap(self.tasks[at].number) * self.scale.ticks
            )
        return overlaps

    @cached_property
    def heads(self) -> np.ndarray:
        """The earliest start that ready times and predecessors allow each operation."""
        operations = self.shop.operations
        heads = np.maximum(operations["ready"], self.scale.up(self.frozen.now))
        heads = np.maximum(heads, self.shop.extras["earliest_start"])
        times = heads.tolist()
        lengths = (operations["duration"] + self.shop.extras["wait"] - self.most_overlaps).tolist()
        for earlier, later in zip(*(side.tolist() for side in self.incoming_arcs), strict=True):
            times[later] = max(times[later], times[earlier] + lengths[earlier])
        return np.array(times, heads.dtype)

    @cached_property
    def certain_penalties(self) -> np.ndarray:
        """What each operation pays for hard rules even if it has the shop to itself."""
        extras = self.shop.extras
        starts = self.heads.astype(np.int64)
        ends = starts + self.shop.operations["duration"]
        excess = np.stack([starts - extras["latest_start"], ends - extras["latest_end"]])
        ticks = np.where(excess > 0, self.settings.horizon + excess, 0)
        return self.settings.penalty_price * ticks.sum(axis=0)

    @cached_property
    def least_costs(self) -> np.ndarray:
        """What each operation costs even if it has the shop to itself."""
        operations = self.shop.operations
        details = self.shop.details
        earliest_ends = self.heads.astype(np.int64) + operations["duration"]
        tardiness = np.maximum(0, earliest_ends - operations["due"])
        costs = operations["weight"] * tardiness + np.where(tardiness, details["tardy_price"], 0)
        return costs + details["flow_price"] * earliest_ends + self.certain_penalties

    @cached_property
    def has_setups(self) -> bool:
        return has_setups(self.shop)

    @cached_property
    def mean_setup(self) -> float:
        return max(0.0, float(self.shop.setups.mean()))

    @cached_property
    def typical_time(self) -> int:
        """The ticks that an operation takes on its fastest machine, with half a mean setup."""
        setups = self.mean_setup
        if self.settings.sparse_setups:
            setups += self.shop.extras["usual_setup"].mean()
        return max(1, round(self.shop.operations["duration"].mean() + setups / 2))

    @cached_property
    def rates(self) -> np.ndarray:
        """What a tick's delay of each operation costs once it is late, at a guess."""
        details = self.shop.details
        rates = self.shop.operations["weight"] + details["flow_price"] + details["peak_price"]
        return rates + details["tardy_price"] / self.typical_time

    @cached_property
    def typical_cost(self) -> float:
        """What delaying one job by one operation's time costs, on average."""
        rates = self.rates + self.shop.details["early_price"]
        rate = (rates[rates > 0].mean() if rates.any() else 0.0) + self.settings.makespan_price
        return float(rate * self.typical_time + self.settings.setup_price * self.mean_setup) or 1.0

    @cached_property
    def loads(self) -> np.ndarray:
        """Each machine's share of the work, as a fraction of the busiest one's."""
        operations = self.shop.operations
        shares = np.bincount(operations["first_mode"], operations["duration"] / self.mode_counts)
        lists, users = np.unique(operations["first_mode"], return_index=True)
        counts = self.mode_counts[users]
        machines = self.shop.modes["machine"][ranges(lists, counts)]
        loads = np.bincount(machines, np.repeat(shares[lists], counts), self.machines)
        return loads / (loads.max() or 1)


def has_setups(shop: Shop) -> bool:
    return bool(shop.setups.any() or shop.extras["usual_setup"].any())


def ranges(firsts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return the ranges of these lengths from these firsts, one after another."""
    return np.repeat(firsts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
