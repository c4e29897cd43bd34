"""From the tape to instructions on rows of Taylor coefficients."""

from __future__ import annotations

from collections.abc import Iterable

from .field import Number, invert, residue
from .series import Problem
from .tape import EXP, INVERSE, LOG, PRODUCT, SUM, VARIABLE

Multiple = tuple[int, int]  # a row and a factor
CONSTANT = 0  # the row of the series 1

# A kind, the row that it fills, and its terms. VARIABLE integrates its term. EXP and LOG have a spare row as a second
# term, for the derivative.
Instruction = tuple[int, int, list[Multiple]]


class SeriesProgram:
    """Every node is a multiple of a row, so a constant factor costs neither time nor memory.

    `recurrent` instructions must go one coefficient at a time. The `later` ones are sums and products of whole rows.
    """

    def __init__(self, problem: Problem, nodes: Iterable[int]) -> None:
        self._start = start = problem.start
        tape, self._prime = start.tape, start.prime
        self.multiples: dict[int, Multiple] = {}
        self.starts = [1]  # each row's first coefficient
        self.given: dict[int, Iterable[int]] = {}
        self._products: dict[tuple[int, int], int] = {}
        self._signals = problem.signals
        cone, rates = problem.needed_for(nodes)
        start.evaluate(node for node in cone if not tape.varies[node])
        self._listed: list[Instruction] = []
        self._compile(tape.cone([*rates.values(), *rates, *(x for x in cone if tape.kinds[x] in (INVERSE, EXP, LOG))]))
        integrals = [(VARIABLE, self.multiples[x][0], [self.multiples[rate]]) for x, rate in rates.items()]
        self.recurrent, self._listed = [*integrals, *self._listed], []
        self._compile([node for node in cone if node not in self.multiples])
        self.later = self._listed

    def _compile(self, nodes: list[int]) -> None:
        tape, known, multiples = self._start.tape, self._start.known, self.multiples
        for node in nodes:
            if not tape.varies[node]:
                multiples[node] = CONSTANT, known[node]
            elif (kind := tape.kinds[node]) == PRODUCT:
                first, second = tape.operands[node]
                multiples[node] = self._product(multiples[first], multiples[second])
            elif kind == SUM:
                multiples[node] = self._sum(tape.operands[node], tape.weights[node])
            elif kind == VARIABLE:
                multiples[node] = self._variable(node), 1
            else:
                multiples[node] = self._function(node, *multiples[tape.operands[node][0]])

    def _row(self, start: int) -> int:
        self.starts.append(start % self._prime)
        return len(self.starts) - 1

    def _computed(self, kind: int, start: int, terms: list[Multiple]) -> int:
        self._listed.append((kind, self._row(start), terms))
        return len(self.starts) - 1

    def _variable(self, node: int) -> int:
        """An input is copied one coefficient at a time, because recurrences rely on zeros after the current one."""
        if node not in self._signals:
            return self._row(self._start[node])
        self.given[source := self._row(0)] = self._signals[node]
        return self._computed(SUM, self._start[node], [(source, 1)])

    def _product(self, first: Multiple, second: Multiple) -> Multiple:
        (row, factor), (other, other_factor) = (first, second) if first < second else (second, first)
        if row != CONSTANT:
            if (row, other) not in self._products:
                start = self.starts[row] * self.starts[other]
                self._products[row, other] = self._computed(PRODUCT, start, [(row, 1), (other, 1)])
            other = self._products[row, other]
        return other, factor * other_factor % self._prime

    def _sum(self, operands: tuple[int, ...], weights: tuple[Number, ...]) -> Multiple:
        prime = self._prime
        if len(operands) == 1:
            row, factor = self.multiples[operands[0]]
            return row, factor * residue(weights[0], prime) % prime
        total: dict[int, int] = {}
        for operand, weight in zip(operands, weights, strict=True):
            row, factor = self.multiples[operand]
            factor *= weight if isinstance(weight, int) else residue(weight, prime)
            total[row] = (total[row] + factor if row in total else factor) % prime
        terms = list(total.items())
        if len(terms) == 1:
            return terms[0]
        return self._computed(SUM, sum([self.starts[row] * factor for row, factor in terms]), terms), 1

    def _function(self, node: int, row: int, factor: int) -> Multiple:
        kind, prime = self._start.tape.kinds[node], self._prime
        if kind == EXP:
            return self._computed(EXP, self._start[node], [(row, factor), (self._row(0), 0)]), 1
        inverse = invert(self.starts[row] * factor, prime)
        reciprocal = inverse * factor % prime
        if kind == LOG:
            return self._computed(LOG, self._start[node], [(row, reciprocal), (self._row(0), 0)]), 1
        return self._computed(INVERSE, reciprocal, [(row, reciprocal)]), inverse * self.starts[row] % prime
