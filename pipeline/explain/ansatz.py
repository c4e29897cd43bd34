"""Identifiable products and sums of given building blocks, found by linear algebra on their slopes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, combinations_with_replacement, islice

from sympy import Add, Expr, Mul, Rational

from .null_space import NullSpace, Tangent
from .relations import relations, shortened

Term = tuple[tuple[Expr, int], ...]  # a product of atoms with their exponents

WIDEST = 250  # terms in one ansatz
_ENUMERATED = 20_000
_LARGEST_POWER = 24


def products(null_space: NullSpace, atoms: Sequence[Expr]) -> Iterator[Expr]:
    """Yield the products of powers of the atoms that seem identifiable. Later atoms tend to stand above the line."""
    atoms = [atom for atom in atoms if null_space.first.atom(atom)[0]]
    batches = (list(zip(*(tangent.atom(atom)[1] for atom in atoms), strict=True)) for tangent in null_space.searching())
    for exponents in shortened(relations(batches, len(atoms), null_space.prime)):
        used = [(atom, exponent) for atom, exponent in zip(atoms, exponents, strict=True) if exponent]
        last = used[-1][1]
        if max(map(abs, exponents)) > _LARGEST_POWER:
            yield Mul(*(atom ** Rational(exponent, last) for atom, exponent in used))
        else:
            yield Mul(*(atom ** (exponent if last > 0 else -exponent) for atom, exponent in used))


def sums(null_space: NullSpace, terms: Sequence[Term]) -> Iterator[Expr]:
    """Yield the sums of multiples of the terms that seem identifiable."""
    if not 1 < len(terms) <= WIDEST:
        return
    batches = (
        list(zip(*(_slopes(tangent, term, null_space.prime) for term in terms), strict=True))
        for tangent in null_space.searching()
    )
    for factors in shortened(relations(batches, len(terms), null_space.prime)):
        used = [(term, factor) for term, factor in zip(terms, factors, strict=True) if factor]
        unit = min(abs(factor) for _, factor in used) if max(map(abs, factors)) > 20 else 1
        sign = -1 if sum(1 if factor > 0 else -1 for _, factor in used) < 0 else 1
        yield Add(*(Mul(Rational(sign * factor, unit), *(a**e for a, e in term)) for term, factor in used))


def _slopes(tangent: Tangent, term: Term, prime: int) -> list[int]:
    value, slopes = 1, [0] * len(tangent.pivots)
    for atom, exponent in term:
        factor, parts = tangent.atom(atom)
        value = value * pow(factor, exponent, prime) % prime if factor else 0
        slopes = [slope + exponent * part for slope, part in zip(slopes, parts, strict=True)]
    return [value * slope % prime for slope in slopes]


def monomials(
    factors: Sequence[tuple[Expr, int]], degree: int, weights: Mapping[Expr, Sequence[int]], *, repeats: bool
) -> list[Term]:
    """Return the products of up to `degree` factors, simplest first, or none if they are too many.

    `weights` has each variable of the group, with its exponents in the scalings. A product that has no such
    variable says nothing, and one that a scaling changes cannot be part of an identifiable sum.
    """
    choose = combinations_with_replacement if repeats else combinations
    terms: list[Term] = []
    for size in range(1, degree + 1):
        for count, chosen in enumerate(islice(choose(factors, size), _ENUMERATED + 1)):
            if count == _ENUMERATED or len(terms) > WIDEST:
                return []
            moving = [[exponent * w for w in weights[atom]] for atom, exponent in chosen if atom in weights]
            if moving and not any(map(sum, zip(*moving, strict=True))):
                term = tuple((atom, exponent * times) for (atom, exponent), times in Counter(chosen).items())
                if len(dict(term)) == len(term):  # no variable meets its inverse
                    terms.append(term)
    return terms
