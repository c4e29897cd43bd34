"""A model's equations on a tape: one smooth system for each mode."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from sympy import Expr, Symbol

from ...models import TIME, Model
from ...models.dependencies import closure
from ...models.frozen import FrozenDict
from ..algebra.calculus import Differentiator
from ..algebra.tape import IMAGINARY, LOG, ONE, PI, PRODUCT, SUM, ZERO, Tape
from .conditions import Conditions, Mode, Slot
from .translation import Meaning, Translator


class CompiledModel:
    """A model's tape, and the variables on it that all experiments share."""

    def __init__(self, model: Model, tape: Tape) -> None:
        self.model, self.tape = model, tape
        self.time = tape.variable(("time",), varies=True)
        self.nodes = {name: tape.variable(("constant", name)) for name in (*model.parameters, *model.constants)}
        self.constants = frozenset(self.nodes.values()) | {IMAGINARY, PI}
        self.nodes |= {name: self.derivative(name, 0) for name in (*model.rates, *model.inputs, *model.unknown_inputs)}
        self.unknowns = {self.nodes[name] for name in (*model.rates, *model.parameters, *model.unknown_inputs)}
        self.gradient = Differentiator(tape, self.unknowns)
        self.by_time = Differentiator(tape, {self.time})
        self.symbols = {self.nodes[name]: Symbol(name) for name in model.rates} | {self.time: TIME}  # of what moves
        self._equations: dict[tuple, ModeCompiler] = {}

    def derivative(self, name: str, order: int) -> int:
        """Return the variable for a derivative of an input; order 0 is the input, or a state, itself."""
        return self.tape.variable(("varying", name, order), varies=True)

    def unknown(self, key: tuple, varies: bool = False) -> int:
        """Return a further variable that gradients are taken by."""
        node = self.tape.variable(key, varies)
        self.unknowns.add(node)
        return node

    def variable(self, symbol: Expr) -> int:
        """Return the variable that a jump assigns: a state, or one that only holds its value."""
        if symbol.name in self.model.rates and not isinstance(symbol, Slot):
            return self.nodes[symbol.name]
        node = self.unknown(("held", symbol), varies=True)
        self.symbols[node] = symbol
        return node

    def equations(self, own: Mapping[str, int]) -> ModeCompiler:
        """Return the equations for the experiments that put these nodes in the place of some names."""
        key = tuple(own.items())
        if key not in self._equations:
            self._equations[key] = ModeCompiler(self, own)
        return self._equations[key]


@dataclass(frozen=True, eq=False)
class SmoothSystem:
    """Smooth dynamics. Time is a state with rate 1."""

    workspace: CompiledModel
    rates: Mapping[int, int]
    outputs: tuple[int, ...]

    def nodes(self) -> list[int]:
        return self.workspace.tape.cone([*self.rates.values(), *self.outputs])


class ModeCompiler:
    """Translates modes. `given` puts nodes in the place of variables, such as zero for the states that stay there."""

    def __init__(self, workspace: CompiledModel, own: Mapping[str, int]) -> None:
        self.workspace, self._nodes = workspace, workspace.nodes | dict(own)
        self._latest: dict[tuple, Translator] = {}
        self._translators: dict[tuple, Translator] = {}
        self._systems: dict[tuple, SmoothSystem] = {}

    def system(
        self,
        mode: Mode,
        given: Mapping[int, int] = FrozenDict(),
        states: Collection[str] | None = None,
        resting: bool = False,
    ) -> SmoothSystem:
        """Return the dynamics of these states, or of all. While `resting`, time stands still."""
        key = mode, frozenset(given.items()), None if states is None else frozenset(states), resting
        if key not in self._systems:
            workspace, translate = self.workspace, self.translator(mode, given)
            wanted = (
                (self._nodes[x], rate) for x, rate in workspace.model.rates.items() if states is None or x in states
            )
            rates = {state: translate(rate) for state, rate in wanted if state not in given}
            rates[workspace.time] = ZERO if resting else ONE
            outputs = map(translate, mode.conditions.outputs)
            shown = tuple(ZERO if given and _is_infinite(workspace.tape, x) else x for x in outputs)
            self._systems[key] = SmoothSystem(workspace, rates, shown)
        return self._systems[key]

    def translator(self, mode: Mode, given: Mapping[int, int] = FrozenDict()) -> Translator:
        key = mode, frozenset(given.items())
        if key not in self._translators:
            self._translators[key] = self.branching(mode.conditions, mode.branches, given)
        return self._translators[key]

    def branching(
        self, conditions: Conditions, branches: Mapping[Expr, Expr], given: Mapping[int, int] = FrozenDict()
    ) -> Translator:
        """Return a translator for branches that may still be added to. It inherits all that no switch affects."""
        workspace, given = self.workspace, dict(given)

        def meaning(symbol: Expr) -> Meaning:
            if symbol in conditions.formulas:
                return conditions.formulas[symbol]
            if symbol in conditions.jumping or isinstance(symbol, Slot):
                node = workspace.variable(symbol)
            else:
                node = workspace.time if symbol == TIME else self._nodes[symbol.name]
            return given.get(node, node)

        key = conditions, frozenset(given.items())
        self._latest[key] = Translator(workspace.tape, meaning, branches.__getitem__, self._latest.get(key))
        return self._latest[key]


def _is_infinite(tape: Tape, output: int) -> bool:
    """The logarithm of a pool that is still empty shows nothing but that."""
    parts = closure([output], lambda x: tape.operands[x] if tape.kinds[x] in (SUM, PRODUCT) else ())
    return any(tape.kinds[x] == LOG and tape.operands[x] == (ZERO,) for x in parts)
