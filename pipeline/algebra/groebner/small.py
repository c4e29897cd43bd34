"""Reduction of small Macaulay matrices on FLINT. A column of all source rows is held as one polynomial."""

from __future__ import annotations

from itertools import chain

import numpy as np
from flint import nmod, nmod_mat, nmod_poly

from ..work import Work
from .store import Array, Macaulay


def seconds(matrix: Macaulay) -> float:
    return len(matrix.columns) * (5e-7 + 4e-9 * matrix.sources) + 5e-7 * matrix.sources * len(matrix.free)


def remainders(matrix: Macaulay) -> Work[Array]:
    """Return what is left of each source row, in the free columns."""
    yield seconds(matrix)
    return _as_array(_remainders(matrix), matrix.sources)


def echelon(matrix: Macaulay) -> Work[Array]:
    """Return the reduced echelon form of the remainders."""
    yield seconds(matrix)
    return _as_array(*_remainders(matrix).rref())


def _remainders(matrix: Macaulay) -> nmod_mat:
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
    left = [(dense[column].coeffs() + padding)[:count] for column in matrix.free.tolist()]
    return nmod_mat(len(left), count, list(chain.from_iterable(left)), prime).transpose()


def _as_array(matrix: nmod_mat, rows: int) -> Array:
    width = matrix.ncols()
    return np.fromiter(map(int, matrix.entries()[: rows * width]), np.int64).reshape(rows, width)
