"""The initial values that go with candidates for the parameters, where the constraints are linear in them."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from flint import nmod_poly

from ..algebra.echelon import SparseEchelon
from ..algebra.groebner.points import Orbit
from ..algebra.residues import solve
from ..algebra.tape import INVERSE, PRODUCT
from ..algebra.work import Work
from .jet_ring import Jet
from .knowledge import Knowledge
from .taylor import Trajectory


def are_linear(knowledge: Knowledge, initials: Collection[int]) -> bool:
    """Whether all that depends on these initial values through unknown states is linear in them."""
    tape, reached = knowledge.dynamics.tape, knowledge.downstream(initials)
    nodes = reached.intersection(knowledge.dynamics.upstream(knowledge.constraints))
    return not any(tape.kinds[x] in (INVERSE, PRODUCT) and reached.issuperset(tape.operands[x]) for x in nodes)


class Completion:
    """The Taylor coefficients that determine the true initial values determine those of every solution."""

    def __init__(self, knowledge: Knowledge, constraints: Sequence[int], initials: Sequence[int]) -> None:
        self._knowledge, self._constraints, self.initials = knowledge, constraints, initials
        truth, varies = knowledge.truth.series, knowledge.dynamics.tape.varies
        given = {node: series for node, series in truth.items() if node not in knowledge.open and varies[node]}
        self._trajectory = Trajectory(knowledge.dynamics, knowledge.sample, constraints, given=given)
        self._jets: list[Jet] = []

    def begin(self) -> Work[bool]:
        """Choose the coefficients, and return whether there are enough."""
        knowledge, count = self._knowledge, len(self.initials)
        self._jets = [(x, order) for order in range(knowledge.structure.order + 1) for x in self._constraints]
        yield from knowledge.truth.extend(knowledge.structure.order + 1)
        rows = yield from self._equations(Orbit(nmod_poly([0, 1], knowledge.prime), {}))
        echelon = SparseEchelon(range(count), knowledge.prime)
        vectors = ({n: int(x[0]) for n, x in enumerate(row[:count]) if x} for row in rows)
        self._jets = [jet for jet, row in zip(self._jets, vectors, strict=True) if echelon.insert(row) is None]
        return len(self._jets) == count

    def __call__(self, orbit: Orbit) -> Work[Orbit | None]:
        """Return the candidates with their initial values, or None if they are no solutions."""
        try:
            values = [row[0] for row in solve((yield from self._equations(orbit)), orbit.modulus)]
        except ZeroDivisionError:
            return None
        return Orbit(orbit.modulus, {**orbit.coordinates, **dict(zip(self.initials, values, strict=True))})

    def _equations(self, orbit: Orbit) -> Work[list[list[nmod_poly]]]:
        at, columns = self._trajectory, []
        for one in (None, *self.initials):
            at.restart({**orbit.values, **{x: int(x == one) for x in self.initials}}, orbit.extension)
            yield from at.extend(self._jets[-1][1] + 1)
            columns.append([at.polynomial(*jet) for jet in self._jets])
        truth, rows = self._knowledge.truth.series, zip(self._jets, *columns, strict=True)
        return [[*(x - base for x in row), truth[node][order] - base] for (node, order), base, *row in rows]
