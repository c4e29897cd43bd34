from itertools import product
from random import Random

import pytest
from flint import nmod_poly

from odescope.pipeline.algebra.independence import SMALL_PRIME, SURPLUS, are_independent, products
from odescope.pipeline.algebra.work import finish

MONOMIALS = [m for m in product(range(7), repeat=3) if sum(m) != 2]  # more than one panel, and with a gap
LENGTH = len(MONOMIALS) + SURPLUS


def random_series(seed):
    random = Random(seed)
    return nmod_poly([random.randrange(SMALL_PRIME) for _ in range(LENGTH)], SMALL_PRIME)


def rows_of(*series):
    return finish(products([[int(x[n]) for n in range(LENGTH)] for x in series], MONOMIALS, LENGTH))


def test_products_are_exact():
    a, b, c = map(random_series, range(3))
    expected = a**6 * b**6 * c**6
    assert [int(x) % SMALL_PRIME for x in rows_of(a, b, c)[-1]] == [int(expected[n]) for n in range(LENGTH)]


@pytest.mark.parametrize("related", [False, True])
def test_one_relation_among_hundreds_of_products_is_seen(related):
    a, b, c = map(random_series, range(3))
    assert finish(are_independent(rows_of(a, b, a**6 * b**6 + 5 if related else c))) is not related
