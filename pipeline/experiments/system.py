"""An experiment's equations on the tape: one smooth system for each phase."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from sympy import Dummy, Expr

from ...models import TIME, Model
from ...models.dependencies import closure
from ...models.expressions import Cases
from ..algebra.calculus import Differentiator, Gradient
from ..algebra.tape import ONE, ZERO, Tape
from .switches import START, Switches
from .translation import Meaning, Translator


class CompiledModel:
    """A model's tape, and the variables on it that all experiments share."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.tape = tape = Tape()
        self.time = tape.variable(("time",), varies=True)
        self.nodes = {name: tape.variable(("constant", name)) for name in (*model.parameters, *model.constants)}
        self.nodes |= {name: self.derivative(name, 0) for name in (*model.rates, *model.inputs, *model.unknown_inputs)}
        self.unknowns = {self.nodes[name] for name in (*model.rates, *model.parameters, *model.unknown_inputs)}
        self.gradient = Differentiator(tape, self.unknowns)
        self.signals: dict[tuple[Expr | None, int], str] = {}  # the known input for a switch's branch, or a phase

    def derivative(self, name: str, order: int) -> int:
        """Return the variable for a derivative of an input; order 0 is the input, or a state, itself."""
        return self.tape.variable(("varying", name, order), varies=True)

    def own_parameter(self, name: str, experiment: int) -> int:
        node = self.tape.variable(("constant", name, experiment))
        self.unknowns.add(node)
        return node


@dataclass(frozen=True, eq=False)
class SmoothSystem:
    """Smooth dynamics. Time is a state with rate 1."""

    workspace: CompiledModel
    rates: Mapping[int, int]
    outputs: tuple[int, ...]

    def jacobian(self, gradients: Iterable[Gradient]) -> dict[int, Gradient]:
        """Return the rates' gradients for all states that the variables in these gradients depend on."""
        gradient, rates = self.workspace.gradient, self.rates
        found = closure(set().union(*gradients), lambda state: gradient(rates[state]) if state in rates else ())
        return {state: gradient(rates[state]) for state in found if state in rates}

    def nodes(self) -> list[int]:
        return self.workspace.tape.cone([*self.rates.values(), *self.outputs])


class ExperimentEquations:
    """The model under one experiment's values, outputs and own parameters.

    After `free_switches`, generic known inputs blend the branches of the timed switches. That experiment can do all
    that the real one can.
    """

    def __init__(
        self,
        workspace: CompiledModel,
        *,
        values: Mapping[str, Expr],
        outputs: Mapping[str, Expr],
        starts: Mapping[str, Expr],
        own: Mapping[str, int],
    ) -> None:
        self.workspace, self.outputs, self.starts = workspace, outputs, starts
        self._values, self._nodes = values, workspace.nodes | dict(own)
        self._freed = False
        self._phases: list[float] = []  # of freed switches, if they are certain
        self.switches = Switches(workspace.model, values, starts)
        self._translators: dict[tuple[float, frozenset[int]], Translator] = {}
        self._systems: dict[tuple[float, frozenset[int]], SmoothSystem] = {}

    def start_formulas(self, time: float = START) -> dict[int, int]:
        return {self._nodes[name]: node for name, node in self.translator(time).all(self.starts).items()}

    def free_switches(self, duration: float | None) -> None:
        self.switches.collect([*self.workspace.model.rates.values(), *self.outputs.values(), *self.starts.values()])
        self._freed, self._phases = True, self.switches.phases(duration) if self.switches.are_all_found() else []

    def system(self, time: float = START, zeros: Collection[int] = ()) -> SmoothSystem:
        """Return the dynamics at a time, without the states in `zeros`, which stay at zero."""
        key = time, frozenset(zeros)
        if key not in self._systems:
            workspace, translate = self.workspace, self.translator(time, zeros)
            states = ((self._nodes[name], rate) for name, rate in workspace.model.rates.items())
            rates = {state: translate(rate) for state, rate in states if state not in key[1]}
            self._systems[key] = SmoothSystem(
                workspace, rates | {workspace.time: ONE}, tuple(map(translate, self.outputs.values()))
            )
        return self._systems[key]

    def translator(self, time: float = START, zeros: Collection[int] = ()) -> Translator:
        key = time, frozenset(zeros)
        if key not in self._translators:
            self._translators[key] = self._translator(*key)
        return self._translators[key]

    def _translator(self, time: float, zeros: frozenset[int]) -> Translator:
        workspace, indicators = self.workspace, dict[Expr, int]()

        def as_written(symbol: Expr) -> Meaning:
            if symbol in indicators or symbol == TIME:
                return indicators.get(symbol, workspace.time)
            node = self._nodes.get(symbol.name)
            return workspace.model.definitions[symbol.name] if node is None else ZERO if node in zeros else node

        def as_set(symbol: Expr) -> Meaning:
            is_set = symbol.name in self._values and symbol != TIME and symbol not in indicators
            return plain(self._values[symbol.name]) if is_set else as_written(symbol)

        def indicator(node: Expr | None, branch: int) -> Expr:
            symbol = Dummy()
            name = workspace.signals.setdefault((node, branch), f"\0switch {len(workspace.signals)}")
            indicators[symbol] = workspace.derivative(name, 0)
            return symbol

        def switch(node: Expr) -> Meaning:
            if not (self._freed and self.switches.is_timed(node)):
                return self.switches.branch(node, time)
            if self._phases:
                first, *later = (self.switches.branch(node, phase) for phase in self._phases)
                return first + sum(indicator(None, n) * (branch - first) for n, branch in enumerate(later))
            if type(node) is not Cases or self.switches.is_signal(node):
                return indicator(node, 0)
            *branches, otherwise = node.args[::2]
            return otherwise + sum(indicator(node, n) * (branch - otherwise) for n, branch in enumerate(branches))

        plain = Translator(workspace.tape, as_written, switch)
        return Translator(workspace.tape, as_set, switch) if self._values else plain
