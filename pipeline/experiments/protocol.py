"""One experiment's equations, inputs and generic points, from which its flows are made."""

from __future__ import annotations

import math
from collections.abc import Mapping

from sympy import Expr

from ...models import Experiment, Settings
from . import starts
from .plan import Block, Flow, Reading, Signal
from .system import CompiledModel, ExperimentEquations
from .unknowns import degree_of


class ExperimentSetup:
    """A *site* numbers the points of an experiment: 0 is its start, and the others are switches in time."""

    def __init__(
        self,
        workspace: CompiledModel,
        settings: Settings,
        reading: Reading,
        experiment: Experiment,
        index: int,
        compiled: dict[tuple, ExperimentEquations],
    ) -> None:
        self.workspace, self.model, self.tape = workspace, workspace.model, workspace.tape
        self.experiment, self.index, self.block = experiment, index, Block()
        self._settings, self._compiled = settings, compiled
        self.own = {name: workspace.own_parameter(name, index) for name in experiment.own_parameters}
        self.states = {workspace.nodes[name]: name for name in self.model.rates}
        outputs = self.model.outputs if experiment.outputs is None else experiment.outputs
        known = {**({} if experiment.steady_state else self.model.starts), **experiment.starts}
        self.equations = self.compile(experiment.values, outputs, known, reading is Reading.SWITCHES_AS_INPUTS)
        self.equations.system()

    def compile(
        self, values: Mapping[str, Expr], outputs: Mapping[str, Expr], known: Mapping[str, Expr], freed: bool = False
    ) -> ExperimentEquations:
        """Return the equations, shared with every experiment that has the same."""
        parts = tuple(tuple(part.items()) for part in (values, outputs, known, self.own))
        key = parts, freed, self.experiment.duration if freed else None
        if key not in self._compiled:
            self._compiled[key] = ExperimentEquations(
                self.workspace, values=values, outputs=outputs, starts=known, own=self.own
            )
            if freed:
                self._compiled[key].free_switches(self.experiment.duration)
        return self._compiled[key]

    def signals(self, site: int, phase: int = 0) -> dict[int, Signal]:
        """An unknown polynomial is new at each site, and an arbitrary input, which may jump, in each phase there."""
        signals = [Signal(name, math.inf, (self.index,), True) for name in self.workspace.signals.values()]
        for name in (*self.model.inputs, *self.model.unknown_inputs):
            known = name in self.model.inputs
            degree = degree_of(name, known, self.experiment, self._settings)
            place = () if known or not degree else (site, phase if degree == math.inf else 0)
            signals.append(Signal(name, degree, (self.index, place), known))
        return {self.workspace.derivative(signal.name, 0): signal for signal in signals}

    def generic_start(self, site: int) -> dict[int, int]:
        start = {node: self.tape.variable(("initial", name, self.index, site)) for node, name in self.states.items()}
        start[self.workspace.time] = self.tape.variable(("initial time", self.index, site))
        return start | {node: signal.derivative(self.tape, 0) for node, signal in self.signals(site).items()}

    def flow(self, time: float, start: Mapping[int, int], site: int = 0, phase: int = 0) -> Flow:
        """Return the flow of the phase that holds at a time, from these states."""
        signals = self.signals(site, phase)
        zeros = starts.staying_zero(self.equations.system(time), start)
        inputs = {node: signal.derivative(self.tape, 0) for node, signal in signals.items()}
        return Flow(self.equations.system(time, zeros), {**start, **inputs}, signals, self.block)
