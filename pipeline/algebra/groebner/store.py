"""Polynomials as flat arrays, and the Macaulay matrices of their multiples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from ..polynomials import Polynomial, monomial_of
from ..work import Work

Array = np.ndarray[Any, Any]
_CHUNK = 2_000_000  # pairs of a monomial and a possible divisor that are tested at once
_SECONDS_PER_ENTRY = 1e-7


@dataclass(frozen=True)
class Macaulay:
    """Sparse rows with a leading 1. The first `sources` are to be reduced; the others' leading columns all differ.

    Columns are in descending order of their monomials.
    """

    prime: int
    sources: int
    bounds: Array  # row r is columns[bounds[r]:bounds[r + 1]]
    columns: Array
    coefficients: Array
    reducers: Array  # by column: the row that begins there, or -1
    monomials: Array  # by column: its exponents

    @property
    def free(self) -> Array:
        """The columns in which no reducer begins."""
        return np.flatnonzero(self.reducers < 0)


class Store:
    """Monic polynomials, terms descending in the weighted reverse lexicographic order; the first variable is largest.

    A monomial is known by a random linear function of its exponents, so that of a product is a sum.
    """

    def __init__(self, variables: Sequence[int], weights: Sequence[int], prime: int) -> None:
        self.variables, self.weights, self.prime = list(variables), np.array(weights, np.int64), prime
        count = len(variables)
        self._salt = np.random.default_rng(0).integers(0, 2**64, count, np.uint64)
        self._levels = max(1, min(8, 64 // max(count, 1)))
        self._bits = np.uint64(1) << (np.arange(count * self._levels, dtype=np.uint64) % np.uint64(64))
        self.leads = np.zeros((0, count), np.int16)
        self._table, self._hashes = self.leads, np.zeros(0, np.uint64)
        self._terms, self._coefficients = np.zeros(0, np.int32), np.zeros(0, np.int64)
        self._bounds = np.zeros(1, np.int64)

    @property
    def sizes(self) -> Array:
        return np.diff(self._bounds)

    def hash(self, exponents: Array) -> Array:
        return exponents.astype(np.uint64) @ self._salt

    def descending(self, exponents: Array) -> Array:
        """Return the places of these monomials, from the largest to the smallest."""
        keys = np.empty((len(exponents), exponents.shape[1] + 1), ">u2")
        keys[:, 0], keys[:, 1:] = 65535 - exponents @ self.weights, exponents[:, ::-1]
        return np.argsort(keys.view(f"S{2 * keys.shape[1]}")[:, 0], kind="stable")

    def add(self, monomials: Array, rows: Sequence[tuple[Array, Array]]) -> range:
        """Keep polynomials, each given by its places in `monomials` and its coefficients; return their indices."""
        first = len(self.leads)
        if rows:
            terms = [places + len(self._table) for places, _ in rows]
            self._table = np.concatenate([self._table, monomials])
            self._hashes = np.concatenate([self._hashes, self.hash(monomials)])
            self._terms = np.concatenate([self._terms, *terms], dtype=np.int32)
            self._coefficients = np.concatenate([self._coefficients, *(values for _, values in rows)])
            self._bounds = np.concatenate([self._bounds, self._bounds[-1] + np.cumsum([len(x) for x in terms])])
            self.leads = self._table[self._terms[self._bounds[:-1]]]
        return range(first, len(self.leads))

    def add_polynomials(self, polynomials: Sequence[Polynomial]) -> range:
        monomials, place = list(set().union(*polynomials)), {x: n for n, x in enumerate(self.variables)}
        exponents = np.zeros((len(monomials), len(place)), np.int16)
        owners = np.repeat(np.arange(len(monomials)), [len(monomial) for monomial in monomials])
        np.add.at(exponents, (owners, np.fromiter(map(place.__getitem__, chain(*monomials)), np.int64)), 1)
        order = self.descending(exponents)
        rank = {monomials[index]: n for n, index in enumerate(order.tolist())}
        rows = []
        for polynomial in polynomials:
            places, values = zip(*sorted((rank[x], value) for x, value in polynomial.items()), strict=True)
            scale = pow(values[0], -1, self.prime)
            rows.append((np.array(places), np.array([value * scale % self.prime for value in values])))
        return self.add(exponents[order], rows)

    def as_polynomials(self, monomials: Array, rows: Array) -> list[Polynomial]:
        """Return the rows of a dense matrix over these monomials."""
        keys = {n: monomial_of(self.variables, monomials[n].tolist()) for n in np.flatnonzero(rows.any(0)).tolist()}
        return [{keys[n]: int(row[n]) for n in np.flatnonzero(row).tolist()} for row in rows]

    def divisors(self, monomials: Array, candidates: Array) -> Array:
        """Return for each monomial the first of the candidates whose leading monomial divides it, or -1."""
        found, leads = np.full(len(monomials), -1), self.leads[candidates]
        if not len(candidates):
            return found
        masks, absent, step = self.masks(leads), ~self.masks(monomials), max(1, _CHUNK // len(leads))
        for begin in range(0, len(monomials), step):
            possible = (masks & absent[begin : begin + step, None]) == 0
            rows = np.flatnonzero(possible.any(1))
            while len(rows):
                first = possible[rows].argmax(1)
                divides = (leads[first] <= monomials[begin + rows]).all(1)
                found[begin + rows[divides]] = candidates[first[divides]]
                rows, first = rows[~divides], first[~divides]
                possible[rows, first] = False
                rows = rows[possible[rows].any(1)]
        return found

    def _divisors_in_steps(self, monomials: Array, candidates: Array) -> Work[Array]:
        found, work = [], len(monomials) * (len(candidates) + 8 * len(self._bits))
        for part in np.array_split(monomials, 1 + work // (10 * _CHUNK)):
            yield 0.0
            found.append(self.divisors(part, candidates))
        return np.concatenate(found)

    def masks(self, monomials: Array) -> Array:
        """A divisor's bits are among those of its multiple."""
        above = monomials[:, :, None] > np.arange(self._levels, dtype=np.int16)
        return np.bitwise_or.reduce(above.reshape(len(monomials), len(self._bits)) * self._bits, axis=1)

    def matrix(self, indices: Array, multipliers: Array, basis: Array) -> Work[Macaulay]:
        """Return these multiples, with a multiple of a basis element for every monomial that has one."""
        sources, sizes = len(indices), self.sizes
        basis = basis[np.argsort(sizes[basis], kind="stable")]
        seen, numbers = np.zeros(0, np.uint64), np.zeros(0, np.int32)
        lengths, columns, coefficients, monomials, reducible = [], [], [], [], []
        while len(indices):
            lengths.append(counts := sizes[indices])
            ends = np.cumsum(counts)
            yield _SECONDS_PER_ENTRY * int(ends[-1])
            entries = np.arange(ends[-1]) + np.repeat(self._bounds[indices] - ends + counts, counts)
            terms = self._terms[entries]
            hashes = self._hashes[terms] + np.repeat(self.hash(multipliers), counts)
            distinct, first, inverse = np.unique(hashes, return_index=True, return_inverse=True)
            is_new = seen.take(np.searchsorted(seen, distinct), mode="clip") != distinct if len(seen) else first >= 0
            first = first[is_new]
            new = self._table[terms[first]] + multipliers[np.searchsorted(ends, first, side="right")]
            seen = np.concatenate([seen, distinct[is_new]])
            order = np.argsort(seen, kind="stable")
            seen, numbers = seen[order], np.concatenate([numbers, np.arange(len(numbers), len(seen), dtype="i")])[order]
            columns.append(numbers[np.searchsorted(seen, distinct)][inverse])
            coefficients.append(self._coefficients[entries])
            divisors = yield from self._divisors_in_steps(new, basis)
            monomials.append(new)
            reducible.append(divisors >= 0)
            indices = divisors[reducible[-1]]
            multipliers = new[reducible[-1]] - self.leads[indices]
        exponents, has_reducer = np.concatenate(monomials), np.concatenate(reducible)
        order = self.descending(exponents)
        return Macaulay(
            self.prime,
            sources,
            np.concatenate([[0], np.cumsum(np.concatenate(lengths))]),
            np.argsort(order).astype(np.int32)[np.concatenate(columns)],
            np.concatenate(coefficients),
            np.where(has_reducer, sources + np.cumsum(has_reducer) - 1, -1)[order],
            exponents[order],
        )
