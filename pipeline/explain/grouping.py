"""Each group of tied variables: its deficiency, what to fix, its scalings and its combinations."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from sympy import Symbol

from ...models import Group, Result, Verdict
from ...models.budget import Budget
from ...models.frozen import FrozenDict
from ..experiments.unknowns import FIXED_FIRST
from .allowance import FEWEST, MOST, OutOfBudgetError
from .clues import Clues
from .combinations import Search
from .conditions import originals, started
from .null_space import NullSpace, Points, Tangent
from .relations import echelon
from .scalings import scalings

_QUICK_FAMILIES = 3


class Grouping:
    """`groups` says at once what to fix; `describe` adds what takes a search."""

    def __init__(self, result: Result, budget: Budget) -> None:
        budget.check()
        points = Points(result, budget)
        self._prime, given = points.prime, started(result)
        roles = {variable.name: variable.role for variable in result}
        hidden, model = set(result.names(Verdict.UNOBSERVABLE)), result.equations
        self._null_spaces = [
            NullSpace(points, sorted(names, key=lambda name: (name in given, FIXED_FIRST.index(roles[name]))))
            for names in result.groups
        ]
        self.groups = [
            _bare(names, null_space) for names, null_space in zip(result.groups, self._null_spaces, strict=True)
        ]
        ambiguous = model.inputs if result.settings.experiments > 1 else ()
        clues = Clues(result, [name for name in points.sample(0).values if name not in ambiguous], points.first_modes)
        known = {z for z in clues.usable if z.name not in hidden and z.name not in given}
        self._varying = {Symbol(name) for name in (*originals(result), *model.inputs)}
        self._searches = [Search(null_space, clues, known, self._varying) for null_space in self._null_spaces]

    def describe(self, index: int, *, thorough: bool) -> None:
        """A quick look, with few samples and the simplest families, is enough for most groups."""
        null_space, search = self._null_spaces[index], self._searches[index]
        unsure = null_space.ran_out or not self.groups[index].scalings
        null_space.allow(MOST if thorough else FEWEST)
        try:
            if len(null_space.names) > 1:
                if unsure:
                    self.groups[index] = replace(
                        self.groups[index], scalings=tuple(map(FrozenDict, scalings(null_space)))
                    )
                search.run(self.groups[index].scalings, None if thorough else _QUICK_FAMILIES)
        finally:
            best = tuple(search.best())
            self.groups[index] = replace(self.groups[index], combinations=best, complete=search.complete)
        if thorough and null_space.ran_out and not search.complete:
            raise OutOfBudgetError

    def twins(self) -> dict[str, object]:
        """Return for each variable a key that it shares with those that move in proportion to it."""
        return {
            name: (index, *map(tuple, echelon([moves], self._prime).values()))
            for index, null_space in enumerate(self._null_spaces)
            for name, moves in null_space.first.moves.items()
        }

    def spanning(self, among: Collection[str]) -> list[str]:
        """Return a smallest set of these variables that cannot stand still unless all of them do."""
        found = []
        for null_space in self._null_spaces:
            names = [name for name in null_space.names if name in among]
            found += [names[j] for j in Tangent(null_space.first.sample, names, self._prime).pivots] if names else []
        return found

    def parameters_are_settled(self) -> bool:
        """Say whether combinations of the shared parameters alone hold all that is known about them."""
        for group, null_space in zip(self.groups, self._null_spaces, strict=True):
            shared = [name for name in null_space.names if Symbol(name) not in self._varying]
            found = sum(self._varying.isdisjoint(combination.free_symbols) for combination in group.combinations)
            if found < len(shared) - null_space.rank(shared):
                return False
        return True


def _bare(names: tuple[str, ...], null_space: NullSpace) -> Group:
    fix = tuple(null_space.names[column] for column in null_space.first.pivots)
    return Group(variables=names, deficiency=len(fix), combinations=(), complete=False, fix=fix)
