"""Arithmetic with polynomials modulo one of them: in an extension of the prime field, or with truncated series."""

from __future__ import annotations

from collections.abc import Callable
from operator import methodcaller

from flint import nmod_poly


def power(exponent: int, prime: int) -> nmod_poly:
    return nmod_poly([1], prime).left_shift(exponent)


def reducer(modulus: nmod_poly) -> Callable[[nmod_poly], nmod_poly]:
    if modulus.truncate(modulus.degree()).is_zero():
        return methodcaller("truncate", modulus.degree())
    return methodcaller("__mod__", modulus)


def inverse(value: nmod_poly, modulus: nmod_poly) -> nmod_poly:
    """Raises ZeroDivisionError if there is none."""
    if value[0] and modulus.truncate(modulus.degree()).is_zero():
        return value.inverse_series_trunc(modulus.degree())
    common, result, _ = value.xgcd(modulus)
    if not common.is_one():
        raise ZeroDivisionError
    return result


def solve(rows: list[list[nmod_poly]], modulus: nmod_poly) -> list[list[nmod_poly]]:
    """Solve linear equations: a square matrix, then right-hand sides. Raises ZeroDivisionError if it is singular."""
    reduced = reducer(modulus)
    for n in range(len(rows)):
        pivot = rows.pop(next((k for k in range(n, len(rows)) if rows[k][0].gcd(modulus).is_one()), n))
        scale = inverse(pivot[0], modulus)
        pivot = [reduced(entry * scale) for entry in pivot[1:]]
        rows = [[reduced(a - row[0] * b) for a, b in zip(row[1:], pivot, strict=True)] for row in rows]
        rows.insert(n, pivot)
    return rows
