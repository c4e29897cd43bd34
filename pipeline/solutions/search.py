"""The routes to the solutions take turns, and whatever one proves makes the others' problems smaller."""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from ..algebra.groebner.f4 import GroebnerBasis
from ..algebra.polynomials import Polynomial, connected, variables_of
from ..algebra.work import Work
from .elimination import Eliminator
from .fibre import Fibre
from .harvest import harvest, harvest_constraint
from .jets import Jets
from .knowledge import Equation, Knowledge

_TURN = 0.004  # seconds
_JETS_WAIT, _SAMPLING_WAIT = 0.01, 0.03  # seconds that the cheaper routes have to themselves
_LARGEST_STEP = 8.0  # a route that announces more seconds than this is given up

Route = tuple[Hashable, float, Callable[[], Work[None]]]  # what it works on, its handicap, and how to begin it


@dataclass
class _Task:
    work: Work[None]
    spent: float
    announced: float = 0.0


class Search:
    def __init__(self, knowledge: Knowledge, fibre: Fibre) -> None:
        self.knowledge, self.fibre = knowledge, fibre
        self._tasks: dict[Hashable, _Task] = {}
        self._finished: set[Hashable] = set()
        self._bases: set[frozenset[Equation]] = set()  # the blocks of equations that are Gröbner bases
        self._planned = -1
        self.given_up = False  # a route was too large to take

    def until_news(self) -> Work[bool]:
        """Go on until something is proven, and return True; or False if every route has ended."""
        knowledge, tasks = self.knowledge, self._tasks
        if self._planned != knowledge.version:
            yield from knowledge.refresh()
            self._plan()
        while tasks:
            key = min(tasks, key=lambda key: tasks[key].spent + tasks[key].announced)
            if self._planned != knowledge.version and tasks[key].spent + tasks[key].announced > _TURN:
                break
            if not (yield from self._turn(tasks[key])):
                self._finished.add(key)
                del tasks[key]
        yield from knowledge.refresh()
        return self._planned != knowledge.version

    def _turn(self, task: _Task) -> Work[bool]:
        """Run a task for a while, and return whether it has more to do."""
        end, version = task.spent * 1.1 + _TURN, self.knowledge.version
        while task.announced < _LARGEST_STEP:
            yield task.announced
            began = time.perf_counter()
            announced = next(task.work, None)
            if announced is None:
                break
            task.spent, task.announced = task.spent + time.perf_counter() - began, announced
            if task.spent + announced > end or self.knowledge.version != version:
                return True
        self.given_up |= task.announced >= _LARGEST_STEP
        return False

    def _plan(self) -> None:
        self._planned, old = self.knowledge.version, dict(self._tasks)
        self._tasks.clear()
        for key, wait, begin in self._routes():
            if key not in self._finished:
                self._tasks[key] = old.get(key) or _Task(begin(), wait)

    def _routes(self) -> Iterator[Route]:
        knowledge = self.knowledge
        parameters = knowledge.unknown.difference(knowledge.dynamics.rates, knowledge.dynamics.hidden)
        uses = {x: knowledge.unknowns_behind(x) for x in knowledge.constraints}
        uses = {x: used for x, used in uses.items() if used & parameters}
        for block in connected(knowledge.equations, _variables):
            if frozenset(block) not in self._bases:
                yield frozenset(block), 0.0, partial(self._solve_parameters, block)
            else:
                yield ("try", *block), _TURN, partial(self.fibre.take_if_whole, knowledge, list(map(dict, block)))
        for node, used in uses.items():
            if used <= parameters:
                yield (node, used), 0.0, partial(harvest_constraint, knowledge, node)
        states = {x: used - parameters for x, used in uses.items() if used - parameters}
        for group in connected(states, states.__getitem__):
            key = tuple(group), frozenset().union(*map(uses.__getitem__, group))
            if not key[1].isdisjoint(knowledge.dynamics.parameters):
                yield ("eliminate", key), _TURN / 2, partial(self._eliminate, group)
        if knowledge.dynamics.hidden:
            yield ("jets", frozenset(knowledge.unknown), *knowledge.equations), _JETS_WAIT, self._solve_first_orders
            return
        for part in connected([*uses, *knowledge.equations], lambda x: uses.get(x) or _variables(x)):
            constraints, equations = [x for x in part if x in uses], [dict(x) for x in part if x not in uses]
            unknowns = parameters & set().union(*(uses.get(x) or _variables(x) for x in part))
            if constraints:
                solve = partial(self._solve_jets, knowledge, constraints, equations, unknowns)
                yield ("jets", frozenset(part), frozenset(unknowns)), _JETS_WAIT, solve

    def _eliminate(self, constraints: Sequence[int]) -> Work[None]:
        eliminator = Eliminator(self.knowledge, constraints, symbolic=True)
        while relation := (yield from eliminator.next_relation()):
            yield from harvest(self.knowledge, relation.polynomial, eliminator.jets)

    def _solve_parameters(self, equations: list[Equation]) -> Work[None]:
        knowledge, variables = self.knowledge, sorted(set().union(*map(_variables, equations)))
        units = {x for x in variables if knowledge.values[x]}
        basis = GroebnerBasis(map(dict, equations), variables, knowledge.prime, units=units)
        if (yield from self._run(basis, knowledge)):
            return
        reduced = yield from basis.reduced()
        for block in connected(knowledge.replace(equations, reduced), _variables):
            self._bases.add(frozenset(block))

    def _run(self, basis: GroebnerBasis, knowledge: Knowledge) -> Work[bool]:
        """Complete a basis, unless it gives a parameter one value before. Return whether it did."""
        while not basis.complete:
            if (yield from basis.step()):
                single = yield from _single_values(basis)
                if knowledge.unknown & single.intersection(knowledge.dynamics.parameters):
                    knowledge.pin(single)
                    return True
        return False

    def _solve_jets(
        self, knowledge: Knowledge, constraints: list[int], given: list[Polynomial], unknowns: set[int]
    ) -> Work[None]:
        jets = Jets(knowledge)
        for surplus in (1, 2, 4, 8):
            equations = yield from jets.equations(constraints, given, unknowns, surplus)
            basis = jets.basis(equations, unknowns)
            if (yield from self._run(basis, knowledge)):
                return
            reduced = yield from basis.reduced()
            if unknowns <= set().union(*map(variables_of, reduced)) and (
                yield from self.fibre.take(knowledge, reduced)
            ):
                return

    def _solve_first_orders(self) -> Work[None]:
        """With arbitrary unknown inputs no series can be tried, so only single values are taken from the jets."""
        whole = self.knowledge
        knowledge = Knowledge(whole.dynamics, whole.sample, whole.structure, truncated=True)
        knowledge.pin(set(whole.dynamics.parameters) - whole.unknown)
        yield from knowledge.refresh()
        jets, unknowns = Jets(knowledge), knowledge.unknown.intersection(whole.dynamics.unknowns)
        equations = yield from jets.equations(knowledge.constraints, [], unknowns, 1)
        basis = jets.basis(equations, unknowns)
        while not basis.complete:
            if (yield from basis.step()):
                whole.pin((yield from _single_values(basis)) & unknowns - whole.structure.loose)
        whole.pin(set(whole.dynamics.unknowns) - knowledge.unknown - whole.structure.loose)


def _single_values(basis: GroebnerBasis) -> Work[set[int]]:
    linear = yield from basis.reduced(linear_only=True)
    return {x for each in linear if len(variables_of(each)) == 1 for x in variables_of(each)}


def _variables(equation: Equation) -> set[int]:
    return {x for monomial, _ in equation for x in monomial}
