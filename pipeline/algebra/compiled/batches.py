"""A batch of steps for one output: the sizes of the transforms, the memory, and the calls to compiled code."""

from __future__ import annotations

import math
import threading
from itertools import accumulate
from weakref import WeakValueDictionary

import numpy as np

from ..series import Problem
from . import threads
from .jit import Array, field_of, portions, to_terms, whole, zeros
from .lanes import WIDE
from .leibniz import GROUP, MOST_COLUMNS, Collectors, collect, factorials, mixed, scratch_shape
from .network import FluxNetwork
from .step import Circuit, Record, scaled, take_steps, to_spectra
from .transform import size_below, size_for, transform_of

_LONGEST_BATCH = 128
_HISTORY_DOUBLES = 2**26
_histories: WeakValueDictionary[int, Array] = WeakValueDictionary()  # by thread: its experiments take turns with one


class Batches:
    """Takes an output's row, which has the series of the stepped columns and then the values of the collectors."""

    def __init__(self, problem: Problem, network: FluxNetwork, varying: Array, collected: Array) -> None:
        """The arrays have the series of the network's entries of these names."""
        prime, width = problem.start.prime, varying.shape[1]
        self._prime, self._field, self._budget, self._network = prime, field_of(prime), problem.budget, network
        self._shares, self._gradients = to_terms(network.shares, prime), to_terms(network.gradients, prime)
        self._recorded = to_terms([shares for shares, _ in network.tasks], prime)
        self._mixtures = to_terms(network.mixtures, prime)
        bounds = np.array([0, *accumulate(count for _, count in network.tasks)], np.int64)
        self._collectors = Collectors(bounds, collected, *factorials(width, prime))
        self._varying, self._ramp, self._history = varying, np.arange(width, dtype=float), np.zeros(0)
        self._circuit: Circuit | None = None

    def steps_from(self, order: int, length: int) -> int:
        """Return how many steps to take at once. Longer batches cost less, but more is lost when an output ends."""
        steps = min(_LONGEST_BATCH, order + 2, length - 1)
        if not self._network.tasks:
            return steps
        fitting = _HISTORY_DOUBLES // (len(self._network.tasks) * length)
        to_smaller_size = length - 1 - size_below(size_for(length - GROUP)) // 2
        return max(1, min(steps, fitting, length // 3, to_smaller_size) // GROUP) * GROUP

    def run(self, row: Array, order: int, length: int, steps: int) -> Array:
        """Return r(0) after each step from this order, at which r has so many coefficients."""
        heads, stepped = np.empty((steps, len(self._network.columns))), self._network.stepped
        history = self._history_for(steps, length)
        self._step(row[:stepped], length, Record(heads, history, self._recorded, self._collectors.factorials))
        if self._network.tasks:
            self._collect(row[stepped:], order, length, history)
            heads[:, stepped:] = mixed(self._mixtures, row[stepped:], order + 1, whole(steps), self._field)[:, :steps].T
        return heads

    def _step(self, row: Array, length: int, record: Record) -> None:
        done, steps = 0, len(record.heads)
        while done < steps:
            size = size_for(length - done - 1)
            circuit, work = self._circuit_for(size), size * (10 * len(row) + len(self._gradients.sources))
            count = min(steps, length - 1 - size_below(size) // 2) - done
            for first, stop in portions(self._budget, count, work):
                arguments = (
                    row,
                    length,
                    done + first,
                    done + stop,
                    record,
                    circuit,
                    self._ramp,
                    self._scratch,
                    self._field,
                )
                threads.share(take_steps, threads.threads_for(work), 2 * (stop - first) + 1, *arguments)
            done += count

    def _collect(self, values: Array, order: int, length: int, history: Array) -> None:
        plan = transform_of(size_for(length - GROUP), self._prime)
        scratch = zeros(self._budget, threads.THREADS, *scratch_shape(plan.size, MOST_COLUMNS))
        work = 20 * history.shape[1] * plan.size
        for first, stop in portions(self._budget, len(history), work // threads.THREADS):
            arguments = values, order, length, history, self._collectors, first, stop, scratch, plan, self._field
            threads.share(collect, threads.threads_for(work * (stop - first - 1)), 1, *arguments)

    def _history_for(self, steps: int, length: int) -> Array:
        shape = len(self._network.tasks), steps, WIDE + whole(length) + 8
        needed, thread = math.prod(shape), threading.get_ident()
        self._history = _histories.get(thread, self._history)
        if len(self._history) < needed:
            most = min(_HISTORY_DOUBLES * 9 // 8, needed // steps * _LONGEST_BATCH)
            self._history = _histories[thread] = zeros(self._budget, max(needed, most))
        return self._history[:needed].reshape(shape)

    def _circuit_for(self, size: int) -> Circuit:
        """Transform A anew when the series have become short enough for a smaller size."""
        if self._circuit is None or self._circuit.plan.size != size:
            self._circuit, network, plan = None, self._network, transform_of(size, self._prime)
            self._scratch = zeros(self._budget, threads.THREADS, max(size, len(network.shares) * WIDE) + WIDE)
            spectra = zeros(self._budget, size // WIDE, len(self._varying), WIDE)
            for first, stop in portions(self._budget, len(self._varying), 10 * size):
                to_spectra(self._varying, first, stop, spectra, self._scratch[0], plan, self._field)
            weights = scaled(self._gradients.weights, np.full_like(self._gradients.weights, plan.scale), self._field)
            gradients, points = (
                self._gradients._replace(weights=weights),
                zeros(self._budget, size // WIDE, network.stepped, WIDE),
            )
            self._circuit = Circuit(network.sources, self._shares, gradients, spectra, points, plan)
        return self._circuit
