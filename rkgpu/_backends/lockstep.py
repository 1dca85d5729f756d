"""The NumPy backend: the whole population takes each step together, as on the paper's MP-1.

It states the scheduling rules a second time, beside ``kernels.rules``.
"""

from typing import Any, NamedTuple

import numpy as np

from .._packing.keys import KeySpace
from ..kernels.rules.layout import FORBIDDEN
from .device import Device
from .lockstep_downtime import Downtime, Vector
from .lockstep_process import Process

_CELLS_PER_CHUNK = 2**22


class NumpyBackend:
    def __init__(self, space: KeySpace, device: Device) -> None:
        self.space = space
        self.device = device
        self._downtime = Downtime(space.packed.shop)

    def warm_up(self, most_rows: int) -> None:
        """Nothing is compiled."""

    def costs(self, keys: np.ndarray) -> np.ndarray:
        costs = np.empty(len(keys), dtype=np.int64)
        for rows in self._chunks(keys):
            genes, order = self._sorted(keys[rows])
            costs[rows] = _Pass(self.space, self._downtime, genes).run(order)
        return costs

    def sort(self, keys: np.ndarray) -> None:
        for rows in self._chunks(keys):
            self._sorted(keys[rows])

    def _chunks(self, keys: np.ndarray) -> list[slice]:
        size = max(1, _CELLS_PER_CHUNK // (self.space.n_keys + len(self.space.packed.shop.initial)))
        return [slice(first, first + size) for first in range(0, len(keys), size)]

    def _sorted(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the genes, and each individual's order as a column."""
        space = self.space
        genes = space.genes(keys, space.spans, np)
        codes = np.sort(space.sort_codes(self._lifted(genes), np), axis=1)
        return genes, (codes.T & ((1 << space.index_bits) - 1)).astype(np.intp, order="C")

    def _lifted(self, genes: np.ndarray) -> np.ndarray:
        packed = self.space.packed
        if not packed.variant.routed:
            return genes
        fractions = genes & ((1 << self.space.fraction_bits) - 1)
        for operation in np.unique(packed.arcs.later):
            linked = [operation, *packed.predecessors(operation)]
            fractions[:, operation] = fractions[:, linked].max(axis=1)
        return fractions


class _Demand(NamedTuple):
    """Each individual's nth tool. One with fewer takes no copy of its own machine instead."""

    tool: Vector
    copies: Vector


class _Work(NamedTuple):
    """Each individual's next operation, before its tools are chosen."""

    machine: Vector
    crew: list[_Demand]
    setup: Vector
    duration: Vector
    release: Vector
    min_start: Vector
    is_solid: Vector


class _Pass:
    def __init__(self, space: KeySpace, downtime: Downtime, genes: np.ndarray) -> None:
        self.space = space
        self.downtime = downtime
        self.genes = genes
        self.shop = space.packed.shop
        self.settings = space.packed.settings
        self.rows = np.arange(len(genes))
        initial = self.shop.initial
        # The copies of a tool are kept in the order in which they come free.
        self.free = np.tile(initial["free"].astype(np.int64), (len(genes), 1))
        self.copies = self.shop.capacities.astype(np.int64)
        self.family = np.tile(initial["last_family"][: self.settings.machines], (len(genes), 1))
        self.ends = np.zeros((len(genes), space.operations), dtype=np.int64)
        self.process = Process(self.shop, len(genes)) if space.packed.variant.process else None

    def run(self, order: np.ndarray) -> Vector:
        operations = self.shop.operations
        details = self.shop.details
        settings = self.settings
        costs = np.full(len(self.rows), settings.fixed_cost)
        for operation in order:
            costs += self._place(operation)
        lateness = self.ends - operations["due"]
        costs += np.maximum(lateness, 0) @ operations["weight"]
        if self.space.packed.variant.mixed_objective:
            costs += np.maximum(-lateness, 0) @ details["early_price"]
            costs += (lateness > 0) @ details["tardy_price"] + self.ends @ details["flow_price"]
            costs += (lateness * details["peak_price"]).max(axis=1, initial=settings.fixed_peak)
            costs += settings.overrun_price * (self.ends > settings.calendar_end).sum(axis=1)
            finishes = self.ends + self.shop.extras["wait"]
            costs += settings.makespan_price * finishes.max(axis=1, initial=settings.fixed_makespan)
        return costs

    def _place(self, operation: Vector) -> Vector:
        """Place one operation of each individual. Return what its setup and its penalties cost."""
        shop = self.shop
        settings = self.settings
        rows = self.rows
        task = shop.operations.take(operation)
        detail = shop.details.take(operation)
        extra = shop.extras.take(operation)
        mode_indices = self.genes[rows, operation]
        mode = shop.modes.take(task["first_mode"] + (mode_indices >> self.space.fraction_bits))
        machine = mode["machine"]
        listed = self._setup(mode["setup_table"], self.family[rows, machine], task, extra)
        release = task["ready"].astype(np.int64)
        for has_one, earlier in self._links(detail["first_predecessor"], detail["links_end"]):
            finish = self.ends[rows, earlier * has_one] + shop.extras["wait"][earlier * has_one]
            release = np.maximum(release, finish * has_one)
        work = _Work(
            machine=machine,
            crew=self._demands(mode["crew"] * (listed > 0), machine),
            setup=np.maximum(listed, 0),
            duration=task["duration"].astype(np.int64) + mode["extra"],
            release=release,
            min_start=np.where(
                detail["idle_key"], self.genes[rows, detail["idle_key"]], extra["earliest_start"]
            ),
            is_solid=detail["resumable"] == 0,
        )
        if self.process:
            work = self._under_process_rules(self.process, work, operation)
        chosen, start, end = self._choose(work, extra)
        if self.process:
            joins, chosen, start, end = self._join_loads(
                self.process, work, operation, mode, (chosen, start, end)
            )
            listed = listed * ~joins
            work = work._replace(
                setup=work.setup * ~joins, crew=self._demands(mode["crew"] * (listed > 0), machine)
            )
        tool_mode = self._demands(chosen, machine)
        for member in work.crew:
            self._occupy(member, self._last_in_time(work, tool_mode, member, start), start)
        for demand in tool_mode:
            self._occupy(demand, np.zeros_like(end), end)
        self.free[rows, machine] = end
        self.family[rows, machine] = task["family"]
        self.ends[rows, operation] = end

        costs = settings.setup_price * work.setup
        if self.space.packed.variant.hard_rules:
            ticks = (listed == FORBIDDEN) * np.int64(settings.horizon)
            excesses = [start - extra["latest_start"], end - extra["latest_end"]]
            if self.process:
                excesses.append(self.process.excess_wait(operation, self.ends, start))
            for excess in excesses:
                ticks += (excess > 0) * (settings.horizon + excess)
            costs += settings.penalty_price * ticks
        return costs

    def _under_process_rules(self, process: Process, work: _Work, operation: Vector) -> _Work:
        return work._replace(
            release=process.release(operation, work.duration, self.ends, work.release),
            min_start=np.maximum(work.min_start, process.consume(operation)),
            is_solid=work.is_solid | (self.shop.ovens["capacity"][work.machine] > 0),
        )

    def _join_loads(
        self,
        process: Process,
        work: _Work,
        operation: Vector,
        mode: np.ndarray,
        alone: tuple[Vector, Vector, Vector],
    ) -> tuple[Vector, Vector, Vector, Vector]:
        """Return who joins its oven's last load, and everyone's tool mode, start and end."""
        shop = self.shop
        task = shop.operations.take(operation)
        extra = shop.extras.take(operation)
        oven = self.rows, work.machine
        start = process.starts[oven]
        setup = process.setups[oven]
        end = self.free[oven]
        fits = (shop.ovens["capacity"][work.machine] > 0) & (task["family"] == self.family[oven])
        fits &= shop.process["load_size"][operation] <= process.rooms[oven]
        fits &= work.release <= start - setup * self.settings.setup_needs_job
        fits &= (work.min_start <= start) & (np.maximum(work.duration, 1) <= end - start)
        fits &= (
            self._setup(mode["setup_table"], process.families_before[oven], task, extra) <= setup
        )
        taken = start - setup * self.settings.setup_holds_tools
        has_tools, tool_mode = self._first_spare(
            work.machine, extra, taken, np.where(fits, end, taken)
        )
        joins = fits & has_tools
        process.begin_loads(~joins, work.machine, alone[1], work.setup, self.family[oven])
        process.record(operation, work.machine, work.duration)
        return joins, *np.where(joins, (tool_mode, start, end), alone)

    def _first_spare(
        self, machine: Vector, extra: np.ndarray, begin: Vector, end: Vector
    ) -> tuple[Vector, Vector]:
        """Return who has a tool mode that is free and up for all that time, and the first such."""
        tried = extra["first_tool_mode"]
        while True:
            is_spare = np.ones(len(tried), bool)
            for tool, copies in self._demands(tried, machine):
                is_free = self.free[self.rows, tool + np.maximum(copies - 1, 0)] <= begin
                if self.downtime.exists:
                    is_free &= self.downtime.fit([(tool, 0 * begin, end - begin)], begin) == begin
                is_spare &= is_free | (copies == 0)
            following = self.shop.demands["tool_mode_end"][tried]
            goes_on = ~is_spare & (following < extra["tool_modes_end"])
            if not goes_on.any():
                return is_spare, tried
            tried = np.where(goes_on, following, tried)

    def _choose(self, work: _Work, extra: np.ndarray) -> tuple[Vector, Vector, Vector]:
        """Return the first tool mode that ends soonest, with its start and end."""
        chosen = tried = extra["first_tool_mode"]
        start, end = self._span(work, self._demands(chosen, work.machine))
        while (
            has_next := self.shop.demands["tool_mode_end"][tried] < extra["tool_modes_end"]
        ).any():
            tried = np.where(has_next, self.shop.demands["tool_mode_end"][tried], tried)
            other = tried, *self._span(work, self._demands(tried, work.machine))
            chosen, start, end = np.where(other[2] < end, other, (chosen, start, end))
        return chosen, start, end

    def _span(self, work: _Work, tool_mode: list[_Demand]) -> tuple[Vector, Vector]:
        settings = self.settings
        rows = self.rows
        (machine, crew, setup, duration, release, min_start, solid) = work
        setup_holds_tools = bool(settings.setup_holds_tools)
        tools_free = np.zeros_like(release)
        for tool, copies in tool_mode:
            tools_free = np.maximum(tools_free, self.free[rows, tool + np.maximum(copies - 1, 0)])
        earliest_start = np.maximum(np.maximum(release, min_start), tools_free)
        earliest_setup = np.maximum(self.free[rows, machine], tools_free * setup_holds_tools)
        if settings.setup_needs_job:
            earliest_setup = np.maximum(earliest_setup, release)
        for member in crew:
            held = (
                sum(copies * (tool == member.tool) for tool, copies in tool_mode)
                * setup_holds_tools
            )
            earliest_setup = np.maximum(earliest_setup, self.free[rows, member.tool + held])
        start = np.maximum(earliest_start, earliest_setup + setup)
        if not self.downtime.exists:
            return start, start + duration

        lead = setup * solid
        length = duration * solid
        uses = [
            (machine, lead, length),
            *((tool, lead * setup_holds_tools, length) for tool, _ in tool_mode),
        ]
        start = self.downtime.fit(uses + [(tool, lead, 0 * lead) for tool, _ in crew], start)
        if solid.all():
            return start, start + duration
        begin = np.maximum(self._set_up(work, tool_mode, earliest_setup), earliest_start)
        paused = self.downtime.work(
            [machine, *(tool for tool, _ in tool_mode)], begin, duration * ~solid
        )
        return np.where(solid, start, paused[0]), np.where(solid, start + duration, paused[1])

    def _set_up(self, work: _Work, tool_mode: list[_Demand], begin: Vector) -> Vector:
        """Return when a setup is done, with its pauses if it may have any."""
        active = work.crew + tool_mode * bool(self.settings.setup_holds_tools)
        resources = [work.machine, *(t for t, _ in active)]
        pausing = work.setup * ~work.is_solid
        return self.downtime.work(resources, begin, pausing)[1] + work.setup - pausing

    def _last_in_time(
        self, work: _Work, tool_mode: list[_Demand], member: _Demand, start: Vector
    ) -> Vector:
        """Return the copy of a crew that came free last, but in time for the setup."""
        copies = self.copies[member.tool]
        last = np.zeros_like(start)
        for copy in range(1, copies.max()):
            free = self.free[self.rows, member.tool + np.minimum(copy, copies - 1)]
            last[(copy < copies) & (self._set_up(work, tool_mode, free) <= start)] = copy
        return last

    def _occupy(self, demand: _Demand, first: Vector, end: Vector) -> None:
        copies = self.copies[demand.tool][:, None]
        numbers = np.arange(copies.max())
        slots = self.rows[:, None], demand.tool[:, None] + np.minimum(numbers, copies - 1)
        is_taken = (first[:, None] <= numbers) & (numbers < (first + demand.copies)[:, None])
        times = np.where(is_taken, end[:, None], self.free[slots])
        # The places past a tool's last copy all stand for that copy.
        latest = np.where(numbers < copies, times, 0).max(axis=1, keepdims=True)
        self.free[slots] = np.sort(np.where(numbers < copies, times, latest), axis=1)

    def _demands(self, tool_mode: Vector, machine: Vector) -> list[_Demand]:
        demands = self.shop.demands
        stop = self.shop.demands["tool_mode_end"][tool_mode].astype(np.int64)
        nths = (
            (tool_mode + nth < stop, demands.take(tool_mode + nth, mode="clip"))
            for nth in range((stop - tool_mode).max())
        )
        return [
            _Demand(np.where(has_one, nth["tool"], machine), nth["copies"].astype(int) * has_one)
            for has_one, nth in nths
        ]

    def _links(self, first: Vector, end: Vector) -> list[tuple[Vector, Vector]]:
        """For each n, return who has an nth link, and the link (arbitrary for the others)."""
        return [
            (first + nth < end, self.shop.links[np.minimum(first + nth, end)])
            for nth in range((end - first).max())
        ]

    def _setup(
        self, table: Vector, previous: Vector, task: np.ndarray, extra: np.ndarray
    ) -> Vector:
        shop = self.shop
        settings = self.settings
        if not settings.sparse_setups:
            return shop.setups[table + task["setup_row"] + previous].astype(np.int64)
        families = np.int64(settings.families)
        family = task["family"]

        def overruled(setup: Vector, table: Vector | int, source: Any, target: Any) -> Vector:
            code = (table * families + target) * families + source
            index = np.searchsorted(shop.setup_codes, code)
            return np.where(shop.setup_codes[index] == code, shop.setups[index], setup)

        setup = extra["usual_setup"].astype(np.int64)
        star = families - 2
        if settings.wildcards:
            for own in 0, table:
                for pair in (star, star), (previous, star), (star, family):
                    setup = overruled(setup, own, *pair)
        setup = overruled(setup * (previous != family), 0, previous, family)
        setup = overruled(setup, table, previous, family)
        return np.where(previous == families - 1, extra["first_setup"], setup)
