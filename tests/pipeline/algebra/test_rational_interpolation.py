import math
from random import Random

import numpy as np
import pytest

from odescope.pipeline.algebra.field import PRIMES
from odescope.pipeline.algebra.rational_interpolation import QuotientFit, degrees_on_line, points_needed

PRIME = PRIMES[0]
ABOVE, BELOW = {(1, 1): 3, (0, 0): 5}, {(0, 2): 1, (1, 0): 7}


def values(terms, points, factors):
    pairs = zip(points, factors, strict=True)
    return np.array([sum(c * math.prod(map(pow, x, m)) for m, c in terms.items()) * f % PRIME for x, f in pairs])


@pytest.mark.parametrize("degree", [2, 3])
def test_a_quotient_is_found_in_lowest_terms(degree):
    random, count = Random(degree), points_needed(2, degree)
    points = [(random.randrange(PRIME), random.randrange(PRIME)) for _ in range(count)]
    factors = [random.randrange(PRIME) for _ in points]
    sides = values(ABOVE, points, factors), values(BELOW, points, factors)
    above, below = QuotientFit(np.array(points), degree, PRIME)(*sides)
    scale = pow(below[0, 2], -1, PRIME)
    assert [{m: c * scale % PRIME for m, c in x.items()} for x in (above, below)] == [ABOVE, BELOW]
    assert QuotientFit(np.array(points), 1, PRIME)(*sides) is None


def test_degrees_on_a_line():
    points, factors = [(s + 2, 3 * s + 11) for s in range(8)], range(5, 13)
    tops = [BELOW, {(1, 2): 1, (2, 0): 7}, ABOVE, {(0, 3): 1, (0, 0): 1}, {(9, 0): 1}]
    above = np.array([values(x, points, factors) for x in tops])
    below = np.array([values(BELOW, points, factors)] * len(tops))
    assert degrees_on_line(above, below, PRIME).tolist() == [0, 1, 2, 3, -1]
