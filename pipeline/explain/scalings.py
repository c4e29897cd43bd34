"""Scaling symmetries: null vectors (a_i z_i) with constant integer a."""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Symbol

from .null_space import NullSpace, Tangent
from .relations import Relation, echelon, null_space, relations, shortened


def scalings(null_space: NullSpace) -> list[dict[str, int]]:
    """Return a basis of the group's scalings, each as the exponents of its variables."""
    names = [name for name in null_space.names if null_space.first.sample.values[name]]
    batches = (_conditions(tangent, names, null_space.prime) for tangent in null_space.searching())
    found = shortened(relations(batches, len(names), null_space.prime))
    for tangent in null_space.checking() if found else ():
        conditions = _conditions(tangent, names, null_space.prime)
        found = [vector for vector in found if all(_dot(row, vector) % null_space.prime == 0 for row in conditions)]
    return [{name: a for name, a in zip(names, vector, strict=True) if a} for vector in found]


def _conditions(tangent: Tangent, names: Sequence[str], prime: int) -> list[list[int]]:
    """Return the linear conditions on a for (a_i z_i) to be a direction, with the variables at zero left there."""
    at_zero = [moves for name, moves in tangent.moves.items() if not tangent.sample.values[name]]
    columns = [*at_zero, *(tangent.atom(Symbol(name))[1] for name in names)]
    pivots = echelon(list(zip(*columns, strict=True)), prime)
    directions = {j - len(at_zero): row[len(at_zero) :] for j, row in pivots.items() if j >= len(at_zero)}
    return list(null_space(directions, len(names), prime))


def _dot(row: Sequence[int], vector: Relation) -> int:
    return sum(entry * a for entry, a in zip(row, vector, strict=True))
