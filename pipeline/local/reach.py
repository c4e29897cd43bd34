"""What follows from the chains of equations alone, whatever branches are taken and whatever events fire."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from functools import cache
from random import Random

from sympy import Expr, Symbol

from ...models import Model, Role, Variable, Verdict
from ...models.expressions import names_in
from ..algebra.field import PRIMES
from ..algebra.point import Point
from ..algebra.relations import Relations
from ..algebra.tape import Tape
from ..experiments.influences import Influences
from ..experiments.itinerary import Itinerary, first_jumps
from ..experiments.planning import LocalQuestion, translator_at_start
from ..experiments.unknowns import Unknown, degree_of, experiments_of
from .evidence import Evidence


class Reach:
    def __init__(self, question: LocalQuestion, influences: Influences, itineraries: Sequence[Itinerary]) -> None:
        self._question, self._influences, self._itineraries = question, influences, itineraries
        self._experiments = experiments_of(question.model, question.settings)
        self._unknowns = {unknown.name: unknown for unknown in question.unknowns}
        self._names = {(x.symbol, x.experiment): x.name for x in question.unknowns}
        self._behind = cache(lambda state: [x.name for x in influences.behind([Symbol(state)])])
        self._measured = cache(
            lambda n: {y.as_coeff_Mul()[1] for y in question.model.outputs_in(self._experiments[n]).values()}
        )
        self.started = {x.name for x in question.unknowns if self._is_started(x)}

    def _is_started(self, unknown: Unknown) -> bool:
        own = unknown.role is Role.STATE and unknown.experiment is not None
        return own and unknown.symbol in self._itineraries[unknown.experiment or 0].started

    def _sources(self, state: Unknown) -> list[str]:
        """Return the unknowns that a trajectory depends on, apart from other trajectories."""
        names = self._names
        found = (names.get((x, state.experiment)) or names.get((x, None)) for x in self._behind(state.symbol))
        return [name for name in found if name and name not in self.started]

    def most(self) -> Evidence:
        """Everything that can reach an output is observable, as far as this can tell."""
        reaching = [self._influences.reaching_outputs(experiment) for experiment in self._experiments]
        anywhere = set().union(*reaching)
        idle = {
            x.name
            for x in self._question.unknowns
            if x.name not in self.started
            and Symbol(x.symbol) not in (anywhere if x.experiment is None else reaching[x.experiment])
        }
        moved = {name for name in self.started if idle and not idle.isdisjoint(self._sources(self._unknowns[name]))}
        functions = [
            x.name
            for x in self._question.functions
            if not x.switched and _depends(self._question.model, x.expression, idle)
        ]
        return Evidence(len(idle), self._variables(idle | moved), functions)

    def nothing(self) -> Evidence:
        return Evidence(
            len(self._unknowns), self._variables(set(self._unknowns)), [x.name for x in self._question.functions]
        )

    def _variables(self, hidden: set[str]) -> dict[str, Variable]:
        return {
            name: Variable(
                name=name, role=x.role, verdict=Verdict.UNOBSERVABLE if name in hidden else Verdict.OBSERVABLE
            )
            for name, x in self._unknowns.items()
        }

    def after_arbitrary_inputs(self) -> set[str]:
        """Return the arbitrary unknown inputs that outlast a phase, and the trajectories that they drive."""
        settings, unknowns = self._question.settings, self._unknowns.values()
        inputs = {
            x.name
            for x in unknowns
            if x.role is Role.UNKNOWN_INPUT
            and x.experiment is not None
            and not self._itineraries[x.experiment].is_one_phase
            if degree_of(x.symbol, False, self._experiments[x.experiment], settings) == math.inf
        }
        driven = {name for name in self.started if not inputs.isdisjoint(self._sources(self._unknowns[name]))}
        return {name for name in inputs | driven if not self._is_output(self._unknowns[name])}

    def _is_output(self, unknown: Unknown) -> bool:
        return Symbol(unknown.symbol) in self._measured(unknown.experiment or 0)

    def is_certain(self, name: str, least: Evidence) -> bool:
        """Return whether a trajectory is observable because it is an output, or all that it depends on is."""
        state = self._unknowns[name]
        experiment, model = self._experiments[state.experiment or 0], self._question.model
        at_once = first_jumps(self._itineraries[state.experiment or 0].legs)
        jumps = any(Symbol(state.symbol) in jump.assignments for jump in at_once)
        if least.deficiency == 0 or (self._is_output(state) and not jumps):
            return True
        if rest := experiment.steady_state:  # unknown initial conditions may live on in conserved totals
            unstarted = model.rates.keys() - model.starts.keys() - rest.starts.keys()
            if not unstarted.isdisjoint(self._behind(state.symbol)):
                return False
        return all(map(least.shows, self._sources(state)))


def _depends(model: Model, function: Expr, names: Collection[str]) -> bool:
    tape = Tape()
    nodes = {name: tape.variable(name) for name in names_in(function)}
    node = translator_at_start(tape, model, nodes)(function)
    (relations := Relations(tape)).include([node])
    return bool(Point(relations, PRIMES[0], Random(0)).gradient(node, {nodes[x] for x in nodes if x in names}))
