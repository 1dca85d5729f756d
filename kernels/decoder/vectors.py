"""Vectors of eight 32-bit integers for CPU kernels, written as portable LLVM IR.

A ``Vector`` takes the usual operators, and ``min`` and ``max``, beside another or a number. A
comparison gives -1 in the lanes where it holds, and 0 in the others.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
_WORD = ir.IntType(32)
_LONG = ir.IntType(64)
_WORDS = ir.VectorType(_WORD, LANES)


class Vector(types.Type):
    def __init__(self) -> None:
        super().__init__("rkgpu.Vector")


@register_model(Vector)
class _Register(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        super().__init__(manager, kind, _WORDS)


_VECTOR = Vector()


def spread(builder: Any, value: Any) -> Any:
    """Return a vector that has an integer in every lane."""
    kind = ir.VectorType(value.type, LANES)
    first = builder.insert_element(kind(None), value, _WORD(0))
    return builder.shuffle_vector(first, first, _WORDS(None))


def _define(function: Callable[..., Any], emit: Callable[[Any, Any, Any], Any]) -> None:
    @type_callable(function)
    def typer(_context: Any) -> Any:
        return lambda left, right: _VECTOR if isinstance(left, Vector) else None

    @lower_builtin(function, Vector, types.Any)
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = arguments
        if not isinstance(signature.args[1], Vector):
            right = spread(builder, context.cast(builder, right, signature.args[1], types.int32))
        return emit(builder, left, right)


_define(operator.add, ir.IRBuilder.add)
_define(operator.sub, ir.IRBuilder.sub)
_define(operator.mul, ir.IRBuilder.mul)
_define(operator.and_, ir.IRBuilder.and_)
_define(operator.lshift, ir.IRBuilder.shl)
_define(operator.rshift, ir.IRBuilder.lshr)
_define(operator.gt, lambda ir, a, b: ir.sext(ir.icmp_signed(">", a, b), _WORDS))
_define(operator.lt, lambda ir, a, b: ir.sext(ir.icmp_signed("<", a, b), _WORDS))
_define(operator.eq, lambda ir, a, b: ir.sext(ir.icmp_signed("==", a, b), _WORDS))
_define(max, lambda ir, a, b: ir.select(ir.icmp_signed(">", a, b), a, b))
_define(min, lambda ir, a, b: ir.select(ir.icmp_signed("<", a, b), a, b))


def _intrinsic(result: Any, arity: int) -> Callable[[Callable[..., Any]], Any]:
    """Make an intrinsic from what emits its IR, which gets arrays as pointers to their data."""

    def decorate(emit: Callable[..., Any]) -> Any:
        def typed(*given: Any) -> Any:
            kinds = [types.int64 if isinstance(kind, types.Integer) else kind for kind in given]

            def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
                values = [
                    context.make_array(kind)(context, builder, value).data
                    if isinstance(kind, types.Array)
                    else value
                    for kind, value in zip(kinds, arguments, strict=True)
                ]
                emitted = emit(builder, *values)
                if isinstance(emitted, list):
                    return context.make_tuple(builder, result, emitted)
                return context.get_dummy_value() if emitted is None else emitted

            return result(*kinds), generate

        # Numba reads the number of arguments from the signature.
        by_arity = {
            1: lambda _context, a: typed(a),
            2: lambda _context, a, b: typed(a, b),
            3: lambda _context, a, b, c: typed(a, b, c),
            4: lambda _context, a, b, c, d: typed(a, b, c, d),
        }
        return intrinsic(by_arity[arity])

    return decorate


def _pointer(builder: Any, array: Any, at: Any, kind: Any) -> Any:
    return builder.bitcast(builder.gep(array, [at]), kind.as_pointer())


def _shuffled(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_WORD, len(lanes))(lanes))


@_intrinsic(_VECTOR, 1)
def counting_from(builder: Any, first: Any) -> Any:
    return builder.add(spread(builder, builder.trunc(first, _WORD)), _WORDS(list(range(LANES))))


@_intrinsic(_VECTOR, 2)
def load(builder: Any, array: Any, at: Any) -> Any:
    """Read eight numbers from a place in the flattened array."""
    return builder.load(_pointer(builder, array, at, _WORDS), align=4)


@_intrinsic(types.none, 3)
def store(builder: Any, array: Any, at: Any, vector: Any) -> None:
    builder.store(vector, _pointer(builder, array, at, _WORDS), align=4)


@_intrinsic(_VECTOR, 3)
def gather(builder: Any, array: Any, indices: Any, at: Any) -> Any:
    """Read the numbers at eight indices, which stand in memory from ``at`` on.

    It goes lane by lane, since many processors' own gather is slower. Indices are quicker to
    load than to take out of a vector.
    """
    gathered = _WORDS(None)
    for lane in range(LANES):
        index = builder.load(builder.gep(indices, [builder.add(at, _LONG(lane))]))
        word = builder.load(builder.gep(array, [builder.zext(index, _LONG)]))
        gathered = builder.insert_element(gathered, word, _WORD(lane))
    return gathered


@_intrinsic(types.UniTuple(_VECTOR, 4), 4)
def fields(builder: Any, records: Any, first: Any, offsets: Any, at: Any) -> list[Any]:
    """Return four fields, from the field ``first`` on, of the records at eight offsets.

    The offsets count 64 bits each, and are read from ``at`` on. Records are loaded whole, and
    then transposed.
    """
    origin = builder.gep(builder.bitcast(records, _WORD.as_pointer()), [first])
    origin = builder.bitcast(origin, _LONG.as_pointer())

    def quad(lane: int) -> Any:
        offset = builder.load(builder.gep(offsets, [builder.add(at, _LONG(lane))]))
        address = _pointer(builder, origin, builder.zext(offset, _LONG), ir.VectorType(_WORD, 4))
        return builder.load(address, align=4)

    rows = [_shuffled(builder, quad(k), quad(k + 4), list(range(LANES))) for k in range(4)]
    singles = [0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]
    doubles = [0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15]
    pairs = [
        (_shuffled(builder, rows[0], rows[1], lanes), _shuffled(builder, rows[2], rows[3], lanes))
        for lanes in singles
    ]
    return [_shuffled(builder, low, high, lanes) for low, high in pairs for lanes in doubles]


@_intrinsic(types.int64, 1)
def bits_of(builder: Any, condition: Any) -> Any:
    """Return a comparison as a number, with a bit for each lane."""
    holds = builder.icmp_signed("<", condition, _WORDS(None))
    return builder.zext(builder.bitcast(holds, ir.IntType(LANES)), _LONG)


@_intrinsic(types.int64, 1)
def lowest_bit(builder: Any, bits: Any) -> Any:
    """Return the place of the lowest bit that is set. There must be one."""
    return builder.cttz(bits, ir.IntType(1)(1))


@_intrinsic(types.none, 4)
def store_pairs(builder: Any, array: Any, at: Any, first: Any, second: Any) -> None:
    """Write each lane's two numbers side by side, as one element of 64 bits."""
    pairs = _shuffled(builder, first, second, [k // 2 + k % 2 * LANES for k in range(2 * LANES)])
    builder.store(pairs, _pointer(builder, array, at, pairs.type), align=8)


@_intrinsic(types.none, 4)
def add_products(builder: Any, sums: Any, at: Any, first: Any, second: Any) -> None:
    """Add to eight sums of 64 bits: those of the even lanes, and then those of the odd ones.

    No factor is negative. In this order, no number has to change its lane.
    """
    longs = ir.VectorType(_LONG, LANES // 2)
    for is_odd in 0, 1:
        factors = [
            builder.and_(
                builder.lshr(builder.bitcast(factor, longs), longs([32 * is_odd] * 4)),
                longs([2**32 - 1] * 4),
            )
            for factor in (first, second)
        ]
        address = _pointer(builder, sums, builder.add(at, _LONG(4 * is_odd)), longs)
        total = builder.add(builder.load(address, align=8), builder.mul(*factors))
        builder.store(total, address, align=8)


@_intrinsic(types.none, 2)
def prefetch(builder: Any, array: Any, at: Any) -> None:
    """Ask for a place in the flattened array to be brought to the second cache. It never faults."""
    bytes_at = _pointer(builder, array, at, ir.IntType(8))
    kind = ir.FunctionType(ir.VoidType(), [bytes_at.type, _WORD, _WORD, _WORD])
    function = builder.module.declare_intrinsic("llvm.prefetch", [bytes_at.type], kind)
    is_write, locality, is_data = _WORD(0), _WORD(2), _WORD(1)
    builder.call(function, [bytes_at, is_write, locality, is_data])
