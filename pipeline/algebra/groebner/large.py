"""Reduction of large Macaulay matrices, eight rows at a time, compiled with Numba.

Most source rows of F4 reduce to zero. So random combinations of them all are reduced, until one brings nothing new,
which happens too early with a chance of one in the prime.
"""

from __future__ import annotations

import numpy as np

from ..compiled.jit import entry, field_of
from ..compiled.lanes import load_four, minus, reduce, store, times
from ..work import Work
from .store import Array, Macaulay

LANES = 4
_BLOCK = 2 * LANES
_SECONDS_PER_ENTRY = 4e-9


def remainders(matrix: Macaulay) -> Work[Array]:
    """Return what is left of each source row, in the free columns."""
    values, free, blocks = _centred(matrix.coefficients, matrix.prime), matrix.free, []
    for first in range(0, matrix.sources, _BLOCK):
        yield _SECONDS_PER_ENTRY * len(values)
        rows = min(_BLOCK, matrix.sources - first)
        blocks.append(_reduced(matrix, values, first, -np.eye(rows, _BLOCK))[free].T[:rows])
    return np.concatenate(blocks).astype(np.int64) % matrix.prime


def echelon(matrix: Macaulay) -> Work[Array]:
    """Return the reduced echelon form of the remainders."""
    prime, free, random = matrix.prime, matrix.free, np.random.default_rng(0)
    values, leads = _centred(matrix.coefficients, prime), np.zeros(matrix.sources + 1, np.int64)
    found, rank = np.zeros((min(matrix.sources, len(free)) + 1, len(free) + -len(free) % LANES)), 0
    while True:
        yield _SECONDS_PER_ENTRY * (len(values) + 2 * rank * len(free))
        mixture = _centred(random.integers(0, prime, (matrix.sources, _BLOCK)), prime)
        for row in _reduced(matrix, values, 0, mixture)[free].T:
            found[rank, : len(free)] = row
            lead = _clear(found, leads, rank, float(prime))
            if lead < 0:
                return found[np.argsort(leads[:rank]), : len(free)].astype(np.int64) % prime
            scale = pow(int(found[rank, lead]), -1, prime)
            _add_pivot(found, rank, lead, float(scale - prime * (scale > prime // 2)), float(prime))
            leads[rank], rank = lead, rank + 1


def _centred(residues: Array, prime: int) -> Array:
    return (residues - prime * (residues > prime // 2)).astype(np.float64)


def _reduced(matrix: Macaulay, values: Array, first: int, mixture: Array) -> Array:
    """Return, by column, the remainders of minus these combinations of the rows from `first` on."""
    dense = np.zeros((len(matrix.reducers), _BLOCK))
    _sweep(dense, mixture, first, matrix.bounds, matrix.columns, values, matrix.reducers, float(matrix.prime))
    return dense


@entry
def _sweep(
    dense: Array,
    mixture: Array,
    first: int,
    bounds: Array,
    columns: Array,
    values: Array,
    reducers: Array,
    prime: float,
) -> None:
    field, mixed = field_of(prime), len(mixture)
    for step in range(mixed + len(reducers)):
        if step < mixed:
            row, factors, place = first + step, mixture, step * _BLOCK
        else:
            row, factors, place = reducers[step - mixed], dense, (step - mixed) * _BLOCK
        if row >= 0:
            low, high = load_four(factors, place), load_four(factors, place + LANES)
            for index in range(bounds[row], bounds[row + 1]):
                value, at = values[index], columns[index] * _BLOCK
                store(dense, at, reduce(minus(load_four(dense, at), times(value, low, field)), field))
                store(dense, at + LANES, reduce(minus(load_four(dense, at + LANES), times(value, high, field)), field))


@entry
def _clear(found: Array, leads: Array, rank: int, prime: float) -> int:
    """Reduce row `rank` by those before it, and return its first column that is not zero, or -1."""
    field, width = field_of(prime), found.shape[1]
    for row in range(rank):
        factor = found[rank, leads[row]]
        for at in range(leads[row] // LANES * LANES, width, LANES):
            product = times(load_four(found, row * width + at), factor, field)
            store(found, rank * width + at, reduce(minus(load_four(found, rank * width + at), product), field))
    for column in range(width):
        if found[rank, column] != 0:
            return column
    return -1


@entry
def _add_pivot(found: Array, rank: int, lead: int, scale: float, prime: float) -> None:
    """Scale row `rank`, and clear its leading column in the rows before it."""
    field, width, begin = field_of(prime), found.shape[1], lead // LANES * LANES
    for at in range(rank * width + begin, (rank + 1) * width, LANES):
        store(found, at, reduce(times(load_four(found, at), scale, field), field))
    for row in range(rank):
        if found[row, lead] != 0:
            factor = found[row, lead]
            for at in range(begin, width, LANES):
                product = times(load_four(found, rank * width + at), factor, field)
                store(found, row * width + at, reduce(minus(load_four(found, row * width + at), product), field))
