"""Reduction of small Macaulay matrices on FLINT. A column of all source rows is held as one polynomial."""

from __future__ import annotations

from itertools import chain

import numpy as np
from flint import nmod, nmod_mat, nmod_poly

from ..work import Work
from .store import Array, Macaulay


def seconds(matrix: Macaulay) -> float:
    return len(matrix.columns) * (5e-7 + 4e-9 * matrix.sources) + 3e-7 * matrix.sources * len(matrix.free)


def remainders(matrix: Macaulay) -> Work[Array]:
    """Return what is left of each source row, in the free columns."""
    yield seconds(matrix)
    return _as_array(*_remainders(matrix))


def echelon(matrix: Macaulay) -> Work[Array]:
    """Return the reduced echelon form of the remainders."""
    yield seconds(matrix)
    rows, used = _remainders(matrix)
    rows, rank = rows.rref()
    first = nmod_mat(rank, matrix.sources, matrix.prime)
    for n in range(rank):
        first[n, n] = 1
    return _as_array(first * rows, used)


def _remainders(matrix: Macaulay) -> tuple[nmod_mat, Array]:
    """Return them in the free columns that are not zero, and which those are."""
    prime, count = matrix.prime, matrix.sources
    bounds, columns, values = matrix.bounds.tolist(), matrix.columns.tolist(), matrix.coefficients.tolist()
    dense = [nmod_poly([], prime) for _ in matrix.reducers]
    for row in range(count):
        for entry in range(bounds[row], bounds[row + 1]):
            dense[columns[entry]][row] = values[entry]
    for column, row in enumerate(matrix.reducers.tolist()):
        if row >= 0 and (factors := dense[column]):
            for entry in range(bounds[row] + 1, bounds[row + 1]):
                dense[columns[entry]] -= factors * values[entry]
    padding = [nmod(0, prime)] * count
    left = [dense[column] for column in matrix.free.tolist()]
    entries = [(column.coeffs() + padding)[:count] for column in left if column]
    rows = nmod_mat(len(entries), count, list(chain.from_iterable(entries)), prime).transpose()
    return rows, np.fromiter(map(bool, left), bool)


def _as_array(matrix: nmod_mat, used: Array) -> Array:
    rows = np.zeros((matrix.nrows(), len(used)), np.int64)
    rows[:, used] = np.fromiter(map(int, matrix.entries()), np.int64).reshape(len(rows), matrix.ncols())
    return rows
