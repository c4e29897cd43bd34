"""Modular arithmetic on doubles and on vectors of them, as Numba intrinsics.

Residues modulo a prime p < 2^50 are integers held in doubles, of either sign and only loosely reduced. A fused
multiply-add recovers the low half of a product exactly (van der Hoeven, Lecerf and Quintin 2016,
doi:10.1145/2876503). LLVM lowers the vectors to whatever the processor has. A single double beside a vector stands for
one in every lane. A field is the pair of p and 1/p.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

WIDE = 16
_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(32)
_ROUNDER = 1.5 * 2**52  # adding it rounds what is below 2^51 to an integer


class LanesType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"Lanes{width}")


register_model(LanesType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, ir.VectorType(_DOUBLE, kind.width))
)


def _shuffle(builder: Any, a: Any, b: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INDEX, len(picks)), picks))


def _spread(builder: Any, value: Any, kind: Any) -> Any:
    if value.type == kind:
        return value
    first = builder.insert_element(ir.Constant(kind, ir.Undefined), value, _INDEX(0))
    return _shuffle(builder, first, first, [0] * kind.count)


def _lanewise(code: Callable[..., Any], *kinds: Any) -> Any:
    """Return the signature and code of an intrinsic that sees all its numbers, a field's too, at one width."""
    result = next((kind for kind in kinds if isinstance(kind, LanesType)), types.float64)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values: list[Any] = []
        for value, kind in zip(arguments, signature.args, strict=True):
            values += cgutils.unpack_tuple(builder, value) if isinstance(kind, types.UniTuple) else [value]
        return code(builder, *(_spread(builder, value, context.get_value_type(result)) for value in values))

    return result(*(types.float64 if isinstance(kind, types.Number) else kind for kind in kinds)), emit


def _fma(builder: Any, a: Any, b: Any, c: Any) -> Any:
    name = "llvm.fma.f64" if a.type == _DOUBLE else f"llvm.fma.v{a.type.count}f64"
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(a.type, [a.type] * 3), name)
    return builder.call(function, [a, b, c])


def _reduce(builder: Any, value: Any, prime: Any, reciprocal: Any) -> Any:
    rounder = _spread(builder, _DOUBLE(_ROUNDER), value.type)
    quotient = builder.fsub(_fma(builder, value, reciprocal, rounder), rounder)
    return _fma(builder, builder.fneg(quotient), prime, value)


def _times(builder: Any, a: Any, b: Any, *field: Any) -> Any:
    high = builder.fmul(a, b)
    return builder.fadd(_reduce(builder, high, *field), _fma(builder, a, b, builder.fneg(high)))


def element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Emit the address that an intrinsic's first two arguments, an array and a flat index, refer to."""
    return builder.gep(context.make_array(signature.args[0])(context, builder, arguments[0]).data, [arguments[1]])


def _address(context: Any, builder: Any, kind: Any, *call: Any) -> Any:
    return builder.bitcast(element(context, builder, *call), kind.as_pointer())


def _load(width: int, array: Any) -> Any:
    def code(context: Any, builder: Any, *call: Any) -> Any:
        return builder.load(_address(context, builder, ir.VectorType(_DOUBLE, width), *call), align=8)

    return LanesType(width)(array, types.intp), code


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Read WIDE doubles at a flat index of a contiguous array, unchecked."""
    return _load(WIDE, array)


@intrinsic
def load_four(_: Any, array: Any, index: Any) -> Any:
    return _load(4, array)


@intrinsic
def item(_: Any, array: Any, index: Any) -> Any:
    return array.dtype(array, types.intp), lambda *call: call[1].load(element(*call))


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, arguments[2].type, signature, arguments), align=8)

    return types.void(array, types.intp, value), code


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for a cache line. The index may be outside the array."""

    def code(context: Any, builder: Any, *call: Any) -> None:
        address = _address(context, builder, ir.IntType(8), *call)
        signature = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
        builder.call(function, [address, _INDEX(0), _INDEX(3), _INDEX(1)])

    return types.void(array, types.intp), code


@intrinsic
def spread(_: Any, value: Any) -> Any:
    kind = ir.VectorType(_DOUBLE, WIDE)
    return LanesType(WIDE)(types.float64), lambda _, builder, __, arguments: _spread(builder, arguments[0], kind)


@intrinsic
def backwards(_: Any, value: Any) -> Any:
    return _lanewise(lambda builder, x: _shuffle(builder, x, x, list(range(value.width))[::-1]), value)


@intrinsic
def lane_sum(_: Any, value: Any) -> Any:
    """The sum of the lanes, not reduced."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (total,) = arguments
        while half := total.type.count // 2:
            total = builder.fadd(*(_shuffle(builder, total, total, list(range(n, n + half))) for n in (0, half)))
        return builder.extract_element(total, _INDEX(0))

    return types.float64(value), code


@intrinsic
def transpose(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, rows: Any) -> Any:
        pairs = [[_shuffle(builder, rows[n], rows[n + 1], [k, k + 4, k + 2, k + 6]) for n in (0, 2)] for k in (0, 1)]
        columns = [_shuffle(builder, top, low, [k, k + 1, k + 4, k + 5]) for k in (0, 2) for top, low in pairs]
        return context.make_tuple(builder, signature.return_type, columns)

    return types.UniTuple(a, 4)(a, b, c, d), code


@intrinsic
def plus(_: Any, a: Any, b: Any) -> Any:
    return _lanewise(ir.IRBuilder.fadd, a, b)


@intrinsic
def minus(_: Any, a: Any, b: Any) -> Any:
    return _lanewise(ir.IRBuilder.fsub, a, b)


@intrinsic
def fused(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, not reduced."""
    return _lanewise(_fma, a, b, c)


@intrinsic
def reduce(_: Any, value: Any, field: Any) -> Any:
    """The residue of |value| <= 8p, at most p/2 + 1 in size, and zero if p divides it."""
    return _lanewise(_reduce, value, field)


@intrinsic
def times(_: Any, a: Any, b: Any, field: Any) -> Any:
    """The residue of a * b, for |a| <= 4p and b reduced. It is at most p/2 + |a|/8 in size."""
    return _lanewise(_times, a, b, field)


def _add_product(builder: Any, a: Any, b: Any, before: Any, low: Any) -> Any:
    high = _fma(builder, a, b, before)
    return high, builder.fadd(low, _fma(builder, a, b, builder.fsub(before, high)))


@intrinsic
def add_product(_: Any, a: Any, b: Any, total: Any) -> Any:
    """Add the product of reduced numbers to an open sum, at half the cost of `times`. See `jit.open_sum`."""
    signature, code = _lanewise(_add_product, a, b, total)
    return total(*signature.args), lambda *call: call[0].make_tuple(call[1], total, code(*call))
