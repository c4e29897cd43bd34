"""Nodes of the tape written out as quotients of FLINT's polynomials."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from flint import nmod_mpoly, nmod_mpoly_ctx

from ..algebra.field import residue
from ..algebra.resultants import algebra_seconds, product
from ..algebra.tape import INVERSE, PRODUCT, Tape
from ..algebra.work import Work

Quotient = tuple[nmod_mpoly, nmod_mpoly]


class Expansion:
    """Expands nodes down to the `leaves`, each of which is a polynomial of the ring."""

    def __init__(self, tape: Tape, ring: nmod_mpoly_ctx, leaves: Mapping[int, nmod_mpoly]) -> None:
        self._tape, self._one, self._prime = tape, ring.constant(1), int(ring.modulus())
        self._known = {node: (leaf, self._one) for node, leaf in leaves.items()}

    def __call__(self, root: int) -> Work[Quotient]:
        tape, known = self._tape, self._known
        for node in tape.cone([root], known):
            operands = [known[operand] for operand in tape.operands[node]]
            if tape.kinds[node] == PRODUCT:
                (a, b), (c, d) = operands
                if b is self._one and d is self._one:
                    known[node] = (yield from product(a, c)), b
                else:
                    known[node] = yield from _lowest((yield from product(a, c)), (yield from product(b, d)))
            elif tape.kinds[node] == INVERSE:
                known[node] = operands[0][::-1]
            else:
                pairs = zip(operands, tape.weights[node], strict=True)
                terms = ((a if weight == 1 else a * residue(weight, self._prime), b) for (a, b), weight in pairs)
                known[node] = yield from sum_of(terms, self._one)
        return known[root]


def sum_of(terms: Iterable[Quotient], one: nmod_mpoly) -> Work[Quotient]:
    """Return the sum over the least common denominator."""
    top, bottom = one * 0, one
    for numerator, denominator in sorted(terms, key=lambda term: len(term[1])):
        if denominator == bottom:
            top += numerator
        else:
            old, new = yield from _lowest(bottom, denominator)
            top = (yield from product(top, new)) + (yield from product(numerator, old))
            bottom = yield from product(bottom, new)
    return top, bottom


def _lowest(numerator: nmod_mpoly, denominator: nmod_mpoly) -> Work[Quotient]:
    if denominator.is_constant() or numerator.is_constant():
        return numerator, denominator
    yield algebra_seconds(numerator, denominator) / 10
    common = numerator.gcd(denominator)
    return numerator / common, denominator / common
