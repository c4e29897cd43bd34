"""Making, measuring and rearranging arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from sympy import Integer, S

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
    row,
    whole,
)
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
    if any(
        size.kind > Kind.SYM or not (size.is_scalar or (len(sizes) == size.rows == 1 < size.columns)) for size in sizes
    ):
        raise call.unsupported()
    numbers = [max(whole(item), 0) for size in sizes for item in call.run.plain(size).items] or [1]
    if any(extent != 1 for extent in numbers[2:]):
        raise call.unsupported()
    rows, columns = (numbers * 2)[:2]
    check_size(rows, columns)
    return rows, columns


@provides("Inf NaN eye speye " + " ".join(_FILLS))
def uniform(call: Call, *arguments: Array) -> Array:
    kind, item = _FILLS.get(call.name.lower(), _FILLS["zeros"])
    if len(arguments) > 1 and arguments[-2].is_text and arguments[-2].text() == "like":
        arguments = (*arguments[:-2], characters(arguments[-1].kind.name.lower()))
    sizes, flags = call.flags(arguments, "double sym" if kind is Kind.DOUBLE else "")
    shape = shape_from(call, sizes) if sizes or kind is not Kind.CELL else (0, 0)
    array = operators.identity(*shape) if call.name in ("eye", "speye") else filled(kind, *shape, item)
    return replace(array, kind=Kind.SYM) if "sym" in flags else array


@provides("size")
def size(call: Call, array: Array, dimension: Array | None = None) -> Array | Sequence[Array]:
    if dimension is not None:
        return double({1: array.rows, 2: array.columns}.get(call.count(dimension, 1), 1))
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


@provides(" ".join(_KINDS))
def has_kind(call: Call, array: Array) -> Array:
    return is_a(call, array, characters(_KINDS[call.name]))


@provides("isa")
def is_a(call: Call, array: Array, name: Array) -> Array:
    if not name.is_text:
        raise call.unsupported()
    classes = {array.kind.name.lower()} | ({"numeric", "float"} if array.kind is Kind.DOUBLE else set())
    return logical(name.text() in classes or (name.text() == "symfun" and array.arguments))


@provides("isnan isinf")
def is_special(call: Call, array: Array) -> Array:
    special = (S.NaN,) if call.name == "isnan" else (S.Infinity, S.NegativeInfinity)
    return call.run.plain(array).numeric().map(lambda item: bit(any(item is each for each in special)), Kind.LOGICAL)


@provides("horzcat vertcat cat")
def concatenate(call: Call, *parts: Array) -> Array:
    if call.name != "cat":
        return (beside if call.name == "horzcat" else above)(parts)
    if not parts or call.count(parts[0], 1) > 2:
        raise call.unsupported()
    return (beside if call.count(parts[0]) == 2 else above)(parts[1:])


@provides("reshape")
def reshape(call: Call, array: Array, first: Array, *more: Array) -> Array:
    given = [call.count(size) for size in (first, *more) if size.is_scalar]
    if given and not more:
        raise call.unsupported()
    rest = double(len(array.items) // max(given[0], 1)) if given else EMPTY  # for a size left as []
    rows, columns = shape_from(call, [size if size.items else rest for size in (first, *more)])
    if rows * columns != len(array.items):
        raise ModelError(f"{array} cannot be reshaped to {rows}x{columns}", "Keep the number of elements")
    return replace(array, rows=rows, columns=columns)


def indices(positions: Sequence[int]) -> Array:
    return row(Kind.DOUBLE, (Integer(at + 1) for at in positions))


@provides("repmat")
def tile(call: Call, array: Array, first: Array, *more: Array) -> Array:
    down, across = shape_from(call, [first, *more])
    check_size(array.rows * down, array.columns * across)
    call.algebra.spend(array.rows * down + array.columns * across)
    return indexing.select(array, [indices([*range(array.rows)] * down), indices([*range(array.columns)] * across)])


@provides("kron", numbers=None)
def kronecker(call: Call, left: Array, right: Array) -> Array:
    check_size(left.rows * right.rows, left.columns * right.columns)
    tiled = tile(call, right, double(left.rows), double(left.columns))
    spread = [[at for at in range(n) for _ in range(times)] for n, times in zip(left.shape, right.shape, strict=True)]
    return operators.chain(call.algebra, [".*"], [indexing.select(left, [*map(indices, spread)]), tiled])


@provides("blkdiag", numbers=None)
def block_diagonal(call: Call, *blocks: Array) -> Array:
    result = EMPTY
    for block in blocks:
        places = [range(done, done + more) for done, more in zip(result.shape, block.shape, strict=True)]
        result = call.run.paid(indexing.store(result, [*map(indices, places)], block.numeric()))
    return result


@provides("linspace", numbers=None)
def evenly_spaced(call: Call, first: Array, last: Array, count: Array | None = None) -> Array:
    if not (first.is_scalar and last.is_scalar):
        raise call.unsupported()
    points = 100 if count is None else call.count(count, 1)
    steps = double(max(points - 1, 1))
    stride = operators.chain(call.algebra, ["/"], [operators.chain(call.algebra, ["-"], [last, first]), steps])
    back = operators.chain(call.algebra, [":", ":"], [double(points - 1), double(-1), double(0)])
    return operators.chain(call.algebra, ["-"], [last, operators.chain(call.algebra, ["*"], [stride, back])])


@provides("flip flipud fliplr")
def flip(call: Call, array: Array) -> Array:
    call.algebra.spend(max(array.shape))
    if call.name == "fliplr" or (call.name == "flip" and array.rows == 1):
        return indexing.select(array, [COLON, indices(range(array.columns)[::-1])])
    return indexing.select(array, [indices(range(array.rows)[::-1]), COLON])


@provides("circshift")
def rotate(call: Call, vector: Array, places: Array) -> Array:
    if 1 not in vector.shape or places.kind > Kind.SYM:
        raise call.unsupported()
    cut = -places.integer() % max(len(vector.items), 1)
    return replace(vector, items=[*vector.items[cut:], *vector.items[:cut]])


@provides("diag", numbers=None)
def diagonal(call: Call, array: Array, offset: Array | None = None) -> Array:
    shift = 0 if offset is None else offset.integer()
    down, across = max(-shift, 0), max(shift, 0)
    if not array.items or array.kind > Kind.SYM:
        raise call.unsupported()
    if 1 not in array.shape:
        length = min(array.rows - down, array.columns - across)
        return row(
            array.kind, (array.items[(at + across) * array.rows + at + down] for at in range(length))
        ).transposed()
    extent = len(array.items) + abs(shift)
    places = indices([(at + across) * extent + at + down for at in range(len(array.items))])
    return indexing.store(filled(array.kind, extent, extent), [places], array)


@provides("sparse", numbers=None)
def sparse(call: Call, first: Array, *more: Array) -> Array:
    """Sparse matrices are held in full. Values that are given for the same place are added."""
    if len(more) < 2:
        return filled(Kind.DOUBLE, call.count(first), call.count(more[0])) if more else first.numeric()
    if len(more) not in (2, 4):
        raise call.unsupported()
    parts = [row(part.kind, part.items) for part in (call.run.plain(first), call.run.plain(more[0]), more[1])]
    triples = operators.broadcast(call.algebra, lambda *triple: triple, [part.numeric() for part in parts], Kind.CELL)
    entries = [(whole(i) - 1, whole(j) - 1, value) for i, j, value in triples.items]
    needed = [max((entry[axis] + 1 for entry in entries), default=0) for axis in (0, 1)]
    rows, columns = [call.count(size, least) for size, least in zip(more[2:], needed, strict=False)] or needed
    items = list(filled(Kind.DOUBLE, rows, columns).items)
    for i, j, value in entries:
        if min(i, j) < 0:
            raise call.unsupported()
        items[j * rows + i] = call.algebra.add((items[j * rows + i], value))
    return Array(max(parts[2].numeric().kind, Kind.DOUBLE), rows, columns, items)


@provides("spdiags", numbers=None)
def from_diagonals(call: Call, bands: Array, offsets: Array, height: Array, width: Array) -> Array:
    extent = call.count(height)
    if call.count(width) != extent or bands.numeric().shape != (extent, len(offsets.items)):
        raise call.unsupported()
    items = list(filled(Kind.DOUBLE, extent, extent).items)
    for band, offset in enumerate(map(whole, call.run.plain(offsets).numeric().items)):
        for j in range(max(offset, 0), min(extent + offset, extent)):
            at = j * extent + j - offset
            items[at] = call.algebra.add((items[at], bands.numeric().items[band * extent + j]))
    return Array(max(bands.numeric().kind, Kind.DOUBLE), extent, extent, items)


@provides("triu tril", numbers=None)
def triangle(call: Call, array: Array, offset: Array | None = None) -> Array:
    side, shift = 1 if call.name == "triu" else -1, 0 if offset is None else offset.integer()
    if array.kind > Kind.SYM:
        raise call.unsupported()
    kept = [side * (at // array.rows - at % array.rows - shift) >= 0 for at in range(len(array.items))]
    return replace(array, items=[item if keep else S.Zero for item, keep in zip(array.items, kept, strict=True)])
