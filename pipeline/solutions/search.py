"""The routes to the solutions take turns, and whatever one proves makes the others' problems smaller."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Set
from functools import partial
from typing import Any

from ..algebra.polynomials import connected
from ..algebra.work import Work
from . import routes
from .fibre import Fibre
from .harvest import harvest_constraint
from .knowledge import Equation, Knowledge, variables_in
from .routes import Bases, Uses
from .sampling import Sampling
from .turns import LARGEST_STEP, TURN, Task, TurnKind

_LONG = 1000  # terms of an equation that would only slow the jets down

Route = tuple[TurnKind, Any, Callable[[], Work[None] | Sampling]]  # what it works on, and how to begin it


class RouteSearch:
    def __init__(self, knowledge: Knowledge, fibre: Fibre) -> None:
        self.knowledge, self.fibre = knowledge, fibre
        self._tasks: dict[tuple[TurnKind, Any], Task] = {}
        self._parked: dict[tuple[TurnKind, Any], Task] = {}  # in case the latest equations turn out to be no news
        self._finished: set[Hashable] = set()
        self._bases: Bases = {}
        self._lost = dict.fromkeys(TurnKind, 0.0)  # seconds of the tasks that news made obsolete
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
            if self._planned != knowledge.version and tasks[key].due > TURN:
                break
            if not (yield from self._turn(tasks[key])):
                self._finish(*key)
        yield from knowledge.refresh()
        return self._planned != knowledge.version

    def _turn(self, task: Task) -> Work[bool]:
        version = self.knowledge.version
        return task.turn(lambda: self.knowledge.version != version)

    def _finish(self, kind: TurnKind, key: Any) -> None:
        self._finished.add((kind, key))
        if self._tasks.pop((kind, key)).announced >= LARGEST_STEP:
            self.given_up = True
        elif kind is TurnKind.ELIMINATION:
            self._finished.add((TurnKind.SAMPLING, key))  # it could find nothing more
            self._tasks.pop((TurnKind.SAMPLING, key), None)

    def _plan(self) -> None:
        self._planned, old = self.knowledge.version, dict(self._tasks)
        wanted = {(kind, key): begin for kind, key, begin in self._routes() if (kind, key) not in self._finished}
        for key in [key for key in wanted if key[0] is TurnKind.SAMPLING]:  # it takes up known parameters by itself
            if earlier := next((x for x in old if x[0] is TurnKind.SAMPLING and x[1][:2] == key[1][:2]), None):
                old[key] = old.pop(earlier)
        dropped = {key: task for key, task in old.items() if key not in wanted and task.spent}
        for task in dropped.values():
            self._lost[task.kind] += task.spent
        self._tasks.clear()
        for (kind, key), begin in wanted.items():
            task = old.get((kind, key)) or self._parked.pop((kind, key), None)
            self._tasks[kind, key] = task or self._task(kind, begin())
        self._parked = {key: task for key, task in dropped.items() if task.kind is TurnKind.JETS} or self._parked

    def _task(self, kind: TurnKind, route: Work[None] | Sampling) -> Task:
        if isinstance(route, Sampling):
            return Task(kind, route.run(), route.is_promising)
        return Task(kind, route, handicap=self._lost[kind] / 2 if kind in (TurnKind.JETS, TurnKind.CANDIDATES) else 0.0)

    def _routes(self) -> Iterator[Route]:
        knowledge = self.knowledge
        parameters = knowledge.unknown.difference(knowledge.dynamics.rates, knowledge.dynamics.hidden)
        uses = {x: knowledge.unknowns_behind(x) for x in knowledge.constraints}
        uses = {x: used for x, used in uses.items() if used & parameters}
        for block in connected(knowledge.equations, variables_in):
            if (key := frozenset(block)) not in self._bases:
                yield TurnKind.PARAMETERS, key, partial(routes.solve_parameters, knowledge, block, self._bases)
            elif self._bases[key].is_finite:
                begin = partial(routes.try_candidates, knowledge, self.fibre, self._bases[key], uses)
                yield TurnKind.CANDIDATES, key, begin
        for node, used in uses.items():
            if used <= parameters:
                yield TurnKind.HARVEST, (node, used), partial(harvest_constraint, knowledge, node)
        yield from self._routes_through_states(uses, parameters)
        if knowledge.dynamics.hidden:
            yield TurnKind.JETS, frozenset(knowledge.unknown), partial(routes.solve_first_orders, knowledge)
        else:
            yield from self._routes_to_the_end(uses, parameters)

    def _routes_through_states(self, uses: Uses, parameters: set[int]) -> Iterator[Route]:
        """Constraints that share unknown states are taken together, and apart from that those with the fewest."""
        knowledge, states = self.knowledge, {x: used - parameters for x, used in uses.items() if used - parameters}
        for whole in connected(states, states.__getitem__):
            least = min(map(states.__getitem__, whole), key=len)
            for group in dict.fromkeys([tuple(x for x in whole if states[x] <= least), tuple(whole)]):
                used = frozenset().union(*map(uses.__getitem__, group))
                key = group, used - parameters, used
                if not used.isdisjoint(knowledge.dynamics.parameters):
                    yield TurnKind.ELIMINATION, key, partial(routes.eliminate, knowledge, group)
                    yield TurnKind.SAMPLING, key, partial(Sampling, knowledge, group)
                elif len(group) < len(whole) and knowledge.dynamics.generic and not knowledge.dynamics.hidden:
                    yield TurnKind.FEW_JETS, key, partial(routes.pin_by_jets, knowledge, group, parameters & used)

    def _routes_to_the_end(self, uses: Uses, parameters: set[int]) -> Iterator[Route]:
        members: dict[int | Equation, Set[int]] = {x: variables_in(x) for x in self.knowledge.equations}
        members.update(uses.items())
        for part in connected(members, members.__getitem__):
            constraints = [x for x in part if isinstance(x, int)]
            equations = [dict(x) for x in part if not isinstance(x, int) and len(x) <= _LONG]
            unknowns = parameters & set().union(*map(members.__getitem__, part))
            if constraints:
                solve = partial(routes.solve_jets, self.knowledge, self.fibre, constraints, equations, unknowns)
                yield TurnKind.JETS, (frozenset(part), frozenset(unknowns)), solve
