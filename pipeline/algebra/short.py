"""The kernel for short series: sparse rows of FLINT polynomials."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence

from flint import nmod_poly

from .calculus import Gradient
from .field import Vector, residue
from .jacobian import Jacobian
from .meter import UNLIMITED, Meter
from .series import Problem
from .tape import EXP, INVERSE, LOG, PRODUCT, SUM, VARIABLE

Row = dict[int, nmod_poly]


def coefficients(problem: Problem, nodes: Sequence[int], length: int) -> list[list[int]]:
    series = _solve(problem, nodes, length)
    return [[int(series[node][n]) for n in range(length)] for node in nodes]


def rows(problem: Problem, matrix: Jacobian, first: Mapping[int, Gradient], length: int) -> SparseRows:
    nodes = [node for row in (*matrix.rows.values(), *first.values()) for node in row.values()]
    series = _solve(problem, nodes, length)

    def evaluated(gradients: Mapping[int, Gradient]) -> dict[int, Row]:
        return {
            key: {column: series[node] for column, node in gradient.items() if series[node]}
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

    def likely_rank(self) -> float:
        return math.inf

    def advance(self, outputs: Collection[int], settled: Collection[int]) -> None:
        self._length -= 1
        self._rows = {output: self._next(self._rows[output], settled) for output in outputs}

    def _next(self, row: Row, settled: Collection[int]) -> Row:
        self._budget.check()
        length = self._length
        result = {column: entry.derivative() for column, entry in row.items() if column not in settled}
        for variable in result.keys() & self._matrix.keys():
            times = row[variable].mul_low
            for column, entry in self._matrix[variable].items():
                term = times(entry, length)
                result[column] = result[column] + term if column in result else term
        return {column: entry for column, entry in result.items() if entry}


def _solve(problem: Problem, nodes: Sequence[int], length: int) -> dict[int, nmod_poly]:
    """Picard's iteration, which gains one coefficient a pass. An exponential is integrated like a state."""
    start = problem.start
    tape, prime = start.tape, start.prime
    cone, rates = problem.needed_for(nodes)
    given = [node for node in cone if not tape.varies[node] or tape.kinds[node] in (VARIABLE, EXP, LOG)]
    start.evaluate(given)
    initial = {node: nmod_poly([start[node]], prime) for node in given}
    series = initial | {node: nmod_poly(list(values[:length]), prime) for node, values in problem.signals.items()}
    integrated = [*rates.values(), *(node for node in cone if tape.kinds[node] == EXP)]
    repeated = _program(problem, tape.cone(integrated))
    for known in range(1, length):
        problem.budget.check()
        _run(repeated, series, initial, known)
        series |= {state: series[rate].truncate(known).integral() + initial[state] for state, rate in rates.items()}
    _run(_program(problem, cone), series, initial, length)
    return series


Instruction = tuple[int, int, tuple[int, ...], list[int]]


def _program(problem: Problem, nodes: Iterable[int]) -> list[Instruction]:
    tape, prime = problem.start.tape, problem.start.prime
    return [
        (node, kind, tape.operands[node], [-1 if x == -1 else residue(x, prime) for x in tape.weights[node] or ()])
        for node in nodes
        if tape.varies[node] and (kind := tape.kinds[node]) != VARIABLE
    ]


def _run(program: list[Instruction], series: Row, initial: Row, length: int) -> None:
    """Evaluate with `length` right coefficients. Those beyond may be wrong."""
    for node, kind, operands, weights in program:
        first = series[operands[0]]
        if kind == PRODUCT:
            series[node] = first.mul_low(series[operands[1]], length)
        elif kind == SUM:
            total = first if weights[0] == 1 else first * weights[0]
            for n in range(1, len(operands)):
                term, weight = series[operands[n]], weights[n]
                total = total + term if weight == 1 else total - term if weight == -1 else total + term * weight
            series[node] = total
        elif kind != EXP and not first[0]:
            raise ZeroDivisionError
        elif kind == INVERSE:
            series[node] = first.inverse_series_trunc(length)
        else:
            slope = series[node] if kind == EXP else first.inverse_series_trunc(length)
            series[node] = slope.mul_low(first.derivative(), length - 1).integral() + initial[node]
