"""The search in one formulation, and what its findings say about the questions."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from random import Random

from flint import nmod_mat, nmod_poly

from ...models.verdicts import Uniqueness
from ..algebra.groebner.points import Orbit
from ..algebra.work import Work
from .dynamics import Dynamics
from .fibre import Fibre, SolvedBlock, differences, fits
from .formulation import Formulation, Question
from .knowledge import Knowledge
from .responses import responses_in
from .search import RouteSearch
from .structure import LocalVerdicts, structure_of
from .taylor import Trajectory


class Inquiry:
    """`answers` holds what is proven for the formulation, at every moment."""

    def __init__(self, formulation: Formulation, local: LocalVerdicts | None, parameters: Collection[str]) -> None:
        self.formulation, self._local, self.parameters = formulation, local, parameters
        self.answers: dict[Question, Uniqueness] = {}
        self.least = 1  # the identifiable parameters have at least so many values
        self.most: int | None = None
        self.given_up = False  # a route was too large to take
        self.knowledge: Knowledge
        self.fibre = Fibre(self._is_real)
        self._moving: set[int] = set()  # the watched nodes that have a continuum of values here
        self._shown: set[int] = set()  # the nodes that were added to the outputs, being unique in the real model

    @property
    def is_compared_in_part(self) -> bool:
        """Whether a second solution rests on series that agree far, but with no proof that this is far enough."""
        if not self.fibre.several or (dynamics := self.knowledge.dynamics).generic:
            return False
        return not dynamics.is_linear or self.knowledge.structure.order <= 2 * len(dynamics.rates)

    def run(self, asked: Collection[Question]) -> Work[None]:
        """Begin anew whenever an exponential or a logarithm, or its argument, turns out to be as good as measured."""
        dynamics, nodes = self.formulation.dynamics, self.formulation.nodes
        wanted = {nodes[question] for question in asked if question in nodes}
        while True:
            structure = yield from structure_of(dynamics, self.formulation.sample, self._local)
            if dynamics.hidden and not dynamics.generic:  # it is not proven that they stay free at higher orders
                structure = replace(structure, free=tuple(x for x in structure.free if x not in dynamics.parameters))
            dynamics = replace(dynamics, responses=(yield from responses_in(dynamics, self.formulation.sample.prime)))
            self.knowledge = knowledge = Knowledge(dynamics, self.formulation.sample, structure)
            self.fibre, self._moving = Fibre(self._is_real), (yield from self._find_moving())
            search, going = RouteSearch(knowledge, self.fibre), True
            yield from knowledge.refresh()
            self._read()
            while going and not self._implied() and (wanted - self._moving) & knowledge.open:
                going = yield from search.until_news()
                self._read()
            self.given_up = search.given_up
            if not (implied := self._implied()) or all(map(self._is_unique, wanted)):
                return
            self._shown.update(implied)
            shown = [x for x in dynamics.watched if self._is_unique(x)]
            dynamics = replace(dynamics, outputs=tuple(dict.fromkeys([*dynamics.outputs, *implied, *shown])))
            dynamics, self._local = _observed_for_ever(dynamics) if dynamics.generic else dynamics, None

    def in_named_unknowns(self) -> Inquiry:
        """Return the findings with initial values again in the place of conserved totals."""
        formulation, replaced = self.formulation, self.formulation.replaced
        if (original := formulation.original) is None:
            return self

        def restored(orbit: Orbit) -> Orbit:
            at = Trajectory(
                formulation.dynamics, formulation.sample, replaced.values(), orbit.coordinates, orbit.modulus
            )
            at.advance()
            values = {**orbit.coordinates, **{x: orbit.modulus * 0 + at.series[y][0] for x, y in replaced.items()}}
            return Orbit(orbit.modulus, {x: y for x, y in values.items() if x in original.sample.values})

        other = Inquiry(original, None, self.parameters)
        other.knowledge = Knowledge(original.dynamics, original.sample, self.knowledge.structure)
        other.fibre.blocks = [replace(block, real=tuple(map(restored, block.real))) for block in self.fibre.blocks]
        return other

    def _find_moving(self) -> Work[set[int]]:
        """Follow a random free direction to first order. Courses are left to the local analysis where that applies."""
        knowledge, random = self.knowledge, Random(0)
        prime, varies, slopes = knowledge.prime, knowledge.dynamics.tape.varies, dict[int, int]()
        for direction in knowledge.structure.directions:
            factor = random.randrange(1, prime)
            slopes |= {x: (slopes.get(x, 0) + factor * entry) % prime for x, entry in direction.items()}
        moved = {x: nmod_poly([knowledge.values[x], slope], prime) for x, slope in slopes.items()}
        trusted = self._local or (knowledge.dynamics.hidden and not self.formulation.gap and not self.formulation.rigid)
        nodes = [x for x in knowledge.dynamics.watched if not (trusted and varies[x])]
        return (yield from differences(knowledge, Orbit(nmod_poly([0, 0, 1], prime), moved), nodes))

    def _is_unique(self, node: int) -> bool:
        if node in self._shown:
            return True
        return not (node in self.knowledge.open or node in self._moving or node in self.fibre.doubtful)

    def _implied(self) -> list[int]:
        pairs = self.formulation.consequences.items()
        return [x for x, premises in pairs if not self._is_unique(x) and all(map(self._is_unique, premises))]

    def _read(self) -> None:
        nodes, blocks = self.formulation.nodes, self.fibre.blocks
        for question, node in nodes.items():
            if node in self.fibre.several and node not in self._moving:
                self.answers[question] = Uniqueness.LOCAL
            elif self._is_unique(node):
                self.answers[question] = Uniqueness.GLOBAL
        counted = {nodes[name] for name in self.parameters if name in nodes}
        self.least = max(self.least, math.prod(self._values(block, block.real, counted) for block in blocks))
        if len(counted) == len(self.parameters) and counted.isdisjoint(self.knowledge.open | self._moving):
            self.most = math.prod(self._values(block, block.others, counted) for block in blocks)

    def _values(self, block: SolvedBlock, orbits: Iterable[Orbit], counted: set[int]) -> int:
        return distinct_values(
            orbits, {x: self.knowledge.values[x] for x in block.variables & counted}, self.knowledge.prime
        )

    def _is_real(self, orbit: Orbit) -> Work[bool]:
        formulation, knowledge = self.formulation, self.knowledge
        if (yield from differences(knowledge, orbit, formulation.rigid, first_only=True)):
            return False
        if formulation.spare is None:
            return not formulation.gap
        random, sample = Random(1), knowledge.sample
        values = {**sample.values, **{x: random.randrange(1, sample.prime) for x in formulation.spare}}
        other = Knowledge(
            formulation.dynamics, replace(sample, values=values, seed=sample.seed + 1), knowledge.structure
        )
        return (yield from fits(other, orbit))


def _observed_for_ever(dynamics: Dynamics) -> Dynamics:
    """From a generic start, an initial value is unique only if the whole course is."""
    states = {start: state for state, start in dynamics.starts.items()}
    outputs = dynamics.tape.substitute(list(dynamics.outputs), states)
    is_timeless = set(dynamics.initials).isdisjoint(dynamics.tape.cone(outputs))
    return replace(dynamics, outputs=tuple(outputs)) if is_timeless else replace(dynamics, generic=False)


def distinct_values(orbits: Iterable[Orbit], truth: Mapping[int, int], prime: int) -> int:
    """Return how many values some variables take together, in the true solution and these."""
    random = Random(0)
    weights = {x: random.randrange(prime) for x in truth}
    found = {(-sum(weights[x] * value for x, value in truth.items()) % prime, 1)}
    for orbit in orbits:
        form = sum((orbit.coordinates.get(x, truth[x]) * weight for x, weight in weights.items()), nmod_poly([], prime))
        rows = ((form.left_shift(n) % orbit.modulus).coeffs() for n in range(orbit.size))
        matrix = nmod_mat([row + [0] * (orbit.size - len(row)) for row in rows], prime)
        found.add(tuple(map(int, matrix.minpoly().coeffs())))  # type: ignore[arg-type]
    return sum(len(polynomial) - 1 for polynomial in found)
