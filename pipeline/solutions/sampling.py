"""The simplest coefficients of a relation, interpolated from eliminations with numbers for the parameters.

Elimination with numbers takes a small part of the time that it takes with symbols. A ratio of two coefficients shows
after a few such runs if it is a short sum of monomials, or a quotient of low degree.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from operator import sub
from random import Random

import numpy as np
from sympy import prime as nth_prime

from ..algebra.field import invert
from ..algebra.polynomials import Polynomial, gradient_at, monomial_of
from ..algebra.rational_interpolation import QuotientFit, cross_ratio, degrees_on_line, points_needed
from ..algebra.resultants import ring_of
from ..algebra.sparse_interpolation import Array, Recurrences, Terms, terms_of, times
from ..algebra.work import Work, in_turns
from .elimination import Eliminator, Relation, repeated
from .harvest import guard_factors
from .jet_ring import JetRing
from .knowledge import Knowledge
from .pairs import simplest_pairs
from .ratios import KnownRatios

_MOST_RUNS, _WORTH_RUNS, _MOST_FOR_SUMS = 450, 200, 60
_QUICK_PROOF = 2000  # coefficients
_PATIENCE = 16  # runs without news, after which little more is expected
_MOST_COEFFICIENTS = 60_000
_MOST_EQUATIONS, _MOST_QUOTIENTS = 60, 8  # of one length, of one degree
_HIGHEST_DEGREE = 4  # of a quotient

Pair = tuple[int, int]
Found = tuple[int, int, Terms, Terms]  # the places of two coefficients, and their ratio's numerator and denominator


class Sampling:
    """The relations of some constraints, each sampled as soon as it is found."""

    def __init__(self, knowledge: Knowledge, constraints: Sequence[int]) -> None:
        self._knowledge, self._constraints = knowledge, constraints
        self._samplers: dict[Relation, _Sampler] = {}
        self._has_begun = False

    def is_promising(self) -> bool:
        return not self._has_begun or any(x.idle < _PATIENCE for x in self._samplers.values())

    def run(self) -> Work[None]:
        works: list[Work[None]] = []
        works.append(self._eliminate(works))
        yield from in_turns(works)

    def _eliminate(self, works: list[Work[None]]) -> Work[None]:
        eliminator = Eliminator(self._knowledge, self._constraints, symbolic=False)
        while relation := (yield from eliminator.next_relation()):
            ring = eliminator.ring.at({})
            is_known = all(ring.jets[x][0] not in self._knowledge.dynamics.hidden for x in relation.degrees)
            if is_known and 1 < len(relation.polynomial) <= _MOST_COEFFICIENTS:
                works.append(self._sample(relation, ring))

    def _sample(self, relation: Relation, ring: JetRing) -> Work[None]:
        """Begin anew whenever a sampler has given up, and fewer parameters are left than it began with."""
        ratios, before = KnownRatios(self._knowledge, ring, relation), None
        while before != (before := [x for x in ring.parameters if x in self._knowledge.unknown]) and before:
            self._samplers[relation], self._has_begun = _Sampler(self._knowledge, ring, relation, ratios, before), True
            yield from self._samplers[relation].run()
            del self._samplers[relation]


class _Sampler:
    def __init__(
        self, knowledge: Knowledge, ring: JetRing, relation: Relation, ratios: KnownRatios, parameters: list[int]
    ) -> None:
        self._knowledge, self._ring, self._relation, self._ratios = knowledge, ring, relation, ratios
        self._prime, self._parameters = knowledge.prime, parameters
        self._bases = [nth_prime(n + 1) for n in range(len(parameters))]
        self._runs = [list(map(int, relation.polynomial.coeffs()))]  # the kth at the kth powers of the bases
        self._random = Random(0)
        self._probe = self._random_factors()
        self._check: list[int] = []  # the coefficients there
        self.idle = 0  # runs since the last news, less those that a quotient is known to need

    def _random_factors(self) -> list[int]:
        return [self._random.randrange(1, self._prime) for _ in self._bases]

    def _coefficients(self, factors: Iterable[int]) -> Work[list[int]]:
        """Return them with the true parameters multiplied by these factors, or nothing if the relation degenerates."""
        values, self.idle = self._knowledge.values, self.idle + 1
        changes = {x: values[x] * factor % self._prime for x, factor in zip(self._parameters, factors, strict=True)}
        polynomial = yield from repeated(self._relation, self._ring.at(changes))
        if polynomial is None or len(polynomial) != len(self._runs[0]):
            return []
        return list(map(int, polynomial.coeffs()))

    def _factors(self, step: int) -> list[int]:
        return [pow(x, step, self._prime) for x in self._bases]

    def _run(self, step: int) -> Work[list[int]]:
        if step == len(self._runs):
            self._runs.append((yield from self._coefficients(self._factors(step))))
        return self._runs[step]

    def run(self) -> Work[None]:
        self._check = yield from self._coefficients(self._probe)
        if self._check in ([], self._runs[0]) or not (yield from self._run(1)) or not (yield from self._run(2)):
            return
        tops, bottoms = simplest_pairs(self._ratios.monomials, self._runs, self._prime)
        recurrences, quotients, count = Recurrences(len(tops), self._prime), None, len(self._bases)
        enough = {max(points_needed(count, degree), _PATIENCE): degree for degree in range(1, _HIGHEST_DEGREE + 1)}
        for step in range(_MOST_RUNS):
            if not len(recurrences.numbers) or self._is_outdone(step) or not (yield from self._run(step)):
                return
            if step < _MOST_FOR_SUMS:
                yield from self._report((yield from self._sums(recurrences, step, tops, bottoms)))
            if step in enough:
                quotients = (yield from self._low_degrees(tops, bottoms)) if quotients is None else quotients
                for degree in [x for x in quotients if x <= enough[step]]:
                    yield from self._report((yield from self._quotients(quotients.pop(degree), degree)))
                following = [x for x, degree in enough.items() if step < x < _MOST_RUNS and degree in quotients]
                if not following and step >= _MOST_FOR_SUMS:
                    return
                self.idle = min([self.idle, *(step - x for x in following[:1] if x < _WORTH_RUNS)])

    def _is_outdone(self, step: int) -> bool:
        """Whether going on is useless, or worse than beginning anew with the parameters that are left."""
        is_stale = self.idle > 2 or step > _PATIENCE
        return self._ratios.kinds == [] or (is_stale and not self._knowledge.unknown.issuperset(self._parameters))

    def _sums(self, recurrences: Recurrences, step: int, tops: Array, bottoms: Array) -> Work[list[Found]]:
        """Return the ratios that this run shows to be sums of monomials."""
        prime, run, left = self._prime, self._runs[step], recurrences.numbers
        yield 5e-8 * step * len(left)
        divisors, inverses = np.unique(bottoms[left]).tolist(), np.zeros(len(run), np.int64)
        inverses[divisors] = [invert(run[n], prime) for n in divisors]
        ratios, found, seen = times(np.array(run)[tops[left]], inverses[bottoms[left]], prime), [], set[int]()
        for number, sequence, recurrence in recurrences.append(ratios):
            yield 0.0
            if sequence[0] != sequence[1] and (key := sequence[-1] * invert(sequence[0], prime) % prime) not in seen:
                seen.add(key)
                if terms := terms_of(sequence, recurrence, self._bases, prime):
                    found.append((int(tops[number]), int(bottoms[number]), terms, {(0,) * len(self._bases): 1}))
        return found

    def _low_degrees(self, tops: Array, bottoms: Array) -> Work[dict[int, list[Pair]]]:
        """Return by degree some ratios that have a low one on a random line, and do not follow from each other."""
        prime, slopes, runs = self._prime, self._random_factors(), self._runs[:1]
        for step in range(1, 2 * _HIGHEST_DEGREE + 2):
            runs.append((yield from self._coefficients(1 + step * x for x in slopes)) or runs[0])
        values, found = np.array(runs).T, dict[int, dict[int, Pair]]()
        degrees = degrees_on_line(values[tops], values[bottoms], prime)
        for n in np.flatnonzero(degrees > 0).tolist():
            if len(alike := found.setdefault(int(degrees[n]), {})) < _MOST_QUOTIENTS:
                top, bottom = pair = int(tops[n]), int(bottoms[n])
                alike.setdefault(cross_ratio([(x[top], x[bottom]) for x in self._runs[:4]], prime), pair)
        return {degree: list(found[degree].values()) for degree in sorted(found)}

    def _quotients(self, pairs: list[Pair], degree: int) -> Work[list[Found]]:
        count, found = points_needed(len(self._bases), degree), list[Found]()
        values = np.array(self._runs[:count]).T
        fit = QuotientFit(np.array([self._factors(n) for n in range(count)]), degree, self._prime)
        for top, bottom in pairs:
            yield 3e-7 * count**2
            if quotient := fit(values[top], values[bottom]):
                found.append((top, bottom, *quotient))
        return found

    def _report(self, found: list[Found]) -> Work[None]:
        """Keep the ratios that are right at the probe too, and that this experiment determines."""
        knowledge, prime, check = self._knowledge, self._prime, self._check

        def is_right(top: int, bottom: int, above: Terms, below: Terms) -> bool:
            a, b = (_value(x, self._probe, prime) for x in (above, below))
            return b != 0 and (a * check[bottom] - b * check[top]) % prime == 0

        if (found := [x for x in found if is_right(*x)]) and self._ratios.kinds is None:
            self.idle = 0 if len(check) < _QUICK_PROOF else _PATIENCE
            yield from self._ratios.find()
        if kinds := self._ratios.kinds:
            found = [x for x in found if kinds[x[0]] == kinds[x[1]]]
            equations = [self._equation(above, below) for _, _, above, below in found]
            knowledge.add(equations := sorted(equations, key=lambda x: max(map(len, x), default=0))[:_MOST_EQUATIONS])
            if sum(knowledge.sampled.insert(gradient_at(x, knowledge.values, prime)) is None for x in equations):
                self.idle = min(self.idle, 0)
            for below in (below for *_, below in found if len(below) > 1):
                polynomial = ring_of(len(self._bases), prime).from_dict(self._unscaled(below))
                yield from guard_factors(knowledge, polynomial, self._parameters)

    def _equation(self, above: Terms, below: Terms) -> Polynomial:
        """The terms are in the parameters' ratios to their true values, so the true value of some is their sum."""
        a, b = sum(above.values()), sum(below.values())
        terms = self._unscaled({m: above.get(m, 0) * b - below.get(m, 0) * a for m in above | below})
        least = [min(column) for column in zip(*terms, strict=True)]
        return {monomial_of(self._parameters, map(sub, m, least)): value for m, value in terms.items()}

    def _unscaled(self, terms: Terms) -> Terms:
        inverses = [invert(self._knowledge.values[x], self._prime) for x in self._parameters]
        return {m: _value({m: value}, inverses, self._prime) for m, value in terms.items() if value % self._prime}


def _value(terms: Terms, point: Sequence[int], prime: int) -> int:
    powers = ((value, zip(point, exponents, strict=True)) for exponents, value in terms.items())
    return sum(value * math.prod(pow(x, n, prime) for x, n in each if n) for value, each in powers) % prime
