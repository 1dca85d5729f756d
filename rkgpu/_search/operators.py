"""Crossover and immigration, on NumPy or CuPy arrays.

Every random number is a function of (seed, island, generation, individual, gene), and only exactly
rounded operations touch a key, so all backends breed the same bits.
"""

import hashlib
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._backends.device import Device
from .._backends.proving import checked_rows, gpu_errors, require_equal
from .._backends.threads import row_slices, run_each
from ..kernels.compiling.compiler import compiled
from ..kernels.compiling.features import Variant
from ..kernels.decoder import breeding
from ..kernels.rules.layout import Array
from ..kernels.searching.draws import MULTIPLIERS, STRIDE
from .problem import Bias, Problem

_TOSS_BITS = 24
_MOST_KEYS_CHECKED = 2**21
_KEYS_PER_STEP = 2**22  # bounds the temporaries of the array code


def stream_for(*labels: object) -> int:
    """Return the 32-bit stream of random numbers that the labels name."""
    return int.from_bytes(hashlib.blake2s(repr(labels).encode(), digest_size=4).digest())


def draws(streams: Any, count: int, xp: Any) -> Array:
    """Return the first draws of a stream, or of each in a column: ``draw`` in the kernels."""
    bits = xp.arange(count, dtype=np.uint32) * np.uint32(STRIDE) + streams
    bits = (bits ^ (bits >> 16)) * np.uint32(MULTIPLIERS[0])
    bits = (bits ^ (bits >> 15)) * np.uint32(MULTIPLIERS[1])
    return bits ^ (bits >> 16)


def scaled_to(bits: Array, bound: int) -> Array:
    """Turn draws into indices below ``bound``."""
    return (bits.astype(np.int64) * bound) >> 32


def crossover(first: Array, second: Array, heads: Array, xp: Any) -> Array:
    """Take the first parent's key where the toss is heads, and the second's elsewhere."""
    return xp.where(heads, first, second)


def order_crossover(
    first: Array, second: Array, streams: Array, choices: Array, ordering_keys: Array, xp: Any
) -> Array:
    """Return one child for each stream: a stretch of the first parent's order within the second's.

    Unlike Bernoulli crossover, this keeps neighbours together, which local search has paid for.
    """
    begin, width = (draws(streams[:, None], 2, xp).astype(np.float64) * 2.0**-32).T[:, :, None]
    width = 0.2 + 0.6 * width
    # A stretch is often pushed against an end, so that there is only one seam.
    begin = xp.clip(begin * 1.4 - 0.2, 0.0, 1.0) * (1.0 - width)
    own = xp.modf(first * choices)[0][ordering_keys]
    fractions, mode_indices = xp.modf(xp.fmin(second * choices, choices - 2.0**-21))
    # The second parent's keys keep their order, and make way for the stretch.
    squeezed = fractions * (1.0 - width)
    moved = xp.where(squeezed < begin, squeezed, squeezed + width)
    is_sorted = ordering_keys == xp.arange(len(ordering_keys))
    others = xp.where(is_sorted, (mode_indices + moved) / choices, second)
    return xp.where((own >= begin) & (own < begin + width), first, others).astype(first.dtype)


def arithmetic_crossover(
    first: Array, second: Array, streams: Array, choices: Array, xp: Any
) -> Array:
    """Return one child for each stream, about halfway from one parent's order to the other's.

    Whatever precedes another in both parents does so in the child, as in path relinking.
    """
    tosses = draws(streams[:, None], len(first) + 1, xp).astype(np.float64) * 2.0**-32
    share = 0.4 + 0.2 * tosses[:, :1]
    (own, own_mode_indices), (other, other_mode_indices) = (
        xp.modf(xp.fmin(parent * choices, choices - 2.0**-21)) for parent in (first, second)
    )
    mode_indices = xp.where(tosses[:, 1:] < share, own_mode_indices, other_mode_indices)
    return ((mode_indices + (own * share + other * (1.0 - share))) / choices).astype(first.dtype)


class Breeding(NamedTuple):
    """A generation: its rows are the clones, then pairs of mirror children, then immigrants."""

    clones: int
    pairs: int
    immigrants: int
    crossover_bias: float
    streams: tuple[int, ...]  # for the parents, the tosses and the immigrants


class ArrayOperators:
    def __init__(self, problem: Problem) -> None:
        self.device = problem.device
        self.n_keys = problem.n_keys
        self.bias = Bias(*map(self.device.xp.asarray, problem.bias))

    def breed(self, rows: Array, members: Array, plan: Breeding, part: slice, out: Array) -> None:
        """Write a part of the next generation's rows that splits no pair. ``members`` is ranked."""
        xp = self.device.xp
        (clones, pairs, immigrants, bias, streams) = plan
        counts = 2 * pairs, pairs, immigrants
        chosen, tosses, fresh = (
            draws(np.uint32(s), n, xp) for s, n in zip(streams, counts, strict=True)
        )
        out[:clones][part] = rows[members[:clones][part]]
        start, stop = (max(0, edge - clones) for edge in (part.start, part.stop))
        couples = slice(start // 2, min(pairs, stop // 2))
        children = out[clones : clones + 2 * pairs]
        parents = members[scaled_to(chosen, len(members))].reshape(pairs, 2)
        self.cross(rows, parents[couples], tosses[couples], bias, children[start:stop])
        rest = slice(max(0, start - 2 * pairs), max(0, stop - 2 * pairs))
        self.immigrate(fresh[rest], out[clones + 2 * pairs :][rest])

    def cross(self, rows: Array, parents: Array, streams: Array, bias: float, out: Array) -> None:
        """Write the two mirror children of each pair of rows that ``parents`` names."""
        xp = self.device.xp
        for part in self._parts(len(streams)):
            tosses = draws(streams[part, None], self.n_keys, xp) >> (32 - _TOSS_BITS)
            heads = tosses < _threshold(bias)
            first = rows[parents[part, 0]]
            second = rows[parents[part, 1]]
            children = out[2 * part.start : 2 * part.stop]
            children[0::2] = crossover(first, second, heads, xp)
            children[1::2] = crossover(second, first, heads, xp)

    def immigrate(self, streams: Array, out: Array) -> None:
        """Write one row of fresh keys for each stream."""
        xp = self.device.xp
        choices, low, width = self.bias
        for part in self._parts(len(streams)):
            bits = draws(streams[part, None], self.n_keys, xp) >> 1
            scaled = bits.astype(np.float64) * 2.0**-31 * choices
            mode_indices = xp.floor(scaled)
            out[part] = (mode_indices + (low + (scaled - mode_indices) * width)) / choices

    def _parts(self, rows: int) -> list[slice]:
        size = max(1, _KEYS_PER_STEP // max(1, self.n_keys))
        return [slice(first, first + size) for first in range(0, rows, size)]


class FusedOperators(ArrayOperators):
    """The same bits from one compiled pass, on all threads."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        rows = np.empty((0, self.n_keys), problem.dtype)
        streams = np.empty(0, np.uint32)
        parents = np.empty((0, 2), np.int64)
        self._cross = compiled(breeding.cross, Variant(), rows, parents, streams, 0, rows)
        self._immigrate = compiled(breeding.immigrate, Variant(), streams, *self.bias, rows)

    def cross(self, rows: Array, parents: Array, streams: Array, bias: float, out: Array) -> None:
        def breed(part: slice) -> None:
            children = out[2 * part.start : 2 * part.stop]
            self._cross(rows, parents[part], streams[part], _threshold(bias), children)

        run_each(breed, self._parts(len(streams)), self.device.threads)

    def immigrate(self, streams: Array, out: Array) -> None:
        def breed(part: slice) -> None:
            self._immigrate(streams[part], *self.bias, out[part])

        run_each(breed, self._parts(len(streams)), self.device.threads)

    def _parts(self, rows: int) -> list[slice]:
        return row_slices(rows, self.n_keys // 4, self.device.threads)  # a key here is cheap


class CudaOperators(ArrayOperators):
    """The same bits from one launch, with a block for each row."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._table = self.device.xp.asarray(np.array(problem.bias))

    def breed(self, rows: Array, members: Array, plan: Breeding, part: slice, out: Array) -> None:
        from .._backends import launching
        from ..kernels.decoder.cuda import breed_population

        numbers = (
            part.start,
            plan.clones,
            plan.pairs,
            _threshold(plan.crossover_bias),
            *plan.streams,
        )
        arguments = rows, members, self._table, out[part], *numbers
        count = len(out[part])
        if count and self.n_keys:
            launching.launch(
                breed_population, Variant(), count, launching.THREADS_PER_BLOCK, *arguments
            )


def operators_for(problem: Problem) -> ArrayOperators:
    """A GPU's are first checked against the host's."""
    if problem.device.name != "cuda":
        return (FusedOperators if problem.device.name == "cpu" else ArrayOperators)(problem)
    # Each row is a block of its own, so even a few are several blocks.
    third = max(3, min(checked_rows(), _MOST_KEYS_CHECKED // max(1, problem.n_keys)) // 3)
    rows = np.random.default_rng(0).random((3 * third + 1, problem.n_keys), problem.dtype)
    plan = Breeding(1, third, third, 0.7, (1, 2, 3))

    def bred(operators: ArrayOperators) -> np.ndarray:
        xp = operators.device.xp
        out = xp.asarray(np.zeros_like(rows))
        operators.breed(xp.asarray(rows), xp.arange(2 * third + 1), plan, slice(0, len(rows)), out)
        return operators.device.to_host(out)

    with gpu_errors("its first run"):
        on_gpu = CudaOperators(problem)
        found = bred(on_gpu)
    require_equal(found, bred(ArrayOperators(replace(problem, device=Device("numpy", np, 1)))))
    return on_gpu


def _threshold(bias: float) -> int:
    return round(bias * 2**_TOSS_BITS)
