"""Puts new jobs into a plan whose own work keeps its machines and its order.

Each place is tried by a full decode, so every rule holds. Operations go in one at a time.
"""

from collections.abc import Callable, Iterator
from itertools import accumulate

import numpy as np

from .._packing.clock import working_times
from .._packing.decoder import Decoded, Decoder
from .._packing.keys import KeySpace, Solution, machine_predecessors
from ..kernels.decoder.forward import BROKEN, ENDS, STARTS

_WORK = 2**22  # operations decoded for one new one; a larger plan gets fewer tries
_FEWEST_TRIES = 24
_HOLDS_IN_GAPS = 12  # tries to fit steps that waits tie into the plan; then they go behind it
_MOST_HOLDS = 1000

# How bad a decoded plan is, given the operation that has just gone in.
Judge = Callable[[Decoded, int], tuple[float, ...]]


class Inserter:
    """``is_new`` marks the operations to insert. None of the others waits for one."""

    def __init__(self, space: KeySpace, solution: Solution, is_new: np.ndarray) -> None:
        self.packed = space.packed
        self.decoder = Decoder(space)
        self.is_new = is_new
        self.plan = solution._replace(order=solution.order[~is_new[solution.order]])
        self.decoded = self.decoder.decode(self.plan)
        self._tries = max(_FEWEST_TRIES, _WORK // max(1, space.operations))

    def without_harm(self, limits: np.ndarray) -> Solution:
        """Let each new operation end as early as it can, while no other ends after its limit."""
        limits = np.where(self.is_new, self.packed.settings.horizon, limits)

        def judge(decoded: Decoded, operation: int) -> tuple[float, ...]:
            ends = decoded.times[ENDS]
            return bool((ends > limits).any()), decoded.times[BROKEN].sum(), ends[operation]

        for chain in self._chains():
            self._insert_chain(chain, judge, self._latest_starts(limits))
            limits[chain] = self.decoded.times[ENDS, chain]
        return self.plan

    def at_least_cost(self) -> Solution:
        """Until a job's last step is in, the work that it has left is taken to follow at once."""
        operations = self.packed.shop.operations
        jobs = self.packed.shop.details["job"]

        def judge(decoded: Decoded, operation: int) -> tuple[float, ...]:
            last = self.packed.first_operations[jobs[operation] + 1] - 1
            end = int(decoded.times[ENDS, operation])
            left = int(operations["duration"][operation + 1 : last + 1].sum())
            late = max(0, end + left - int(operations["due"][last])) if last > operation else 0
            return decoded.cost + late * int(operations["weight"][last]), end

        for chain in self._chains():
            self._insert_chain(chain, judge, None)
        return self.plan

    def _chains(self) -> list[list[int]]:
        """Return the new operations, with those that longest waits tie in one list."""
        chains: list[list[int]] = []
        for operation in np.flatnonzero(self.is_new).tolist():
            if not self.packed.is_tied[operation - 1] or not chains:
                chains.append([])
            chains[-1].append(operation)
        return chains

    def _insert_chain(
        self, chain: list[int], judge: Judge, latest_starts: np.ndarray | None
    ) -> None:
        """Where one of it waits too long, the one before is held back, and all go in again."""
        before = self.plan, self.decoded
        holds = self.plan.min_starts.copy()
        holds[chain] = 0
        for attempt in range(_MOST_HOLDS):
            self.plan, self.decoded = before
            if attempt == _HOLDS_IN_GAPS:
                holds[chain[0]] = min(
                    self.decoded.times[ENDS].max(), self.packed.latest_holds[chain[0]]
                )
            self.plan = self.plan._replace(min_starts=holds.copy())
            for operation in chain:
                self._insert(operation, judge, latest_starts)
            starts, ends = self.decoded.times[[STARTS, ENDS]][:, chain].astype(np.int64)
            excess = starts[1:] - ends[:-1] - self.packed.shop.process["longest_wait"][chain[1:]]
            # What holds one back holds back those before it, as far as they have no slack.
            backwards = accumulate(excess[::-1], lambda later, own: max(0, later + own), initial=0)
            needed = np.array(list(backwards))[:0:-1]
            raised = np.where(needed > 0, starts[:-1] + needed, holds[chain[:-1]])
            raised = np.minimum(raised, self.packed.latest_holds[chain[:-1]])
            if (excess <= 0).all() or (raised <= holds[chain[:-1]]).all():
                return
            holds[chain[:-1]] = raised

    def _insert(self, operation: int, judge: Judge, latest_starts: np.ndarray | None) -> None:
        best = None
        for mode_index, positions in self._places(operation, latest_starts):
            mode_indices = self.plan.mode_indices.copy()
            mode_indices[operation] = mode_index
            for position in positions:
                order = np.insert(self.plan.order, position, operation)
                trial = self.plan._replace(order=order, mode_indices=mode_indices)
                score = judge(self.decoder.decode(trial), operation)
                if best is None or score < best[0]:
                    best = score, trial
                if latest_starts is not None and not any(score[:-1]):
                    break  # a later place on this machine ends later
        assert best
        self.plan = best[1]
        in_order = self.decoder.in_order_of_time(self.plan, slice(None))
        if judge(self.decoder.decode(in_order), operation) <= best[0]:
            self.plan = in_order
        self.decoded = self.decoder.decode(self.plan)

    def _places(
        self, operation: int, latest_starts: np.ndarray | None
    ) -> Iterator[tuple[int, list[int]]]:
        """Yield positions for each mode: before work on its machine or with its tools, and last."""
        packed = self.packed
        task = packed.shop.operations[operation]
        order = self.plan.order
        ends = self.decoded.times[ENDS]
        predecessors = packed.predecessors(operation)
        first = np.flatnonzero(np.isin(order, predecessors)).max(initial=-1) + 1
        release = max(task.ready, ends[predecessors].max(initial=0))
        machines = packed.machines_of(self.plan.mode_indices)
        before = machine_predecessors(order, machines)
        has_tool = (packed.shop.operations["only_tool"] == task.only_tool) & bool(task.only_tool)
        count = int(packed.mode_counts[operation])
        for mode_index in range(count):
            mode = packed.shop.modes[task.first_mode + mode_index]
            is_rival = (machines == mode.machine) | has_tool
            is_rival &= ends > release  # no use going ahead of work that is over by then
            if latest_starts is not None:
                free = np.maximum(release, np.where(before < 0, 0, ends[before]))
                room = latest_starts - working_times(packed.clock, free.astype(np.int64))
                is_rival &= (room >= (task.duration + mode.extra) // 2) | has_tool
            positions = np.flatnonzero(is_rival[order])
            # Work that is before a predecessor in the order stays ahead.
            positions = np.unique(np.maximum(positions, first))
            yield mode_index, [*positions[: 1 + self._tries // count].tolist(), len(order)]

    def _latest_starts(self, limits: np.ndarray) -> np.ndarray:
        """Return them roughly, in working time. They only spare the decoding of hopeless places."""
        packed = self.packed
        order = self.plan.order
        starts, ends = (
            working_times(packed.clock, self.decoded.times[edge].astype(np.int64))
            for edge in (STARTS, ENDS)
        )
        lengths = (ends - starts).tolist()
        latest = working_times(packed.clock, limits.astype(np.int64)).tolist()
        before = machine_predecessors(order, packed.machines_of(self.plan.mode_indices)).tolist()
        links = packed.shop.links.tolist()
        firsts = packed.shop.details["first_predecessor"].tolist()
        stops = packed.shop.details["links_end"].tolist()
        for at in reversed(order.tolist()):
            latest[at] -= lengths[at]
            for earlier in (*links[firsts[at] : stops[at]], before[at]):
                if earlier >= 0 and latest[at] < latest[earlier]:
                    latest[earlier] = latest[at]
        return np.array(latest)


def new_operations(space: KeySpace, planned_jobs: set[str]) -> np.ndarray:
    """Mark the operations of the other jobs, unless planned work waits for them."""
    packed = space.packed
    is_new = np.array([task.job.id not in planned_jobs for task in packed.tasks], bool)
    earlier, later = packed.arcs
    while (awaited := earlier[is_new[earlier] & ~is_new[later]]).size:
        is_new[awaited] = False
    return is_new
