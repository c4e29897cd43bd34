"""The gradients of the outputs' derivatives by the unknowns, up to multiples of those of lower orders.

So a measured state is held fixed in all other rows, which keeps those of a large network short.
"""

from __future__ import annotations

from collections.abc import Iterable

from flint import nmod_poly

from ..algebra.calculus import Differentiator, Gradient
from ..algebra.field import Vector, add_multiple
from ..algebra.short import SparseRows
from ..algebra.work import Work
from .dynamics import Dynamics, TruePoint
from .taylor import Trajectory


class GradientRows:
    def __init__(self, dynamics: Dynamics, sample: TruePoint, unknowns: Iterable[int]) -> None:
        self._dynamics, self._sample = dynamics, sample
        self._states = [node for node in dynamics.upstream(dynamics.outputs) if node in dynamics.rates]
        self._measured = set(self._states).intersection(dynamics.outputs)
        self._gradient = Differentiator(dynamics.tape, {*unknowns, *self._states} - self._measured)
        self._rows: dict[int, SparseRows] = {}  # by output: by unmeasured states and parameters
        self._starts: dict[int, Vector] = {}  # by state

    def _gradients(self, nodes: dict[int, int]) -> Work[dict[int, Gradient]]:
        found = {}
        for key, node in nodes.items():
            yield 0.0
            found[key] = self._gradient(node)
        return found

    def begin(self, length: int) -> Work[None]:
        dynamics, prime = self._dynamics, self._sample.prime
        rates = yield from self._gradients({x: dynamics.rates[x] for x in self._states})
        starts = yield from self._gradients({x: dynamics.starts[x] for x in self._states})
        others = yield from self._gradients({x: x for x in dynamics.outputs if x not in self._measured})
        entries = {node for part in (rates, starts, others) for row in part.values() for node in row.values()}
        yield 1e-5 * len(entries)
        trajectory, series = Trajectory(dynamics, self._sample, entries), {}
        yield from trajectory.extend(length)
        for node in entries:
            yield 0.0
            series[node] = nmod_poly(trajectory.series[node], prime)
        rows = {key: {x: series[y] for x, y in row.items() if series[y]} for key, row in (rates | others).items()}
        matrix = {x: rows[x] for x in self._states if x not in self._measured}
        self._rows = {x: SparseRows(matrix, {x: rows[x]}, length) for x in dynamics.outputs}
        self._starts = {key: {x: int(series[y][0]) for x, y in row.items() if series[y]} for key, row in starts.items()}

    def next(self, output: int, order: int) -> Vector:
        """Each output's orders must be taken in turn."""
        if output in self._measured and not order:
            return self._starts[output]
        if order > (output in self._measured):
            self._rows[output].advance([output], ())
        row = self._rows[output].current()[output]
        total = {column: entry for column, entry in row.items() if column not in self._starts}
        for state in row.keys() & self._starts.keys():
            add_multiple(total, self._starts[state], row[state], self._sample.prime)
        return total
