"""The NumPy backend: the whole population takes each step together, as on the paper's MP-1.

This is the one statement of the scheduling rules beside ``kernels.rules``.
"""

import numpy as np

from .._packing.keys import KeySpace
from ..kernels.rules.layout import Shop
from .device import Device

_CELLS_PER_CHUNK = 2**22

Vector = np.ndarray  # one value for each individual


class NumpyBackend:
    def __init__(self, space: KeySpace, device: Device) -> None:
        self.space, self.device = space, device
        self._downtime = _Downtime(space.packed.shop)

    def costs(self, keys: np.ndarray, *, sort_only: bool = False) -> np.ndarray:
        space = self.space
        size = max(1, _CELLS_PER_CHUNK // (space.n_keys + len(space.packed.shop.initial)))
        costs = np.empty(len(keys), dtype=np.int64)
        for first in range(0, len(keys), size):
            genes = space.genes(keys[first : first + size], space.spans, np)
            codes = np.sort(space.sort_codes(self._lifted(genes), np), axis=1)
            order = (codes.T & ((1 << space.index_bits) - 1)).astype(np.intp, order="C")
            if not sort_only:
                costs[first : first + size] = _Pass(space, self._downtime, genes).run(order)
        return costs

    def _lifted(self, genes: np.ndarray) -> np.ndarray:
        packed = self.space.packed
        if not packed.variant.routed:
            return genes
        fractions = genes & ((1 << self.space.fraction_bits) - 1)
        for operation in packed.followers:
            linked = [operation, *packed.predecessors(operation)]
            fractions[:, operation] = fractions[:, linked].max(axis=1)
        return fractions


class _Downtime:
    """Finds, for many calendars and times at once, the first window that ends after the time."""

    def __init__(self, shop: Shop) -> None:
        self.starts = shop.windows["start"].astype(np.int64)
        self.ends = shop.windows["end"].astype(np.int64)
        self.exists = len(self.ends) > 1
        is_last = self.ends == self.ends.max()
        calendar = np.cumsum(is_last) - is_last
        # Ranks in place of times, so that calendar and time fit one sorted integer.
        self._times = np.unique(self.ends)
        self._codes = calendar * len(self._times) + np.searchsorted(self._times, self.ends)
        self._offsets = calendar[shop.initial["window"]] * len(self._times)

    def next_window(self, resources: Vector, times: Vector) -> tuple[Vector, Vector]:
        ranks = np.searchsorted(self._times, times, side="right")
        window = np.searchsorted(self._codes, self._offsets[resources] + ranks)
        return self.starts[window], self.ends[window]

    def fit(self, uses: list[tuple[Vector, Vector]], start: Vector, length: Vector) -> Vector:
        """Delay starts until each (resource, lead) is up from ``start - lead`` to the end."""
        start, rows = start.copy(), np.arange(len(start))
        while len(rows):
            tried = start[rows]
            for resources, leads in uses:
                lead, begin = leads[rows], start[rows]
                down, up = self.next_window(resources[rows], begin - lead)
                is_hit = (down < begin + length[rows]) & (lead + length[rows] > 0)
                start[rows[is_hit]] = up[is_hit] + lead[is_hit]
            rows = rows[start[rows] != tried]
        return start

    def work(self, resources: list[Vector], time: Vector, work: Vector) -> tuple[Vector, Vector]:
        """Return when work that pauses over downtime first runs, and when it is done."""
        first, time, left = time.copy(), time.copy(), work.copy()
        while len(rows := np.flatnonzero(left)):
            zero = np.zeros(len(rows), dtype=np.int64)
            resume = self.fit([(ids[rows], zero) for ids in resources], time[rows], zero + 1)
            first[rows] = np.where(left[rows] == work[rows], resume, first[rows])
            down = np.min([self.next_window(ids[rows], resume)[0] for ids in resources], axis=0)
            stint = np.minimum(left[rows], down - resume)
            time[rows], left[rows] = resume + stint, left[rows] - stint
        return first, time


class _Pass:
    def __init__(self, space: KeySpace, downtime: _Downtime, genes: np.ndarray) -> None:
        self.space, self.downtime, self.genes = space, downtime, genes
        self.shop, self.settings = space.packed.shop, space.packed.settings
        self.rows = np.arange(len(genes))
        initial = self.shop.initial
        self.free = np.tile(initial["free"].astype(np.int64), (len(genes), 1))
        self.family = np.tile(initial["family"][: self.settings.machines], (len(genes), 1))
        self.ends = np.zeros((len(genes), space.operations), dtype=np.int64)

    def run(self, order: np.ndarray) -> Vector:
        setups = np.zeros(len(self.rows), dtype=np.int64)
        for operation in order:
            setups += self._place(operation)
        operations, details, settings = self.shop.operations, self.shop.details, self.settings
        lateness = self.ends - operations["due"]
        costs = settings.fixed_cost + np.maximum(lateness, 0) @ operations["weight"]
        if self.space.packed.variant.mixed:
            costs += np.maximum(-lateness, 0) @ details["early_price"]
            costs += (lateness > 0) @ details["tardy_price"] + self.ends @ details["flow_price"]
            costs += (lateness * details["peak_price"]).max(axis=1, initial=settings.fixed_peak)
            costs += settings.overrun_price * (self.ends > settings.calendar_end).sum(axis=1)
            makespan = self.ends.max(axis=1, initial=settings.fixed_makespan)
            costs += settings.makespan_price * makespan + settings.setup_price * setups
        return costs

    def _place(self, operation: Vector) -> Vector:
        """Place one operation of each individual, and return the setup times."""
        shop, settings, rows = self.shop, self.settings, self.rows
        task, detail = shop.operations.take(operation), shop.details.take(operation)
        picks = self.genes[rows, operation] >> self.space.fraction_bits
        option = shop.options.take(task["first_option"] + picks)
        machine = option["machine"]
        setup = self._setup(option["setup_table"], self.family[rows, machine], task)
        duration = task["duration"].astype(np.int64) + option["extra"]

        release = task["ready"].astype(np.int64)
        for has_one, earlier in self._links(detail["first_predecessor"], detail["links_end"]):
            release = np.maximum(release, self.ends[rows, earlier * has_one] * has_one)
        # An operation with fewer tools than the others takes its own machine in their stead.
        tools, tools_free = [], np.zeros_like(release)
        for has_one, tool in self._links(detail["first_tool"], detail["first_predecessor"]):
            tools.append(np.where(has_one, self._first_free_copy(tool, has_one), machine))
            tools_free = np.maximum(tools_free, self.free[rows, tools[-1]])

        earliest_setup, earliest_start = self.free[rows, machine], np.maximum(release, tools_free)
        if len(self.space.held):
            hold = self.genes[rows, detail["hold_key"]] * (detail["hold_key"] > 0)
            earliest_start = np.maximum(earliest_start, hold)
        if settings.setup_needs_job:
            earliest_setup = np.maximum(earliest_setup, release)
        if settings.setup_holds_tools:
            earliest_setup = np.maximum(earliest_setup, tools_free)
        end = np.maximum(earliest_start, earliest_setup + setup) + duration

        if self.downtime.exists:
            solid = detail["resumable"] == 0
            tool_lead = setup * bool(settings.setup_holds_tools) * solid
            uses = [(machine, setup * solid), *((tool, tool_lead) for tool in tools)]
            end = self.downtime.fit(uses, end - duration, duration * solid) + duration
            if not solid.all():
                for_setup = [machine, *tools] if settings.setup_holds_tools else [machine]
                _, set_up = self.downtime.work(for_setup, earliest_setup, setup * ~solid)
                start = np.maximum(set_up, earliest_start)
                _, paused_end = self.downtime.work([machine, *tools], start, duration * ~solid)
                end = np.where(solid, end, paused_end)

        for resource in [machine, *tools]:
            self.free[rows, resource] = end
        self.family[rows, machine] = task["family"]
        self.ends[rows, operation] = end
        return setup

    def _links(self, first: Vector, end: Vector) -> list[tuple[Vector, Vector]]:
        """For each n, return who has an nth link, and the link (arbitrary for the others)."""
        return [
            (first + nth < end, self.shop.links[np.minimum(first + nth, end)])
            for nth in range((end - first).max())
        ]

    def _first_free_copy(self, tool: Vector, has_one: Vector) -> Vector:
        if not self.space.packed.variant.tool_sets:
            return tool
        tool = tool * has_one
        copies = np.where(has_one, self.shop.initial["family"][tool], 1).astype(np.int64)
        slots = tool[:, None] + np.minimum(np.arange(copies.max()), copies[:, None] - 1)
        return tool + self.free[self.rows[:, None], slots].argmin(axis=1)

    def _setup(self, table: Vector, previous: Vector, task: np.ndarray) -> Vector:
        shop, settings = self.shop, self.settings
        if not settings.sparse_setups:
            return shop.setups[table + task["setup_row"] + previous].astype(np.int64)
        families = np.int64(settings.families)
        is_free = (previous == task["family"]) | (previous == families - 1)
        setup = np.where(is_free, 0, np.int64(settings.default_setup))
        for source in np.zeros_like(table), table:  # the machine's own entry has the last word
            code = (source * families + task["family"]) * families + previous
            index = np.searchsorted(shop.setup_codes, code)
            setup = np.where(shop.setup_codes[index] == code, shop.setups[index], setup)
        return setup
