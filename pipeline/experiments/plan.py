"""What an analysis differentiates: smooth systems, each started at a point that is a formula in the unknowns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from ..algebra.tape import EXP, LOG, Tape
from .system import CompiledModel, SmoothSystem


class NotExactError(Exception):
    """The exact engine cannot take these experiments: a rest has no formula, say."""


@dataclass
class Block:
    """One experiment's own columns. A column is a variable of the tape."""

    unknown_columns: set[int] = field(default_factory=set)  # those that the deficiency counts
    hidden: set[int] = field(default_factory=set)  # columns that get no verdict, such as a polynomial input's slope
    arbitrary: set[int] = field(default_factory=set)  # derivatives of arbitrary unknown inputs, added as they are met
    flows: list[Flow] = field(default_factory=list)  # the first begins the experiment
    ties: list[int] = field(default_factory=list)  # known starts as equations, when the plan is to bound them
    rest: Equilibrium | None = None
    kinks: list[Kink] = field(default_factory=list)


@dataclass(frozen=True)
class Signal:
    """An input: a polynomial of this degree, or any analytic function. Equal keys have equal coefficients."""

    name: str
    degree: float
    key: tuple
    known: bool

    def orders(self, length: int) -> range:
        """Return the orders of the non-zero derivatives that a series of this length holds."""
        return range(1, int(min(length - 1, self.degree)) + 1)

    def derivative(self, tape: Tape, order: int) -> int:
        """Return the variable for a derivative's value at the start."""
        return tape.variable(("initial", self.name, *self.key, order))


@dataclass(eq=False)
class Flow:
    """A system, with the node for each varying variable's value at its start."""

    system: SmoothSystem
    start: dict[int, int]
    signals: Mapping[int, Signal]
    block: Block
    autonomous: bool = False  # time stands in it only to say when something happens

    @cached_property
    def functions(self) -> dict[int, int]:
        """The node for each exponential's and logarithm's value at the start."""
        tape = self.system.workspace.tape
        nodes = [node for node in self.system.nodes() if tape.kinds[node] in (EXP, LOG)]
        return dict(zip(nodes, tape.substitute(nodes, self.start), strict=True))

    def derivative(self, signal: Signal, order: int) -> int:
        """Return the variable for an unknown input's derivative, and make its start a column."""
        workspace = self.system.workspace
        variable = workspace.derivative(signal.name, order)
        if variable not in self.start:
            self.start[variable] = column = signal.derivative(workspace.tape, order)
            (self.block.arbitrary if signal.degree == float("inf") else self.block.hidden).add(column)
        return variable


@dataclass(eq=False)
class Equilibrium:
    """A steady state: where `flow` starts, all its rates are zero. `origin` has the known starts that led there."""

    flow: Flow
    states: dict[int, int]  # every state's resting value: a variable, or zero
    origin: dict[int, int]
    system: SmoothSystem  # with the states that come to rest at zero
    rough: dict[int, float]  # the resting values of a simulation, and the constants that gave them
    faint: set[int]  # resting values that the simulation cannot tell from zero
    is_free: bool  # unknown initial conditions can lead to any steady state near it


@dataclass(frozen=True)
class Kink:
    """A switch at a time that is a formula in the unknowns. If the outputs show the switch, that time is data."""

    before: Flow
    after: Flow
    time: int  # or any formula that varies just when the time does
    needs_time: bool = False  # the rows of the two flows hold only if the time does not vary


@dataclass
class Plan:
    workspace: CompiledModel
    shared: set[int] = field(default_factory=set)  # the columns of shared parameters and of steady states
    blocks: list[Block] = field(default_factory=list)
    columns: dict[str, int] = field(default_factory=dict)  # by name in the result; none for a state with a known start
    generic: bool = True  # every flow starts at a generic point of its own, so a rank that stalls is final
    singular: bool = False  # an experiment begins where a formula has no power series
    functions: dict[str, int] = field(default_factory=dict)  # those that a verdict is asked on
    initial: dict[str, int] = field(default_factory=dict)  # by name in the result: the value at the start

    @property
    def tape(self) -> Tape:
        return self.workspace.tape

    @property
    def flows(self) -> list[Flow]:
        return [flow for block in self.blocks for flow in block.flows]

    @property
    def rests(self) -> list[Equilibrium]:
        return list(dict.fromkeys(block.rest for block in self.blocks if block.rest))

    @property
    def has_arbitrary_input(self) -> bool:
        return any(not x.known and x.degree == float("inf") for flow in self.flows for x in flow.signals.values())
