"""Elimination of the unknown states, which leaves relations between known series and parameters.

A constraint is differentiated, reduced by resultants against the relations that were set aside for one state each,
and cut down to the factor that holds for the model (Dong, Goodbrake, Harrington and Pogudin 2023).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from flint import nmod_mpoly

from ..algebra.resultants import algebra_seconds, content, factor_that, resultant, used_in
from ..algebra.work import Work
from .jet_ring import JetRing
from .knowledge import Knowledge

_NONLINEAR = 30  # how much larger a relation may be, for a degree less in the state that it is set aside for


@dataclass(eq=False)
class Relation:
    """A constraint, the derivative of one parent, or the resultant of two by a variable."""

    constraint: int
    parents: tuple[Relation, ...] = ()
    variable: int | None = None
    polynomial: nmod_mpoly = field(init=False)
    degrees: dict[int, int] = field(init=False)  # in the variables that it holds
    absent: int | None = None  # a variable that the factors which were left out do not hold


class Eliminator:
    def __init__(self, knowledge: Knowledge, constraints: Sequence[int], symbolic: bool) -> None:
        self.ring = JetRing(knowledge, constraints, symbolic)
        self._sizes = {x: len(knowledge.dynamics.tape.cone([x])) for x in constraints}
        self._pending = [Relation(node) for node in constraints]
        self._pivots: list[tuple[int, Relation]] = []

    def next_relation(self) -> Work[Relation | None]:
        """Return a further relation without unknown states, if there is one. The cheapest step is taken first."""
        while self._pending:
            relation = min(self._pending, key=self._cost)
            self._pending.remove(relation)
            if not hasattr(relation, "polynomial"):
                polynomial = yield from _compute(self.ring, relation, [x.polynomial for x in relation.parents])
                if polynomial is not None:
                    relation.polynomial, relation.degrees = polynomial, used_in(polynomial)
                    self._pending.append(relation)
            elif pivot := self._pivot_for(relation):
                self._pending.append(Relation(relation.constraint, (relation, pivot[1]), pivot[0]))
            elif (variable := self._variable_of(relation)) is None:
                return relation
            else:
                self._pivots.append((variable, relation))
                self._pending.append(Relation(relation.constraint, (relation,)))
        return None

    def _pivot_for(self, relation: Relation) -> tuple[int, Relation] | None:
        return next((pivot for pivot in self._pivots if pivot[0] in relation.degrees), None)

    def _hidden(self, relation: Relation) -> dict[int, int]:
        return {x: degree for x, degree in relation.degrees.items() if x < len(self.ring.states)}

    def _variable_of(self, relation: Relation) -> int | None:
        """Return the state of least degree, and of those the one with the simplest factor."""
        present = self._hidden(relation)
        tied = [x for x, degree in present.items() if degree == min(present.values())]
        return min(tied, key=lambda x: len(relation.polynomial.derivative(x)), default=None)

    def _cost(self, relation: Relation) -> float:
        if not hasattr(relation, "polynomial"):
            return (sum(len(x.polynomial) for x in relation.parents) or self._sizes[relation.constraint] / 4) / 2
        size = len(relation.polynomial)
        if pivot := self._pivot_for(relation):
            return float(size * _NONLINEAR ** min(pivot[1].degrees[pivot[0]] - 1, 9))
        least = min(self._hidden(relation).values(), default=0)
        return float(size * _NONLINEAR ** min(least - 1, 9)) if least else 0.0


def repeated(relation: Relation, ring: JetRing) -> Work[nmod_mpoly | None]:
    """Return the same relation in a ring with other numbers for the parameters."""
    done, pending = dict[Relation, nmod_mpoly | None](), [relation]
    while pending:
        if missing := [x for x in pending[-1].parents if x not in done]:
            pending.append(missing[0])
        else:
            step = pending.pop()
            done[step] = yield from _compute(ring, step, [done[x] for x in step.parents])
            if done[step] is None:
                break
    return done.get(relation)


def _compute(ring: JetRing, relation: Relation, parents: list[nmod_mpoly]) -> Work[nmod_mpoly | None]:
    if relation.variable is not None:
        first, second = map(ring.widened, parents)
        polynomial = yield from resultant(first, second, relation.variable, ring.holds)
    else:
        polynomial = yield from (ring.derivative(parents[0]) if parents else ring.equation(relation.constraint))
    if polynomial is None or polynomial.is_zero():
        return None
    if relation.absent is not None:  # it has been computed before
        if polynomial.total_degree() == relation.polynomial.total_degree():
            return polynomial
        yield algebra_seconds(polynomial) / 10
        return polynomial / content(polynomial, relation.absent)
    factor = yield from factor_that(ring.holds, polynomial)
    if factor is not None and not hasattr(relation, "polynomial"):
        relation.absent = max(dict(used_in(polynomial).items() & used_in(factor).items()), default=None)
    return factor
