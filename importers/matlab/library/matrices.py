"""Making, measuring, rearranging and searching arrays, cells and structs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sympy import Integer, S, default_sort_key

from ....models import ModelError
from .. import indexing, operators
from ..arrays import (
    COLON,
    EMPTY,
    Array,
    Kind,
    above,
    beside,
    bit,
    characters,
    check_size,
    double,
    filled,
    logical,
    real,
    row,
    scalar,
    whole,
)
from ..evaluator import ExpressionRunner
from .registry import Call, provides

_FILLS = {
    **{"zeros": (Kind.DOUBLE, S.Zero), "ones": (Kind.DOUBLE, S.One), "cell": (Kind.CELL, EMPTY)},
    **{"true": (Kind.LOGICAL, S.One), "false": (Kind.LOGICAL, S.Zero), "strings": (Kind.STRING, "")},
    **{"inf": (Kind.DOUBLE, S.Infinity), "nan": (Kind.DOUBLE, S.NaN)},
}
_KINDS = {"isnumeric": "double", "ischar": "char", "isstring": "string", "iscell": "cell"}
_KINDS |= {"isstruct": "struct", "islogical": "logical"}


def shape_from(call: Call, sizes: Sequence[Array]) -> tuple[int, int]:
    """Return the shape that (n), (n, m) or ([n m]) asks for."""
    numbers = [max(whole(item), 0) for size in sizes for item in call.run.plain(size).numeric().items] or [1]
    if any(extent != 1 for extent in numbers[2:]):
        raise call.unsupported()
    rows, columns = (numbers * 2)[:2]
    check_size(rows, columns)
    return rows, columns


@provides("Inf NaN eye " + " ".join(_FILLS))
def uniform(call: Call, *sizes: Array) -> Array:
    count = next((at for at, size in enumerate(sizes) if size.is_text), len(sizes))
    shape = shape_from(call, sizes[:count])
    kind, item = _FILLS.get(call.name.lower(), _FILLS["zeros"])
    array = operators.identity(*shape) if call.name == "eye" else filled(kind, *shape, item)
    symbolic = any(option.kind is Kind.SYM or option == characters("sym") for option in sizes[count:])
    return replace(array, kind=Kind.SYM) if symbolic and kind is Kind.DOUBLE else array


@provides("size")
def size(call: Call, array: Array, dimension: Array | None = None) -> Array | Sequence[Array]:
    if dimension is not None:
        return double({1: array.rows, 2: array.columns}.get(dimension.integer(), 1))
    extents = [double(array.rows), double(array.columns)]
    return extents if call.wanted > 1 else beside(extents)


@provides("numel length ndims height width")
def count(call: Call, array: Array) -> Array:
    counts = {"numel": len(array.items), "ndims": 2, "height": array.rows, "width": array.columns}
    return double(counts.get(call.name, max(array.shape) if array.items else 0))


@provides("isempty isscalar isvector isrow iscolumn")
def has_shape(call: Call, array: Array) -> Array:
    answers = {"isempty": not array.items, "isscalar": array.is_scalar, "isvector": 1 in array.shape}
    return logical((answers | {"isrow": array.rows == 1, "iscolumn": array.columns == 1})[call.name])


@provides("isa " + " ".join(_KINDS))
def has_kind(call: Call, array: Array, name: Array = EMPTY) -> Array:
    wanted = _KINDS.get(call.name) or name.text()
    return logical(array.kind.name.lower() == {"numeric": "double", "float": "double"}.get(wanted, wanted))


@provides("isnan isinf")
def is_special(call: Call, array: Array) -> Array:
    special = (S.NaN,) if call.name == "isnan" else (S.Infinity, S.NegativeInfinity)
    return call.run.plain(array).map(lambda item: bit(any(item is each for each in special)), Kind.LOGICAL)


@provides("horzcat vertcat cat")
def concatenate(call: Call, *parts: Array) -> Array:
    if call.name != "cat":
        return (beside if call.name == "horzcat" else above)(parts)
    if not parts or parts[0].integer() not in (1, 2):
        raise call.unsupported()
    return (beside if parts[0].integer() == 2 else above)(parts[1:])


@provides("reshape")
def reshape(call: Call, array: Array, first: Array, *more: Array) -> Array:
    given = [size.integer() for size in (first, *more) if size.is_scalar]
    rest = double(len(array.items) // max(given[0], 1)) if given else EMPTY  # for a size left as []
    rows, columns = shape_from(call, [size if size.items else rest for size in (first, *more)])
    if rows * columns != len(array.items):
        raise ModelError(f"{array} cannot be reshaped to {rows}x{columns}", "Keep the number of elements")
    return replace(array, rows=rows, columns=columns)


def _indices(positions: Sequence[int]) -> Array:
    return row(Kind.DOUBLE, (Integer(at + 1) for at in positions))


@provides("repmat")
def tile(call: Call, array: Array, first: Array, *more: Array) -> Array:
    down, across = shape_from(call, [first, *more])
    check_size(array.rows * down, array.columns * across)
    call.algebra.spend(array.rows * down + array.columns * across)
    return indexing.select(array, [_indices([*range(array.rows)] * down), _indices([*range(array.columns)] * across)])


@provides("kron")
def kronecker(call: Call, left: Array, right: Array) -> Array:
    check_size(left.rows * right.rows, left.columns * right.columns)
    tiled = tile(call, right, double(left.rows), double(left.columns))
    spread = [[at for at in range(n) for _ in range(times)] for n, times in zip(left.shape, right.shape, strict=True)]
    return operators.chain(call.algebra, [".*"], [indexing.select(left, [*map(_indices, spread)]), tiled])


@provides("blkdiag")
def block_diagonal(call: Call, *blocks: Array) -> Array:
    result = EMPTY
    for block in blocks:
        places = [range(done, done + more) for done, more in zip(result.shape, block.shape, strict=True)]
        result = call.run.paid(indexing.store(result, [*map(_indices, places)], block.numeric()))
    return result


@provides("linspace")
def evenly_spaced(call: Call, first: Array, last: Array, count: Array) -> Array:
    steps = double(max(count.integer() - 1, 1))
    stride = operators.chain(call.algebra, ["/"], [operators.chain(call.algebra, ["-"], [last, first]), steps])
    back = operators.chain(call.algebra, [":", ":"], [double(count.integer() - 1), double(-1), double(0)])
    return operators.chain(call.algebra, ["-"], [last, operators.chain(call.algebra, ["*"], [stride, back])])


@provides("flip flipud fliplr")
def flip(call: Call, array: Array) -> Array:
    call.algebra.spend(max(array.shape))
    if call.name == "fliplr" or (call.name == "flip" and array.rows == 1):
        return indexing.select(array, [COLON, _indices(range(array.columns)[::-1])])
    return indexing.select(array, [_indices(range(array.rows)[::-1]), COLON])


@provides("circshift")
def rotate(call: Call, vector: Array, places: Array) -> Array:
    if 1 not in vector.shape:
        raise call.unsupported()
    cut = -places.integer() % max(len(vector.items), 1)
    return replace(vector, items=[*vector.items[cut:], *vector.items[:cut]])


@provides("diag")
def diagonal(call: Call, array: Array, offset: Array | None = None) -> Array:
    array, shift = array.numeric(), 0 if offset is None else offset.integer()
    down, across = max(-shift, 0), max(shift, 0)
    if 1 not in array.shape:
        length = min(array.rows - down, array.columns - across)
        return row(
            array.kind, (array.items[(at + across) * array.rows + at + down] for at in range(length))
        ).transposed()
    extent = len(array.items) + abs(shift)
    places = _indices([(at + across) * extent + at + down for at in range(len(array.items))])
    return indexing.store(filled(array.kind, extent, extent), [places], array)


@provides("triu tril")
def triangle(call: Call, array: Array, offset: Array | None = None) -> Array:
    side, shift = 1 if call.name == "triu" else -1, 0 if offset is None else offset.integer()
    array = array.numeric()
    kept = [side * (at // array.rows - at % array.rows - shift) >= 0 for at in range(len(array.items))]
    return replace(array, items=[item if keep else S.Zero for item, keep in zip(array.items, kept, strict=True)])


@provides("logical isAlways")
def as_logical(call: Call, array: Array) -> Array:
    return operators.truths(call.algebra, array)


@provides("find nnz")
def find(call: Call, array: Array, most: Array | None = None) -> Array:
    flags = operators.truths(call.algebra, array).items
    found = _indices([at for at, flag in enumerate(flags) if flag][: None if most is None else most.integer()])
    return double(len(found.items)) if call.name == "nnz" else found if array.rows == 1 else found.transposed()


def equal(run: ExpressionRunner, left: Array, right: Array) -> bool:
    run.algebra.spend(1 + (len(left.items) >> 2))
    if left.is_text and right.is_text:
        return left.text() == right.text()
    if left.shape != right.shape or max(left.kind, Kind.SYM) is not max(right.kind, Kind.SYM):
        return False
    pairs = zip(run.plain(left).items, run.plain(right).items, strict=True)
    if left.kind is Kind.STRUCT:
        return all(a.keys() == b.keys() and all(equal(run, a[name], b[name]) for name in a) for a, b in pairs)
    return all(equal(run, a, b) if left.kind is Kind.CELL else a == b for a, b in pairs)


@provides("isequal isequaln")
def is_equal(call: Call, first: Array, second: Array, *more: Array) -> Array:
    return logical(all(equal(call.run, first, other) for other in (second, *more)))


def _members(call: Call, array: Array, as_texts: bool) -> list[Any]:
    call.algebra.spend(len(array.items))
    return (array.texts() if array.items else []) if as_texts else list(call.run.plain(array).numeric().items)


@provides("ismember")
def is_member(call: Call, array: Array, among: Array) -> Sequence[Array]:
    as_texts = max(array.kind, among.kind) > Kind.CHAR
    places = {item: at + 1 for at, item in reversed(list(enumerate(_members(call, among, as_texts))))}
    found = [Integer(places.get(item, 0)) for item in _members(call, array, as_texts)]
    positions = Array(Kind.DOUBLE, *((1, 1) if len(found) == 1 else array.shape), found)
    return positions.map(bit, Kind.LOGICAL), positions


@provides("unique sort setdiff union intersect")
def as_set(call: Call, first: Array, *more: Array) -> Array:
    stable = bool(more) and more[-1].is_text and more[-1].text() == "stable"
    arrays = [first, *more[: len(more) - stable]]
    if len(arrays) != (1 if call.name in ("unique", "sort") else 2) or (call.name == "sort" and min(first.shape) > 1):
        raise call.unsupported()
    kind = max(Kind.DOUBLE, *(array.kind for array in arrays))
    items, *others = (_members(call, array, kind >= Kind.CHAR) for array in arrays)
    if kind in (Kind.CHAR, Kind.STRUCT, Kind.FUNCTION_HANDLE):
        raise call.unsupported()
    for other in others:
        among = set(other)
        items = (
            items + other if call.name == "union" else [i for i in items if (i in among) == (call.name == "intersect")]
        )
    items = items if call.name == "sort" else list(dict.fromkeys(items))
    if not stable:
        call.algebra.spend(sum(10 * call.algebra.size(item) for item in items) if kind is Kind.SYM else 5 * len(items))
        items.sort(key={Kind.DOUBLE: real, Kind.SYM: default_sort_key}.get(kind, str))
    result = row(kind, map(characters, items) if kind is Kind.CELL else items)
    by_row = all(array.rows <= 1 for array in arrays[: 1 if call.name == "setdiff" else 2])
    return result if by_row else result.transposed()


@provides("num2cell sym2cell")
def to_cells(call: Call, array: Array) -> Array:
    call.algebra.spend(len(array.items))
    return array.map(lambda item: scalar(array.kind, item), Kind.CELL)


@provides("cell2mat")
def from_cells(call: Call, cells: Array) -> Array:
    if cells.kind is not Kind.CELL:
        raise call.unsupported()
    return above([call.run.paid(beside(cells.items[at :: cells.rows])) for at in range(cells.rows)])


@provides("struct")
def structure(call: Call, *pairs: Array) -> Array:
    if len(pairs) % 2:
        raise call.unsupported()
    values = [value.only() if value.kind is Kind.CELL else value for value in pairs[1::2]]
    return scalar(Kind.STRUCT, {name.text(): value for name, value in zip(pairs[::2], values, strict=True)})


@provides("fieldnames")
def field_names(call: Call, record: Array) -> Array:
    return row(Kind.CELL, map(characters, record.fields())).transposed()


@provides("isfield")
def has_field(call: Call, record: Array, name: Array) -> Array:
    return logical(record.kind is Kind.STRUCT and name.text() in record.fields())


@provides("deal")
def deal(call: Call, first: Array, *more: Array) -> Sequence[Array]:
    return (first, *more) if more else [first] * max(call.wanted, 1)


@provides("feval")
def call_function(call: Call, function: Array, *arguments: Array) -> Sequence[Array]:
    if function.kind is Kind.FUNCTION_HANDLE:
        return list(function.only()(arguments, call.wanted))
    return call.run.call(function.text(), arguments, call.wanted)


@provides("arrayfun cellfun")
def map_function(call: Call, function: Array, first: Array, *more: Array) -> Array | None:
    option = next((at for at, each in enumerate(more) if each.is_text and each.text().lower()[:2] == "un"), len(more))
    arrays, is_uniform = [first, *more[:option]], option == len(more) or operators.is_true(call.algebra, more[-1])
    if any(array.shape != first.shape or (call.name == "cellfun" and array.kind is not Kind.CELL) for array in arrays):
        raise call.unsupported()
    results: list[Array] = []
    for at in range(len(first.items)):
        parts = [array.items[at] if call.name == "cellfun" else scalar(array.kind, array.items[at]) for array in arrays]
        results += call_function(call._replace(wanted=min(call.wanted, 1)), function, *parts)[:1]
    if len(results) != len(first.items):
        return None
    gathered = beside(results) if is_uniform else row(Kind.CELL, results)
    return reshape(call, gathered, double(first.rows), double(first.columns))
