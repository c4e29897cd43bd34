"""Whether taking each factor under a logarithm or root as positive can lose a solution.

The tape writes log(a*b) as log a + log b. Where both are negative, complex logarithms still add up to the real one.
None do in log(a^2), or in log(a*b) beside log(a/b). Such a change of signs exists exactly if the matrix of the
factors' exponents has a lower rank modulo 2 than over the rationals.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction

from flint import fmpz_mat, nmod_mat

from ..algebra.tape import LOG, SUM, ZERO, Tape


class OpenSignError(ArithmeticError):
    pass


class RecordingTape(Tape):
    """`logarithms` holds those that the model itself takes, each as a sum over the factors of its argument."""

    def __init__(self) -> None:
        super().__init__()
        self.logarithms: list[int] = []

    def log(self, node: int) -> int:
        self.logarithms.append(result := super().log(node))
        return result

    def substitute(self, roots: list[int], replacements: Mapping[int, int]) -> list[int]:
        before = len(self.logarithms)
        nodes = super().substitute(roots, replacements)
        del self.logarithms[before:]  # a single factor's logarithm, taken anew, does not make that factor positive
        return nodes


def has_open_sign(tape: RecordingTape, starts: Mapping[int, int], unknowns: set[int]) -> bool:
    """A factor has the sign that it starts with, or either if it starts at zero."""
    logarithms = list(dict.fromkeys(tape.logarithms))
    whole = [x for x in tape.cone(logarithms) if tape.kinds[x] == LOG]
    at_start = dict(zip(whole, tape.substitute(whole, starts), strict=True))
    zero = {x for x in whole if any(tape.operands[y] == (ZERO,) for y in _terms(tape, at_start[x]))}
    rows = []
    for node in logarithms:
        parts = [(x if x in zero else at_start[x], n) for x, n in _terms(tape, node).items() if x in at_start]
        row = {
            x: weight
            for x, weight in _terms(tape, tape.sum(parts)).items()
            if tape.kinds[x] == LOG and (x in zero or not unknowns.isdisjoint(tape.variables([x])))
        }
        scale = math.lcm(*(weight.denominator for weight in row.values()))
        rows.append({x: int(weight * scale) for x, weight in row.items()})
    factors = sorted(set().union(*rows))
    matrix = [[row.get(x, 0) for x in factors] for row in rows]
    return bool(factors) and nmod_mat(matrix, 2).rank() < fmpz_mat(matrix).rank()


def _terms(tape: Tape, root: int) -> dict[int, Fraction]:
    terms, pending = dict[int, Fraction](), [(root, Fraction(1))]
    while pending:
        node, weight = pending.pop()
        if tape.kinds[node] == SUM:
            pending += [(x, weight * each) for x, each in zip(tape.operands[node], tape.weights[node], strict=True)]
        else:
            terms[node] = terms.get(node, 0) + weight
    return terms
