"""The null space of the observability matrix on one group, at random points."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

from sympy import Add, Expr, Mul, log

from ...models import Result
from ...models.budget import Budget
from ..algebra.kernels import Chooser
from ..analyze import question_of
from ..experiments.conditions import Mode
from ..inquiry import LocalInquiry
from ..local.engine import arithmetic_faults_as_errors
from ..local.matrix import Context
from ..local.sample import NoSampleError, Sample
from .allowance import FEWEST, analyses_allowed
from .relations import echelon

_CHECKS = (1, 2)  # the samples that no search sees


class Points:
    """The samples of one analysis, drawn when first needed and shared by all groups."""

    def __init__(self, result: Result, budget: Budget) -> None:
        inquiry = LocalInquiry(
            question_of(result.equations, result.settings), Context(result.settings, budget, None, Chooser())
        )
        with arithmetic_faults_as_errors():
            inquiry.run()
        assert inquiry.enclosure and inquiry.survey
        least = inquiry.enclosure.least
        if least.sample is None:
            raise NoSampleError
        self.budget, self.allowed = budget, 2 * FEWEST if least.is_numerical else analyses_allowed(result)
        self.sample = cache(least.sample)
        self.prime = self.sample(0).prime
        self.first_modes: list[Mode | None] = [x.first_mode for x in inquiry.survey.itineraries]


class Tangent:
    """The directions in which a group can move at one point."""

    def __init__(self, sample: Sample, names: Sequence[str], prime: int) -> None:
        self.sample, self._prime = sample, prime
        touching = [vector for vector in sample.kernel if not vector.keys().isdisjoint(names)]
        self.pivots = echelon([[vector.get(name, 0) for name in names] for vector in touching], prime)
        self.moves = {name: [row[j] for row in self.pivots.values()] for j, name in enumerate(names)}
        self._still = [0] * len(self.pivots)
        self._atoms: dict[Expr, tuple[int, list[int]]] = {}

    def slopes(self, gradient: dict[str, int]) -> list[int]:
        """Return the derivative of a function in each direction."""
        parts = [(factor, self.moves[name]) for name, factor in gradient.items() if name in self.moves]
        return [sum(factor * move[k] for factor, move in parts) % self._prime for k in range(len(self.pivots))]

    def atom(self, expression: Expr) -> tuple[int, list[int]]:
        """Return the value of a function and the slopes of its logarithm, or zeros if it has no logarithm here."""
        if expression not in self._atoms:
            if expression.is_Symbol:
                value, slopes = self.sample.values[expression.name], self.moves.get(expression.name, self._still)
            else:
                try:
                    value, slopes = self.sample.value(expression), self.slopes(self.sample.gradient(expression))
                except ArithmeticError:
                    value, slopes = 0, self._still
            inverse = pow(value, -1, self._prime) if value else 0
            self._atoms[expression] = value, [slope * inverse % self._prime for slope in slopes]
        return self._atoms[expression]


class NullSpace:
    """A group's tangents: some to search with, as many as the budget allows, and others to check what is found."""

    def __init__(self, points: Points, names: Sequence[str]) -> None:
        self.names, self.prime, self._points = names, points.prime, points
        self._tangent = cache(lambda index: Tangent(points.sample(index), names, points.prime))
        self.first = self._tangent(0)
        self.allow(1)

    def allow(self, samples: int) -> None:
        """Let the searches from now on use so many samples, or as many as the budget has."""
        self._allowed, self.ran_out = min(samples, self._points.allowed), False

    def searching(self) -> Iterator[Tangent]:
        for index in range(self._allowed + len(_CHECKS)):
            if index not in _CHECKS:
                self._points.budget.check()
                yield self._tangent(index)
        self.ran_out = True

    def checking(self) -> Iterator[Tangent]:
        self._points.budget.check()
        return map(self._tangent, _CHECKS)

    def rank(self, names: Sequence[str]) -> int:
        """Return how many of these variables can move independently."""
        return len(echelon([self.first.moves[name] for name in names], self.prime))

    def verified_gradient(self, expression: Expr) -> list[int] | None:
        """Return a multiple of a function's gradient on the group, always at one point, if it is identifiable."""
        powers = [factor.as_base_exp() for factor in Mul.make_args(expression)]
        if any(exponent.is_Rational and not exponent.is_Integer for _, exponent in powers):
            expression = Add(*(exponent * log(base) for base, exponent in powers))  # the point may lack the root
        for tangent in self.checking():
            try:
                gradient = tangent.sample.gradient(expression)
            except ArithmeticError:
                return None
            if any(tangent.slopes(gradient)):
                return None
        return [gradient.get(name, 0) for name in self.names]
