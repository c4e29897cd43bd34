"""One experiment on the exact tape, with each variable's present value as a formula in the columns."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction

from ...models import Experiment, Settings
from ...models.frozen import FrozenDict
from ..algebra.tape import ZERO
from . import starts
from .conditions import Mode
from .conservation import has_laws, leaves_totals_free
from .itinerary import Itinerary, Jump, Leg, Rest
from .plan import Block, Equilibrium, Flow, NotExactError, Signal
from .system import CompiledModel, SmoothSystem
from .unknowns import degree_of


class Walker:
    def __init__(
        self, workspace: CompiledModel, settings: Settings, experiment: Experiment, index: int, itinerary: Itinerary
    ) -> None:
        self.workspace, self.tape, model = workspace, workspace.tape, workspace.model
        self.experiment, self.index, self.itinerary, self.block = experiment, index, itinerary, Block()
        self.own = {name: workspace.unknown(("constant", name, index)) for name in experiment.own_parameters}
        self.equations = workspace.equations(self.own)
        self.signals: dict[int, Signal] = {}
        for name in (*model.inputs, *model.unknown_inputs):
            degree = degree_of(name, name in model.inputs, experiment, settings)
            self.signals[workspace.nodes[name]] = Signal(name, degree, (index,), name in model.inputs)
        self.free = {workspace.nodes[name]: self.tape.variable(("initial", name, index)) for name in model.rates}
        self.values = self.free | {node: signal.derivative(self.tape, 0) for node, signal in self.signals.items()}
        start = experiment.start_time
        self.values[workspace.time] = self.tape.constant(Fraction(start.p, start.q))
        self._is_alone = settings.experiments == 1
        self._moving = frozenset(self.values)

    def take(self, legs: Iterable[Leg], rests: dict[tuple, Equilibrium] | None = None) -> None:
        for leg in legs:
            if isinstance(leg, Jump):
                translate = self.equations.branching(leg.mode.conditions, leg.mode.branches, self.values)
                jumped = {self.workspace.variable(symbol): translate(x) for symbol, x in leg.assignments.items()}
                self.values = self.values | jumped
            elif isinstance(leg, Rest) and rests is not None:
                self._come_to_rest(leg, rests)

    @property
    def held(self) -> dict[int, int]:
        """The variables that only events change."""
        return {node: value for node, value in self.values.items() if node not in self._moving}

    def is_constant(self, node: int) -> bool:
        """Return whether a formula has only parameters and known constants in it."""
        return self.workspace.constants.union(self.own.values()).issuperset(self.tape.variables([node]))

    def system(self, mode: Mode, zeros: Collection[int] = (), states: Collection[str] | None = None) -> SmoothSystem:
        """What is held at a constant is put in, and what is held at anything else is a state that does not move."""
        given = {node: value for node, value in self.held.items() if self.is_constant(value)}
        system = self.equations.system(mode, given | dict.fromkeys(zeros, ZERO), states)
        still = dict.fromkeys(self.held.keys() - given.keys(), ZERO)
        return replace(system, rates={**system.rates, **still}) if still else system

    def zeros(self, system: SmoothSystem) -> set[int]:
        return starts.staying_zero(system, (x for x in system.rates if self.values.get(x) == ZERO and x in self.free))

    def flow(self, mode: Mode, states: Collection[str] | None = None) -> Flow:
        return self.flow_of(self.system(mode, self.zeros(self.system(mode, (), states)), states))

    def flow_of(
        self,
        system: SmoothSystem,
        start: Mapping[int, int] = FrozenDict(),
        signals: Mapping[int, Signal] = FrozenDict(),
    ) -> Flow:
        return Flow(system, {**self.values, **start}, {**self.signals, **signals}, self.block)

    def _come_to_rest(self, rest: Rest, rests: dict[tuple, Equilibrium]) -> None:
        """The steady state is shared with every experiment that must have the same."""
        tape, nodes = self.tape, self.workspace.nodes
        rough = {nodes[name]: value for name, value in rest.values.items()}
        zeros = {nodes[name] for name in rest.zeros}
        conserving = self.system(rest.mode, zeros & self.zeros(self.system(rest.mode, (), rest.values)), rest.values)
        system = self.system(rest.mode, zeros, rest.values)
        origin = {state: self.values[state] for state in rough if self.values[state] != self.free[state]}
        tied = not set(self.free.values()).isdisjoint(tape.variables(origin.values()))
        if any(isinstance(step, Jump) for step in rest.steps) or ((tied or rest.steps) and has_laws(conserving)):
            raise NotExactError
        origin = {} if tied else origin
        inputs = tuple(self.values[node] for node in tape.variables(system.rates.values()) if node in self.signals)
        alone = self.index if leaves_totals_free(conserving, origin) else None
        free = rest.exponential and not (origin or tied or rest.steps) and (alone is not None or self._is_alone)
        key = system, inputs, tuple(origin.items()), self.values[self.workspace.time], alone
        if key not in rests:
            values = {x: ZERO if x in zeros else tape.variable(("resting", x, self.index)) for x in rough}
            simulated = {values[state]: value for state, value in rough.items()}
            variables = {name: self.own.get(name, nodes[name]) for name in rest.constants}
            simulated |= {self.values.get(node, node): rest.constants[name] for name, node in variables.items()}
            faint = {values[nodes[name]] for name in rest.faint}
            rests[key] = Equilibrium(self.flow_of(system, values), values, origin, conserving, simulated, faint, free)
        self.block.rest = rests[key]
        self.values = self.values | self.free | rests[key].states
