"""From finitely many candidates to the solutions: each is tried on the outputs' series."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from random import Random

from ..algebra.groebner.f4 import GroebnerBasis
from ..algebra.groebner.points import Orbit, simple_points
from ..algebra.polynomials import Polynomial, connected, variables_of
from ..algebra.work import Work
from .completion import Completion
from .knowledge import Knowledge
from .taylor import Trajectory


@dataclass(frozen=True)
class SolvedBlock:
    """Unknowns that change together, and their solutions other than the true one."""

    variables: frozenset[int]
    others: tuple[Orbit, ...]
    whole: bool  # no candidate failed
    real: tuple[Orbit, ...] = ()  # those of the others that are shown to be solutions of the model itself


class Fibre:
    """The solutions found so far. Those of the `blocks` combine freely, and are all that their variables have.

    A block whose candidates all fit while the other unknowns keep their true values is independent of the rest: the
    same then holds at each of these solutions, since they are as generic as the true one.
    """

    def __init__(self, is_real: Callable[[Orbit], Work[bool]]) -> None:
        self.blocks: list[SolvedBlock] = []
        self.several: set[int] = set()  # the watched nodes that a real solution changes
        self.doubtful: set[int] = set()  # and those that any solution changes
        self._is_real, self._random = is_real, Random(0)

    def take_if_whole(self, knowledge: Knowledge, basis: GroebnerBasis) -> Work[None]:
        """Settle the parameters of a complete basis, if it has finitely many solutions and all of them fit."""
        if (block := (yield from self._block(knowledge, basis, finished=False))) and block.whole:
            yield from self._keep(knowledge, [block])

    def complete(self, knowledge: Knowledge, basis: GroebnerBasis, completion: Completion) -> Work[None]:
        """Settle the parameters of such a basis and the initial values that share constraints with them."""
        if (yield from completion.begin()) and (block := (yield from self._block(knowledge, basis, True, completion))):
            yield from self._keep(knowledge, [block])

    def take(self, knowledge: Knowledge, basis: GroebnerBasis, equations: Sequence[Polynomial]) -> Work[bool]:
        """Settle unknowns that share no constraint with any others. Return False if the equations are too weak."""
        blocks, failing = [], []
        for part in connected(equations, variables_of):
            if (block := (yield from self._block(knowledge, basis.part(part), finished=True))) is None:
                return False
            blocks.append(block)
            failing += [] if block.whole else part
        if sum(not block.whole for block in blocks) > 1:  # their candidates may fit together, though not alone
            if (block := (yield from self._block(knowledge, basis.part(failing), finished=True))) is None:
                return False
            blocks = [*(x for x in blocks if x.whole), block]
        yield from self._keep(knowledge, blocks)
        return True

    def _keep(self, knowledge: Knowledge, blocks: Iterable[SolvedBlock]) -> Work[None]:
        """Nothing is yielded between the test that a block is still open and its being settled."""
        for block in blocks:
            watched = knowledge.downstream(block.variables).intersection(knowledge.dynamics.watched)
            real, several, doubtful = [], set[int](), set[int]()
            for orbit in block.others:
                doubtful |= (moved := (yield from differences(knowledge, orbit, watched - several)))
                if (yield from self._is_real(orbit)):
                    real.append(orbit)
                    several |= moved
            self.doubtful |= doubtful
            self.several |= several
            if not any(block.variables & earlier.variables for earlier in self.blocks):
                self.blocks += [replace(block, real=tuple(real))] if block.others else []
                knowledge.pin(block.variables)

    def _block(
        self, knowledge: Knowledge, basis: GroebnerBasis, finished: bool, completion: Completion | None = None
    ) -> Work[SolvedBlock | None]:
        wanted = sorted(x for x in basis.store.variables if x in knowledge.sample.values)
        if knowledge.unknown.isdisjoint(wanted):
            return SolvedBlock(frozenset(), (), True)
        orbits = yield from simple_points(basis, wanted, self._random)
        others = [x for x in orbits or () if any(x.coordinates[y] != knowledge.values[y] for y in wanted)]
        if orbits is None or len(others) == len(orbits):
            return None
        fitting = []
        for orbit in others:
            candidate = (yield from completion(orbit)) if completion else orbit
            if candidate and (yield from fits(knowledge, candidate := _changes(candidate, knowledge))):
                fitting.append(candidate)
            elif not finished:
                return None
        variables = frozenset([*wanted, *(completion.initials if completion else ())])
        return SolvedBlock(variables, tuple(fitting), len(fitting) == len(others))


def _changes(orbit: Orbit, knowledge: Knowledge) -> Orbit:
    return Orbit(orbit.modulus, {x: y for x, y in orbit.coordinates.items() if y != knowledge.values[x]})


def fits(knowledge: Knowledge, orbit: Orbit) -> Work[bool]:
    """Return whether these values give the true outputs."""
    return not (yield from differences(knowledge, orbit, knowledge.dynamics.outputs, first_only=True))


def differences(knowledge: Knowledge, orbit: Orbit, nodes: Iterable[int], first_only: bool = False) -> Work[set[int]]:
    """Return the nodes whose series is not the true one at these values; all of them if one is undefined."""
    changed, truth, dynamics = (
        knowledge.downstream(orbit.coordinates, through_known=True),
        knowledge.truth,
        knowledge.dynamics,
    )
    nodes, varies = changed.intersection(nodes), dynamics.tape.varies
    given = {node: series for node, series in truth.series.items() if node not in changed and varies[node]}
    trajectory = Trajectory(dynamics, knowledge.sample, nodes, orbit.values, orbit.extension, given)
    found: set[int] = set()
    for order in range(knowledge.structure.order + 1 if any(varies[x] for x in nodes) else 1):
        yield from truth.extend(order + 1)
        try:
            yield from trajectory.extend(order + 1)
        except ZeroDivisionError:
            return nodes
        found |= {x for x in nodes if trajectory.series[x][order] != truth.series[x][order]}
        if found == nodes or (found and first_only):
            break
    return found
