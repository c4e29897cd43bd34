"""Polynomials in the unknown states and the derivatives of what is known, with the model's derivation on them."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from math import factorial
from random import Random

from flint import nmod_mpoly

from ..algebra.resultants import product, ring_of, used_in
from ..algebra.tape import ONE, SUM, VARIABLE, ZERO
from ..algebra.work import Work
from .fractions import Expansion, Quotient, sum_of
from .knowledge import Knowledge
from .taylor import Trajectory

Jet = tuple[int, int]  # a node, and how often it is differentiated
_SHORT = 13  # nodes


class JetRing:
    """`jets` says what the variables are. It grows as derivatives occur, since every variable slows FLINT down.

    The unknown states come first. The unknown parameters are variables if `symbolic`, and else numbers.
    """

    def __init__(self, knowledge: Knowledge, constraints: Sequence[int], symbolic: bool) -> None:
        self._knowledge, self._dynamics = knowledge, knowledge.dynamics
        dynamics, tape, unknown = knowledge.dynamics, knowledge.dynamics.tape, knowledge.unknown
        self._rates: dict[int, int] = {}  # of the states whose derivative is written out
        variables: list[int] = []
        roots = list(constraints)
        while new := [x for x in tape.variables(roots) if x not in variables]:
            variables += new
            rates = {x: dynamics.rates[x] for x in new if x in dynamics.rates}
            self._rates |= (rates := {x: r for x, r in rates.items() if x in unknown or self._is_simple(r)})
            roots = list(rates.values())
        self.states = [x for x in self._rates if x in unknown]
        self.parameters = [x for x in variables if x in unknown and not tape.varies[x]]
        self.still = {x for x, rate in self._rates.items() if rate == ZERO and x not in unknown}  # are numbers
        symbols = [*self.states, *(self.parameters if symbolic else ())]
        symbols += [x for x in variables if tape.varies[x] and x not in self.still]
        self._symbols = list(dict.fromkeys(symbols))
        self._numbers = sorted(set(variables).difference(symbols))
        self._owners = {dynamics.rates[x]: x for x in variables if x in dynamics.rates and x not in self._rates}
        self._constraints = constraints
        self.jets: list[Jet] = [(x, 0) for x in self._symbols]
        self._ring = self._base = ring_of(len(self.jets), knowledge.prime)
        self._move_to({})

    def _is_simple(self, rate: int) -> bool:
        """Whether a known state's rate is known, and linear or short, and so no worse than a new variable."""
        tape = self._dynamics.tape
        terms = tape.operands[rate] if tape.kinds[rate] == SUM else (rate,)
        is_linear = all(tape.kinds[x] == VARIABLE or not tape.varies[x] for x in terms)
        return rate not in self._knowledge.open and (is_linear or len(tape.cone([rate])) <= _SHORT)

    def at(self, changes: Mapping[int, int]) -> JetRing:
        """Return the ring with these numbers for parameters, and the same places for the jets so far."""
        other = copy.copy(self)
        other._move_to(changes)
        return other

    def _move_to(self, changes: Mapping[int, int]) -> None:
        knowledge, base = self._knowledge, self._base
        self._changes, self._point = dict(changes), list[int]()
        self._trajectory: Trajectory | None = None
        leaves = {x: base.constant(changes.get(x) or knowledge.value(x)) for x in (ONE, *self._numbers)}
        self._expansion = Expansion(
            self._dynamics.tape, base, leaves | dict(zip(self._symbols, base.gens(), strict=False))
        )

    def _include(self, jets: Iterable[Jet]) -> None:
        if new := [x for x in jets if x not in self.jets]:
            self.jets = self.jets + new
            self._ring = ring_of(len(self.jets), self._knowledge.prime)

    def _variable(self, jet: Jet) -> nmod_mpoly:
        return self._ring.gen(self.jets.index(jet))

    def widened(self, polynomial: nmod_mpoly) -> nmod_mpoly:
        return polynomial if polynomial.context() is self._ring else polynomial.project_to_context(self._ring)

    def _quotient(self, node: int) -> Work[Quotient]:
        numerator, denominator = yield from self._expansion(node)
        return self.widened(numerator), self.widened(denominator)

    def equation(self, constraint: int) -> Work[nmod_mpoly]:
        """Return the polynomial which says that a node has its known series."""
        self._include([subject := (self._owners[constraint], 1) if constraint in self._owners else (constraint, 0)])
        numerator, denominator = yield from self._quotient(constraint)
        return numerator - denominator * self._variable(subject)

    def derivative(self, polynomial: nmod_mpoly) -> Work[nmod_mpoly | None]:
        """Return the numerator of the derivative by time, unless that has a higher order than can be needed."""
        jets = {x: self.jets[x] for x in used_in(polynomial) if self._dynamics.tape.varies[self.jets[x][0]]}
        if any(order > len(self.states) + 1 for _, order in jets.values()):
            return None
        self._include((node, order + 1) for node, order in jets.values() if node not in self._rates)
        polynomial, one, terms = self.widened(polynomial), self._ring.constant(1), list[Quotient]()
        for place, (node, order) in jets.items():
            if node in self._rates:
                numerator, denominator = yield from self._quotient(self._rates[node])
            else:
                numerator, denominator = self._variable((node, order + 1)), one
            terms.append(((yield from product(numerator, polynomial.derivative(place))), denominator))
        return (yield from sum_of(terms, one))[0]

    def _generic_trajectory(self) -> Trajectory:
        """Series whose equations the constraints do not use are arbitrary, which spares the rest of a network."""
        knowledge, prime, varies = self._knowledge, self._knowledge.prime, self._dynamics.tape.varies
        random = Random(knowledge.sample.seed)
        bound = {*self._rates, *(self._owners[x] for x in self._constraints if x in self._owners)}
        starts = {x: knowledge.value(x) if x in self.still else random.randrange(1, prime) for x in sorted(bound)}
        free = (x for x in self._symbols if varies[x] and x not in bound)
        given = {x: [random.randrange(prime) for _ in range(len(self.states) + 3)] for x in free}
        roots = [*self._symbols, *self._constraints]
        return Trajectory(self._dynamics, knowledge.sample, roots, starts | self._changes, given=given)

    def holds(self, polynomial: nmod_mpoly) -> Work[bool]:
        """Return whether it vanishes on a generic trajectory."""
        prime, self._trajectory = self._knowledge.prime, self._trajectory or self._generic_trajectory()
        for node, order in self.jets[len(self._point) :]:
            yield from self._trajectory.extend(order + 1)
            self._point.append(self._trajectory.series[node][order] * factorial(order) % prime)
        yield 5e-8 * len(polynomial) * len(self.jets)
        return not self.widened(polynomial)(*self._point)
