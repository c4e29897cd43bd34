"""The other solutions as formulas, whether they are positive, and a condition that picks one."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import combinations
from random import Random

from flint import fmpq, nmod_poly
from sympy import Expr, Symbol

from ...models.expressions import Greater
from ...models.solutions import Alternative, Positivity, Solutions
from ..algebra.groebner.points import Orbit
from ..algebra.work import Work
from .fibre import SolvedBlock
from .formulas import FormulaFinder, Map
from .formulation import Question
from .inquiry import Inquiry

_ALL_LISTED = 5  # other solutions of one block up to which each gets its formula; of more, those that generate them
_MOST_COMPOSED = 130  # solutions of one block
_MOST_FAILURES = 3
_SIGN_TRIALS = 300
_TURNS = 720  # a ratio is taken for a root of unity if its order divides this


class Description:
    """`solutions` holds what has been found so far."""

    def __init__(self, inquiry: Inquiry, asked: Collection[Question]) -> None:
        self._inquiry, self._knowledge, nodes = inquiry, inquiry.knowledge, inquiry.formulation.nodes
        self._observable = {nodes[x] for x in asked if isinstance(x, str) and x in nodes}
        self._counted = {nodes[x] for x in inquiry.parameters if x in nodes}
        self._telling = self._counted
        self.solutions = Solutions()

    def find(self, all_known: bool) -> Work[None]:
        """`all_known` says that the inquiry's blocks hold every solution."""
        complete, picked, conditions, positive = all_known, all_known, list[Expr](), set[Positivity]()
        for block in self._inquiry.fibre.blocks:
            if not (wanted := {self._key(x): x for x in reversed(block.real) if self._key(x) != self._key(None)}):
                continue
            # Where solutions share their parameters, a negative state in one says nothing of the others.
            self._telling = self._observable if len(wanted) == len(block.real) else self._counted
            formulas = FormulaFinder(self._knowledge, self._inquiry.formulation.symbols)
            found = yield from self._maps(block, wanted, formulas)
            signs = {key: self._positivity(formulas, each) for key, each in found.items()}
            signs |= {key: Positivity.NEVER for key, orbit in wanted.items() if self._is_turned(orbit)}
            positive |= {signs.get(key, Positivity.UNDETERMINED) for key in wanted}
            complete &= found.keys() == wanted.keys()
            picked &= signs.keys() == wanted.keys()
            rivals = [found[key] for key in found if signs[key] is not Positivity.NEVER]
            conditions += _conditions(formulas, rivals, sorted(block.variables & self._counted)) if picked else []
            if not positive.isdisjoint({Positivity.ALWAYS, Positivity.SOMETIMES}):
                self.solutions = replace(self.solutions, unique_if_positive=False)
        if all_known and positive <= {Positivity.NEVER}:
            self.solutions = replace(self.solutions, unique_if_positive=True)
        self.solutions = replace(self.solutions, maps_complete=complete, conditions=tuple(conditions if picked else ()))

    def _key(self, orbit: Orbit | None) -> frozenset[tuple[int, ...]]:
        """Return the values that a solution gives to identifiable parameters, where they are not the true ones."""
        values = self._knowledge.values
        changed = {
            x: y for x, y in (orbit.coordinates.items() if orbit else ()) if x in self._counted and y != values[x]
        }
        return frozenset((x, *map(int, y.coeffs())) for x, y in changed.items())

    def _maps(
        self, block: SolvedBlock, wanted: dict[frozenset, Orbit], formulas: FormulaFinder
    ) -> Work[dict[frozenset, Map]]:
        """Find formulas for the solutions that change least, and compose those for the others."""
        found: dict[frozenset, Map] = {}
        generators: list[Map] = []
        values, failures = self._knowledge.values, 0
        rational = [orbit for orbit in block.real if orbit.size == 1 and self._key(orbit) in wanted]
        for orbit in sorted(rational, key=lambda x: _changes(x, values)):
            if self._key(orbit) in found or failures >= _MOST_FAILURES or len(found) > _MOST_COMPOSED:
                continue
            if (new := (yield from formulas.of(orbit))) is None:
                failures += 1
                continue
            generators.append(found.setdefault(self._key(orbit), new))
            self._list(formulas, [new])
            pending = list(found.values())
            while pending and len(found) <= _MOST_COMPOSED:
                first = pending.pop(0)
                for second in generators:
                    key = self._key(formulas.point_after(first, second))
                    if key in wanted and key not in found:
                        yield 0.0
                        pending.append(found.setdefault(key, formulas.composed(first, second)))
        if len(found) <= _ALL_LISTED:
            self._list(formulas, [x for x in found.values() if x not in generators])
        return found

    def _list(self, formulas: FormulaFinder, maps: list[Map]) -> None:
        listed = (Alternative(values=formulas.by_name(x), positivity=self._positivity(formulas, x)) for x in maps)
        self.solutions = replace(self.solutions, maps=(*self.solutions.maps, *listed))

    def _positivity(self, formulas: FormulaFinder, solution: Map) -> Positivity:
        signs = {x: formula.sign for x, formula in solution.items()}
        if any(sign < 0 for x, sign in signs.items() if x in self._telling):
            return Positivity.NEVER
        if all(sign > 0 for sign in signs.values()):
            return Positivity.ALWAYS
        random = Random(0)
        for _ in range(_SIGN_TRIALS):
            point = [fmpq(round(10 ** random.uniform(0, 4)), 100) for _ in formulas.ring.names()]
            if all(x.is_positive_at(point) for x in solution.values()):
                return Positivity.SOMETIMES
        return Positivity.UNDETERMINED

    def _is_turned(self, orbit: Orbit) -> bool:
        """Whether something observable is multiplied by a root of unity, so that it cannot stay positive."""
        prime, values = self._knowledge.prime, self._knowledge.values
        ratios = (y * pow(values[x], -1, prime) for x, y in orbit.coordinates.items() if x in self._telling)
        return any(x != 1 and x.pow_mod(_TURNS, orbit.modulus) == nmod_poly([1], prime) for x in ratios)


def _changes(orbit: Orbit, values: dict[int, int]) -> tuple[int, list[int]]:
    changed = sorted(x for x, value in orbit.coordinates.items() if value != values[x])
    return len(changed), changed


def _conditions(formulas: FormulaFinder, rivals: list[Map], parameters: list[int]) -> Iterator[Expr]:
    """Ask one parameter after another to exceed its other values, among the solutions that are still left."""
    pairs: list[tuple[Expr, Expr]] = []
    while rivals:
        values = {x: [rival[x] for rival in rivals if x in rival] for x in parameters}
        best = min((x for x in parameters if values[x]), key=lambda x: max(y.size for y in values[x]))
        distinct = {(str(y.above), str(y.below)): y for y in values[best]}
        pairs += [(formulas.symbols[best], y) for y in sorted(map(formulas.expression, distinct.values()), key=str)]
        rivals = [rival for rival in rivals if best not in rival]
    implied = {(a, d) for (a, b), (c, d) in combinations(pairs, 2) if b == c and isinstance(b, Symbol)}
    return (Greater(*pair) for pair in pairs if pair not in implied)
