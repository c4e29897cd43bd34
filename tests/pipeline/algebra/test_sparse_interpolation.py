import math
from random import Random

import numpy as np
import pytest

from odescope.pipeline.algebra.field import PRIMES
from odescope.pipeline.algebra.sparse_interpolation import Recurrences, terms_of

PRIME, BASES = PRIMES[0], (2, 3, 5, 7)


@pytest.mark.parametrize("seed", range(5))
def test_sums_of_monomials_are_recovered_after_twice_as_many_values(seed):
    random = Random(seed)
    sums = [
        {tuple(random.randint(-2, 3) for _ in BASES): random.randrange(1, PRIME) for _ in range(size)}
        for size in (1, 2, 5, 12)
    ]

    def value(terms, step):
        return sum(
            c * math.prod(pow(x, n * step, PRIME) for x, n in zip(BASES, m, strict=True)) for m, c in terms.items()
        )

    recurrences, found = Recurrences(len(sums), PRIME), {}
    for step in range(25):
        values = np.array([value(sums[n], step) % PRIME for n in recurrences.numbers], np.int64)
        for number, sequence, recurrence in recurrences.append(values):
            assert step == 2 * len(sums[number])
            found[number] = terms_of(sequence, recurrence, BASES, PRIME)
    assert found == dict(enumerate(sums))
