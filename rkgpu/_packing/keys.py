"""What the keys of a packed shop mean."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..kernels.compiling.compiler import compiled, interpreted
from ..kernels.population.forward import TRACED, lift, trace
from ..kernels.rules.layout import Array
from .tables import Packed

_FLOAT32_STEPS = 2**21  # values that a float32 key tells apart with room to spare
_WIDTH_BITS = 22
_DURATIONS_OF_SPREAD = 10
_MOST_INTERPRETED = 5000  # operations; up to here one trace in Python is quicker than compiling it


class Arrangement(NamedTuple):
    """Decoded keys: the order of operations, and each one's pick of machine and earliest start."""

    order: np.ndarray
    picks: np.ndarray
    holds: np.ndarray

    def grafted(self, donor: "Arrangement", tile: slice) -> "Arrangement":
        """Return a copy whose operations at these positions are as the donor has them."""
        order, picks, holds = (array.copy() for array in self)
        moved = order[tile] = donor.order[tile]
        picks[moved], holds[moved] = donor.picks[moved], donor.holds[moved]
        return Arrangement(order, picks, holds)


def befores_of(order: np.ndarray, machines: np.ndarray) -> np.ndarray:
    """Return what precedes each operation on its machine, or -1."""
    lined_up = order[np.argsort(machines[order], kind="stable")]
    before = np.full(len(machines), -1, np.int64)
    is_next = machines[lined_up[1:]] == machines[lined_up[:-1]]
    before[lined_up[1:][is_next]] = lined_up[:-1][is_next]
    return before


class KeySpace:
    """One key for each operation, then one for each operation that may be held back."""

    def __init__(self, packed: Packed) -> None:
        self.packed = packed
        shop, settings = packed.shop, packed.settings
        self.operations = len(shop.operations)
        self.fraction_bits, self.index_bits = int(settings.fraction_bits), int(settings.index_bits)
        self.held = np.flatnonzero(shop.details["hold_key"])
        self.choices = shop.details["option_count"].astype(np.int64)
        hold_spans = shop.operations["due"][self.held].astype(np.int64) + 1
        # A gene is floor(key * span).
        self.spans = np.concatenate([self.choices << self.fraction_bits, hold_spans]).astype(float)
        self.n_keys = len(self.spans)
        steps = max(self.choices.max(initial=1) * self.operations, hold_spans.max(initial=1))
        self.dtype = np.dtype(np.float32 if steps <= _FLOAT32_STEPS else np.float64)
        self.code_type = np.uint32 if self.fraction_bits + self.index_bits <= 32 else np.uint64
        self._kernels: dict[Callable[..., object], Callable[..., object]] = {}
        self.on_gpu: Any = None  # the backend, as its race is run once for each shop

    def __reduce__(self) -> tuple[type, tuple[Packed]]:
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

    def arrange(self, keys: np.ndarray) -> Arrangement:
        genes = self.genes(keys, self.spans, np)
        if self.packed.variant.routed:
            self._run(lift, genes)
        holds = np.zeros(self.operations, dtype=genes.dtype)
        holds[self.held] = genes[self.operations :]
        return Arrangement(
            np.argsort(self.sort_codes(genes, np)).astype(np.uint32),
            (genes[: self.operations] >> self.fraction_bits).astype(np.uint32),
            holds,
        )

    def as_listed(self) -> Arrangement:
        """Return the operations in the table's order, each on its first machine."""
        order = np.arange(self.operations, dtype=np.uint32)
        return Arrangement(order, 0 * order, np.zeros(self.operations, self.packed.variant.time))

    def keys_for(self, arrangement: Arrangement) -> np.ndarray:
        """Return keys that decode to an arrangement."""
        order, picks, holds = arrangement
        fractions = np.empty(self.operations)
        fractions[order] = (np.arange(self.operations) + 0.5) / max(1, self.operations)
        hold_spans = self.spans[self.operations :]
        hold_keys = (np.minimum(holds[self.held], hold_spans - 1) + 0.5) / hold_spans
        return np.concatenate([(picks + fractions) / self.choices, hold_keys]).astype(self.dtype)

    def times(self, arrangement: Arrangement) -> np.ndarray:
        """Return each operation's slot, in the rows of ``trace``."""
        times: np.ndarray = np.zeros((TRACED, self.operations), dtype=self.packed.variant.time)
        self._run(trace, *arrangement, np.empty_like(self.packed.shop.initial), times)
        return times

    def warm_up(self) -> None:
        """Compile what ``times`` needs now, so that a search that is stopped need not wait."""
        if self.operations > _MOST_INTERPRETED:
            self.times(self.arrange(np.zeros(self.n_keys)))

    def machines(self, picks: np.ndarray) -> np.ndarray:
        shop = self.packed.shop
        return shop.options["machine"][shop.operations["first_option"] + picks]

    @cached_property
    def heads(self) -> np.ndarray:
        """The earliest start that ready times and predecessors allow each operation."""
        operations = self.packed.shop.operations
        heads = np.maximum(operations["ready"], self.packed.scale.up(self.packed.frozen.now))
        heads = np.maximum(heads, self.packed.shop.extras["earliest_start"])
        lengths = operations["duration"] + self.packed.shop.extras["wait"]
        times, durations = heads.tolist(), lengths.tolist()
        for earlier, later in zip(*(side.tolist() for side in self.packed.arcs), strict=True):
            times[later] = max(times[later], times[earlier] + durations[earlier])
        return np.array(times, heads.dtype)

    @cached_property
    def certain_breaches(self) -> np.ndarray:
        """What each operation pays for hard rules even if it has the shop to itself."""
        shop, settings = self.packed.shop, self.packed.settings
        starts = self.heads.astype(np.int64)
        ends = starts + shop.operations["duration"]
        excess = np.stack([starts - shop.extras["latest_start"], ends - shop.extras["latest_end"]])
        return settings.breach_price * ((excess > 0) * (settings.horizon + excess)).sum(axis=0)

    def bias(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each key's choices, and the start and width of the range of its fresh fractions.

        As in the paper, jobs that are ready early tend to sort early. The width is what a job
        could reasonably wait: its time window, ten jobs' work, or the backlog of the shop.
        """
        choices, low, width = np.ones(self.n_keys), np.zeros(self.n_keys), np.ones(self.n_keys)
        if self.operations:
            operations = self.packed.shop.operations
            heads, work = self.heads - self.heads.min(), operations["duration"].astype(float)
            windows = (operations["due"] - self.heads - work)[operations["weight"] > 0]
            spread = max(
                1.0,
                _DURATIONS_OF_SPREAD * work.mean(),
                work.sum() / int(self.packed.settings.machines) - heads.max(),
                min(float(np.median(windows)), heads.max()) if len(windows) else 0.0,
            )
            choices[: self.operations] = self.choices
            low[: self.operations] = heads / (heads.max() + spread)
            # With so few bits its products are exact, so a fused multiply-add changes nothing.
            steps = max(1, int(2**_WIDTH_BITS * spread / (heads.max() + spread)))
            width[: self.operations] = steps / 2**_WIDTH_BITS
            low = np.minimum(low, 1 - width)
        return choices, low, width

    def _run(self, function: Callable[..., object], *arguments: Any) -> None:
        shop, variant = self.packed.shop, self.packed.variant
        if function not in self._kernels:
            self._kernels[function] = (
                compiled(function, variant, shop, *arguments)
                if function is lift or self.operations > _MOST_INTERPRETED
                else interpreted(function, variant)
            )
        self._kernels[function](shop, *arguments)
