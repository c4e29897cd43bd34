"""The simplest coefficients of a relation, interpolated from eliminations with numbers for the parameters.

Elimination with numbers takes a small part of the time that it takes with symbols. A ratio of two coefficients that
is a short sum of monomials shows after a few such runs. It is the same in every solution if the outputs' series
leave the relation no freedom, which is checked: otherwise it might be known only from several experiments.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from random import Random

import numpy as np
from sympy import prime as nth_prime

from ..algebra import independence
from ..algebra.field import invert
from ..algebra.polynomials import Polynomial, monomial_of, tidy
from ..algebra.sparse_interpolation import Recurrences, Terms, terms_of, times
from ..algebra.work import Work, in_turns
from .dynamics import TruePoint
from .elimination import Eliminator, Jet, Relation
from .harvest import linear_relations
from .knowledge import Knowledge
from .taylor import Trajectory

_DIRECTIONS, _DIVISORS, _NEIGHBOURS = 500, 50, 50
_MOST_RUNS = 400
_MOST_COEFFICIENTS = 12_000
_MOST_AT_TRUTH = 2000  # coefficients up to which the series are examined at the true point
_MOST_EQUATIONS = 60  # of one length


def sample_relations(knowledge: Knowledge, constraints: Sequence[int]) -> Work[None]:
    eliminator, samplers = Eliminator(knowledge, constraints, symbolic=False), list[Work[None]]()

    def eliminate() -> Work[None]:
        while relation := (yield from eliminator.next_relation()):
            if 1 < len(relation.polynomial) <= _MOST_COEFFICIENTS:
                samplers.append(_Sampler(knowledge, eliminator.copy(), relation).run())

    samplers.append(eliminate())
    yield from in_turns(samplers)


class _Sampler:
    def __init__(self, knowledge: Knowledge, eliminator: Eliminator, relation: Relation) -> None:
        self._knowledge, self._eliminator, self._relation = knowledge, eliminator, relation
        self._prime, self._parameters = knowledge.prime, eliminator.parameters
        self._bases = [nth_prime(n + 1) for n in range(len(self._parameters))]
        used = [place for place, degree in enumerate(relation.degrees) if degree > 0]
        self._jets: list[Jet] = [eliminator.jets[place] for place in used]
        self._monomials = [tuple([int(m[place]) for place in used]) for m in relation.polynomial.monoms()]
        self._runs = [list(map(int, relation.polynomial.coeffs()))]
        self._kinds: list[object] | None = None  # coefficients of one kind have a known ratio

    def _coefficients(self, factors: Sequence[int]) -> Work[list[int] | None]:
        values = self._knowledge.values
        changes = {x: values[x] * factor % self._prime for x, factor in zip(self._parameters, factors, strict=True)}
        polynomial = yield from self._eliminator.repeat(self._relation, changes)
        if polynomial is None or len(polynomial) != len(self._monomials):
            return None
        return list(map(int, polynomial.coeffs()))

    def _run(self, step: int) -> Work[list[int] | None]:
        if step == len(self._runs) and (
            new := (yield from self._coefficients([pow(x, step, self._prime) for x in self._bases]))
        ):
            self._runs.append(new)
        return self._runs[step] if step < len(self._runs) else None

    def run(self) -> Work[None]:
        knowledge, prime, random = self._knowledge, self._prime, Random(0)
        if any(node in knowledge.dynamics.hidden for node, _ in self._jets):
            return
        probe = [random.randrange(1, prime) for _ in self._bases]
        check = yield from self._coefficients(probe)
        if not check or check == self._runs[0] or not (yield from self._run(1)) or not (yield from self._run(2)):
            return
        tops, bottoms = self._pairs()
        recurrences, divisors, seen = Recurrences(len(tops), prime), np.unique(bottoms).tolist(), set[frozenset]()
        for step in range(_MOST_RUNS):
            if not len(recurrences.numbers) or (run := (yield from self._run(step))) is None:
                return
            yield 5e-8 * step * len(recurrences.numbers)
            values, inverses, left = np.array(run), np.zeros(len(run), np.int64), recurrences.numbers
            inverses[divisors] = [invert(run[n], prime) for n in divisors]
            found: list[tuple[int, int, Polynomial]] = []
            for number, sequence, recurrence in recurrences.append(
                times(values[tops[left]], inverses[bottoms[left]], prime)
            ):
                yield 0.0
                top, bottom = int(tops[number]), int(bottoms[number])
                terms = terms_of(sequence, recurrence, self._bases, prime) if sequence[0] != sequence[1] else None
                if (
                    terms
                    and (key := frozenset(terms)) not in seen
                    and _value(terms, probe, prime) * check[bottom] % prime == check[top]
                ):
                    seen.add(key)
                    found.append((top, bottom, self._equation(terms)))
            if found and self._kinds is None:
                knowledge.awaiting_proof += 1
                try:
                    self._kinds = yield from self._known_ratios()
                finally:
                    knowledge.awaiting_proof -= 1
            if found and (kinds := self._kinds):
                equations = [equation for top, bottom, equation in found if kinds[top] == kinds[bottom]]
                knowledge.add(sorted(equations, key=lambda x: max(map(len, x)))[:_MOST_EQUATIONS])
            elif found:
                return

    def _pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the coefficients to divide by others, and those others.

        Coefficients that differ by a monomial form a class. The simplest ratios are within a class, and between a
        vertex of the Newton polytope and its neighbours.
        """
        prime, classes = self._prime, dict[int, dict[int, int]]()
        for place, (a, b, c) in enumerate(zip(*self._runs[:3], strict=True)):
            scale = invert(a * b, prime)
            classes.setdefault(a * c * (a * scale) ** 2 % prime, {}).setdefault(b * b * scale % prime, place)
        members = [list(each.values()) for each in classes.values()]
        pairs = {(x, each[0]) for each in members for x in each[1:]}
        first = {place: each[0] for each in members for place in each}
        points, places = np.array(self._monomials)[list(first)], np.array(list(first.values()))
        directions = np.random.default_rng(0).normal(size=(points.shape[1], _DIRECTIONS))
        hits = np.bincount((points @ directions).argmax(0), minlength=len(points))
        for vertex in np.argsort(-hits, kind="stable")[:_DIVISORS]:
            near = np.argsort(np.abs(points - points[vertex]).sum(1), kind="stable")[:_NEIGHBOURS]
            pairs |= {(x, places[vertex]) for x in places[near].tolist() if x != places[vertex]}
        tops, bottoms = np.array(sorted(pairs) or [(0, 0)]).T
        return tops, bottoms

    def _equation(self, terms: Terms) -> Polynomial:
        """The terms are in the parameters' ratios to their true values, so the true value is their sum."""
        prime, parameters = self._prime, self._parameters
        zero, inverses = (0,) * len(parameters), [invert(self._knowledge.values[x], prime) for x in parameters]
        terms = terms | {zero: terms.get(zero, 0) - sum(terms.values())}
        terms = {exponents: value for exponents, value in terms.items() if value % prime}
        least = [min(column) for column in zip(*terms, strict=True)]
        shifted = {m: monomial_of(parameters, (a - b for a, b in zip(m, least, strict=True))) for m in terms}
        return tidy({shifted[m]: _value({m: value}, inverses, prime) for m, value in terms.items()}, prime)

    def _known_ratios(self) -> Work[list[object]]:
        """Return a kind for each coefficient, or nothing if the series are too long to tell."""
        knowledge, count = self._knowledge, len(self._monomials)
        key = frozenset(frozenset((x, n) for x, n in zip(self._jets, m, strict=True) if n) for m in self._monomials)
        if key in knowledge.rigid_relations or (yield from self._is_only_relation()):
            knowledge.rigid_relations.add(key)
            return [None] * count
        if count > _MOST_AT_TRUTH:
            return []
        rows = yield from linear_relations(knowledge, self._jets, [{m: 1} for m in self._monomials])
        kinds: list[object] = [frozenset([(n, 1)]) for n in range(count)]
        for row in rows:  # a pivot, as a combination of the coefficients that are left free
            pivot, *free = row
            scale = invert(row[free[0]], self._prime)
            kinds[pivot] = frozenset((x, row[x] * scale % self._prime) for x in free)
        return kinds

    def _is_only_relation(self) -> Work[bool]:
        """Whether all its terms but one are independent, on one trajectory modulo a small prime."""
        knowledge, prime, random = self._knowledge, independence.SMALL_PRIME, Random(0)
        if knowledge.dynamics.tied:
            return False
        sample = TruePoint(prime=prime, values={x: random.randrange(1, prime) for x in knowledge.sample.values}, seed=0)
        length = len(self._monomials) + independence.SURPLUS
        try:
            trajectory = Trajectory(knowledge.dynamics, sample, [node for node, _ in self._jets])
            yield from trajectory.extend(length + max(order for _, order in self._jets))
        except ZeroDivisionError:
            return False
        series = [
            [x * math.perm(n, order) % prime for n, x in enumerate(trajectory.series[node])][order:]
            for node, order in self._jets
        ]
        rows = yield from independence.products(series, self._monomials[1:], length)
        return (yield from independence.are_independent(rows))


def _value(terms: Terms, point: Sequence[int], prime: int) -> int:
    powers = ((value, zip(point, exponents, strict=True)) for exponents, value in terms.items())
    return sum(value * math.prod(pow(x, n, prime) for x, n in each if n) for value, each in powers) % prime
