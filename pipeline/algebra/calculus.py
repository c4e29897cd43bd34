"""Differentiation on the tape."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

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

    def __init__(self, tape: Tape, variables: Collection[int], given: Mapping[int, Gradient] | None = None) -> None:
        self.tape, self.variables = tape, variables
        self._known = dict(given or {})
        self._narrower: dict[tuple[frozenset[int], int], Differentiator] = {}

    def without(self, variables: frozenset[int]) -> Differentiator:
        """Return the one that takes these variables as known."""
        key = variables, len(self.variables)  # which may have grown since
        if variables and key not in self._narrower:
            self._narrower[key] = Differentiator(self.tape, set(self.variables) - variables)
        return self._narrower.get(key, self)

    def __call__(self, root: int) -> Gradient:
        tape, known = self.tape, self._known
        for node in () if root in known else tape.cone([root], known):
            kind, operands = tape.kinds[node], tape.operands[node]
            if kind == SUM and len(operands) == 1:
                known[node] = {x: tape.scaled(entry, *tape.weights[node]) for x, entry in known[operands[0]].items()}
            elif kind == SUM:
                known[node] = self._sum(zip(map(known.__getitem__, operands), tape.weights[node], strict=True))
            elif kind == PRODUCT:
                known[node] = self._product(*operands)
            elif operands and known[operands[0]]:
                known[node] = self._times(known[operands[0]], tape.slope(node))
            else:
                known[node] = {node: ONE} if node in self.variables else {}
        return known[root]

    def _product(self, first: int, second: int) -> Gradient:
        left, right = self._known[first], self._known[second]
        left, right = left and self._times(left, second), right and self._times(right, first)
        return left | right if left.keys().isdisjoint(right) else self._sum([(left, 1), (right, 1)])

    def _times(self, gradient: Gradient, factor: int) -> Gradient:
        return {variable: self.tape.times(entry, factor) for variable, entry in gradient.items()}

    def _sum(self, gradients: Iterable[tuple[Gradient, Number]]) -> Gradient:
        terms: dict[int, list[tuple[int, Number]]] = {}
        for gradient, weight in gradients:
            for variable, entry in gradient.items():
                terms.setdefault(variable, []).append((entry, weight))
        tape, sums = self.tape, {}
        for variable, parts in terms.items():
            if (entry := tape.scaled(*parts[0]) if len(parts) == 1 else tape.sum(parts)) != ZERO:
                sums[variable] = entry
        return sums
