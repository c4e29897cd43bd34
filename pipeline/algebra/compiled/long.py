"""The kernel for long series. It runs ahead of the rows that are asked for, by a batch of steps."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from itertools import accumulate

import numpy as np

from ..calculus import Gradient
from ..dense_vector import ColumnOrder, DenseVector
from ..jacobian import Jacobian
from ..series import Problem
from .jit import Array, field_of, portions, to_residues, to_terms, whole, zeros
from .lanes import WIDE
from .leibniz import GROUP, MOST_COLUMNS, Collectors, collect, factorials, scratch_shape
from .network import FluxNetwork
from .step import Circuit, Record, scaled, take_steps, to_spectra
from .taylor import solve
from .threads import THREADS, share, threads_for
from .transform import size_below, size_for, transform_of

_COLLECTING_LENGTH = 200  # from which some columns wait for the end of a batch
_HISTORY_BYTES = 2**29
_LONGEST_BATCH = 128


def coefficients(problem: Problem, nodes: Sequence[int], length: int) -> list[list[int]]:
    return to_residues(solve(problem, [(node, 1) for node in nodes], length)[:, :length], problem.start.prime)


def rows(problem: Problem, matrix: Jacobian, first: Mapping[int, Gradient], length: int) -> DenseRows:
    return DenseRows(problem, matrix, first, length)


class DenseRows:
    """An output has the series of its stepped columns, and the values at 0, by order, of those that collect."""

    def __init__(self, problem: Problem, matrix: Jacobian, first: Mapping[int, Gradient], length: int) -> None:
        start, prime = problem.start, problem.start.prime
        self._prime, self._field, self._budget = prime, field_of(prime), problem.budget
        self._network = network = FluxNetwork(matrix, first.values(), start, length >= _COLLECTING_LENGTH)
        self._layout, self._order = ColumnOrder(network.columns), 0
        self._length = length = length + (1 - length) % GROUP if network.tasks else length

        entries = [entry for column in network.gradients for _, entry in column]
        start.evaluate(node for node, _ in entries if not start.tape.varies[node])
        constants = {x: 0 if start.tape.varies[x[0]] else start.known[x[0]] * x[1] % prime for x in entries}
        self._shares = to_terms(network.shares, prime)
        self._gradients = to_terms(
            [[(flux, constants[x]) for flux, x in column] for column in network.gradients], prime
        )
        parts = (
            [entry for entry in entries if not constants[entry]],
            [entry for _, columns in network.tasks for entry in columns],
            [(node, 1) for row in first.values() for node in row.values()],
        )
        series = solve(problem, [entry for part in parts for entry in part], length)
        self._entries, waiting, starting = np.split(series, [len(parts[0]), len(parts[0]) + len(parts[1])])
        bounds = np.array([0, *accumulate(len(columns) for _, columns in network.tasks)], np.int64)
        self._recorded = to_terms([shares for shares, _ in network.tasks], prime)
        self._collectors = Collectors(bounds, waiting, *factorials(series.shape[1], prime))
        self._circuit: Circuit | None = None
        self._ramp = np.arange(series.shape[1], dtype=float)
        self._history = np.zeros(0)
        self._begin(first, starting)

    def _begin(self, first: Mapping[int, Gradient], starting: Array) -> None:
        network, width = self._network, starting.shape[1]
        places, series = {column: n for n, column in enumerate(network.columns)}, iter(starting)
        self._rows = dict(zip(first, zeros(self._budget, len(first), len(places), width), strict=True))
        for output, gradient in first.items():
            for column, values in zip(gradient, series, strict=False):
                waits = places[column] >= network.stepped
                self._rows[output][places[column]] = (
                    scaled(values, self._collectors.factorials, self._field) if waits else values
                )
        self._heads = {output: row[:, :1].T.copy() for output, row in self._rows.items()}
        self._place = 0  # of the current order among the heads

    def current(self) -> dict[int, DenseVector]:
        return {x: DenseVector(self._layout, heads[self._place], self._prime) for x, heads in self._heads.items()}

    def advance(self, outputs: Collection[int], settled: Collection[int]) -> None:
        self._rows = {output: self._rows[output] for output in outputs}
        self._heads = {output: self._heads[output] for output in outputs}
        self._place += 1
        if any(self._place == len(heads) for heads in self._heads.values()):
            steps = self._batch()
            self._heads, self._place = {output: self._run(row, steps) for output, row in self._rows.items()}, 0
            self._order, self._length = self._order + steps, self._length - steps

    def _batch(self) -> int:
        """Return how many steps to run ahead. Longer batches cost less, but more is lost when an output ends."""
        steps = min(_LONGEST_BATCH, self._order + 2, self._length - 1)
        if not self._network.tasks:
            return steps
        fitting = _HISTORY_BYTES // (8 * len(self._network.tasks) * self._length)
        to_smaller_size = self._length - 1 - size_below(size_for(self._length - GROUP)) // 2
        return max(1, min(steps, fitting, self._length // 3, to_smaller_size) // GROUP) * GROUP

    def _run(self, row: Array, steps: int) -> Array:
        """Return r(0) after each of the next steps."""
        network, length = self._network, self._length
        heads, history, done = np.empty((steps, len(row))), self._history_for(steps), 0
        record = Record(heads, history, self._recorded, self._collectors.factorials)
        while done < steps:
            circuit = self._circuit_for(size_for(length - done - 1))
            count = min(steps, length - 1 - size_below(circuit.plan.size) // 2) - done
            work = circuit.plan.size * (10 * network.stepped + len(self._gradients.sources))
            for first, stop in portions(self._budget, count, work // THREADS):
                arguments = row[: network.stepped], length, done + first, done + stop, record, circuit, self._ramp
                share(take_steps, threads_for(work), 2 * (stop - first) + 1, *arguments, self._scratch, self._field)
            done += count
        if network.tasks:
            self._collect(row[network.stepped :], history)
            heads[:, network.stepped :] = row[network.stepped :, self._order + 1 : self._order + steps + 1].T
        return heads

    def _history_for(self, steps: int) -> Array:
        shape = len(self._network.tasks), steps, WIDE + whole(self._length) + 8
        if len(self._history) < np.prod(shape):
            most = 8 * _LONGEST_BATCH * shape[0] * shape[2]
            self._history = zeros(self._budget, max(np.prod(shape), min(most, _HISTORY_BYTES) // 8))
        return self._history[: np.prod(shape)].reshape(shape)

    def _circuit_for(self, size: int) -> Circuit:
        """Transform A anew when the series have become short enough for a smaller size."""
        if self._circuit is None or self._circuit.plan.size != size:
            self._circuit, network, plan = None, self._network, transform_of(size, self._prime)
            spectra = zeros(self._budget, size // WIDE, len(self._entries), WIDE)
            self._scratch = zeros(self._budget, THREADS, max(size, len(network.shares) * WIDE) + WIDE)
            for first, stop in portions(self._budget, len(self._entries), 8 * size):
                to_spectra(self._entries, first, stop, spectra, self._scratch[0], plan, self._field)
            weights = self._gradients.weights
            gradients = self._gradients._replace(
                weights=scaled(weights, np.full_like(weights, plan.scale), self._field)
            )
            points = zeros(self._budget, size // WIDE, network.stepped, WIDE)
            self._circuit = Circuit(network.sources, self._shares, gradients, spectra, points, plan)
        return self._circuit

    def _collect(self, values: Array, history: Array) -> None:
        plan = transform_of(size_for(self._length - GROUP), self._prime)
        scratch = zeros(self._budget, THREADS, *scratch_shape(plan.size, MOST_COLUMNS))
        work = 20 * history.shape[1] * plan.size // THREADS
        for first, stop in portions(self._budget, len(self._network.tasks), work):
            arguments = values, self._order, self._length, history, self._collectors, first, stop
            share(collect, THREADS, 1, *arguments, scratch, plan, self._field)
