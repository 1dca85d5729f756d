"""Hands a plan to the annealer for process rules, and takes it back."""

from typing import NamedTuple

import numpy as np

from .._packing.decoder import Decoder
from .._packing.keys import KeySpace, Solution, firsts_of_loads
from .._packing.packed import PackedShop, ranges
from .._search.operators import draws
from ..kernels.compiling.compiler import compiled
from ..kernels.compiling.features import VARIANTS
from ..kernels.decoder.forward import ENDS, STARTS
from ..kernels.process import sequence as layout
from ..kernels.process.annealing import anneal
from ..kernels.process.sequence import ProcessData, Sequence
from ..kernels.process.tuning import TUNING
from ..kernels.rules.process import OVEN_REGISTERS
from ..kernels.searching.budget import NO_BUDGET, NO_COOLING, Budget, Cooling
from ..kernels.searching.secondary import SecondaryObjective

_WORK_TO_MEND = 30  # for each operation; an order that needs more has a wait that it can't keep
_WORK_TO_MEND_CHAINS = 3000  # the same, when the steps that waits tie follow each other directly
_NO_CAP = -(2**61)
_ONLY_TIMING = NO_BUDGET._replace(work=1)
# A shop that has none of these runs in a leaner variant, about twice as fast.
_NEEDS_ALL = ("constrained", "tool_sets", "tool_modes", "resumable", "setup_rules", "calendar_end")


class Annealed(NamedTuple):
    last: Solution
    best: Solution
    cost: int


class ProcessSequences:
    def __init__(self, packed: PackedShop) -> None:
        self.packed = packed
        self.decoder = Decoder(KeySpace(packed))
        self.data = _data_of(packed)
        nothing = np.zeros(0, np.int64)
        self.no_secondary = SecondaryObjective(
            nothing, nothing, np.zeros((2, 0)), 0.0, 0.0, 0.0, 1.0, _NO_CAP
        )
        variant = packed.variant
        if not any(rule.switch in _NEEDS_ALL for rule in packed.rules):
            variant = VARIANTS["process"]._replace(
                **dict.fromkeys(_NEEDS_ALL, False), wide=variant.wide
            )
        numbers = np.arange(packed.operations, dtype=np.uint32)
        sample = self._sequence(Solution(numbers, 0 * numbers, 0 * numbers), numbers, 0, 0)
        arguments = self.data, sample, self.no_secondary, self._room(), NO_BUDGET, NO_COOLING
        self._kernel = compiled(anneal, variant, packed.shop, *arguments)

    def anneal(
        self,
        solution: Solution,
        secondary: SecondaryObjective,
        budget: Budget,
        cooling: Cooling,
        stream: int,
    ) -> Annealed:
        """The plan's loads are those that it decodes to."""
        loads = firsts_of_loads(self.packed, solution, self.decoder.decode(solution).times)
        sequence = self._sequence(self._together(solution, loads), loads, stream, _WORK_TO_MEND)
        return self._run(sequence, secondary, budget, cooling)

    def mended(self, solution: Solution) -> Solution:
        """Return a plan in about the same order, with work held back to keep its longest waits.

        Where the order can't keep one, the steps that it ties are made to follow directly.
        """
        given = solution
        is_tied = self.packed.is_tied
        chains = np.cumsum(np.append(False, ~is_tied[:-1]))
        lasts = np.flatnonzero(~is_tied)[chains]
        is_direct = np.zeros(len(chains), bool)
        for attempt in range(4):
            if not (broken := self._broken_waits(solution)).size:
                break
            is_direct |= np.isin(chains, chains[broken]) if attempt else False
            is_direct |= attempt == 3
            positions = np.argsort(given.order)
            order = np.argsort(np.where(is_direct, positions[lasts], positions), kind="stable")
            holds = np.where(is_direct, 0, given.min_starts)
            direct = Solution(order.astype(np.uint32), given.mode_indices, holds)
            patience = _WORK_TO_MEND_CHAINS if attempt == 3 else _WORK_TO_MEND
            sequence = self._sequence(direct, np.arange(len(order)), 0, patience)
            solution = self._run(sequence, self.no_secondary, _ONLY_TIMING, NO_COOLING).best
        return solution

    def _broken_waits(self, solution: Solution) -> np.ndarray:
        times = self.decoder.decode(solution).times.astype(np.int64)
        waits = times[STARTS][1:] - times[ENDS][:-1]
        is_tied = self.packed.is_tied[:-1]
        return np.flatnonzero(is_tied & (waits > self.packed.shop.process["longest_wait"][1:]))

    def _together(self, solution: Solution, loads: np.ndarray) -> Solution:
        """Bring each load's operations together, which takes an order of time."""
        positions = np.argsort(solution.order)
        lasts = positions.copy()
        np.maximum.at(lasts, loads, positions)
        if (lasts[loads] - positions[loads] < np.bincount(loads)[loads]).all():
            return solution
        starts = self.decoder.decode(solution).times[STARTS]
        return solution._replace(
            order=np.lexsort((positions, lasts[loads], starts)).astype(np.uint32)
        )

    def _run(
        self, sequence: Sequence, secondary: SecondaryObjective, budget: Budget, cooling: Cooling
    ) -> Annealed:
        best = self._room()
        cost = self._kernel(self.packed.shop, self.data, sequence, secondary, best, budget, cooling)
        nodes = sequence.nodes
        last = self._solution(sequence.order, nodes["mode_index"], nodes["min_start"])
        return Annealed(last, self._solution(*best), int(cost))

    def _solution(self, order: np.ndarray, modes: np.ndarray, min_starts: np.ndarray) -> Solution:
        time = self.packed.variant.time
        return Solution(order.astype(np.uint32), modes.astype(np.uint32), min_starts.astype(time))

    def _room(self) -> np.ndarray:
        return np.zeros((3, self.packed.operations), np.int64)

    def _sequence(
        self, solution: Solution, loads: np.ndarray, stream: int, patience: int
    ) -> Sequence:
        packed = self.packed
        shop = packed.shop
        count = packed.operations
        nodes = np.zeros(count, layout.NODE)
        nodes["mode_index"] = solution.mode_indices
        nodes["load"] = loads
        nodes["position"][solution.order] = np.arange(count)
        nodes["hold"] = np.minimum(solution.min_starts, packed.latest_holds)
        nodes["wanted"] = np.where(shop.details["early_price"] > 0, nodes["hold"], 0)
        counters = np.zeros(1, layout.COUNTERS)
        counters["first"] = counters["loads"] = count
        counters["last_retry"] = patience * count
        later_rates = np.zeros(count + 1)
        later_rates[-1] = packed.settings.makespan_price + shop.details["peak_price"].max()
        log_size = len(self.data.touched) + count * (1 + OVEN_REGISTERS)
        return Sequence(
            order=solution.order.copy(),
            nodes=nodes,
            points=np.zeros(count + 1, layout.POINT),
            kept_order=solution.order.copy(),
            kept_nodes=nodes.copy(),
            kept_points=np.zeros(count + 1, layout.POINT),
            ends=np.zeros(count, packed.variant.time),
            resources=shop.initial.copy(),
            users=np.full(len(shop.initial), -1),
            log=np.empty(log_size, layout.LOGGED),
            logged_states=np.empty(log_size, shop.initial.dtype),
            own_rates=np.zeros(count),
            later_rates=later_rates,
            block=np.zeros(2 * count, np.int64),
            counters=counters,
            rng=np.array([stream, 0]),
        )


def _data_of(packed: PackedShop) -> ProcessData:
    shop = packed.shop
    count = packed.operations
    users, touched = _touched(packed)
    is_tied = packed.is_tied
    chain_ends = np.flatnonzero(~is_tied)
    halves = draws(np.uint32(0), 2 * (count + len(shop.initial)), np).astype(np.uint32)
    salts = halves.view(np.int64) | 1
    operations = np.zeros(count, layout.OPERATION)
    operations["first_touched"] = np.searchsorted(users, np.arange(count))
    operations["touched_end"] = np.searchsorted(users, np.arange(count), side="right")
    operations["first_successor"] = packed.first_arcs[:-1]
    operations["successors_end"] = packed.first_arcs[1:]
    following = chain_ends[np.searchsorted(chain_ends, np.arange(count))] - np.arange(count)
    operations["retries"] = TUNING.retries + 2 * np.maximum(0, following - 1)
    operations["is_tied"] = is_tied
    operations["job_first"] = packed.first_operations[shop.details["job"]]
    operations["job_end"] = packed.first_operations[shop.details["job"] + 1]
    operations["latest_hold"] = packed.latest_holds
    operations["salt"] = salts[:count]
    capacities = shop.ovens["capacity"]
    per_load = np.maximum(1, capacities / max(1, shop.process["load_size"].mean())).clip(max=50)
    return ProcessData(
        operations=operations,
        touched=touched,
        successors=packed.arcs.later,
        salts=salts[count:],
        rates=packed.rates,
        clock=packed.clock,
        reach=int(TUNING.reach * per_load.sum()),
        typical=packed.typical_time,
    )


def _touched(packed: PackedShop) -> tuple[np.ndarray, np.ndarray]:
    """Return each pair of an operation and a tool's copy or a register that it may change."""
    shop = packed.shop
    numbers = np.arange(packed.operations)
    first_tools = shop.details["first_tool"].astype(np.int64)
    tool_counts = shop.details["first_predecessor"] - first_tools
    tools = shop.links[ranges(first_tools, tool_counts)].astype(np.int64)
    copies = shop.capacities[tools].astype(np.int64)
    first_draws = shop.process["first_draw"].astype(np.int64)
    draw_counts = shop.process["draws_end"] - first_draws
    has_lots = shop.process["lots"] > 1
    users = [
        np.repeat(np.repeat(numbers, tool_counts), copies),
        np.repeat(numbers, draw_counts),
        numbers[has_lots],
    ]
    touched = [
        ranges(tools, copies),
        shop.draws["register"][ranges(first_draws, draw_counts)],
        shop.process["lot_register"][has_lots],
    ]
    order = np.argsort(np.concatenate(users), kind="stable")
    return np.concatenate(users)[order], np.concatenate(touched).astype(np.int64)[order]
