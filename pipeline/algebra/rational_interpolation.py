"""Quotients of polynomials of low degree, from values of any two multiples of them by a common factor."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from flint import nmod_mat

from .sparse_interpolation import Array, Terms, times


def degrees_on_line(above: Array, below: Array, prime: int) -> Array:
    """Return for each row the larger degree of its quotient, or -1 if the columns are too few to show it.

    Column s has the values at s. Thiele's continued fraction has 2d + 1 terms at most for degrees up to d.
    """
    degrees, step = np.full(len(above), -1), 0
    while above.shape[1] > 1:
        (a, above), (b, below) = np.hsplit(above, [1]), np.hsplit(below, [1])
        difference = (times(above, b, prime) - times(below, a, prime)) % prime
        degrees[(degrees < 0) & ~difference.any(1)] = (step + 1) // 2
        distances = np.arange(1, above.shape[1] + 1)
        above, below, step = times(times(below, b, prime), distances, prime), difference, step + 1
    return degrees


def cross_ratio(values: Sequence[tuple[int, int]], prime: int) -> int:
    """Of four values of a quotient q, each a numerator and a denominator. It is the same for (aq + b)/(cq + d)."""
    first, second, third, fourth = (
        values[i][0] * values[j][1] - values[j][0] * values[i][1] for i, j in ((0, 2), (1, 3), (0, 3), (1, 2))
    )
    return first * second * pow(third * fourth, prime - 2, prime) % prime


def points_needed(variables: int, degree: int) -> int:
    return 2 * math.comb(variables + degree, degree) + 1


class QuotientFit:
    """Fits quotients up to a degree to values at these points."""

    def __init__(self, points: Array, degree: int, prime: int) -> None:
        self._prime, count = prime, points.shape[1]
        layer = columns = {(0,) * count: np.ones(len(points), np.int64)}
        for _ in range(degree):
            steps = {(*m[:n], m[n] + 1, *m[n + 1 :]): (m, n) for m in layer for n in range(count)}
            layer = {new: times(layer[m], points[:, n], prime) for new, (m, n) in steps.items()}
            columns = columns | layer
        self._monomials, self._values = list(columns), np.column_stack(list(columns.values()))

    def __call__(self, above: Array, below: Array) -> tuple[Terms, Terms] | None:
        """Return numerator and denominator in lowest terms."""
        prime, values = self._prime, self._values
        halves = [times(values, x[:, None], prime) for x in (below, prime - above)]
        null, nullity = nmod_mat(np.stack(halves, 2).reshape(len(values), -1).tolist(), prime).nullspace()
        if not nullity:
            return None
        first, second = (
            {m: value for n, m in enumerate(self._monomials) if (value := int(null[2 * n + half, 0]))}
            for half in (0, 1)
        )
        return first, second
