"""Linear conservation laws."""

from __future__ import annotations

from collections.abc import Mapping
from random import Random

from .echelon import SparseEchelon
from .field import Vector
from .tape import Tape
from .values import Unrelated


def conserved_sums(
    tape: Tape, rates: Mapping[int, int], prime: int, known: Mapping[int, int] | None = None
) -> list[Vector]:
    """Return a basis of the vectors c, by state, with c . rates = 0 wherever the `known` values hold."""
    echelon, random, is_new = SparseEchelon(rates, prime), Random(0), True
    while is_new:
        (values := Unrelated(tape, prime, random, known)).evaluate(rates.values())
        is_new = echelon.insert({state: values[rate] for state, rate in rates.items()}) is None
    basis = {state: {state: 1} for state in rates}
    for pivot, row in echelon.rows():
        del basis[pivot]
        for state, entry in row.items():
            basis[state][pivot] = prime - entry
    return list(basis.values())
