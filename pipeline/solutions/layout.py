"""All experiments side by side on one tape, while they are being written down."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from random import Random

from sympy import Expr

from ...models import TIME, Experiment, Model, Settings
from ...models.dependencies import closure
from ..algebra.field import PRIMES
from ..algebra.tape import INVERSE, LOG, ONE, ZERO
from ..algebra.values import Unrelated
from ..experiments.translation import Meaning, Translator
from ..experiments.unknowns import degree_of
from .signs import RecordingTape


@dataclass
class Layout:
    """The fields are those of `Dynamics`, but exponentials and logarithms may still occur."""

    model: Model
    settings: Settings
    tape: RecordingTape = field(default_factory=RecordingTape)
    rates: dict[int, int] = field(default_factory=dict)
    starts: dict[int, int] = field(default_factory=dict)
    outputs: list[int] = field(default_factory=list)
    parameters: dict[int, None] = field(default_factory=dict)
    initials: dict[int, None] = field(default_factory=dict)
    hidden: set[int] = field(default_factory=set)
    spare: set[int] = field(default_factory=set)  # known constants that the real experiment does not have
    void: dict[int, str] = field(default_factory=dict)  # nodes that nothing may rest on, and why
    gap: str | None = None  # why the outputs here say less than the real ones

    @property
    def depth(self) -> int:
        """With unknown inputs, each order until the last that matters tells something of a state or parameter."""
        copies = len(self.model.experiments) or self.settings.experiments
        own = sum(len(experiment.own_parameters) for experiment in self.model.experiments)
        return copies * len(self.model.rates) + len(self.model.parameters) + own + 2

    def unknown(self, name: str, experiment: int | None = None) -> int:
        node = self.tape.variable(("parameter", name, experiment))
        self.parameters[node] = None
        return node

    def fresh(self, varies: bool = False) -> int:
        """Return a new known constant or signal."""
        return self.tape.variable(len(self.tape), varies)

    def initial(self) -> int:
        self.initials[node := self.fresh()] = None
        return node

    def voided(self, why: str) -> int:
        self.void[node := self.fresh()] = why
        return node

    def chain(self, length: int, end: int, start: Callable[[], int]) -> int:
        """Return a state whose derivative of this order is `end`."""
        for _ in range(length):
            state = self.fresh(varies=True)
            self.rates[state], self.starts[state], end = end, start(), state
        return end

    def differentiable(self, nodes: list[int]) -> None:
        """Give the known signals among these variables an initial value and a derivative."""
        for node in nodes:
            if self.tape.varies[node] and node not in self.rates and node not in self.hidden:
                self.rates[node], self.starts[node] = self.fresh(varies=True), self.fresh()

    def at_start(self, nodes: list[int]) -> list[int]:
        variables = self.tape.variables(nodes)
        self.differentiable(variables)
        return self.tape.substitute(nodes, {x: self.starts[x] for x in variables if x in self.starts})

    def upstream(self, roots: list[int]) -> set[int]:
        operands = self.tape.operands
        return closure(roots, lambda x: (self.rates[x], self.starts[x]) if x in self.rates else operands[x])

    def singular(self, roots: list[int]) -> list[int]:
        """Return the inverses and logarithms behind these nodes that are undefined at the start."""
        tape, values = self.tape, Unrelated(self.tape, PRIMES[0], Random(0))
        nodes = [x for x in tape.cone(roots) if tape.kinds[x] in (INVERSE, LOG)]
        arguments = tape.substitute([tape.operands[x][0] for x in nodes], self.starts)
        return [node for node, argument in zip(nodes, arguments, strict=True) if values.vanishes(argument)]


class ExperimentCopy:
    """One experiment's variables and equations. A subclass says what switches, events and a rest become."""

    def __init__(self, layout: Layout, experiment: Experiment, index: int) -> None:
        self.layout, self.model, self.tape = layout, layout.model, layout.tape
        self.experiment, self.index = experiment, index
        model, own = self.model, set(experiment.own_parameters)
        self.events = (*experiment.events, *model.events)
        self.outputs = list((model.outputs if experiment.outputs is None else experiment.outputs).values())
        self.states = {name: layout.fresh(varies=True) for name in model.rates}
        self.nodes = {name: self.tape.variable(("constant", name)) for name in model.constants} | self.states
        self.nodes |= {name: layout.unknown(name, index if name in own else None) for name in model.parameters}
        self.nodes |= {name: self._input(name, name in model.inputs) for name in model.inputs + model.unknown_inputs}
        self.time = layout.chain(1, ONE, lambda: self.tape.constant(0))
        self.initial: dict[str, int] = {}  # by state: its value at the start, before any event
        self.unknown_starts: set[str] = set()
        self.withheld: set[str] = set()  # states that an event may have moved at once in another solution

    def _input(self, name: str, known: bool) -> int:
        layout, degree = self.layout, degree_of(name, known, self.experiment, self.layout.settings)
        if degree < math.inf:
            start = layout.fresh if known else layout.initial
            return layout.chain(int(degree) + 1, ZERO, start)
        signal = layout.fresh(varies=True)
        if known:
            return signal
        layout.hidden.add(signal)
        return layout.chain(layout.depth + 1, signal, layout.initial)

    def switch(self, node: Expr, translate: Translator) -> Meaning:
        raise NotImplementedError

    def translator(self, values: Mapping[str, Expr], changed: Mapping[str, int] | None = None) -> Translator:
        """Return the meaning of expressions under an experiment's values; `changed` goes over both."""

        def as_written(symbol: Expr) -> Meaning:
            if symbol == TIME:
                return self.time
            if changed and symbol.name in changed and symbol.name not in values:
                return changed[symbol.name]
            return self.nodes[symbol.name] if symbol.name in self.nodes else self.model.definitions[symbol.name]

        def as_set(symbol: Expr) -> Meaning:
            if symbol != TIME and changed and symbol.name in changed:
                return changed[symbol.name]
            return plain(values[symbol.name]) if symbol != TIME and symbol.name in values else as_written(symbol)

        plain = Translator(self.tape, as_written, lambda node: self.switch(node, plain))
        final = Translator(self.tape, as_set, lambda node: self.switch(node, final))
        return final

    def set_starts(self, formulas: Mapping[str, int]) -> None:
        """A formula may use other states' starts. A state without one starts at an unknown value."""
        layout, tape = self.layout, self.tape
        self.unknown_starts = self.states.keys() - formulas.keys()
        for name, state in self.states.items():
            layout.rates[state], layout.starts[state] = ZERO, ZERO if name in formulas else layout.initial()
        known = {self.states[name]: node for name, node in formulas.items()}
        uses = {state: known.keys() & tape.variables([node]) for state, node in known.items()}
        for state in TopologicalSorter(uses).static_order():
            [layout.starts[state]] = layout.at_start([known[state]])
        self.initial = {name: layout.starts[state] for name, state in self.states.items()}

    def set_equations(self, translate: Translator) -> list[int]:
        """Write down rates and outputs, and return their nodes."""
        rates = {self.states[name]: translate(rate) for name, rate in self.model.rates.items()}
        outputs = list(map(translate, self.outputs))
        self.layout.rates |= rates
        self.layout.outputs += outputs
        return [*rates.values(), *outputs]
