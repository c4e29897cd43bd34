"""A generic point on the steady states.

The equations are solved for a set of resting values and parameters in which they are linear, with all else random.
That is a generic point of one component. It is accepted if the resting values there are isolated functions of the
parameters and conserved totals, and if it looks like the simulated steady state.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise
from random import Random

from flint import nmod_poly

from ..algebra.calculus import Differentiator
from ..algebra.echelon import SparseEchelon
from ..algebra.field import Vector, invert, residue
from ..algebra.floats import Estimates
from ..algebra.point import Point
from ..algebra.tape import IMAGINARY, INVERSE, PRODUCT, SUM, ZERO
from .conservation import laws
from .plan import Equilibrium, Plan

_ATTEMPTS = 12
_ROUGH = 1e-5  # the relative error of a simulated value
_SAME = 1e-7  # simulated values that are this near are taken to be equal
_CONSTANT = -1  # the column of a linear equation's constant term


class Settler:
    """Moves a point onto the steady states. `equations` are then zero there, for each of them."""

    def __init__(self, plan: Plan, rests: list[Equilibrium], point: Point, random: Random) -> None:
        self._plan, self._tape, self._point, self._random = plan, plan.tape, point, random
        self._rates = {rest: self._rate_equations(rest) for rest in rests}
        self._totals = {rest: self._total_equations(rest) for rest in rests}
        self.equations = {rest: self._rates[rest] + self._totals[rest] for rest in rests}
        self._all = [equation for equations in self.equations.values() for equation in equations]
        self._states = [value for rest in rests for value in rest.states.values() if value != ZERO]
        columns = plan.shared.union(*(block.unknown_columns for block in plan.blocks)) - set(self._states)
        signals = (x.derivative(self._tape, 0) for rest in rests for x in rest.flow.signals.values() if x.known)
        columns.update(signals)  # the value of a known input is generic too, so it may be solved for
        self._parameters = [node for node in self._tape.variables(self._all) if node in columns]
        self._gradient = Differentiator(self._tape, {*self._states, *self._parameters})

    def _rate_equations(self, rest: Equilibrium) -> list[int]:
        rates = [rest.flow.system.rates[state] for state in rest.states if state in rest.flow.system.rates]
        return self._tape.substitute(rates, rest.flow.start)

    def _total_equations(self, rest: Equilibrium) -> list[int]:
        change = {state: self._tape.subtract(rest.states[state], start) for state, start in rest.origin.items()}
        found = laws(rest.system, rest.origin, self._point)
        return [self._tape.sum((change[state], weight) for state, weight in law.items()) for law in found]

    def settle(self, is_regular: Callable[[], bool], check: Callable[[], None]) -> bool:
        """Return whether a solution was found at which `is_regular` holds."""
        variables, point = self._states + self._parameters, self._point
        original = {variable: point[variable] for variable in variables}
        for stages, candidates in self._strategies():
            check()
            point.assign(original)
            with suppress(ZeroDivisionError):
                if self._solve(stages, candidates) and self._is_as_simulated() and self._is_proper() and is_regular():
                    return True
        return False

    def _is_as_simulated(self) -> bool:
        """A component of the steady states betrays itself by what vanishes on it, or by equal resting values."""
        point = self._point
        rough = sorted(
            (rest.rough[x], x) for rest in self.equations for x in {*rest.states.values()} - {ZERO} - rest.faint
        )
        twins = ((x, y) for (a, x), (b, y) in pairwise(rough) if a and math.isclose(a, b, rel_tol=_SAME))
        if not all(point[node] for _, node in rough) or any(point[x] != point[y] for x, y in twins):
            return False
        for rest, rates in self._rates.items():
            errors = {x: (2 if x in rest.faint else _ROUGH) * abs(value) for x, value in rest.rough.items()}
            simulated = Estimates(self._tape, rest.rough, errors)
            nodes = self._tape.cone([*rates, *(slope for rate in rates for slope in self._gradient(rate).values())])
            point.evaluate(nodes)
            if IMAGINARY in nodes or not all(point[node] or simulated.is_zero(node) for node in nodes):
                return False
        return True

    def _strategies(self) -> Iterator[tuple[list[list[int]], list[int]]]:
        """Yield the equations in groups to be solved one after another, and the variables in the order to try."""
        rates = [equation for equations in self._rates.values() for equation in equations]
        totals = [equation for equations in self._totals.values() for equation in equations]
        states, parameters = list(self._states), list(self._parameters)
        for attempt in range(_ATTEMPTS):
            yield [self._all], states + parameters
            yield [totals, rates], parameters + states
            if attempt:
                yield [totals, rates], self._random.sample(states + parameters, len(states + parameters))
            yield [totals, *([equation] for equation in rates)], parameters + states
            for part in (states, parameters, rates):
                self._random.shuffle(part)

    def _solve(self, stages: list[list[int]], candidates: list[int]) -> bool:
        for equations in stages:
            if not any(self._point[equation] for equation in equations):
                continue
            if not self._solve_linear(equations, candidates) and not self._solve_rational(equations, candidates):
                return False
            used = set(self._tape.variables(equations))
            candidates = [variable for variable in candidates if variable not in used]
        return not any(self._point[equation] for equation in self._all)

    def _solve_linear(self, equations: list[int], candidates: list[int]) -> bool:
        point, prime = self._point, self._point.prime
        gradients = [self._gradient(equation) for equation in equations]
        chosen: dict[int, Vector] = {}
        barred: set[int] = set()  # variables that the coefficients of the chosen ones depend on
        span = SparseEchelon(range(len(equations)), prime)
        for variable in candidates:
            entries = {n: gradient[variable] for n, gradient in enumerate(gradients) if variable in gradient}
            needs = set(self._tape.variables(entries.values()))
            if variable not in barred and variable not in needs and needs.isdisjoint(chosen):
                column = {n: point[entry] for n, entry in entries.items()}
                if span.insert(column) is None:
                    chosen[variable], barred = column, barred | needs
        system = SparseEchelon(chosen, prime)
        for n, equation in enumerate(equations):
            row = {variable: column[n] for variable, column in chosen.items() if n in column}
            if system.insert(row | {_CONSTANT: point[equation]}):
                return False
        values = {variable: (point[variable] - row.get(_CONSTANT, 0)) % prime for variable, row in system.rows()}
        if len(equations) == 1 and 0 in values.values():  # a factor of the equation: there may be a better root
            return self._solve_rational(equations, candidates)
        point.assign(values)
        return True

    def _solve_rational(self, equations: list[int], candidates: list[int]) -> bool:
        """Solve one equation for a variable in which it has exactly one root other than zero."""
        if len(equations) > 1:
            return False
        for variable in filter(self._gradient(equations[0]).__contains__, candidates):
            terms = [int(value) for value in self._numerator(equations[0], variable).coeffs()]
            if len(terms) > 1 and terms[-2] and not any(terms[:-2]):
                self._point.assign({variable: -terms[-2] * invert(terms[-1], self._point.prime) % self._point.prime})
                return True
        return False

    def _numerator(self, root: int, variable: int) -> nmod_poly:
        """Return the node's numerator as a polynomial in one variable, or zero if it is not of low degree."""
        tape, prime = self._tape, self._point.prime
        one, fractions = nmod_poly([1], prime), {variable: (nmod_poly([0, 1], prime), nmod_poly([1], prime))}
        for node in tape.cone([root], fractions):
            kind, parts = tape.kinds[node], [fractions[operand] for operand in tape.operands[node]]
            if variable not in self._gradient(node):
                top, bottom = one * self._point[node], one
            elif kind == SUM:
                top, bottom = one * 0, one
                for (above, below), weight in zip(parts, tape.weights[node], strict=True):
                    top, bottom = top * below + above * bottom * residue(weight, prime), bottom * below
            elif kind == PRODUCT:
                top, bottom = parts[0][0] * parts[1][0], parts[0][1] * parts[1][1]
            elif kind == INVERSE:
                bottom, top = parts[0]
            else:
                return one * 0
            common = top.gcd(bottom)
            fractions[node] = top // common, bottom // common
            if max(top.degree(), bottom.degree()) > 64:
                return one * 0
        return fractions[root][0]

    def _is_proper(self) -> bool:
        """Return whether the equations fix the resting values, up to what is free, and constrain nothing else."""
        point, states = self._point, set(self._states)
        if not all(point[parameter] for parameter in self._parameters):
            return False
        echelon = SparseEchelon(states, point.prime)
        variables = {*states, *self._parameters}
        if any(echelon.insert(point.gradient(equation, variables)) for equation in self._all):
            return False
        for rest in self.equations:
            for value in rest.states.values() if rest.is_free else ():
                echelon.insert({value: 1} if value != ZERO else {})
            for law in laws(rest.system, rest.states, point):
                echelon.insert({rest.states[x]: weight for x, weight in law.items() if rest.states[x] != ZERO})
        return echelon.rank == len(states)
