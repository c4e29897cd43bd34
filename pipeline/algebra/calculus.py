"""Differentiation on the tape."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping

from .field import Number
from .tape import ONE, PRODUCT, SUM, ZERO, Tape

Gradient = dict[int, int]  # variable -> the node of the partial derivative; zeros are left out


class Derivation:
    """The derivative along a vector field, given by its value on each variable (zero if absent).

    Results are memoised and their sums flattened, so k derivatives of a product take k^2 nodes, not 2^k.
    """

    def __init__(self, tape: Tape, field: Mapping[int, int]) -> None:
        self._tape, self._known = tape, dict(field)

    def extend(self, variable: int, derivative: int) -> None:
        self._known[variable] = derivative

    def __call__(self, root: int) -> int:
        tape, known = self._tape, self._known
        for node in tape.cone([root], known):
            kind, operands = tape.kinds[node], tape.operands[node]
            if all(known[operand] == ZERO for operand in operands):
                known[node] = ZERO
            elif kind == SUM:
                known[node] = tape.sum(zip(map(known.__getitem__, operands), tape.weights[node], strict=True), True)
            elif kind == PRODUCT:
                first, second = operands
                known[node] = tape.add(tape.times(known[first], second), tape.times(first, known[second]))
            else:
                known[node] = tape.times(tape.slope(node), known[operands[0]])
        return known[root]


class Differentiator:
    """Sparse gradients by a set of variables, memoised over all nodes. Those of some nodes may be `given`."""

    def __init__(self, tape: Tape, variables: Container[int], given: Mapping[int, Gradient] | None = None) -> None:
        self.tape, self.variables = tape, variables
        self._known = dict(given or {})

    def __call__(self, root: int) -> Gradient:
        tape, known = self.tape, self._known
        for node in tape.cone([root], known):
            kind, operands = tape.kinds[node], tape.operands[node]
            if kind == SUM:
                known[node] = self._sum(zip(map(known.__getitem__, operands), tape.weights[node], strict=True))
            elif kind == PRODUCT:
                first, second = (
                    self._times(known[operands[0]], operands[1]),
                    self._times(known[operands[1]], operands[0]),
                )
                known[node] = (
                    first | second if first.keys().isdisjoint(second) else self._sum([(first, 1), (second, 1)])
                )
            elif operands and known[operands[0]]:
                known[node] = self._times(known[operands[0]], tape.slope(node))
            else:
                known[node] = {node: ONE} if node in self.variables else {}
        return known[root]

    def _times(self, gradient: Gradient, factor: int) -> Gradient:
        return {variable: self.tape.times(entry, factor) for variable, entry in gradient.items()}

    def _sum(self, gradients: Iterable[tuple[Gradient, Number]]) -> Gradient:
        terms: dict[int, list[tuple[int, Number]]] = {}
        for gradient, weight in gradients:
            for variable, entry in gradient.items():
                terms.setdefault(variable, []).append((entry, weight))
        tape = self.tape
        sums = {key: tape.scaled(*parts[0]) if len(parts) == 1 else tape.sum(parts) for key, parts in terms.items()}
        return {variable: entry for variable, entry in sums.items() if entry != ZERO}
