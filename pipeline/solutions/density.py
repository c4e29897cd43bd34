"""A proof that one generic trajectory fills the state space, so that it satisfies no relation that others do not.

It does unless the system has a rational first integral. The lowest terms of one at an equilibrium would be a first
integral of the linearisation, whose eigenvalues would then satisfy a linear relation with whole numbers (Poincaré's
argument). They satisfy none if the parameters can move them independently.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from random import Random

from flint import nmod_mat, nmod_poly

from ..algebra.calculus import Differentiator
from ..algebra.echelon import SparseEchelon
from ..algebra.values import Values
from ..algebra.work import Work
from .dynamics import Dynamics, TruePoint
from .taylor import Trajectory

_TRIES = 8
_MOST_STATES = 20


def is_dense(dynamics: Dynamics, sample: TruePoint, states: Sequence[int]) -> Work[bool]:
    """Return True only if it is proven for these states. All other variables in their rates count as parameters."""
    if dynamics.generic and len(states) <= _MOST_STATES:
        system = _System(dynamics, sample, states)
        for point in system.equilibria():
            yield 0.0
            with suppress(ZeroDivisionError):
                if system.has_free_eigenvalues(point):
                    return True
    return False


class _System:
    def __init__(self, dynamics: Dynamics, sample: TruePoint, states: Sequence[int]) -> None:
        self._dynamics, self._sample, self._states = dynamics, sample, states
        self._tape, self._prime, self._random = dynamics.tape, sample.prime, Random(0)
        self._rates = [dynamics.rates[x] for x in states]
        used = (x for x in self._tape.variables(self._rates) if x in sample.values or self._tape.varies[x])
        self._parameters = [x for x in used if x not in states]
        self._gradients = list(map(Differentiator(self._tape, {*states, *self._parameters}), self._rates))

    def _random_values(self, variables: Sequence[int]) -> dict[int, int]:
        return {x: self._random.randrange(1, self._prime) for x in variables}

    def _jacobian(self, values: Values, variables: Sequence[int]) -> nmod_mat:
        rows = [[values[row[x]] if x in row else 0 for x in variables] for row in self._gradients]
        return nmod_mat(rows, self._prime)

    def equilibria(self) -> Iterator[dict[int, int]]:
        """Newton's method ends at one where the rates are triangular near the origin, or linear in what it moves."""
        for attempt in range(_TRIES):
            point = self._random_values([*self._states, *self._parameters])
            with suppress(ZeroDivisionError):
                moved = self._linear_variables(point) if attempt else self._states
                point |= {} if attempt else dict.fromkeys(moved, 0)
                for _ in range(len(moved) + 1 if len(moved) == len(self._states) else 0):
                    values = Values(self._tape, self._prime, point)
                    if not any(rates := [values[x] for x in self._rates]):
                        yield point
                        break
                    steps = self._jacobian(values, moved).solve(nmod_mat(len(rates), 1, rates, self._prime))
                    point |= {x: int(point[x] - steps[n, 0]) for n, x in enumerate(moved)}

    def _linear_variables(self, point: dict[int, int]) -> list[int]:
        """Return variables in which together the rates are linear, and that move them independently."""
        values, echelon = Values(self._tape, self._prime, point), SparseEchelon(range(len(self._rates)), self._prime)
        chosen = list[int]()
        for x in self._random.sample(list(point), len(point)):
            column = {n: row[x] for n, row in enumerate(self._gradients) if x in row}
            is_linear = {x, *chosen}.isdisjoint(self._tape.variables(column.values()))
            if is_linear and echelon.insert({n: values[y] for n, y in column.items() if values[y]}) is None:
                chosen.append(x)
        return chosen

    def has_free_eigenvalues(self, point: dict[int, int]) -> bool:
        """Whether the traces of the Jacobian's powers are independent, as the equilibrium follows the parameters."""
        values, count, prime = Values(self._tape, self._prime, point), len(self._states), self._prime
        if len(self._parameters) < count:
            return False
        matrix = self._jacobian(values, self._states)
        following, rows = -matrix.inv() * self._jacobian(values, self._parameters), []
        for _ in range(count):
            slopes = self._random_values(self._parameters)
            steps = following * nmod_mat(len(slopes), 1, list(slopes.values()), prime)
            product = self._change(point, slopes | {x: int(steps[n, 0]) for n, x in enumerate(self._states)})
            rows.append([sum(x[n, n] for n in range(count)) for x in (matrix**k * product for k in range(count))])
        return bool(nmod_mat(rows, prime).rank() == count)

    def _change(self, point: dict[int, int], slopes: dict[int, int]) -> nmod_mat:
        """Return the derivative of the Jacobian in a direction."""
        prime, entries = self._prime, [row[x] for row in self._gradients for x in self._states if x in row]
        line = {x: nmod_poly([value, slopes[x]], prime) for x, value in point.items()}
        given = {x: [value] for x, value in line.items() if self._tape.varies[x]}
        at = Trajectory(self._dynamics, self._sample, entries, line, nmod_poly([0, 0, 1], prime), given)
        at.advance()
        rows = [[at.polynomial(row[x], 0)[1] if x in row else 0 for x in self._states] for row in self._gradients]
        return nmod_mat(rows, prime)
