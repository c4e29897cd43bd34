"""The kernel for long series. It runs ahead of the rows that are asked for, by a batch of steps."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from flint import nmod_mat

from ..calculus import Gradient
from ..dense_vector import ColumnOrder, DenseVector
from ..jacobian import Jacobian
from ..series import Problem
from .batches import Batches
from .jit import to_residues, zeros
from .leibniz import GROUP
from .network import FluxNetwork
from .taylor import solve

_SAMPLE = 16  # coefficients that tell whether entries are dependent
_COLLECTING_LENGTH = 128  # from which some columns wait for the end of a batch


def coefficients(problem: Problem, nodes: Sequence[int], length: int) -> list[list[int]]:
    return to_residues(solve(problem, [(node, 1) for node in nodes], length)[:, :length], problem.start.prime)


def rows(problem: Problem, matrix: Jacobian, first: Mapping[int, Gradient], length: int) -> DenseRows:
    return DenseRows(problem, matrix, first, length)


class DenseRows:
    def __init__(self, problem: Problem, matrix: Jacobian, first: Mapping[int, Gradient], length: int) -> None:
        network = FluxNetwork(matrix, first.values(), problem.start, length >= _COLLECTING_LENGTH)
        self._prime, self._layout = problem.start.prime, ColumnOrder(network.columns)
        self._order, self._length = 0, length + (1 - length) % GROUP if network.tasks else length  # where the rows are
        starting = [(output, column, node) for output, gradient in first.items() for column, node in gradient.items()]
        series = solve(problem, [*network.varying, *network.collected, *((x, 1) for _, _, x in starting)], self._length)
        varying, collected, starts = np.split(series, np.cumsum([len(network.varying), len(network.collected)]))
        self._network, self._collected = network, collected
        self._batches = Batches(problem, network, varying, collected)
        height = network.stepped + len(collected)
        places = {column: n for n, column in enumerate(network.columns)}
        self._rows = dict(zip(first, zeros(problem.budget, len(first), height, series.shape[1]), strict=True))
        for (output, column, _), values in zip(starting, starts, strict=True):
            self._rows[output][places[column]] = values
        self._heads = {output: np.zeros((1, len(places))) for output in first}  # r(0) in the last batch
        for output, row in self._rows.items():
            self._heads[output][0, : network.stepped] = row[: network.stepped, 0]
        self._place = 0  # of the current order among the heads

    def current(self) -> dict[int, DenseVector]:
        return {x: DenseVector(self._layout, heads[self._place], self._prime) for x, heads in self._heads.items()}

    def likely_rank(self) -> float:
        """The collectors of one flux are dependent if their entries are, as where two parameters form a product."""
        parts = np.split(self._collected[:, :_SAMPLE], np.cumsum([count for _, count in self._network.tasks]))[:-1]
        return self._network.stepped + sum(nmod_mat(to_residues(x, self._prime), self._prime).rank() for x in parts)

    def advance(self, outputs: Collection[int], settled: Collection[int]) -> None:
        self._heads = {output: self._heads[output] for output in outputs}
        self._place += 1
        if any(self._place == len(heads) for heads in self._heads.values()):
            steps = self._batches.steps_from(self._order, self._length)
            self._heads = {x: self._batches.run(self._rows[x], self._order, self._length, steps) for x in outputs}
            self._place, self._order, self._length = 0, self._order + steps, self._length - steps
