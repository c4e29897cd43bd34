"""The kernel for short series: sparse rows of FLINT polynomials."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from operator import mul

from flint import nmod_poly

from .calculus import Gradient
from .field import Vector, invert
from .jacobian import Jacobian
from .meter import UNLIMITED, Meter
from .program import CONSTANT, SeriesProgram
from .series import Problem
from .tape import EXP, INVERSE, PRODUCT, SUM, VARIABLE

Row = dict[int, nmod_poly]


def coefficients(problem: Problem, nodes: Sequence[int], length: int) -> list[list[int]]:
    series = _solve(problem, nodes, length)
    return [[int(series[node][n]) for n in range(length)] for node in nodes]


def rows(problem: Problem, matrix: Jacobian, first: Mapping[int, Gradient], length: int) -> SparseRows:
    nodes = [node for row in (*matrix.rows.values(), *first.values()) for node in row.values()]
    series = _solve(problem, nodes, length)

    def evaluated(gradients: Mapping[int, Gradient]) -> dict[int, Row]:
        return {
            key: {column: entry for column, node in gradient.items() if (entry := series[node])}
            for key, gradient in gradients.items()
        }

    return SparseRows(evaluated(matrix.rows), evaluated(first), length, problem.budget)


class SparseRows:
    def __init__(self, matrix: dict[int, Row], first: dict[int, Row], length: int, budget: Meter = UNLIMITED) -> None:
        self._matrix, self._rows, self._length, self._budget = matrix, first, length, budget

    def current(self) -> dict[int, Vector]:
        return {
            output: {column: value for column, entry in row.items() if (value := int(entry[0]))}
            for output, row in self._rows.items()
        }

    def advance(self, outputs: Collection[int], settled: Collection[int]) -> None:
        self._length -= 1
        self._rows = {output: self._next(self._rows[output], settled) for output in outputs}

    def _next(self, row: Row, settled: Collection[int]) -> Row:
        self._budget.check()
        length, result = self._length, {}
        for column, entry in row.items():
            if column not in settled and (derivative := entry.derivative()):
                result[column] = derivative
        for variable in (row.keys() & self._matrix.keys()).difference(settled):
            times = row[variable].mul_low
            for column, entry in self._matrix[variable].items():
                term = times(entry, length)
                result[column] = result[column] + term if column in result else term
        return result


def _solve(problem: Problem, nodes: Sequence[int], length: int) -> dict[int, nmod_poly]:
    program, prime = SeriesProgram(problem, nodes), problem.start.prime
    wanted = {node: program.multiples[node] for node in nodes}
    lists = _recur(problem, program, length)
    used = {row for row, _ in wanted.values()}.union(row for *_, terms in program.later for row, _ in terms)
    series = {row: nmod_poly(lists[row], prime) for row in used}
    for kind, target, terms in program.later:
        if kind == PRODUCT:
            series[target] = series[terms[0][0]].mul_low(series[terms[1][0]], length)
        else:
            series[target] = sum([series[row] * factor for row, factor in terms])
    return {node: series[row] if factor == 1 else series[row] * factor for node, (row, factor) in wanted.items()}


def _recur(problem: Problem, program: SeriesProgram, length: int) -> list[list[int]]:
    """Return the rows, of which the recurrent ones grow together, a coefficient at a time."""
    prime, lists = problem.start.prime, [[start] for start in program.starts]
    for row, values in {CONSTANT: [1], **program.given}.items():
        lists[row] = [*values, *[0] * length][:length]
    steps = [(kind, lists[row], [(lists[x], factor) for x, factor in terms]) for kind, row, terms in program.recurrent]
    for n in range(1, length):
        problem.budget.check()
        reciprocal = invert(n, prime)
        for kind, target, terms in steps:
            if kind == SUM:
                value = 0
                for operand, factor in terms:
                    value += operand[n] * factor
            elif kind == VARIABLE:
                operand, factor = terms[0]
                value = operand[n - 1] * factor * reciprocal
            elif kind == PRODUCT:
                value = sum(map(mul, terms[0][0], reversed(terms[1][0])))
            else:
                value = _function(kind, target, terms, reciprocal, prime)
            target.append(value % prime)
    return lists


def _function(kind: int, target: list[int], terms: list[tuple[list[int], int]], reciprocal: int, prime: int) -> int:
    """Return the next coefficient of an inverse, an exponential or a logarithm, given the reciprocal of its order."""
    (operand, factor), n = terms[0], len(target)
    if kind == INVERSE:
        return -factor * sum(map(mul, target, reversed(operand)))
    spare = terms[1][0]
    if kind == EXP:  # E' = a' E, with n a[n] in the spare row
        spare.append(n * operand[n] * factor % prime)
        return sum(map(mul, target, reversed(spare))) * reciprocal
    spare.append((n * operand[n] - sum(map(mul, spare, reversed(operand)))) * factor % prime)  # a L' = a', with n L[n]
    return spare[n] * reciprocal
