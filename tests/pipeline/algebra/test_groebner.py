"""F4 against SymPy's Buchberger algorithm, on seeded random systems."""

import math
from random import Random

import pytest
import sympy

from odescope.pipeline.algebra.field import PRIMES
from odescope.pipeline.algebra.groebner import small
from odescope.pipeline.algebra.groebner.f4 import GroebnerBasis
from odescope.pipeline.algebra.groebner.points import simple_points
from odescope.pipeline.algebra.polynomials import monomial_of, substituted, tidy
from odescope.pipeline.algebra.work import finish

PRIME = PRIMES[0]


def random_system(seed):
    """Fewer, as many or more polynomials than variables, so that the solutions are many, few or none."""
    random = Random(seed)
    count = random.randint(2, 4)

    def monomial():
        return tuple(sorted(random.choices(range(count), k=random.randint(0, 3))))

    def coefficient():
        return random.choice([1, PRIME - 1, random.randrange(1, PRIME)])

    sizes = [random.randint(2, 4) for _ in range(count + random.choice([-1, 0, 0, 0, 1]))]
    return count, [{monomial(): coefficient() for _ in range(size)} for size in sizes]


def by_sympy(count, system):
    symbols = sympy.symbols(f"x:{count}")
    given = [sum(c * math.prod(symbols[x] for x in monomial) for monomial, c in p.items()) for p in system]
    basis = sympy.groebner(given, *symbols, order="grevlex", modulus=PRIME)
    return [tidy({monomial_of(range(count), m): int(c) for m, c in p.terms()}, PRIME) for p in basis.polys]


def as_set(polynomials):
    return {frozenset(polynomial.items()) for polynomial in polynomials}


def solved(system, count, **options):
    basis = GroebnerBasis(system, range(count), PRIME, **options)
    finish(basis.run())
    return basis


@pytest.mark.parametrize("seed", range(60))
def test_both_kernels_give_sympys_basis(seed):
    from odescope.pipeline.algebra.groebner import large

    count, system = random_system(seed)
    expected = as_set(by_sympy(count, system))
    for kernel in (small, large):
        assert as_set(finish(solved(system, count, kernel=kernel).reduced())) == expected


@pytest.mark.parametrize("seed", range(10))
def test_weights_leave_the_ideal_as_it_is(seed):
    count, system = random_system(seed)
    weighted = finish(solved(system, count, weights={0: 3, 1: 2}).reduced())
    assert as_set(finish(solved(weighted, count).reduced())) == as_set(finish(solved(system, count).reduced()))


def test_cyclic_5_has_its_70_solutions():
    system = [{tuple(sorted((i + j) % 5 for j in range(k))): 1 for i in range(5)} for k in range(1, 5)]
    system.append({(0, 1, 2, 3, 4): 1, (): PRIME - 1})
    orbits = finish(simple_points(solved(system, 5), range(5), Random(0)))
    assert sum(orbit.size for orbit in orbits) == 70
    for orbit in orbits:
        for polynomial in system:
            terms = (math.prod(orbit.coordinates[x] for x in monomial) * c for monomial, c in polynomial.items())
            assert not sum(terms) % orbit.modulus


def test_a_multiple_solution_is_left_out():
    # x^2 (x - 3) = y^2 - 5 x y = 0: a fourfold solution at zero, and (3, 0) and (3, 15)
    system = [tidy({(0, 0, 0): 1, (0, 0): -3}, PRIME), tidy({(1, 1): 1, (0, 1): -5}, PRIME)]
    orbits = finish(simple_points(solved(system, 2), range(2), Random(0)))
    points = [{x: int(value[0]) for x, value in orbit.coordinates.items()} for orbit in orbits]
    assert sorted((point[0], point[1]) for point in points) == [(3, 0), (3, 15)]
    assert not any(substituted(polynomial, point, PRIME) for polynomial in system for point in points)


def test_a_unit_is_divided_out():
    system = [tidy({(0, 1): 1, (0,): -7}, PRIME)]
    assert finish(solved(system, 2, units={0}).reduced()) == [{(1,): 1, (): PRIME - 7}]
