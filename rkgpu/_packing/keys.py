"""What the keys of a packed shop mean."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..kernels.compiling.compiler import compiled, interpreted
from ..kernels.decoder.forward import ENDS, SLOT_ROWS, STARTS, decode, lift
from ..kernels.rules.layout import Array
from .packed import PackedShop

_FLOAT32_STEPS = 2**21  # values that a float32 key tells apart with room to spare
_WIDTH_BITS = 22
_DURATIONS_OF_SPREAD = 10
# Of operations and their demands for tools. Up to here, one decode in Python takes a moment.
_MOST_INTERPRETED = 1500


class Solution(NamedTuple):
    """What keys stand for: the order of operations, and each one's mode and minimum start."""

    order: np.ndarray
    mode_indices: np.ndarray
    min_starts: np.ndarray

    def grafted(self, donor: "Solution", subproblem: slice) -> "Solution":
        """Return a copy whose operations at these positions are as the donor has them."""
        order, mode_indices, min_starts = (array.copy() for array in self)
        moved = order[subproblem] = donor.order[subproblem]
        mode_indices[moved] = donor.mode_indices[moved]
        min_starts[moved] = donor.min_starts[moved]
        return Solution(order, mode_indices, min_starts)


def as_listed(packed: PackedShop) -> Solution:
    """Return the operations in the table's order, each on its first machine."""
    order = np.arange(packed.operations, dtype=np.uint32)
    return Solution(order, np.zeros_like(order), np.zeros(packed.operations, packed.variant.time))


def machine_predecessors(order: np.ndarray, machines: np.ndarray) -> np.ndarray:
    """Return what precedes each operation on its machine, or -1."""
    lined_up = order[np.argsort(machines[order], kind="stable")]
    before = np.full(len(machines), -1, np.int64)
    is_next = machines[lined_up[1:]] == machines[lined_up[:-1]]
    before[lined_up[1:][is_next]] = lined_up[:-1][is_next]
    return before


def firsts_of_loads(packed: PackedShop, solution: Solution, times: np.ndarray) -> np.ndarray:
    """Return the first of each operation's load. Outside an oven, that is the operation itself."""
    firsts = np.arange(packed.operations)
    if not packed.shop.ovens["capacity"].any():
        return firsts
    machines = packed.machines_of(solution.mode_indices)
    lined_up = solution.order[np.argsort(machines[solution.order], kind="stable")]
    earlier, later = lined_up[:-1], lined_up[1:]
    joins = (machines[later] == machines[earlier]) & (times[STARTS][later] < times[ENDS][earlier])
    places = np.where(np.append(False, joins), 0, firsts)
    firsts[lined_up] = lined_up[np.maximum.accumulate(places)]
    return firsts


class KeySpace:
    """One key for each operation, then one for each operation that may be delayed on purpose."""

    def __init__(self, packed: PackedShop) -> None:
        self.packed = packed
        shop = packed.shop
        settings = packed.settings
        self.operations = len(shop.operations)
        self.fraction_bits = int(settings.fraction_bits)
        self.index_bits = int(settings.index_bits)

        idle_spans = packed.latest_holds[packed.delayable] + 1
        # A gene is floor(key * span).
        self.spans = np.concatenate(
            [self.packed.mode_counts << self.fraction_bits, idle_spans]
        ).astype(float)
        self.n_keys = len(self.spans)
        steps = max(
            self.packed.mode_counts.max(initial=1) * self.operations, idle_spans.max(initial=1)
        )
        self.dtype = np.dtype(np.float32 if steps <= _FLOAT32_STEPS else np.float64)
        self.code_type = np.uint32 if self.fraction_bits + self.index_bits <= 32 else np.uint64
        self._kernels: dict[Callable[..., object], Callable[..., object]] = {}
        demands = shop.extras["tool_modes_end"].astype(np.int64) - shop.extras["first_tool_mode"]
        copies = shop.capacities.max() * np.count_nonzero(demands)
        self._is_interpreted = self.operations + demands.sum() + copies // 8 <= _MOST_INTERPRETED
        self.on_gpu: Any = None  # the backend, as its race is run once for each shop

    def __reduce__(self) -> tuple[type, tuple[PackedShop]]:
        """Compiled code and what is on a GPU stay with their process."""
        return KeySpace, (self.packed,)

    def genes(self, keys: Array, spans: Array, xp: Any) -> Array:
        """Scale keys to integers. Any value at all, NaN too, gives a gene within its span."""
        scaled = xp.fmin(xp.fmax(keys * spans, 0.0), spans - 1.0)
        return scaled.astype(self.packed.variant.time)

    def sort_codes(self, genes: Array, xp: Any) -> Array:
        """Return codes that sort by fraction, and then by operation."""
        fractions = genes[..., : self.operations] & ((1 << self.fraction_bits) - 1)
        indices = xp.arange(self.operations, dtype=self.code_type)
        return (fractions.astype(self.code_type, order="C") << self.index_bits) | indices

    def solution_of(self, keys: np.ndarray) -> Solution:
        genes = self.genes(keys, self.spans, np)
        if self.packed.variant.routed:
            self._run(lift, genes)
        min_starts = np.zeros(self.operations, dtype=genes.dtype)
        min_starts[self.packed.delayable] = genes[self.operations :]
        return Solution(
            np.argsort(self.sort_codes(genes, np)).astype(np.uint32),
            (genes[: self.operations] >> self.fraction_bits).astype(np.uint32),
            min_starts,
        )

    def keys_for(self, solution: Solution) -> np.ndarray:
        """Return keys that decode to a solution."""
        order, mode_indices, min_starts = solution
        fractions = np.empty(self.operations)
        fractions[order] = (np.arange(self.operations) + 0.5) / max(1, self.operations)
        idle_spans = self.spans[self.operations :]
        idle_keys = (
            np.minimum(min_starts[self.packed.delayable], idle_spans - 1) + 0.5
        ) / idle_spans
        return np.concatenate(
            [(mode_indices + fractions) / self.packed.mode_counts, idle_keys]
        ).astype(self.dtype)

    def times(self, solution: Solution) -> np.ndarray:
        """Return each operation's slot, in the rows of ``decode``."""
        times: np.ndarray = np.zeros((SLOT_ROWS, self.operations), dtype=self.packed.variant.time)
        self._run(decode, *solution, np.empty_like(self.packed.shop.initial), times)
        return times

    def warm_up(self) -> None:
        """Compile what ``times`` needs now, so that a search that is stopped need not wait."""
        if not self._is_interpreted:
            self.times(self.solution_of(np.zeros(self.n_keys)))

    def bias(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each key's choices, and the start and width of the range of its fresh fractions.

        As in the paper, jobs that are ready early tend to sort early. The width is what a job
        could reasonably wait: its time window, ten jobs' work, or the backlog of the shop.
        """
        choices = np.ones(self.n_keys)
        low = np.zeros(self.n_keys)
        width = np.ones(self.n_keys)
        if self.operations:
            operations = self.packed.shop.operations
            heads = self.packed.heads - self.packed.heads.min()
            work = operations["duration"].astype(float)
            windows = (operations["due"] - self.packed.heads - work)[operations["weight"] > 0]
            spread = max(
                1.0,
                _DURATIONS_OF_SPREAD * work.mean(),
                work.sum() / int(self.packed.settings.machines) - heads.max(),
                min(float(np.median(windows)), heads.max()) if len(windows) else 0.0,
            )
            choices[: self.operations] = self.packed.mode_counts
            low[: self.operations] = heads / (heads.max() + spread)
            # With so few bits its products are exact, so a fused multiply-add changes nothing.
            steps = max(1, int(2**_WIDTH_BITS * spread / (heads.max() + spread)))
            width[: self.operations] = steps / 2**_WIDTH_BITS
            low = np.minimum(low, 1 - width)
            # Work that is held back at random would wait for half of all time.
            is_held = self.packed.shop.details["early_price"][self.packed.delayable] == 0
            shares = _DURATIONS_OF_SPREAD * work.mean() / self.spans[self.operations :]
            steps = np.clip(np.floor(2**_WIDTH_BITS * shares), 1, 2**_WIDTH_BITS)
            width[self.operations :][is_held] = steps[is_held] / 2**_WIDTH_BITS
        return choices, low, width

    def _run(self, function: Callable[..., object], *arguments: Any) -> None:
        shop = self.packed.shop
        variant = self.packed.variant
        if function not in self._kernels:
            self._kernels[function] = (
                compiled(function, variant, shop, *arguments)
                if function is lift or not self._is_interpreted
                else interpreted(function, variant)
            )
        self._kernels[function](shop, *arguments)
