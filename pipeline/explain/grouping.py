"""Each group of tied variables: its deficiency, what to fix, its scalings and its combinations."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from sympy import Symbol

from ...models import Group, Result, Role, Verdict
from ...models.frozen import FrozenDict
from ..local.sampler import Sampler
from .budget import FEWEST, MOST, Budget, OutOfBudgetError
from .clues import Clues
from .combinations import Search
from .conditions import originals, started
from .kernel import Kernel, Points, Tangent
from .relations import echelon
from .scalings import scalings

_QUICK_FAMILIES = 3
_FIXED_FIRST = (Role.PARAMETER, Role.STATE, Role.UNKNOWN_INPUT)


class Grouping:
    """`groups` says at once what to fix; `describe` adds what takes a search."""

    def __init__(self, result: Result, budget: Budget) -> None:
        budget.seconds_left()
        points = Points(Sampler(result.equations, result.settings), budget)
        self._prime, given = points.prime, started(result)
        roles = {variable.name: variable.role for variable in result}
        hidden, model = set(result.names(Verdict.UNOBSERVABLE)), result.equations
        self._kernels = [
            Kernel(points, sorted(names, key=lambda name: (name in given, _FIXED_FIRST.index(roles[name]))))
            for names in result.groups
        ]
        self.groups = [_bare(names, kernel) for names, kernel in zip(result.groups, self._kernels, strict=True)]
        ambiguous = model.inputs if result.settings.experiments > 1 else ()
        clues = Clues(result, [name for name in points.sample(0).values if name not in ambiguous])
        known = {z for z in clues.usable if z.name not in hidden and z.name not in given}
        self._varying = {Symbol(name) for name in (*originals(result), *model.inputs)}
        self._searches = [Search(kernel, clues, known, self._varying) for kernel in self._kernels]

    def describe(self, index: int, *, thorough: bool) -> None:
        """A quick look, with few samples and the simplest families, is enough for most groups."""
        kernel, search = self._kernels[index], self._searches[index]
        unsure = kernel.ran_out or not self.groups[index].scalings
        kernel.allow(MOST if thorough else FEWEST)
        try:
            if len(kernel.names) > 1:
                if unsure:
                    self.groups[index] = replace(self.groups[index], scalings=tuple(map(FrozenDict, scalings(kernel))))
                search.run(self.groups[index].scalings, None if thorough else _QUICK_FAMILIES)
        finally:
            best = tuple(search.best())
            self.groups[index] = replace(self.groups[index], combinations=best, complete=search.complete)
        if thorough and kernel.ran_out and not search.complete:
            raise OutOfBudgetError

    def twins(self) -> dict[str, object]:
        """Return for each variable a key that it shares with those that move in proportion to it."""
        return {
            name: (index, *map(tuple, echelon([moves], self._prime).values()))
            for index, kernel in enumerate(self._kernels)
            for name, moves in kernel.first.moves.items()
        }

    def spanning(self, among: Collection[str]) -> list[str]:
        """Return a smallest set of these variables that cannot stand still unless all of them do."""
        found = []
        for kernel in self._kernels:
            names = [name for name in kernel.names if name in among]
            found += [names[j] for j in Tangent(kernel.first.sample, names, self._prime).pivots] if names else []
        return found

    def parameters_are_settled(self) -> bool:
        """Say whether combinations of the shared parameters alone hold all that is known about them."""
        for group, kernel in zip(self.groups, self._kernels, strict=True):
            shared = [name for name in kernel.names if Symbol(name) not in self._varying]
            found = sum(self._varying.isdisjoint(combination.free_symbols) for combination in group.combinations)
            if found < len(shared) - kernel.rank(shared):
                return False
        return True


def _bare(names: tuple[str, ...], kernel: Kernel) -> Group:
    fix = tuple(kernel.names[column] for column in kernel.first.pivots)
    return Group(variables=names, deficiency=len(fix), combinations=(), complete=False, fix=fix)
