"""What the searches know of a packed shop beyond its rules."""

from functools import cached_property

import numpy as np

from ..kernels.searching.clock import Clock
from .clock import clock_of
from .keys import KeySpace
from .tables import ranges


class Outlook:
    def __init__(self, space: KeySpace) -> None:
        self.space, self.shop = space, space.packed.shop
        self.count, self.machines = space.operations, int(space.packed.settings.machines)

    @cached_property
    def clock(self) -> Clock:
        return clock_of(self.shop)

    @cached_property
    def arcs(self) -> tuple[np.ndarray, np.ndarray]:
        """Each pair of an operation and one that waits for it, in order of the first."""
        earlier, later = self.space.packed.arcs
        order = np.argsort(earlier, kind="stable")
        return earlier[order], later[order]

    @cached_property
    def first_arcs(self) -> np.ndarray:
        """Where each operation's arcs begin, and where the last one's end."""
        return np.searchsorted(self.arcs[0], np.arange(self.count + 1))

    @cached_property
    def option_codes(self) -> np.ndarray:
        """By option, in rising order: its list's beginning times the machines, and its machine."""
        begins = np.zeros(len(self.shop.options), np.int64)
        begins[self.shop.operations["first_option"]] = self.shop.operations["first_option"]
        return np.maximum.accumulate(begins) * self.machines + self.shop.options["machine"]

    @cached_property
    def least_costs(self) -> np.ndarray:
        """What each operation costs even if it has the shop to itself."""
        operations, details = self.shop.operations, self.shop.details
        earliest_ends = self.space.heads.astype(np.int64) + operations["duration"]
        lateness = np.maximum(0, earliest_ends - operations["due"])
        costs = operations["weight"] * lateness + details["tardy_price"] * (lateness > 0)
        return costs + details["flow_price"] * earliest_ends + self.space.certain_breaches

    @cached_property
    def has_setups(self) -> bool:
        return bool(self.shop.setups.any() or self.shop.extras["usual_setup"].any())

    @cached_property
    def mean_setup(self) -> float:
        return max(0.0, float(self.shop.setups.mean()))

    @cached_property
    def typical_time(self) -> int:
        """The ticks that an operation takes on its fastest machine, with half a mean setup."""
        setups = self.mean_setup
        if self.space.packed.settings.sparse_setups:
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
        settings, rates = self.space.packed.settings, self.rates + self.shop.details["early_price"]
        rate = (rates[rates > 0].mean() if rates.any() else 0.0) + settings.makespan_price
        return float(rate * self.typical_time + settings.setup_price * self.mean_setup) or 1.0

    @cached_property
    def loads(self) -> np.ndarray:
        """Each machine's share of the work, as a fraction of the busiest one's."""
        operations, choices = self.shop.operations, self.space.choices
        shares = np.bincount(operations["first_option"], operations["duration"] / choices)
        lists, users = np.unique(operations["first_option"], return_index=True)
        machines = self.shop.options["machine"][ranges(lists, choices[users])]
        loads = np.bincount(machines, np.repeat(shares[lists], choices[users]), self.machines)
        return loads / (loads.max() or 1)
