"""The jet equations (Hong, Ovchinnikov, Pogudin and Yap 2020): polynomials in unknowns and Taylor coefficients."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..algebra.echelon import SparseEchelon
from ..algebra.field import Vector, add_multiple, invert, residue
from ..algebra.groebner.f4 import GroebnerBasis
from ..algebra.polynomials import Polynomial, add_product, gradient_at, tidy, variables_of
from ..algebra.tape import INVERSE, PRODUCT, SUM, VARIABLE
from ..algebra.work import Work
from .jet_ring import Jet
from .knowledge import Knowledge

_LARGE = 400  # terms beyond which an operand of a product gets a variable of its own
_SECONDS_PER_ENTRY = 5e-8


class Jets:
    """A Taylor coefficient of an unknown state or of an inverse is a helper variable, defined by an equation."""

    def __init__(self, knowledge: Knowledge) -> None:
        self._knowledge, self._tape, self._prime = knowledge, knowledge.dynamics.tape, knowledge.prime
        self._open, self._unknown = set(knowledge.open), set(knowledge.unknown)
        self.values = dict(knowledge.values)
        self.helpers: dict[int, Jet] = {}
        self._definitions: dict[int, Polynomial] = {}
        self._gradients: dict[int, Vector] = {}  # of the helpers, by the unknowns
        self._coefficients: dict[Jet, Polynomial] = {}
        self._constraints: Sequence[int] = ()
        self._first = len(self._tape)

    def equations(
        self,
        constraints: Sequence[int],
        given: Sequence[Polynomial],
        unknowns: set[int],
        surplus: int,
        partial: bool = False,
    ) -> Work[list[Polynomial]]:
        """Return enough equations to isolate the true solution, and of each constraint `surplus` orders more.

        `partial` constraints may not isolate it. Each of those is left as soon as it brings nothing new.
        """
        knowledge, prime, self._constraints = self._knowledge, self._prime, constraints
        echelon, found = SparseEchelon(unknowns, prime), list(given)
        for polynomial in given:
            echelon.insert(self._gradient(polynomial))
        useful, last = (
            dict.fromkeys(constraints, -1),
            knowledge.structure.order + (0 if knowledge.truncated else surplus),
        )
        for order in range(last + 1):
            is_lacking = echelon.rank < len(unknowns) and not partial
            wanted = [x for x in constraints if is_lacking or order <= useful[x] + surplus]
            if not wanted:
                break
            yield from knowledge.truth.extend(order + 1)
            for node in wanted:
                polynomial = dict((yield from self._coefficient((node, order))))
                polynomial[()] = polynomial.get((), 0) - knowledge.truth.series[node][order]
                if echelon.insert(self._gradient(polynomial)) is None:
                    useful[node] = order
                if order <= useful[node] + surplus:
                    found.append(tidy(polynomial, prime))
        found += self._definitions_behind(found)
        yield _SECONDS_PER_ENTRY * sum(map(len, found)) * (100 + len(self.helpers))  # for taking them into a basis
        return found

    def basis(self, equations: Sequence[Polynomial], unknowns: set[int]) -> GroebnerBasis:
        """Return the equations ready for F4, with the helpers of the highest orders as the largest variables."""
        used = set().union(*map(variables_of, equations))
        helpers = sorted(used & self.helpers.keys(), key=lambda x: -self.helpers[x][1])
        variables = helpers + sorted(unknowns, key=lambda x: (x not in self._knowledge.dynamics.initials, x))
        units = {x for x in variables if self.values[x]}
        return GroebnerBasis(equations, variables, self._prime, self._weights(), units)

    def _weights(self) -> dict[int, int]:
        """A state weighs the more, the later it shows in the outputs (Bessonov, Ilmer, Konstantinova et al. 2023)."""
        dynamics, levels, level = self._knowledge.dynamics, dict[int, int](), 2
        roots, known = self._constraints, set(self._knowledge.nodes) - self._open
        while states := [x for x in self._tape.cone(roots, known) if x in dynamics.rates and x not in levels]:
            levels |= dict.fromkeys(states, level)
            roots, level = [dynamics.rates[x] for x in states], level + 1
        weights = {helper: levels.get(node, 1) for helper, (node, _) in self.helpers.items()}
        return weights | {dynamics.starts[state]: level for state, level in levels.items()}

    def _definitions_behind(self, polynomials: Iterable[Polynomial]) -> list[Polynomial]:
        needed = set().union(*map(variables_of, polynomials))
        for helper in reversed(self._definitions):
            if helper in needed:
                needed |= variables_of(self._definitions[helper])
        return [definition for helper, definition in self._definitions.items() if helper in needed]

    def _gradient(self, polynomial: Polynomial, but: int | None = None) -> Vector:
        total: Vector = {}
        for x, slope in gradient_at(polynomial, self.values, self._prime).items():
            if x != but:
                add_multiple(total, self._gradients.get(x, {x: 1}), slope, self._prime)
        return total

    def _coefficient(self, root: Jet) -> Work[Polynomial]:
        known, pending = self._coefficients, [root]
        while pending:
            if pending[-1] in known:
                pending.pop()
            elif missing := [jet for jet in self._parts(*pending[-1]) if jet not in known]:
                pending += missing
            else:
                yield self._seconds(*pending[-1])
                known[pending[-1]] = self._compute(*pending[-1])
        return known[root]

    def _seconds(self, node: int, order: int) -> float:
        if self._tape.kinds[node] != PRODUCT or not self._parts(node, order):
            return 0.0
        first, second = (
            [min(len(self._coefficients[x, n]), _LARGE) for n in range(order + 1)] for x in self._tape.operands[node]
        )
        return 1e-6 * sum(a * b for a, b in zip(first, reversed(second), strict=True))

    def _parts(self, node: int, order: int) -> list[Jet]:
        dynamics, kind, operands = self._knowledge.dynamics, self._tape.kinds[node], self._tape.operands[node]
        if node not in self._open or (order and not self._tape.varies[node]):
            return []
        if node in dynamics.rates:
            return [(dynamics.rates[node], order - 1) if order else (dynamics.starts[node], 0)]
        if kind == INVERSE:
            return [(operands[0], n) for n in range(order + 1)] + [(node, n) for n in range(order)]
        return [(x, n) for x in operands for n in range(order if kind == SUM else 0, order + 1)]

    def _compute(self, node: int, order: int) -> Polynomial:
        kind, operands, known = self._tape.kinds[node], self._tape.operands[node], self._coefficients
        total: Polynomial = {}
        if node not in self._open or (order and not self._tape.varies[node]):
            return tidy({(): self._knowledge.truth.series[node][order]}, self._prime)
        if kind == VARIABLE and not self._tape.varies[node]:
            return {(node,): 1}
        if kind == VARIABLE:
            add_product(total, known[self._parts(node, order)[0]], {(): invert(order or 1, self._prime)})
            return self._named((node, order), tidy(total, self._prime))
        if kind == SUM:
            for operand, weight in zip(operands, self._tape.weights[node], strict=True):
                add_product(total, known[operand, order], {(): residue(weight, self._prime)})
        elif kind == PRODUCT:
            for n in range(order + 1):
                add_product(total, self._small((operands[0], n)), self._small((operands[1], order - n)))
        else:
            total = {} if order else {(): 1}
            for n in range(order):
                add_product(total, {m: -c for m, c in known[node, n].items()}, known[operands[0], order - n])
            return self._helper((node, order), known[operands[0], 0], total)
        return tidy(total, self._prime)

    def _small(self, jet: Jet) -> Polynomial:
        if len(self._coefficients[jet]) > _LARGE:
            self._coefficients[jet] = self._named(jet, self._coefficients[jet])
        return self._coefficients[jet]

    def _named(self, jet: Jet, polynomial: Polynomial) -> Polynomial:
        """Return a helper for the polynomial, unless it is as simple as one."""
        if len(polynomial) <= 2 and all(len(monomial) <= 1 for monomial in polynomial):
            return polynomial
        return self._helper(jet, {(): 1}, polynomial)

    def _helper(self, jet: Jet, factor: Polynomial, product: Polynomial) -> Polynomial:
        """Return a new variable h with factor * h = product."""
        helper, prime = self._first + len(self.helpers), self._prime
        self.helpers[helper], self.values[helper] = jet, self._knowledge.truth.series[jet[0]][jet[1]]
        definition = {monomial: -value for monomial, value in product.items()}
        add_product(definition, factor, {(helper,): 1})
        self._definitions[helper] = definition = tidy(definition, prime)
        self._gradients[helper] = {}
        scale = -invert(gradient_at(definition, self.values, prime)[helper], prime)
        add_multiple(self._gradients[helper], self._gradient(definition, but=helper), scale, prime)
        return {(helper,): 1}
