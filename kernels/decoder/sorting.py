"""Sorts several individuals at once, one to a vector lane, with a bitonic network.

A network has no branches and compares whole rows of ``codes[position, lane]``, so each step is a
vector min and max. Eight rows stay in registers for up to three levels of it.
"""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..compiling.compiler import kernel
from ..rules.layout import Array
from .vectors import LANES

Comparators = Sequence[tuple[int, int]]


def _network(comparators: Comparators) -> Any:
    """Make a step that applies the comparators to eight rows.

    Rows 0 to 3 are ``low + k * stride`` and rows 4 to 7 are ``high + k * stride``.
    """

    @intrinsic
    def step(_context: Any, codes: Any, low: Any, high: Any, stride: Any) -> Any:
        def generate(context: Any, dispatcher: Any, _signature: Any, arguments: Any) -> Any:
            array = context.make_array(codes)(context, dispatcher, arguments[0])
            low, high, stride = arguments[1:]
            vector = ir.VectorType(context.get_value_type(codes.dtype), LANES)
            table = dispatcher.bitcast(array.data, vector.as_pointer())
            addresses = []
            for k in range(8):
                row = dispatcher.add(
                    low if k < 4 else high, dispatcher.mul(stride, low.type(k % 4))
                )
                addresses.append(dispatcher.gep(table, [row]))
            rows = [dispatcher.load(address, align=4) for address in addresses]
            for first, second in comparators:
                in_order = dispatcher.icmp_unsigned("<", rows[first], rows[second])
                rows[first], rows[second] = (
                    dispatcher.select(in_order, rows[first], rows[second]),
                    dispatcher.select(in_order, rows[second], rows[first]),
                )
            for row, address in zip(rows, addresses, strict=True):
                dispatcher.store(row, address, align=4)
            return context.get_dummy_value()

        return types.none(codes, types.intp, types.intp, types.intp), generate

    return step


def _level(distance: int) -> Comparators:
    return [(k, k + distance) for k in range(8) if not k & distance]


_MIRROR = [(k, 7 - k) for k in range(4)]
_BATCHER_MERGES = [(1, 2), (5, 6), *_level(4), (2, 4), (3, 5), (1, 2), (3, 4), (5, 6)]

_sort_eight = _network([*_level(1), *_level(2), *_BATCHER_MERGES])
_mirrored_levels = _network([*_MIRROR, *_level(2), *_level(1)])
_three_levels = _network([*_level(4), *_level(2), *_level(1)])
_two_levels = _network([*_level(2), *_level(1)])
_one_level = _network(_level(1))


@intrinsic
def load_codes(
    _context: Any, codes: Any, genes: Any, first: Any, fraction: Any, index_bits: Any
) -> Any:
    """Turn the eight genes from ``first`` of every lane into eight rows of sort codes."""

    def generate(context: Any, dispatcher: Any, _signature: Any, arguments: Any) -> Any:
        target = context.make_array(codes)(context, dispatcher, arguments[0])
        source = context.make_array(genes)(context, dispatcher, arguments[1])
        first, fraction, index_bits = arguments[2:]
        code, gene = (context.get_value_type(array.dtype) for array in (codes, genes))
        vector = ir.VectorType(code, LANES)
        masks = ir.VectorType(ir.IntType(32), LANES)

        def spread(value: Any) -> Any:
            one = dispatcher.insert_element(vector(None), dispatcher.trunc(value, code), code(0))
            return dispatcher.shuffle_vector(one, one, masks(None))

        rows = []
        for lane in range(LANES):
            start = dispatcher.mul(dispatcher.extract_value(source.shape, 1), first.type(lane))
            address = dispatcher.gep(source.data, [dispatcher.add(start, first)])
            row = dispatcher.load(
                dispatcher.bitcast(address, ir.VectorType(gene, LANES).as_pointer()), align=4
            )
            if gene != code:
                row = (
                    dispatcher.trunc(row, vector)
                    if gene.width > 32
                    else dispatcher.zext(row, vector)
                )
            row = dispatcher.shl(dispatcher.and_(row, spread(fraction)), spread(index_bits))
            rows.append(dispatcher.or_(row, dispatcher.add(spread(first), vector(list(range(8))))))
        for distance in 1, 2, 4:  # a transpose swaps blocks of each size across the diagonal
            low = [k + 8 - distance if k & distance else k for k in range(8)]
            high = [k + 8 if k & distance else k + distance for k in range(8)]
            for upper, lower in _level(distance):
                pair = rows[upper], rows[lower]
                rows[upper] = dispatcher.shuffle_vector(*pair, masks(low))
                rows[lower] = dispatcher.shuffle_vector(*pair, masks(high))
        table = dispatcher.bitcast(target.data, vector.as_pointer())
        for k, row in enumerate(rows):
            dispatcher.store(
                row, dispatcher.gep(table, [dispatcher.add(first, first.type(k))]), align=4
            )
        return context.get_dummy_value()

    return types.none(codes, genes, types.intp, types.intp, types.intp), generate


@kernel
def finish_merge(codes: Array, count: int, stride: int) -> None:
    """Apply the levels of a merge whose distances are below ``stride``, three at a time."""
    while stride >= 8:
        block = stride
        stride >>= 3
        for base in range(0, count, block):
            for low in range(base, min(base + stride, count)):
                _three_levels(codes, low, low + 4 * stride, stride)
    if stride == 4:
        for base in range(0, count, 8):
            _two_levels(codes, base, base + 4, 1)
    elif stride == 2:
        for base in range(0, count, 8):
            _one_level(codes, base, base + 4, 1)


@kernel
def sort_lanes(codes: Array, count: int) -> None:
    """Sort the first rows of each column. The rest, up to 2**k, must hold the greatest code."""
    for base in range(0, count, 8):
        _sort_eight(codes, base, base + 4, 1)
    size = 16
    while size < 2 * count:
        stride = size >> 3
        for base in range(0, count - (size >> 1), size):
            for offset in range(stride):
                _mirrored_levels(codes, base + offset, base + 5 * stride - 1 - offset, stride)
        finish_merge(codes, count, stride)
        size <<= 1
