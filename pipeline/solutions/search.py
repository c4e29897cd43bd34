"""The routes to the solutions take turns, and whatever one proves makes the others' problems smaller."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Hashable, Iterator, Sequence, Set
from dataclasses import dataclass
from enum import Enum
from functools import partial

from ..algebra.groebner.f4 import GroebnerBasis
from ..algebra.polynomials import Polynomial, connected, variables_of
from ..algebra.work import Work, advance
from .elimination import Eliminator
from .fibre import Fibre
from .harvest import harvest, harvest_constraint
from .jets import Jets
from .knowledge import Equation, Knowledge
from .sampling import sample_relations

_TURN = 0.004  # seconds
_PATIENCE = 0.2  # seconds after which equations of high degree are not worth the candidates that they rule out
_LARGEST_STEP = 4.0  # a route that announces more seconds than this is given up, which also bounds its memory


class _Kind(Enum):
    """A task is due after a + b t + c t^2 seconds when it has had t. What elimination can do, it mostly does soon."""

    PARAMETERS = 0.0, 1.0, 0.0
    HARVEST = 0.0, 0.9, 0.0
    CANDIDATES = _TURN, 1.0, 0.0
    ELIMINATION = _TURN / 2, 0.35, 0.8
    SAMPLING = 0.02, 0.6, 0.01
    JETS = 0.01, 1.0, 0.0


Route = tuple[_Kind, Hashable, Callable[[], Work[None]]]  # what it works on, and how to begin it


@dataclass
class _Task:
    kind: _Kind
    work: Work[None]
    handicap: float
    spent: float = 0.0
    announced: float = 0.0

    @property
    def due(self) -> float:
        (wait, linear, square), seconds = self.kind.value, self.handicap + self.spent + self.announced
        return float(wait + seconds * (linear + square * seconds))


class RouteSearch:
    def __init__(self, knowledge: Knowledge, fibre: Fibre) -> None:
        self.knowledge, self.fibre = knowledge, fibre
        self._tasks: dict[tuple[_Kind, Hashable], _Task] = {}
        self._finished: set[Hashable] = set()
        self._bases: set[frozenset[Equation]] = set()  # the blocks of equations that are Gröbner bases
        self._lost = dict.fromkeys(_Kind, 0.0)  # seconds of the tasks that news made obsolete
        self._planned = -1
        self.given_up = False  # a route was too large to take

    def until_news(self) -> Work[bool]:
        """Go on until something is proven, and return True; or False if every route has ended."""
        knowledge, tasks = self.knowledge, self._tasks
        if self._planned != knowledge.version:
            yield from knowledge.refresh()
            self._plan()
        while tasks:
            key = min(tasks, key=lambda key: tasks[key].due)
            if self._planned != knowledge.version and tasks[key].due > _TURN:
                break
            if not (yield from self._turn(tasks[key])):
                self._finished.add(key)
                if (task := tasks.pop(key)).kind is _Kind.ELIMINATION and task.announced < _LARGEST_STEP:
                    self._finished.add((_Kind.SAMPLING, key[1]))  # it could find nothing more
                    tasks.pop((_Kind.SAMPLING, key[1]), None)
        yield from knowledge.refresh()
        return self._planned != knowledge.version

    def _turn(self, task: _Task) -> Work[bool]:
        """Run a task for a while, and return whether it has more to do."""
        end, version = task.spent * 1.1 + _TURN, self.knowledge.version
        while task.announced < _LARGEST_STEP:
            yield task.announced
            seconds, announced = advance(task.work)
            task.spent += seconds
            if announced is None:
                return False
            task.announced = announced
            is_urgent = task.kind is _Kind.SAMPLING and self.knowledge.awaiting_proof
            if (task.spent + announced > end and not is_urgent) or self.knowledge.version != version:
                return True
        self.given_up = True
        return False

    def _plan(self) -> None:
        self._planned, old = self.knowledge.version, dict(self._tasks)
        routes = {(kind, key): begin for kind, key, begin in self._routes() if (kind, key) not in self._finished}
        for task in (task for key, task in old.items() if key not in routes):
            self._lost[task.kind] += task.spent
        self._tasks.clear()
        for (kind, key), begin in routes.items():
            handicap = self._lost[kind] / 2 if kind in (_Kind.JETS, _Kind.CANDIDATES) else 0.0
            self._tasks[kind, key] = old.get((kind, key)) or _Task(kind, begin(), handicap)

    def _routes(self) -> Iterator[Route]:
        knowledge = self.knowledge
        parameters = knowledge.unknown.difference(knowledge.dynamics.rates, knowledge.dynamics.hidden)
        uses = {x: knowledge.unknowns_behind(x) for x in knowledge.constraints}
        uses = {x: used for x, used in uses.items() if used & parameters}
        for block in connected(knowledge.equations, _variables):
            if frozenset(block) not in self._bases:
                yield _Kind.PARAMETERS, frozenset(block), partial(self._solve_parameters, block)
            else:
                yield (
                    _Kind.CANDIDATES,
                    frozenset(block),
                    partial(self.fibre.take_if_whole, knowledge, list(map(dict, block))),
                )
        for node, used in uses.items():
            if used <= parameters:
                yield _Kind.HARVEST, (node, used), partial(harvest_constraint, knowledge, node)
        states = {x: used - parameters for x, used in uses.items() if used - parameters}
        for group in connected(states, states.__getitem__):
            key = tuple(group), frozenset().union(*map(uses.__getitem__, group))
            if not key[1].isdisjoint(knowledge.dynamics.parameters):
                yield _Kind.ELIMINATION, key, partial(self._eliminate, group)
                yield _Kind.SAMPLING, key, partial(sample_relations, knowledge, group)
        if knowledge.dynamics.hidden:
            yield _Kind.JETS, frozenset(knowledge.unknown), self._solve_first_orders
            return
        members: dict[int | Equation, Set[int]] = {x: _variables(x) for x in knowledge.equations}
        members.update(uses.items())
        for part in connected(members, members.__getitem__):
            constraints = [x for x in part if isinstance(x, int)]
            equations = [dict(x) for x in part if not isinstance(x, int)]
            unknowns = parameters & set().union(*map(members.__getitem__, part))
            if constraints:
                solve = partial(self._solve_jets, knowledge, constraints, equations, unknowns)
                yield _Kind.JETS, (frozenset(part), frozenset(unknowns)), solve

    def _eliminate(self, constraints: Sequence[int]) -> Work[None]:
        eliminator = Eliminator(self.knowledge, constraints, symbolic=True)
        while relation := (yield from eliminator.next_relation()):
            yield from harvest(self.knowledge, relation.polynomial, eliminator.jets)

    def _solve_parameters(self, equations: list[Equation]) -> Work[None]:
        knowledge, variables = self.knowledge, sorted(set().union(*map(_variables, equations)))
        units = {x for x in variables if knowledge.values[x]}
        basis = GroebnerBasis(map(dict, equations), variables, knowledge.prime, units=units)
        if (yield from self._run(basis, knowledge, enough_if_finite=True)):
            return
        reduced = yield from basis.reduced()
        for block in connected(knowledge.replace(equations, reduced), _variables):
            self._bases.add(frozenset(block))

    def _run(self, basis: GroebnerBasis, knowledge: Knowledge, enough_if_finite: bool = False) -> Work[bool]:
        """Complete a basis, and return whether it gave parameters one value.

        Once it has, it may take as long again. After that it is better to begin anew with the smaller problem.
        """
        began, deadline, single = time.perf_counter(), math.inf, set[int]()
        while not basis.complete and time.perf_counter() < deadline:
            if enough_if_finite and basis.is_finite and time.perf_counter() > began + _PATIENCE:
                basis.drop_unused()
            if not basis.complete and (yield from basis.step()):
                single = (yield from _single_values(basis)) & knowledge.unknown
                if not single.isdisjoint(knowledge.dynamics.parameters):
                    deadline = min(deadline, 2 * time.perf_counter() - began)
        if deadline < math.inf:
            knowledge.pin(single)
        return deadline < math.inf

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
                yield from self.fibre.take(knowledge, basis, reduced)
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
