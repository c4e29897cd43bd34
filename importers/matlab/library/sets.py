"""Comparing, searching and sorting arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sympy import Integer, S, default_sort_key

from ....models.expressions import COMPARISONS
from .. import operators
from ..arrays import (
    EMPTY,
    Array,
    Kind,
    bit,
    characters,
    double,
    logical,
    real,
    row,
)
from ..evaluator import ExpressionRunner
from .matrices import indices
from .registry import Call, provides


@provides("logical", numbers=1)
def as_logical(call: Call, array: Array) -> Array:
    return operators.truths(call.algebra, array)


@provides("isAlways")
def is_always(call: Call, array: Array) -> Array:
    """Sides that differ as written may still be equal, which nothing here would prove."""
    for node in call.algebra.nodes(call.run.plain(array).numeric().items):
        if type(node) in COMPARISONS and node.args[0] != node.args[1] and any(side.args for side in node.args):
            raise call.unsupported()
    return as_logical(call, array)


@provides("nnz")
def count_true(call: Call, array: Array) -> Array:
    return double(len(find(call, array).items))


@provides("find")
def find(call: Call, array: Array, most: Array | None = None) -> Array:
    flags = operators.truths(call.algebra, array).items
    found = indices([at for at, flag in enumerate(flags) if flag][: None if most is None else call.count(most, 1)])
    if not found.items and array.shape in ((0, 0), (1, 1)):
        return EMPTY
    return found if array.rows == 1 else found.transposed()


def equal(run: ExpressionRunner, left: Array, right: Array, with_nan: bool = False) -> bool:
    run.algebra.spend(1 + (len(left.items) >> 2))
    if left.is_text and right.is_text:
        return left.text() == right.text()
    if left.shape != right.shape or max(left.kind, Kind.CHAR) is not max(right.kind, Kind.CHAR):
        return False
    pairs = zip(
        *((run.plain(side).numeric() if side.kind <= Kind.CHAR else side).items for side in (left, right)), strict=True
    )
    if left.kind is Kind.STRUCT:
        return all(a.keys() == b.keys() and all(equal(run, a[key], b[key], with_nan) for key in a) for a, b in pairs)
    if left.kind is Kind.CELL:
        return all(equal(run, a, b, with_nan) for a, b in pairs)
    return all(a == b and (with_nan or a is not S.NaN) for a, b in pairs)


@provides("isequal isequaln")
def is_equal(call: Call, first: Array, second: Array, *more: Array) -> Array:
    if Kind.FUNCTION_HANDLE in (first.kind, second.kind):
        raise call.unsupported()
    return logical(all(equal(call.run, first, other, call.name == "isequaln") for other in (second, *more)))


def _members(call: Call, array: Array, as_texts: bool) -> list[Any]:
    call.algebra.spend(len(array.items))
    if as_texts:
        return array.texts() if array.items or array.kind is Kind.CHAR else []
    items = list(call.run.plain(array).numeric().items)
    if S.NaN in items:
        raise call.unsupported()
    return items


@provides("ismember")
def is_member(call: Call, array: Array, among: Array) -> Sequence[Array]:
    as_texts = max(array.kind, among.kind) > Kind.CHAR
    places = {item: at + 1 for at, item in reversed(list(enumerate(_members(call, among, as_texts))))}
    found = [Integer(places.get(item, 0)) for item in _members(call, array, as_texts)]
    positions = Array(Kind.DOUBLE, *((1, 1) if len(found) == 1 else array.shape), found)
    return positions.map(bit, Kind.LOGICAL), positions


@provides("unique sort setdiff union intersect")
def as_set(call: Call, first: Array, *more: Array) -> Array:
    count = 1 if call.name in ("unique", "sort") else 2
    arrays = [first, *more][:count]
    rest, flags = call.flags(more[count - 1 :], "ascend descend" if call.name == "sort" else "stable sorted")
    if len(arrays) + len(rest) != count or len(flags) > 1 or (call.name == "sort" and 1 not in first.shape):
        raise call.unsupported()
    kind = max(array.kind for array in arrays)
    items, *others = (_members(call, array, kind >= Kind.CHAR) for array in arrays)
    if kind in (Kind.CHAR, Kind.STRUCT, Kind.FUNCTION_HANDLE):
        raise call.unsupported()
    for other in others:
        among = set(other)
        items = (
            items + other if call.name == "union" else [i for i in items if (i in among) == (call.name == "intersect")]
        )
    items = items if call.name == "sort" else list(dict.fromkeys(items))
    if call.name == "sort" and kind is Kind.SYM and not all(item.is_Symbol for item in items):
        raise call.unsupported()  # MATLAB's order of expressions is its own
    if "stable" not in flags:
        call.algebra.spend(sum(10 * call.algebra.size(item) for item in items) if kind is Kind.SYM else 5 * len(items))
        items.sort(
            key=real if kind < Kind.SYM else default_sort_key if kind is Kind.SYM else str, reverse="descend" in flags
        )
    result = row(kind, map(characters, items) if kind is Kind.CELL else items)
    by_row = all(array.rows <= 1 for array in arrays[: 1 if call.name == "setdiff" else 2])
    return result if by_row else result.transposed()
