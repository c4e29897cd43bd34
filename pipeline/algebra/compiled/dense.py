"""A reduced echelon form for rows that have filled in."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping
from itertools import compress

import numpy as np

from ..dense_vector import ColumnOrder, DenseVector
from ..field import Vector
from ..meter import UNLIMITED, Meter
from .jit import (
    SUMMANDS,
    Array,
    Field,
    close_sum,
    entry,
    field_of,
    inner,
    look_ahead,
    open_sum,
    product,
    to_doubles,
    to_residues,
    whole,
    zeros,
)
from .lanes import WIDE, add_product, item, lane_sum, load, plus, reduce, spread, store, times

_PLACE, _OWN, _FREE, _PIVOT, _SOLVED = range(5)  # the rows of the index


class DenseEchelon:
    """Holds only the columns that are no pivots, packed to the left, so rows shrink as the rank grows.

    Columns are numbered as they are met. The index has by number each one's place, or the complement of its row, and
    whether it may be a pivot; the number at each place; and by row its pivot's number and whether the rest is zero.
    """

    def __init__(
        self, columns: Container[int], prime: int, rows: Iterable[tuple[int, Vector]], budget: Meter = UNLIMITED
    ) -> None:
        """Continue from the rows of another reduced form."""
        self._columns, self._prime, self._field, self._budget = columns, prime, field_of(prime), budget
        self._numbers: dict[int | None, int] = {None: -1}
        self._names: list[int] = []
        self._layouts: dict[ColumnOrder, Array] = {}
        self._matrix, self._index = np.zeros((0, 0)), np.zeros((5, 0), np.int64)
        self.rank = 0
        for pivot, row in rows:
            self._budget.check()
            self._add({pivot: 1} | row, pivot)

    @property
    def _width(self) -> int:
        return len(self._names) - self.rank

    def _numbered(self, columns: Iterable[int | None]) -> Array:
        known, width, columns = len(self._names), self._width, list(columns)
        new = sorted(column for column in set(columns) - self._numbers.keys() if column is not None)
        self._numbers.update(zip(new, range(known, known + len(new)), strict=True))
        self._names += new
        if len(self._names) > self._index.shape[1]:
            self._index = np.pad(self._index, ((0, 0), (0, len(self._names))))
        if new:
            self._index[_PLACE, known : len(self._names)] = range(width, self._width)
            self._index[_OWN, known : len(self._names)] = [column in self._columns for column in new]
            self._index[_FREE, width : self._width] = range(known, len(self._names))
        return np.fromiter(map(self._numbers.__getitem__, columns), np.int64, len(columns))

    def _make_room(self) -> None:
        height, width = self._matrix.shape
        if self.rank == height or self._width > width:
            old, needed = self._matrix, whole(self._width)
            self._matrix = zeros(self._budget, self.rank * 3 // 2 + WIDE, whole(needed * 9 // 8 + 1))
            self._matrix[: self.rank, : min(width, needed)] = old[: self.rank, :needed]

    def insert(self, row: Mapping[int, int]) -> Vector | None:
        return None if self._add(row) else self._sparse(self.rank)

    def _add(self, row: Mapping[int, int], pivot: int | None = None) -> bool:
        if isinstance(row, DenseVector):
            if row.layout not in self._layouts:
                self._layouts[row.layout] = self._numbered(row.layout.columns)
            numbers, values = self._layouts[row.layout], row.array
        else:
            numbers, values = self._numbered(row), to_doubles(row.values(), self._prime)
        self._make_room()
        added = _add(
            self._matrix, self._index, self.rank, self._width, numbers, values, self._numbers[pivot], self._field
        )
        self.rank += added
        return added

    def _named(self, part: int, count: int) -> list[int]:
        return list(map(self._names.__getitem__, self._index[part, :count].tolist()))

    def _sparse(self, row: int) -> Vector:
        values = to_residues(self._matrix[row, : self._width], self._prime)
        return dict(compress(zip(self._named(_FREE, self._width), values, strict=True), values))

    def complete(self, vector: Vector) -> None:
        given, products = np.zeros(whole(self._width)), np.empty(self.rank)
        given[: self._width] = to_doubles(map(vector.__getitem__, self._named(_FREE, self._width)), self._prime)
        _multiply(self._matrix, given, products, self._field)
        vector.update(zip(self._named(_PIVOT, self.rank), to_residues(-products, self._prime), strict=True))

    def determined(self) -> list[int]:
        solved = self._index[_PIVOT, self._index[_SOLVED].nonzero()[0]]
        return list(map(self._names.__getitem__, solved.tolist()))

    def rows(self) -> Iterator[tuple[int, Vector]]:
        return ((pivot, self._sparse(n)) for n, pivot in enumerate(self._named(_PIVOT, self.rank)))


@entry
def _add(
    matrix: Array, index: Array, rank: int, width: int, numbers: Array, values: Array, pivot: int, field: Field
) -> bool:
    """Reduce a row in the place after the last. Return whether it has a pivot, which is chosen if none is given."""
    rows, factors, count = np.zeros(len(values) + 2 * SUMMANDS, np.int64), np.zeros(len(values) + 2 * SUMMANDS), 0
    for n in range(matrix.shape[1]):
        matrix[rank, n] = 0
    for n in range(len(values)):
        if numbers[n] >= 0 and values[n]:
            place = index[_PLACE, numbers[n]]
            if place >= 0:
                matrix[rank, place] = values[n]
            elif not index[_SOLVED, ~place]:
                rows[count], factors[count] = ~place * matrix.shape[1], -values[n]
                count += 1
    at = rank * matrix.shape[1]
    for first in range(0, count, SUMMANDS):
        for n in range(0, width, WIDE):
            total = open_sum(load(matrix, at + n))
            for k in range(SUMMANDS):
                look_ahead(matrix, item(rows, first + k + SUMMANDS) + n)
                total = add_product(load(matrix, item(rows, first + k) + n), item(factors, first + k), total)
            store(matrix, at + n, close_sum(total, field))
    for place in range(width):
        number = index[_FREE, place]
        if matrix[rank, place] and index[_OWN, number] and pivot in (-1, number):
            _eliminate(matrix, index, rank, width, place, field)
            return True
    return False


@inner
def _eliminate(matrix: Array, index: Array, rank: int, width: int, place: int, field: Field) -> None:
    """Scale the new row, clear its pivot from the others, and move the last column into the pivot's place."""
    stride, scale, last = matrix.shape[1], _inverse(matrix[rank, place], field), width - 1
    for n in range(0, width, WIDE):
        store(matrix, rank * stride + n, product(load(matrix, rank * stride + n), scale, field))
    for k in range(rank + 1):
        factor = -matrix[k, place]
        for n in range(0, width if factor and k < rank else 0, WIDE):
            look_ahead(matrix, (k + 1) * stride + n)
            step = times(load(matrix, rank * stride + n), factor, field)
            store(matrix, k * stride + n, reduce(plus(load(matrix, k * stride + n), step), field))
        matrix[k, place] = matrix[k, last]
        matrix[k, last] = 0
        if factor:
            n = last
            while n and not matrix[k, n - 1]:
                n -= 1
            index[_SOLVED, k] = n == 0
    number = index[_FREE, place]
    index[_FREE, place], index[_PLACE, index[_FREE, last]] = index[_FREE, last], place
    index[_PIVOT, rank], index[_PLACE, number] = number, ~rank


@inner
def _inverse(value: float, field: Field) -> float:
    result, exponent = 1.0, int(field[0]) - 2
    while exponent:
        result = product(result, value, field) if exponent % 2 else result
        value, exponent = product(value, value, field), exponent // 2
    return result


@entry
def _multiply(matrix: Array, vector: Array, products: Array, field: Field) -> None:
    for k in range(len(products)):
        total = spread(0.0)
        for n in range(0, len(vector), WIDE):
            total = reduce(plus(total, times(load(matrix, k * matrix.shape[1] + n), load(vector, n), field)), field)
        products[k] = reduce(lane_sum(total), field)
