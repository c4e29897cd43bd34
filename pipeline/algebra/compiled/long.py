"""The kernel for long series. Each row is computed on its own, and lanes and threads that are left take the next."""

from __future__ import annotations

import threading
from collections.abc import Collection, Mapping, Sequence
from itertools import accumulate, islice
from weakref import WeakValueDictionary

import numpy as np

from ..calculus import Gradient
from ..dense_vector import ColumnOrder, DenseVector
from ..jacobian import Jacobian
from ..series import Problem
from . import threads
from .adjoint import Circuit, Lanes, sweep
from .jit import Array, field_of, portions, to_doubles, to_residues, to_terms, whole, zeros
from .lanes import WIDE
from .levels import levels_of
from .network import Entry, FluxNetwork
from .taylor import reciprocals, solve

_SPACE_DOUBLES = 2**27  # what all threads together may work in, unless one needs more
_PRODUCTS_PER_TERM = 24  # in a step, about
_spaces: WeakValueDictionary[int, Array] = WeakValueDictionary()  # by thread: its experiments take turns with one


def coefficients(problem: Problem, nodes: Sequence[int], length: int) -> list[list[int]]:
    return to_residues(solve(problem, [[(node, 1) for node in nodes]], length)[0].T, problem.start.prime)


def rows(problem: Problem, matrix: Jacobian, first: Mapping[int, Gradient], length: int) -> DenseRows:
    return DenseRows(problem, matrix, first, length)


class DenseRows:
    def __init__(self, problem: Problem, matrix: Jacobian, first: Mapping[int, Gradient], length: int) -> None:
        network, prime = FluxNetwork(matrix, first.values(), problem.start), problem.start.prime
        self._prime, self._budget, self._layout = prime, problem.budget, ColumnOrder(network.columns)
        self._circuit = _circuit(problem, network, first, length)
        self._work = WIDE * _PRODUCTS_PER_TERM * (len(network.varying) + len(network.columns) // 4)
        self._factorials = to_doubles(accumulate(range(1, length), lambda x, n: x * n % prime, initial=1), prime)
        self._places = {output: n for n, output in enumerate(first)}
        self._outputs: Collection[int] = first.keys()
        self._order, self._space = 0, np.zeros(0)
        self._ready: dict[int, dict[int, Array]] = {}  # by order and output

    def current(self) -> dict[int, DenseVector]:
        ready = self._ready.setdefault(self._order, {})
        orders = range(self._order, len(self._factorials))
        wanted = ((k, output) for k in orders for output in self._outputs if output not in self._ready.get(k, ()))
        tasks = threads.threads_for(self._work * (self._order + WIDE))
        tasks = max(1, min(tasks, _SPACE_DOUBLES // self._circuit.levels.size))
        for _ in range(0, sum(output not in ready for output in self._outputs), tasks * WIDE):
            self._compute(list(islice(wanted, tasks * WIDE)))
        return {output: DenseVector(self._layout, ready[output], self._prime) for output in self._outputs}

    def advance(self, outputs: Collection[int], settled: Collection[int]) -> None:
        self._ready.pop(self._order, None)
        self._order, self._outputs = self._order + 1, outputs

    def _compute(self, wanted: list[tuple[int, int]]) -> None:
        """Find the rows with these orders and outputs. The last fills the lanes that are left."""
        listed = [(order, self._places[output]) for order, output in wanted]
        orders, outputs = np.array(listed + listed[-1:] * (-len(listed) % WIDE), np.int64).T.reshape(2, -1, WIDE).copy()
        found = zeros(self._budget, len(orders), len(self._layout.columns), WIDE)
        lanes, spaces = Lanes(outputs, orders, self._factorials[orders], found), self._spaces(len(orders))
        for first, stop in portions(self._budget, wanted[-1][0] + 1, self._work):
            threads.share(sweep, len(orders), 1, self._circuit, lanes, spaces, first, stop, field_of(self._prime))
        for (order, output), row in zip(wanted, np.concatenate(found.transpose(0, 2, 1).copy()), strict=False):
            self._ready.setdefault(order, {})[output] = row

    def _spaces(self, count: int) -> Array:
        needed, thread = count * self._circuit.levels.size, threading.get_ident()
        self._space = _spaces.get(thread, self._space)
        if len(self._space) < needed:
            self._space = _spaces[thread] = zeros(self._budget, needed)
        return self._space[:needed].reshape(count, -1)


def _circuit(problem: Problem, network: FluxNetwork, first: Mapping[int, Gradient], length: int) -> Circuit:
    prime, places = problem.start.prime, {column: n for n, column in enumerate(network.columns)}
    parts = [[entry for *_, entry in part] for part in (network.varying, network.collected)]
    parts.append([(node, 1) for gradient in first.values() for node in gradient.values()])
    varying, collected, given = solve(problem, parts, length)
    outputs = to_terms([[(places[column], 0) for column in gradient] for gradient in first.values()], prime)
    return Circuit(
        to_terms(network.shares, prime),
        to_terms(network.constant, prime),
        levels_of(_offsets(network.varying), varying, len(network.shares), prime, problem.budget),
        _offsets(network.collected),
        collected,
        outputs._replace(weights=given),
        reciprocals(whole(length), prime),
    )


def _offsets(terms: Sequence[tuple[int, int, Entry]]) -> Array:
    return WIDE * np.array([term[:2] for term in terms], np.int64).reshape(-1, 2)
