"""Sparse polynomials modulo a prime, in variables that are integers."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TypeVar

from .field import Vector

T = TypeVar("T")
Monomial = tuple[int, ...]  # its variables in ascending order, each as often as its exponent says
Polynomial = dict[Monomial, int]  # no coefficient is zero


def monomial_of(variables: Iterable[int], exponents: Iterable[int]) -> Monomial:
    return tuple(sorted(x for x, exponent in zip(variables, exponents, strict=False) for _ in range(exponent)))


def variables_of(polynomial: Polynomial) -> set[int]:
    return set().union(*polynomial)


def add_product(total: Polynomial, first: Polynomial, second: Polynomial) -> None:
    """total += first * second, leaving the coefficients to `tidy`."""
    for left, a in first.items():
        for right, b in second.items():
            monomial = tuple(sorted(left + right)) if left and right else left or right
            total[monomial] = total.get(monomial, 0) + a * b


def tidy(polynomial: Polynomial, prime: int) -> Polynomial:
    return {monomial: value for monomial, entry in polynomial.items() if (value := entry % prime)}


def substituted(polynomial: Polynomial, values: Mapping[int, int], prime: int) -> Polynomial:
    """Return the polynomial with numbers for some variables."""
    total: Polynomial = {}
    for monomial, coefficient in polynomial.items():
        rest = tuple([x for x in monomial if x not in values])
        total[rest] = total.get(rest, 0) + coefficient * math.prod([values[x] for x in monomial if x in values])
    return tidy(total, prime)


def without_content(polynomial: Polynomial, is_unit: Callable[[int], object]) -> Polynomial:
    """Divide by the largest monomial that divides every term and holds only variables that are not zero."""
    if () in polynomial or not (shared := [x for x in variables_of(polynomial) if all(x in m for m in polynomial)]):
        return polynomial
    content = Counter({x: min(monomial.count(x) for monomial in polynomial) for x in shared if is_unit(x)})
    return {tuple((Counter(monomial) - content).elements()): value for monomial, value in polynomial.items()}


def gradient_at(polynomial: Polynomial, values: Mapping[int, int], prime: int) -> Vector:
    gradient: Vector = {}
    for monomial, coefficient in polynomial.items():
        factors = [values[x] for x in monomial]
        for place, x in enumerate(monomial):
            gradient[x] = gradient.get(x, 0) + coefficient * math.prod(factors[:place] + factors[place + 1 :])
    return {x: value for x, entry in gradient.items() if (value := entry % prime)}


def connected(items: Iterable[T], keys: Callable[[T], Iterable[Hashable]]) -> list[list[T]]:
    """Return the items in the smallest groups of which no two share a key."""
    items = list(items)
    leaders = list(range(len(items)))

    def leader(index: int) -> int:
        while leaders[index] != index:
            leaders[index] = leaders[leaders[index]]
            index = leaders[index]
        return index

    owners: dict[Hashable, int] = {}
    for index, item in enumerate(items):
        for key in keys(item):
            leaders[leader(index)] = leader(owners.setdefault(key, index))
    groups: dict[int, list[T]] = {}
    for index, item in enumerate(items):
        groups.setdefault(leader(index), []).append(item)
    return list(groups.values())
