"""Simple equations from polynomials whose ratios are known, by cancelling their factors against each other."""

from __future__ import annotations

import math
from collections.abc import Sequence

from flint import fmpz_mat, nmod_mpoly

from ..algebra.resultants import algebra_seconds, factors
from ..algebra.work import Work

_MOST_TERMS = 400  # of an equation, as estimated from its factors


def simplest_products(polynomials: Sequence[nmod_mpoly], point: Sequence[int]) -> Work[list[nmod_mpoly]]:
    """Return equations that hold at the point and wherever the polynomials have the same ratios, none being zero.

    The ratios' exponents of the irreducible factors span a lattice, and its short vectors give the equations.
    """
    known: list[nmod_mpoly] = []
    rows: list[dict[int, int]] = []
    for polynomial in polynomials:
        yield algebra_seconds(polynomial)
        exponents = {}
        for place, factor in enumerate(known):
            polynomial, exponents[place] = _without(polynomial, factor)
        for factor in factors(polynomial):
            polynomial, exponents[len(known)] = _without(polynomial, factor)
            known.append(factor)
        if polynomial.is_constant() and all(known[place](*point) for place, n in exponents.items() if n):
            rows.append(exponents)
    if len(rows) < 2:
        return []
    weights = [int(x.total_degree()) + len(x).bit_length() - 1 for x in known]
    lattice = [[(row.get(n, 0) - rows[0].get(n, 0)) * weight for n, weight in enumerate(weights)] for row in rows[1:]]
    yield 1e-6 * len(rows) ** 2 * len(known)
    equations, one = [], known[0].context().constant(1)
    for vector in fmpz_mat(lattice).lll().tolist():
        powers = [(x, int(entry) // weight) for x, entry, weight in zip(known, vector, weights, strict=True) if entry]
        sides = [[(x, sign * n) for x, n in powers if sign * n > 0] for sign in (1, -1)]
        if powers and sum(math.prod(len(x) ** n for x, n in side) for side in sides) <= _MOST_TERMS:
            above, below = (math.prod((x**n for x, n in side), start=one) for side in sides)
            equations.append(above * int(below(*point)) - below * int(above(*point)))
    return equations


def _without(polynomial: nmod_mpoly, factor: nmod_mpoly) -> tuple[nmod_mpoly, int]:
    exponent = 0
    while len(factor) <= len(polynomial) and (division := divmod(polynomial, factor))[1].is_zero():
        polynomial, exponent = division[0], exponent + 1
    return polynomial, exponent
