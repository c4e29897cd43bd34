"""Values and gradients of nodes modulo a prime."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping
from random import Random

from .field import Vector, invert, residue, root_of_unity
from .tape import EXP, IMAGINARY, INVERSE, LOG, ONE, PRODUCT, SUM, VARIABLE, Tape


class Values:
    """Evaluates nodes on demand, given the values of variables, exponentials and logarithms.

    Raises ZeroDivisionError where a node is undefined.
    """

    def __init__(self, tape: Tape, prime: int, given: Mapping[int, int]) -> None:
        self.tape, self.prime = tape, prime
        self.known = {ONE: 1, IMAGINARY: root_of_unity(4, prime), **given}

    def __getitem__(self, node: int) -> int:
        if node not in self.known:
            if self.tape.kinds[node] == VARIABLE:
                self.known[node] = self.leaf(node)
            else:
                self.evaluate([node])
        return self.known[node]

    def evaluate(self, roots: Iterable[int]) -> None:
        tape, known, prime = self.tape, self.known, self.prime
        for node in tape.cone(roots, known):
            kind, operands = tape.kinds[node], tape.operands[node]
            if kind == PRODUCT:
                known[node] = known[operands[0]] * known[operands[1]] % prime
            elif kind == SUM:
                terms = zip(operands, tape.weights[node], strict=True)
                known[node] = sum([known[operand] * residue(weight, prime) for operand, weight in terms]) % prime
            elif kind == INVERSE:
                known[node] = invert(known[operands[0]], prime)
            elif kind == LOG and not known[operands[0]]:
                raise ZeroDivisionError
            else:
                known[node] = self.leaf(node)

    def leaf(self, node: int) -> int:
        """Return the value of a variable, exponential or logarithm that was not given."""
        raise KeyError(node)

    def gradient(self, root: int, variables: Container[int]) -> Vector:
        """Return the partial derivatives of a node, by one backward sweep."""
        tape, known, prime = self.tape, self.known, self.prime
        cone = tape.cone([root])
        self.evaluate(cone)
        adjoint = dict.fromkeys(cone, 0) | {root: 1}
        for node in reversed(cone):
            weight = adjoint[node] = adjoint[node] % prime
            kind, operands = tape.kinds[node], tape.operands[node]
            if kind == PRODUCT:
                adjoint[operands[0]] += weight * known[operands[1]]
                adjoint[operands[1]] += weight * known[operands[0]]
            elif kind == SUM:
                for operand, factor in zip(operands, tape.weights[node], strict=True):
                    adjoint[operand] += weight * residue(factor, prime)
            elif kind == LOG:
                adjoint[operands[0]] += weight * invert(known[operands[0]], prime)
            elif operands:
                adjoint[operands[0]] += weight * (known[node] if kind == EXP else -(known[node] ** 2))
        return {node: adjoint[node] for node in cone if node in variables and adjoint[node]}


class Unrelated(Values):
    """Random values that ignore the relations among functions: what is zero here is zero everywhere."""

    def __init__(self, tape: Tape, prime: int, random: Random, given: Mapping[int, int] | None = None) -> None:
        super().__init__(tape, prime, given or {})
        self._random = random

    def leaf(self, node: int) -> int:
        return self._random.randrange(1, self.prime)

    def vanishes(self, node: int) -> bool:
        """Return whether the node is zero; one that is undefined is not."""
        try:
            return not self[node]
        except ZeroDivisionError:
            return False
