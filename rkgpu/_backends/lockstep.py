"""The NumPy backend: the whole population takes each step together, as on the paper's MP-1.

This is the one statement of the scheduling rules beside ``kernels.rules``.
"""

from typing import Any, NamedTuple

import numpy as np

from .._packing.keys import KeySpace
from ..kernels.rules.layout import FORBIDDEN
from .device import Device
from .lockstep_downtime import Downtime, Vector

_CELLS_PER_CHUNK = 2**22


class NumpyBackend:
    def __init__(self, space: KeySpace, device: Device) -> None:
        self.space, self.device = space, device
        self._downtime = Downtime(space.packed.shop)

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


class _Claim(NamedTuple):
    """Each individual's nth tool. One with fewer takes no copy of its own machine instead."""

    tool: Vector
    copies: Vector


class _Work(NamedTuple):
    """Each individual's next operation, before its tools are chosen."""

    machine: Vector
    crew: list[_Claim]
    setup: Vector
    duration: Vector
    release: Vector
    hold: Vector
    is_solid: Vector


class _Pass:
    def __init__(self, space: KeySpace, downtime: Downtime, genes: np.ndarray) -> None:
        self.space, self.downtime, self.genes = space, downtime, genes
        self.shop, self.settings = space.packed.shop, space.packed.settings
        self.rows = np.arange(len(genes))
        initial = self.shop.initial
        # The copies of a tool are kept in the order in which they come free.
        self.free = np.tile(initial["free"].astype(np.int64), (len(genes), 1))
        self.copies = initial["family"].astype(np.int64)
        self.copies[: self.settings.machines] = 1
        self.family = np.tile(initial["family"][: self.settings.machines], (len(genes), 1))
        self.ends = np.zeros((len(genes), space.operations), dtype=np.int64)

    def run(self, order: np.ndarray) -> Vector:
        operations, details, settings = self.shop.operations, self.shop.details, self.settings
        costs = np.full(len(self.rows), settings.fixed_cost)
        for operation in order:
            costs += self._place(operation)
        lateness = self.ends - operations["due"]
        costs += np.maximum(lateness, 0) @ operations["weight"]
        if self.space.packed.variant.mixed:
            costs += np.maximum(-lateness, 0) @ details["early_price"]
            costs += (lateness > 0) @ details["tardy_price"] + self.ends @ details["flow_price"]
            costs += (lateness * details["peak_price"]).max(axis=1, initial=settings.fixed_peak)
            costs += settings.overrun_price * (self.ends > settings.calendar_end).sum(axis=1)
            finishes = self.ends + self.shop.extras["wait"]
            costs += settings.makespan_price * finishes.max(axis=1, initial=settings.fixed_makespan)
        return costs

    def _place(self, operation: Vector) -> Vector:
        """Place one operation of each individual. Return what its setup and its breaches cost."""
        shop, settings, rows = self.shop, self.settings, self.rows
        task, detail = shop.operations.take(operation), shop.details.take(operation)
        extra, picks = shop.extras.take(operation), self.genes[rows, operation]
        option = shop.options.take(task["first_option"] + (picks >> self.space.fraction_bits))
        machine = option["machine"]
        listed = self._setup(option["setup_table"], self.family[rows, machine], task, extra)
        release = task["ready"].astype(np.int64)
        for has_one, earlier in self._links(detail["first_predecessor"], detail["links_end"]):
            finish = self.ends[rows, earlier * has_one] + shop.extras["wait"][earlier * has_one]
            release = np.maximum(release, finish * has_one)
        work = _Work(
            machine=machine,
            crew=self._claims(option["crew"] * (listed > 0), machine),
            setup=np.maximum(listed, 0),
            duration=task["duration"].astype(np.int64) + option["extra"],
            release=release,
            hold=np.where(
                detail["hold_key"], self.genes[rows, detail["hold_key"]], extra["earliest_start"]
            ),
            is_solid=detail["resumable"] == 0,
        )
        kit, start, end = self._choose(work, extra)
        for member in work.crew:
            self._hold(member, self._last_in_time(work, kit, member, start), start)
        for claim in kit:
            self._hold(claim, np.zeros_like(end), end)
        self.free[rows, machine], self.family[rows, machine] = end, task["family"]
        self.ends[rows, operation] = end

        costs = settings.setup_price * work.setup
        if self.space.packed.variant.floor:
            ticks = (listed == FORBIDDEN) * np.int64(settings.horizon)
            for excess in start - extra["latest_start"], end - extra["latest_end"]:
                ticks += (excess > 0) * (settings.horizon + excess)
            costs += settings.breach_price * ticks
        return costs

    def _choose(self, work: _Work, extra: np.ndarray) -> tuple[list[_Claim], Vector, Vector]:
        """Return the first kit that ends soonest, with its start and end."""
        chosen = tried = extra["first_kit"]
        kit = self._claims(chosen, work.machine)
        start, end = self._span(work, kit)
        while (has_next := self.shop.claims["kit_end"][tried] < extra["kits_end"]).any():
            tried = np.where(has_next, self.shop.claims["kit_end"][tried], tried)
            other = tried, *self._span(work, self._claims(tried, work.machine))
            chosen, start, end = np.where(other[2] < end, other, (chosen, start, end))
            kit = self._claims(chosen, work.machine)
        return kit, start, end

    def _span(self, work: _Work, kit: list[_Claim]) -> tuple[Vector, Vector]:
        settings, rows, (machine, crew, setup, duration, release, hold, solid) = (
            self.settings,
            self.rows,
            work,
        )
        holds_tools, tools_free = bool(settings.setup_holds_tools), np.zeros_like(release)
        for tool, copies in kit:
            tools_free = np.maximum(tools_free, self.free[rows, tool + np.maximum(copies - 1, 0)])
        earliest_start = np.maximum(np.maximum(release, hold), tools_free)
        earliest_setup = np.maximum(self.free[rows, machine], tools_free * holds_tools)
        if settings.setup_needs_job:
            earliest_setup = np.maximum(earliest_setup, release)
        for member in crew:
            held = sum(copies * (tool == member.tool) for tool, copies in kit) * holds_tools
            earliest_setup = np.maximum(earliest_setup, self.free[rows, member.tool + held])
        start = np.maximum(earliest_start, earliest_setup + setup)
        if not self.downtime.exists:
            return start, start + duration

        lead, length = setup * solid, duration * solid
        uses = [(machine, lead, length), *((tool, lead * holds_tools, length) for tool, _ in kit)]
        start = self.downtime.fit(uses + [(tool, lead, 0 * lead) for tool, _ in crew], start)
        if solid.all():
            return start, start + duration
        begin = np.maximum(self._set_up(work, kit, earliest_setup), earliest_start)
        paused = self.downtime.work([machine, *(tool for tool, _ in kit)], begin, duration * ~solid)
        return np.where(solid, start, paused[0]), np.where(solid, start + duration, paused[1])

    def _set_up(self, work: _Work, kit: list[_Claim], begin: Vector) -> Vector:
        """Return when a setup is done, with its pauses if it may have any."""
        party = work.crew + kit * bool(self.settings.setup_holds_tools)
        resources, pausing = [work.machine, *(t for t, _ in party)], work.setup * ~work.is_solid
        return self.downtime.work(resources, begin, pausing)[1] + work.setup - pausing

    def _last_in_time(
        self, work: _Work, kit: list[_Claim], member: _Claim, start: Vector
    ) -> Vector:
        """Return the copy of a crew that came free last, but in time for the setup."""
        copies, last = self.copies[member.tool], np.zeros_like(start)
        for copy in range(1, copies.max()):
            free = self.free[self.rows, member.tool + np.minimum(copy, copies - 1)]
            last[(copy < copies) & (self._set_up(work, kit, free) <= start)] = copy
        return last

    def _hold(self, claim: _Claim, first: Vector, end: Vector) -> None:
        copies = self.copies[claim.tool][:, None]
        numbers = np.arange(copies.max())
        slots = self.rows[:, None], claim.tool[:, None] + np.minimum(numbers, copies - 1)
        is_taken = (first[:, None] <= numbers) & (numbers < (first + claim.copies)[:, None])
        times = np.where(is_taken, end[:, None], self.free[slots])
        # The places past a tool's last copy all stand for that copy.
        latest = np.where(numbers < copies, times, 0).max(axis=1, keepdims=True)
        self.free[slots] = np.sort(np.where(numbers < copies, times, latest), axis=1)

    def _claims(self, kit: Vector, machine: Vector) -> list[_Claim]:
        claims, stop = self.shop.claims, self.shop.claims["kit_end"][kit].astype(np.int64)
        nths = (
            (kit + nth < stop, claims.take(kit + nth, mode="clip"))
            for nth in range((stop - kit).max())
        )
        return [
            _Claim(np.where(has_one, nth["tool"], machine), nth["copies"].astype(int) * has_one)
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
        shop, settings = self.shop, self.settings
        if not settings.sparse_setups:
            return shop.setups[table + task["setup_row"] + previous].astype(np.int64)
        families, family = np.int64(settings.families), task["family"]

        def overruled(setup: Vector, table: Vector | int, source: Any, target: Any) -> Vector:
            code = (table * families + target) * families + source
            index = np.searchsorted(shop.setup_codes, code)
            return np.where(shop.setup_codes[index] == code, shop.setups[index], setup)

        setup, star = extra["usual_setup"].astype(np.int64), families - 2
        for own in (0, table) if settings.wildcards else ():
            for pair in (star, star), (previous, star), (star, family):
                setup = overruled(setup, own, *pair)
        setup = overruled(setup * (previous != family), 0, previous, family)
        setup = overruled(setup, table, previous, family)
        return np.where(previous == families - 1, extra["first_setup"], setup)
