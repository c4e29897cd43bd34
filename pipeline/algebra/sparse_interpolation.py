"""Sums of few monomials from their values at the powers of a point (Ben-Or and Tiwari 1988).

At the points (2^m, 3^m, 5^m, ...) a sum of T monomials satisfies a recurrence of length T, whose roots are the
monomials' values at (2, 3, 5, ...). Exponents may be negative.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import nmod_poly

Array = np.ndarray[Any, Any]
Terms = dict[tuple[int, ...], int]  # by exponents


def times(first: Array, second: Array, prime: int) -> Array:
    """Multiply residues modulo a prime below 2^50. The quotient is estimated in floats, and the rest wraps round."""
    quotient = (first * (1.0 / prime) * second).astype(np.int64)
    result: Array = (first * second - quotient * prime) % prime
    return result


class Recurrences:
    """Berlekamp and Massey's algorithm without divisions, on many sequences at once."""

    def __init__(self, count: int, prime: int) -> None:
        self._prime, self.numbers = prime, np.arange(count)  # of the sequences that are left
        self._values = np.zeros((count, 0), np.int64)  # the latest first
        self._current, self._earlier = np.ones((count, 1), np.int64), np.ones((count, 1), np.int64)
        self._lengths, self._scales = np.zeros(count, np.int64), np.ones(count, np.int64)

    def append(self, values: Array) -> list[tuple[int, list[int], list[int]]]:
        """Take a value of each sequence. Give up those that follow their recurrence: number, values, coefficients."""
        prime, step = self._prime, self._values.shape[1]
        self._values = np.column_stack([values, self._values])
        width = min(step // 2 + 2, step + 1)
        current = np.pad(self._current, ((0, 0), (0, 1)))[:, : step // 2 + 2]
        earlier = np.pad(self._earlier, ((0, 0), (1, 0)))[:, : step // 2 + 2]
        error = times(current[:, :width], self._values[:, :width], prime).sum(1) % prime
        self._current = (times(current, self._scales[:, None], prime) - times(earlier, error[:, None], prime)) % prime
        longer = (error != 0) & (2 * self._lengths <= step)
        self._earlier = np.where(longer[:, None], current, earlier)
        self._scales = np.where(longer, error, self._scales)
        self._lengths = np.where(longer, step + 1 - self._lengths, self._lengths)
        done = [
            (int(self.numbers[n]), self._values[n, ::-1].tolist(), current[n, : self._lengths[n] + 1].tolist())
            for n in np.flatnonzero(error == 0)
        ]
        self.keep(error != 0)
        return done

    def keep(self, kept: Array) -> None:
        self.numbers, self._values, self._lengths = self.numbers[kept], self._values[kept], self._lengths[kept]
        self._current, self._earlier, self._scales = self._current[kept], self._earlier[kept], self._scales[kept]


def terms_of(values: Sequence[int], recurrence: Sequence[int], bases: Sequence[int], prime: int) -> Terms | None:
    """Return the sum that has these values at the powers of the `bases`. The caller checks it at another point."""
    polynomial = nmod_poly(list(recurrence[::-1]), prime)
    roots = [root for root, _ in polynomial.roots()]
    exponents = [_exponents(int(root), bases, prime) for root in roots]
    if len(roots) != len(recurrence) - 1 or None in exponents:
        return None
    numerator = (nmod_poly(list(values[: len(roots)][::-1]), prime) * polynomial).right_shift(len(roots))
    slope = polynomial.derivative()
    return {x: int(numerator(root) / slope(root)) for x, root in zip(exponents, roots, strict=True) if x is not None}


def _exponents(residue: int, bases: Sequence[int], prime: int) -> tuple[int, ...] | None:
    """Write a residue as the smallest fraction whose parts are products of the bases."""
    before, above, earlier, below, fractions = prime, residue, 0, 1, []
    while above:
        fractions += [(above * below, above, below)] if below > 0 else []
        quotient = before // above
        before, above, earlier, below = above, before - quotient * above, below, earlier - quotient * below
    for _, above, below in sorted(fractions)[:3]:
        exponents = []
        for base in bases:
            exponent = 0
            while above % base == 0:
                above, exponent = above // base, exponent + 1
            while below % base == 0:
                below, exponent = below // base, exponent - 1
            exponents.append(exponent)
        if above == below == 1:
            return tuple(exponents)
    return None
