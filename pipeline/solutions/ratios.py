"""Which ratios of a relation's coefficients one experiment determines.

All of them, if the outputs' series leave the relation no freedom. Else some may be known only from several experiments.
"""

from __future__ import annotations

import math
from random import Random

from flint import nmod_mat

from ..algebra import independence
from ..algebra.field import invert
from ..algebra.resultants import is_irreducible
from ..algebra.tape import VARIABLE
from ..algebra.work import Work
from .density import is_dense
from .dynamics import TruePoint
from .elimination import Relation
from .harvest import linear_relations
from .jet_ring import JetRing
from .knowledge import Knowledge
from .taylor import Trajectory, gradients

_FEW = 100  # coefficients, whose series are examined as fast as anything else
_AS_ONE_NODE = 4  # coefficients that cost as much at the true point, whose series are at hand, as a node elsewhere
_MOST_AT_TRUTH, _MOST_IN_SERIES = 2000, 12_000  # coefficients up to which the series are examined


class KnownRatios:
    """`kinds` are the same for coefficients with a known ratio. It is empty if that cannot be told."""

    def __init__(self, knowledge: Knowledge, ring: JetRing, relation: Relation) -> None:
        self._knowledge, self._still, self._polynomial = knowledge, ring.still, relation.polynomial
        self._jets = [ring.jets[place] for place in relation.degrees]
        self.monomials = [tuple([int(m[place]) for place in relation.degrees]) for m in relation.polynomial.monoms()]
        self.kinds: list[object] | None = None

    def find(self) -> Work[None]:
        knowledge, count = self._knowledge, len(self.monomials)
        key = frozenset(frozenset((x, n) for x, n in zip(self._jets, m, strict=True) if n) for m in self.monomials)
        if key not in knowledge.rigid_relations and not (yield from self._is_only_relation()):
            self.kinds = (yield from self._at_truth()) if count <= _MOST_AT_TRUTH else []
            if len(set(self.kinds)) != 1:
                return
        knowledge.rigid_relations.add(key)
        self.kinds = [None] * count

    def _at_truth(self) -> Work[list[object]]:
        prime = self._knowledge.prime
        kinds: list[object] = [frozenset([(n, 1)]) for n in range(len(self.monomials))]
        for row in (yield from linear_relations(self._knowledge, self._jets, [{m: 1} for m in self.monomials])):
            pivot, *free = row  # a pivot, as a combination of the coefficients that are left free
            scale = invert(row[free[0]], prime)
            kinds[pivot] = frozenset((x, row[x] * scale % prime) for x in free)
        return kinds

    def _is_only_relation(self) -> Work[bool]:
        if len(self.monomials) <= _FEW or self._knowledge.dynamics.tied:
            return False
        if (yield from self._is_only_one_of_model()):
            return True
        count, nodes = len(self.monomials), self._knowledge.dynamics.upstream(node for node, _ in self._jets)
        is_cheaper = min(_AS_ONE_NODE * len(nodes), _MOST_AT_TRUTH) < count <= _MOST_IN_SERIES
        return is_cheaper and (yield from self._is_only_one_of_series())

    def _is_only_one_of_model(self) -> Work[bool]:
        """Whether a trajectory fills the state space, on which the jets fill one irreducible hypersurface."""
        knowledge, dynamics, sample = self._knowledge, self._knowledge.dynamics, self._knowledge.sample
        used = dynamics.upstream(node for node, _ in self._jets)
        states = [x for x in used if x in dynamics.rates and x not in self._still]
        own = [(x, order) for x, order in self._jets if x in dynamics.rates or dynamics.tape.kinds[x] != VARIABLE]
        if not 1 < len(own) <= len(states) + 1 or not dynamics.hidden.isdisjoint(used):
            return False
        if not (yield from is_dense(dynamics, sample, states)):
            return False
        rows = yield from gradients(dynamics, sample, own, {x: knowledge.value(x) for x in states}, states)
        return nmod_mat(rows, sample.prime).rank() == len(own) - 1 and (yield from is_irreducible(self._polynomial))

    def _is_only_one_of_series(self) -> Work[bool]:
        """Whether all its terms but one are independent, on one trajectory modulo a small prime."""
        knowledge, jets, prime, random = self._knowledge, self._jets, independence.SMALL_PRIME, Random(0)
        sample = TruePoint(prime=prime, values={x: random.randrange(1, prime) for x in knowledge.sample.values}, seed=0)
        length = len(self.monomials) + independence.SURPLUS
        try:
            trajectory = Trajectory(knowledge.dynamics, sample, [node for node, _ in jets])
            yield from trajectory.extend(length + max(order for _, order in jets))
        except ZeroDivisionError:
            return False
        series = [
            [x * math.perm(n, order) % prime for n, x in enumerate(trajectory.series[node])][order:]
            for node, order in jets
        ]
        rows = yield from independence.products(series, self.monomials[1:], length)
        return (yield from independence.are_independent(rows))
