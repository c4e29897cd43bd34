"""The null space of an analysis at one point modulo a prime, for explanations."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from sympy import Expr

from ...models import Model
from ..algebra.field import Vector
from ..algebra.point import Point
from ..algebra.relations import Relations
from ..experiments.planning import translator_at_start
from .matrix import ObservabilityMatrix


class NoSampleError(Exception):
    """The null space could not be had at a further point."""


class Sample:
    """A function of the variables is identifiable exactly when its gradient annihilates `kernel`.

    A state with a known start may have a value, but has no entry in the kernel: it stands for its start.
    """

    def __init__(
        self,
        model: Model,
        relations: Relations,
        point: Point,
        initial: Mapping[str, int],
        columns: Mapping[str, int],
        basis: Iterable[Vector],
    ) -> None:
        self._relations, self._point, self.prime = relations, point, point.prime
        self._translate = translator_at_start(point.tape, model, initial)
        self._names = {column: name for name, column in columns.items()}
        self.values = {name: point[node] for name, node in initial.items()}
        self.kernel = [named for vector in basis if (named := self._named(vector))]

    def _named(self, vector: Vector) -> dict[str, int]:
        return {self._names[column]: value for column, value in vector.items() if column in self._names}

    def _node(self, expression: Expr) -> int:
        node = self._translate(expression)
        self._relations.include([node])
        return node

    def value(self, expression: Expr) -> int:
        """Raises ArithmeticError if the expression is undefined here, or needs a root that the point lacks."""
        return self._point[self._node(expression)]

    def gradient(self, expression: Expr) -> dict[str, int]:
        return self._named(self._point.gradient(self._node(expression), self._names))


def sample_of(matrix: ObservabilityMatrix, relations: Relations) -> Sample:
    plan = matrix.plan
    return Sample(plan.workspace.model, relations, matrix.point, plan.initial, plan.columns, matrix.space.null_space())
