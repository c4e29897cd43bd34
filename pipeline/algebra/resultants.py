"""Resultants of FLINT's polynomials, in steps whose cost is known beforehand."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from itertools import combinations

from flint import nmod_mpoly, nmod_mpoly_ctx

from .work import Work

_SECONDS_PER_PRODUCT = 2e-8  # of two terms
_VARIABLES_PER_COST = 24  # of the ring, whose exponents cost as much again
_PIECE, _LONGEST_FACTORING = 0.1, 1.5  # seconds
_FEW_TERMS, _MANY_TERMS, _MOST_TERMS = 50, 10_000, 2_000_000
_FEW_VARIABLES = 6
_LINEAR_TRIED = 4
_MOST_MINORS = 7  # rows up to which a determinant is expanded by minors


@cache
def ring_of(count: int, prime: int) -> nmod_mpoly_ctx:
    return nmod_mpoly_ctx.get([f"x{n}" for n in range(max(count, 1))], modulus=prime, ordering="lex")


def used_in(polynomial: nmod_mpoly) -> dict[int, int]:
    """Return the degrees in the variables that occur, by their places."""
    return {place: degree for place, degree in enumerate(map(int, polynomial.degrees())) if degree > 0}


def product(first: nmod_mpoly, second: nmod_mpoly) -> Work[nmod_mpoly]:
    """Multiply in pieces that are soon done. A product that outgrows the memory allowed announces an endless step."""
    width = 1 + first.context().nvars() // _VARIABLES_PER_COST
    if (seconds := _SECONDS_PER_PRODUCT * width * len(first) * len(second)) < _PIECE:
        if seconds > 1e-5:
            yield seconds
        return first * second
    short, long = sorted((first, second), key=len)
    ring, count = short.context(), max(1, int(len(short) * _PIECE / seconds))
    total = ring.constant(0)
    for begin in range(0, len(short), count):
        yield _PIECE if width * max(len(total), len(long)) < _MOST_TERMS else math.inf
        places = range(begin, min(begin + count, len(short)))
        total += long * ring.from_dict({short.monomial(n): short.coefficient(n) for n in places})
    return total


def algebra_seconds(*polynomials: nmod_mpoly) -> float:
    """Estimate the time for a factorisation. A greatest common divisor takes about a tenth of it."""
    total = 0.0
    if sum(map(len, polynomials)) < _FEW_TERMS and all(x.total_degree() < _FEW_TERMS for x in polynomials):
        return total
    for polynomial in polynomials:
        degrees = used_in(polynomial).values()
        lifting = sum(degrees) * (8 if len(degrees) > _FEW_VARIABLES else 1) if len(polynomial) > _MANY_TERMS else 30
        per_term = 3e-7 * max(len(degrees) ** 2, lifting)
        total += per_term * len(polynomial) + 1e-7 * max(degrees, default=0) ** 3
    return total


def factors(polynomial: nmod_mpoly) -> list[nmod_mpoly]:
    """Return distinct factors, the shortest first. They are irreducible, unless several have the same variables."""
    try:
        found = [factor for factor, _ in polynomial.factor()[1]]
    except OverflowError:  # python-flint sorts factors of the same shape by their coefficients, as 32-bit integers
        present = list(used_in(polynomial))
        contents = (content(polynomial, place) for place in present)
        if (part := next((x for x in contents if not x.is_constant()), None)) is None:
            return [polynomial / polynomial.gcd(polynomial.derivative(present[0]))]
        found = factors(part) + factors(polynomial / part)
    return sorted(found, key=len)


def is_irreducible(polynomial: nmod_mpoly) -> Work[bool]:
    """Return True only if it is."""
    if (seconds := algebra_seconds(polynomial)) > _LONGEST_FACTORING:
        return False
    yield seconds
    try:
        return [exponent for _, exponent in polynomial.factor()[1]] == [1]
    except OverflowError:
        return False


def factor_that(holds: Callable[[nmod_mpoly], Work[bool]], polynomial: nmod_mpoly) -> Work[nmod_mpoly | None]:
    """Return a factor that holds, irreducible unless that takes too long. A linear variable spares the factoring."""
    if not (yield from holds(polynomial)):
        return None
    while linear := [place for place, degree in used_in(polynomial).items() if degree == 1]:
        yield algebra_seconds(polynomial) / 10
        common = content(polynomial, min(linear[-_LINEAR_TRIED:], key=lambda x: len(polynomial.derivative(x))))
        if common.is_constant() or not (yield from holds(common)):
            return polynomial / common
        polynomial = common
    if (seconds := algebra_seconds(polynomial)) > _LONGEST_FACTORING:
        return polynomial
    yield seconds
    *others, longest = factors(polynomial)
    for factor in others:
        if (yield from holds(factor)):
            return factor
    return longest


def content(polynomial: nmod_mpoly, variable: int) -> nmod_mpoly:
    """Return the product of the factors without the variable."""
    common, *others = sorted(filter(None, coefficients(polynomial, variable)), key=len)
    for other in others:
        common = common if common.is_constant() else common.gcd(other)
    return common


def coefficients(polynomial: nmod_mpoly, variable: int) -> list[nmod_mpoly]:
    """Return the coefficients of the variable's powers, from the lowest."""
    found, generator = [], polynomial.context().gen(variable)
    while not polynomial.is_zero():
        polynomial, rest = divmod(polynomial, generator)
        found.append(rest)
    return found


def resultant(
    first: nmod_mpoly, second: nmod_mpoly, variable: int, holds: Callable[[nmod_mpoly], Work[bool]]
) -> Work[nmod_mpoly]:
    """Return the resultant or a factor of it. Factors that show on the way are left out, unless one `holds`."""
    low, high = sorted((coefficients(x, variable) for x in (first, second)), key=len)
    if len(low) > 2 and len(high) > len(low):
        high = yield from _remainder(high, low)
    if len(low) == 2:
        return (yield from _at_root(high, low))
    rows = yield from _bezout(low, high)
    for row in rows:
        common = row[0] * 0
        for entry in sorted(row, key=len):
            if not common.is_one():
                yield algebra_seconds(entry) / 10
                common = common.gcd(entry)
        if not common.is_constant():
            if (yield from holds(common)):
                return common
            row[:] = [entry / common for entry in row]
    rows.sort(key=lambda row: -sum(map(len, row)))
    return (yield from (_by_minors if len(rows) <= _MOST_MINORS else _by_elimination)(rows))


def _cross(a: nmod_mpoly, b: nmod_mpoly, c: nmod_mpoly, d: nmod_mpoly) -> Work[nmod_mpoly]:
    return (yield from product(a, b)) - (yield from product(c, d))


def _at_root(high: list[nmod_mpoly], linear: list[nmod_mpoly]) -> Work[nmod_mpoly]:
    total, power = high[-1], linear[1].context().constant(1)
    for coefficient in reversed(high[:-1]):
        power = yield from product(power, linear[1])
        total = yield from _cross(coefficient, power, total, linear[0])
    return total


def _remainder(high: list[nmod_mpoly], low: list[nmod_mpoly]) -> Work[list[nmod_mpoly]]:
    """Return a multiple of `high` modulo `low`, with as many coefficients as `low`."""
    zero = low[0] * 0
    while len(high) > len(low):
        *rest, top = high
        yield algebra_seconds(top, low[-1]) / 10
        shared = top.gcd(low[-1])
        scale, top, high = low[-1] / shared, top / shared, []
        for own, other in zip(rest, [zero] * (len(rest) + 1 - len(low)) + low, strict=False):
            high.append((yield from _cross(own, scale, other, top)))
    return high


def _bezout(a: list[nmod_mpoly], b: list[nmod_mpoly]) -> Work[list[list[nmod_mpoly]]]:
    """Return the coefficients of (a(x) b(y) - a(y) b(x)) / (x - y)."""
    size = len(a) - 1
    rows = [[a[0] * 0] * size for _ in range(size)]
    for low, high in combinations(range(size + 1), 2):
        bracket = yield from _cross(a[high], b[low], a[low], b[high])
        for shift in range(high - low):
            rows[low + shift][high - 1 - shift] += bracket
    return rows


def _by_minors(rows: list[list[nmod_mpoly]]) -> Work[nmod_mpoly]:
    minors: dict[tuple[int, ...], nmod_mpoly] = {(column,): entry for column, entry in enumerate(rows[0])}
    for size, row in enumerate(rows[1:], 2):
        larger = {}
        for columns in combinations(range(len(rows)), size):
            total = row[0] * 0
            for place, column in enumerate(columns):
                total = (yield from product(row[column], minors[columns[:place] + columns[place + 1 :]])) - total
            larger[columns] = total
        minors = larger
    return minors.popitem()[1]


def _by_elimination(rows: list[list[nmod_mpoly]]) -> Work[nmod_mpoly]:
    """Bareiss's determinant, up to its sign."""
    previous = rows[0][0].context().constant(1)
    while len(rows) > 1:
        pivot, *others = sorted(rows, key=lambda row: len(row[0]) or float("inf"))
        if pivot[0].is_zero():
            return pivot[0]
        rows = [[] for _ in others]
        for row, new in zip(others, rows, strict=True):
            for entry, above in zip(row[1:], pivot[1:], strict=True):
                new.append((yield from _cross(entry, pivot[0], above, row[0])) / previous)
        previous = pivot[0]
    return rows[0][0]
