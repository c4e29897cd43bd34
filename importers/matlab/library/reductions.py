"""Sums, products and extremes along an array, and linear algebra."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate

from sympy import Expr, Integer, S

from ....models.expressions import SWITCHES
from .. import operators
from ..arrays import EMPTY, Array, Kind, bit, real, row, scalar
from .mathematics import is_number, smooth
from .registry import Call, provides

Reduction = Callable[[Sequence[Expr]], Sequence[Expr]]


def _along(call: Call, array: Array, dimension: Sequence[Array], of_all: bool, each: Reduction) -> Array:
    """Apply a function to each column or, for a row or dimension 2, to each row."""
    if len(dimension) + of_all > 1:
        raise call.unsupported()
    array = array.numeric()
    kind, axis = max(array.kind, Kind.DOUBLE), call.count(dimension[0], 1) if dimension else 1 + (array.rows == 1)
    if axis > 2:
        raise call.unsupported()
    if of_all or (not dimension and array.shape == (0, 0)):
        return row(kind, items) if (items := each(array.items)) else EMPTY
    columns = array if axis == 1 else array.transposed()
    items = [item for j in range(columns.columns) for item in each(columns.column(j).items)]
    height = len(items) // columns.columns if columns.columns else len(each([S.One] * columns.rows))
    result = Array(kind, height, columns.columns, items, array.arguments)
    return result if axis == 1 else result.transposed()


@provides("sum prod mean", numbers=1)
def total(call: Call, array: Array, *options: Array) -> Array:
    dimension, flags = call.flags(options, "all double default")
    combine = call.algebra.multiply if call.name == "prod" else call.algebra.add

    def each(items: Sequence[Expr]) -> Sequence[Expr]:
        call.algebra.spend(4)
        return [combine(items) * call.algebra.invert(Integer(len(items))) if call.name == "mean" else combine(items)]

    return _along(call, array, dimension, "all" in flags, each)


@provides("cumsum cumprod", numbers=1)
def running_total(call: Call, array: Array, *options: Array) -> Array:
    dimension, flags = call.flags(options, "forward reverse")
    combine = call.algebra.multiply if call.name == "cumprod" else call.algebra.add
    step = -1 if "reverse" in flags else 1

    def each(items: Sequence[Expr]) -> Sequence[Expr]:
        call.algebra.spend(4)
        return list(accumulate(items[::step], lambda so_far, item: combine((so_far, item))))[::step]

    return _along(call, array, dimension, False, each)


@provides("any all")
def quantifier(call: Call, array: Array, *options: Array) -> Array:
    dimension, flags = call.flags(options, "all")
    decide, truths = any if call.name == "any" else all, operators.truths(call.algebra, array)
    return _along(call, truths, dimension, bool(flags), lambda items: [bit(decide(items))]).map(bit, Kind.LOGICAL)


@provides("min max", numbers=2)
def extreme(call: Call, array: Array, other: Array | None = None, *options: Array) -> Array:
    def pick(*items: Expr) -> Expr:
        items = tuple(item for item in items if item is not S.NaN) or items[:1]
        if len(items) > 1 and all(is_number(call, item) for item in items):
            return (min if call.name == "min" else max)(items, key=real)
        return call.algebra.apply(SWITCHES[call.name], *items) if len(items) > 1 else items[0]

    if other is not None and not options:
        found, kinds = operators.elementwise(call.algebra, pick, [array, other]), {array.kind, other.kind}
    elif other is None or other.shape == (0, 0):
        dimension, flags = call.flags(options, "all")
        found = _along(call, array, dimension, bool(flags), lambda items: [pick(*items)] if items else [])
        kinds = {array.kind}
    else:
        raise call.unsupported()
    return replace(found, kind=Kind.LOGICAL) if kinds == {Kind.LOGICAL} else found  # a mask stays a mask


def _vector(call: Call, array: Array) -> Array:
    if min(array.shape) > 1:
        raise call.unsupported()
    return row(array.numeric().kind, array.numeric().items)


@provides("dot", numbers=None)
def dot(call: Call, left: Array, right: Array) -> Array:
    if len(left.items) != len(right.items) or not left.items:
        raise call.unsupported()
    return total(call, operators.chain(call.algebra, [".*"], [_vector(call, left), _vector(call, right)]))


@provides("norm", numbers=None)
def norm(call: Call, vector: Array) -> Array:
    return smooth(call._replace(name="sqrt"), dot(call, vector, vector))


@provides("cross", numbers=None)
def cross(call: Call, left: Array, right: Array) -> Array:
    a, b = _vector(call, left), _vector(call, right)
    if (a.columns, b.columns) != (3, 3):
        raise call.unsupported()
    minors = [[[v.items[(at + 1) % 3], v.items[(at + 2) % 3]] for v in (a, b)] for at in range(3)]
    shape = left.shape if left.shape == right.shape else (1, 3)
    return Array(max(a.kind, b.kind, Kind.DOUBLE), *shape, [call.algebra.determinant(minor) for minor in minors])


@provides("inv", numbers=None)
def inverse(call: Call, matrix: Array) -> Array:
    return operators.inverse(call.algebra, matrix)


@provides("det trace", numbers=None)
def of_square(call: Call, matrix: Array) -> Array:
    rows = operators.square_rows(matrix.numeric())
    diagonal = [entries[at] for at, entries in enumerate(rows)]
    value = call.algebra.determinant(rows) if call.name == "det" else call.algebra.add(diagonal)
    return scalar(max(matrix.numeric().kind, Kind.DOUBLE), value)
