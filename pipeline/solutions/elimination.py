"""Elimination of the unknown states, which leaves relations between known series and parameters.

A constraint is differentiated, reduced by resultants against the relations that were set aside for one state each,
and cut down to the factor that holds for the model (Dong, Goodbrake, Harrington and Pogudin 2023).
"""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import factorial
from random import Random

from flint import nmod_mpoly

from ..algebra.resultants import algebra_seconds, content, factor_that, resultant, ring_of
from ..algebra.tape import ONE, SUM, VARIABLE
from ..algebra.work import Work
from .fractions import Expansion, Quotient
from .knowledge import Knowledge
from .taylor import Trajectory

Jet = tuple[int, int]  # a node, and how often it is differentiated
_NONLINEAR = 30  # how much larger a relation may be, for a degree less in the state that it is set aside for


@dataclass(eq=False)
class Relation:
    """A constraint, the derivative of one parent, or the resultant of two by a variable."""

    constraint: int
    parents: tuple[Relation, ...] = ()
    variable: int | None = None
    polynomial: nmod_mpoly = field(init=False)
    degrees: list[int] = field(init=False)
    absent: int | None = None  # a variable that the factors which were left out do not hold


class Eliminator:
    """Works in a ring of the unknown states, the `symbolic` parameters, and the derivatives of what is known."""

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
        self._constants = [x for x in variables if not tape.varies[x]]
        owners = {dynamics.rates[x]: x for x in variables if x in dynamics.rates and x not in self._rates}
        self._subjects = {node: (owners[node], 1) if node in owners else (node, 0) for node in constraints}
        series = [x for x in variables if tape.varies[x] and x not in self._rates] + [
            x for x, _ in self._subjects.values()
        ]
        self.jets = [(x, 0) for x in (*self._rates, *(self.parameters if symbolic else ()))]
        self.jets += [(x, order) for order in range(len(self.states) + 3) for x in dict.fromkeys(series)]
        self._places = {jet: place for place, jet in enumerate(self.jets)}
        self._hidden = [self._places[x, 0] for x in self.states]
        self._ring = ring_of(len(self.jets), knowledge.prime)
        self._pending = [Relation(node) for node in constraints]
        self._pivots: list[tuple[int, Relation]] = []
        self._random = Random(knowledge.sample.seed)
        self._expansion: Expansion
        self._point: list[int]
        self._move_to({})

    def _is_simple(self, rate: int) -> bool:
        """Whether a known state's rate is known and linear, as that of time is, and so no worse than a new variable."""
        tape = self._dynamics.tape
        terms = tape.operands[rate] if tape.kinds[rate] == SUM else (rate,)
        return rate not in self._knowledge.open and all(tape.kinds[x] == VARIABLE or not tape.varies[x] for x in terms)

    def _holds(self, polynomial: nmod_mpoly) -> Work[bool]:
        """Return whether it vanishes on a generic trajectory."""
        if not self._point:
            knowledge, prime = self._knowledge, self._knowledge.prime
            starts = {x: self._random.randrange(1, prime) for x in self._dynamics.rates}
            trajectory = Trajectory(self._dynamics, knowledge.sample, [x for x, _ in self.jets], starts | self._changes)
            yield from trajectory.extend(len(self.states) + 3)
            self._point = [trajectory.series[x][order] * factorial(order) % prime for x, order in self.jets]
        return not polynomial(*self._point)

    def _move_to(self, changes: Mapping[int, int]) -> None:
        """Take these numbers for parameters."""
        knowledge, ring, self._changes, self._point = self._knowledge, self._ring, dict(changes), []
        leaves = {x: ring.constant(changes.get(x) or knowledge.value(x)) for x in self._constants}
        variables = self._dynamics.variables(x for x, order in self.jets if not order)
        leaves |= {ONE: ring.constant(1)} | {x: ring.gen(self._places[x, 0]) for x in variables}
        self._expansion = Expansion(self._dynamics.tape, ring, leaves)

    def next_relation(self) -> Work[Relation | None]:
        """Return a further relation without unknown states, if there is one. The cheapest step is taken first."""
        while self._pending:
            relation = min(self._pending, key=self._cost)
            self._pending.remove(relation)
            if not hasattr(relation, "polynomial"):
                polynomial = yield from self._compute(relation, [x.polynomial for x in relation.parents])
                if polynomial is not None:
                    relation.polynomial, relation.degrees = polynomial, list(map(int, polynomial.degrees()))
                    self._pending.append(relation)
            elif pivot := self._pivot_for(relation):
                self._pending.append(Relation(relation.constraint, (relation, pivot[1]), pivot[0]))
            elif (variable := self._variable_of(relation)) is None:
                return relation
            else:
                self._pivots.append((variable, relation))
                self._pending.append(Relation(relation.constraint, (relation,)))
        return None

    def copy(self) -> Eliminator:
        """Return one that can repeat relations while this one goes on."""
        return copy.copy(self)

    def repeat(self, relation: Relation, changes: Mapping[int, int]) -> Work[nmod_mpoly | None]:
        """Return the same relation for other numbers in the place of the parameters."""
        done, pending = dict[Relation, nmod_mpoly | None](), [relation]
        self._move_to(changes)
        while pending:
            if missing := [x for x in pending[-1].parents if x not in done]:
                pending.append(missing[0])
            else:
                step = pending.pop()
                done[step] = yield from self._compute(step, [done[x] for x in step.parents])
                if done[step] is None:
                    break
        return done.get(relation)

    def _pivot_for(self, relation: Relation) -> tuple[int, Relation] | None:
        return next((pivot for pivot in self._pivots if relation.degrees[pivot[0]]), None)

    def _variable_of(self, relation: Relation) -> int | None:
        """Return the state of least degree, and of those the one with the simplest factor."""
        present = [x for x in self._hidden if relation.degrees[x]]
        least = min((relation.degrees[x] for x in present), default=0)
        tied = [x for x in present if relation.degrees[x] == least]
        return min(tied, key=lambda x: len(relation.polynomial.derivative(x)), default=None)

    def _cost(self, relation: Relation) -> float:
        if not hasattr(relation, "polynomial"):
            return sum(len(x.polynomial) for x in relation.parents) / 2
        size = len(relation.polynomial)
        if pivot := self._pivot_for(relation):
            return float(size * _NONLINEAR ** min(pivot[1].degrees[pivot[0]] - 1, 9))
        least = min((relation.degrees[x] for x in self._hidden if relation.degrees[x]), default=0)
        return float(size * _NONLINEAR ** min(least - 1, 9)) if least else 0.0

    def _compute(self, relation: Relation, parents: list[nmod_mpoly]) -> Work[nmod_mpoly | None]:
        if relation.variable is not None:
            polynomial = yield from resultant(parents[0], parents[1], relation.variable, self._holds)
        elif parents:
            polynomial = yield from self._derivative(parents[0])
        else:
            numerator, denominator = yield from self._expansion(relation.constraint)
            polynomial = numerator - denominator * self._ring.gen(self._places[self._subjects[relation.constraint]])
        if polynomial is None or polynomial.is_zero():
            return None
        if relation.absent is not None:  # it has been computed before
            yield algebra_seconds(polynomial) / 10
            whole = polynomial.degrees() == relation.polynomial.degrees()
            return polynomial if whole else polynomial / content(polynomial, relation.absent)
        factor = yield from factor_that(self._holds, polynomial)
        if factor is not None and not hasattr(relation, "polynomial"):
            pairs = enumerate(zip(polynomial.degrees(), factor.degrees(), strict=True))
            relation.absent = max((place for place, (a, b) in pairs if a == b > 0), default=None)
        return factor

    def _derivative(self, polynomial: nmod_mpoly) -> Work[nmod_mpoly | None]:
        terms: list[Quotient] = []
        for place, ((node, order), degree) in enumerate(zip(self.jets, polynomial.degrees(), strict=True)):
            if degree <= 0 or not self._dynamics.tape.varies[node]:
                continue
            if node in self._rates:
                numerator, denominator = yield from self._expansion(self._rates[node])
            elif (node, order + 1) in self._places:
                numerator, denominator = self._ring.gen(self._places[node, order + 1]), self._ring.constant(1)
            else:
                return None
            yield 1e-8 * len(numerator) * len(polynomial)
            terms.append((numerator * polynomial.derivative(place), denominator))
        return (yield from self._expansion.sum(terms))[0]
