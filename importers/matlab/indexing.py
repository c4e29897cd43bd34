"""Reading, writing and deleting the elements of an array by their subscripts."""

from __future__ import annotations

from collections.abc import Sequence

from ...models import ModelError, UnsupportedError
from .arrays import COLON, Array, Kind, check_size, converted, filled, whole


class PastEndError(ModelError):
    index: int


def select(array: Array, subscripts: Sequence[Array]) -> Array:
    """Return array(subscripts)."""
    if not subscripts:
        return array
    if len(subscripts) == 1:
        items = [array.items[at] for at in _existing(subscripts[0], len(array.items))]
        return Array(array.kind, *_linear_shape(array, subscripts[0], len(items)), items)
    _check_count(subscripts)
    rows, columns = _existing(subscripts[0], array.rows), _existing(subscripts[1], array.columns)
    check_size(len(rows), len(columns))
    return Array(array.kind, len(rows), len(columns), [array.items[j * array.rows + i] for j in columns for i in rows])


def store(array: Array, subscripts: Sequence[Array], value: Array) -> Array:
    """Return the array after array(subscripts) = value, grown if need be."""
    _check_count(subscripts)
    kind = max(array.kind, value.kind) if array.items else value.kind
    if array.items and array.kind <= Kind.SYM < kind:
        raise ModelError(f"{value} cannot be stored in {array}", "Convert it first")
    array, value = converted(array, kind), converted(value, kind)
    grown, places = _linear_places(array, subscripts[0]) if len(subscripts) == 1 else _places(array, subscripts, value)
    if not value.is_scalar and len(value.items) != len(places):
        raise ModelError(f"{value} does not fit into {len(places)} element(s)", "Give both sides the same size")
    items = list(grown.items)
    for place, item in zip(places, list(value.items) * (len(places) if value.is_scalar else 1), strict=True):
        items[place] = item
    return Array(kind, grown.rows, grown.columns, items)


def delete(array: Array, subscripts: Sequence[Array]) -> Array:
    """Return the array after array(subscripts) = []."""
    _check_count(subscripts)
    if len(subscripts) == 1:
        gone = set(_existing(subscripts[0], len(array.items)))
        items = [item for at, item in enumerate(array.items) if at not in gone]
        shape = (len(items), 1) if array.columns == 1 and array.rows > 1 else (1, len(items))
        return Array(array.kind, *shape, items) if gone else array
    rows, columns = set(_existing(subscripts[0], array.rows)), set(_existing(subscripts[1], array.columns))
    if len(rows) == array.rows and subscripts[1] is not COLON:
        items = [item for at, item in enumerate(array.items) if at // array.rows not in columns]
        return Array(array.kind, array.rows, array.columns - len(columns), items)
    if len(columns) == array.columns:
        items = [item for at, item in enumerate(array.items) if at % array.rows not in rows]
        return Array(array.kind, array.rows - len(rows), array.columns, items)
    raise ModelError("only whole rows or columns can be deleted", "Make one subscript ':'")


def _check_count(subscripts: Sequence[Array]) -> None:
    if len(subscripts) not in (1, 2):
        raise UnsupportedError(f"an array is given {len(subscripts)} subscripts", "Use vectors, matrices or cells")


def _positions(subscript: Array, extent: int) -> Sequence[int]:
    if subscript == COLON:
        return range(extent)
    if subscript.kind is Kind.LOGICAL:
        return [at for at, flag in enumerate(subscript.items) if flag]
    positions = [whole(item) - 1 for item in subscript.numeric().items]
    if min(positions, default=0) < 0:
        raise ModelError(f"an index is {min(positions) + 1}", "Count from 1; for a product, write '*'")
    return positions


def _existing(subscript: Array, extent: int) -> Sequence[int]:
    positions = _positions(subscript, extent)
    if _reach(positions) > extent:
        error = PastEndError(f"index {_reach(positions)} is past the end, which is {extent}", "Correct the index")
        error.index = _reach(positions)
        raise error
    return positions


def _reach(positions: Sequence[int]) -> int:
    return max(positions, default=-1) + 1


def _linear_shape(array: Array, subscript: Array, count: int) -> tuple[int, int]:
    if subscript == COLON:
        return count, 1
    if 1 in array.shape and not array.is_scalar and 1 in subscript.shape:
        return (1, count) if array.rows == 1 else (count, 1)
    if subscript.kind is Kind.LOGICAL:
        return (1, count) if subscript.rows == 1 else (count, 1)
    return subscript.shape


def _linear_places(array: Array, subscript: Array) -> tuple[Array, Sequence[int]]:
    places = _positions(subscript, len(array.items))
    if _reach(places) <= len(array.items):
        return array, places
    if array.rows <= 1:
        return _grown(array, 1, _reach(places)), places
    if array.columns == 1:
        return _grown(array, _reach(places), 1), places
    raise ModelError(f"{array} cannot grow by one index", "Give a row and a column")


def _places(array: Array, subscripts: Sequence[Array], value: Array) -> tuple[Array, Sequence[int]]:
    extents = array.shape
    if extents == (0, 0):  # ':' takes its length from the value
        extents = value.shape if subscripts[0] == subscripts[1] or 1 not in value.shape else (len(value.items),) * 2
    rows, columns = _positions(subscripts[0], extents[0]), _positions(subscripts[1], extents[1])
    check_size(len(rows), len(columns))
    if not value.is_scalar and [n for n in (len(rows), len(columns)) if n != 1] != [n for n in value.shape if n != 1]:
        raise ModelError(f"{value} does not fit into {len(rows)}x{len(columns)} elements", "Give both the same size")
    grown = _grown(array, max(array.rows, _reach(rows)), max(array.columns, _reach(columns)))
    return grown, [j * grown.rows + i for j in columns for i in rows]


def _grown(array: Array, rows: int, columns: int) -> Array:
    if (rows, columns) == array.shape:
        return array
    items = list(filled(array.kind, rows, columns).items)
    if rows == array.rows:
        items[: len(array.items)] = array.items
    else:
        for j in range(array.columns):
            items[j * rows : j * rows + array.rows] = array.column(j).items
    return Array(array.kind, rows, columns, items)
