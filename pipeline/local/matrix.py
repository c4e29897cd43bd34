"""The paper's observability matrix at one random point, and the variables that it has shown observable."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from random import Random
from typing import NamedTuple

from ...models import Settings, Step
from ...models.budget import Budget, StoppedError
from ...models.reasons import Stop
from ..algebra.field import PRIMES
from ..algebra.kernels import Chooser
from ..algebra.point import Point
from ..algebra.relations import Relations
from ..algebra.tape import SUM, Tape
from ..experiments.plan import Flow, NotExactError, Plan
from ..experiments.steady import Settler
from .flow_start import FlowStart
from .kinks import is_visible
from .row_space import RowSpace

Progress = Callable[[Step, int], None]


class GradientRow(NamedTuple):
    """The gradient of one Lie derivative, by the variables of its flow."""

    start: FlowStart
    source: int  # in FISPO the output's number, in ORC-DF the function's node
    gradient: Mapping[int, int]


@dataclass
class Context:
    """What all matrices of an analysis share."""

    settings: Settings
    budget: Budget
    progress: Progress | None = None
    chooser: Chooser = field(default_factory=Chooser)


@dataclass
class Findings:
    """What has been shown so far. It is whole after every step, so an interrupted analysis can report it."""

    steps: list[Step] = field(default_factory=list)
    orders: dict[int, int | None] = field(default_factory=dict)  # observable column -> the step that showed it
    deficiency: int | None = None
    last_rise: int = 0
    searched: int | None = None  # the order up to which the rank stays, where that does not prove it final
    stages: int | None = None  # the last stage of ORC-DF, if FISPO had to finish


def choose_prime(tape: Tape, seed: int) -> int:
    """Return the seed's prime, or the next one that divides none of the model's numbers."""
    numbers = {x for kind, weights in zip(tape.kinds, tape.weights, strict=True) if kind == SUM for x in weights}
    primes = [PRIMES[(seed + n) % len(PRIMES)] for n in range(len(PRIMES))]
    return next((p for p in primes if all(x.numerator % p and x.denominator % p for x in numbers)), primes[0])


def relations_of(plan: Plan) -> Relations:
    relations = Relations(plan.tape)
    kinks = [kink for block in plan.blocks for kink in block.kinks]
    flows = [
        *plan.flows,
        *(rest.flow for rest in plan.rests),
        *(x for kink in kinks for x in (kink.before, kink.after)),
    ]
    origins = [x for rest in plan.rests for x in rest.origin.values()] + [x for b in plan.blocks for x in b.ties]
    origins += [*plan.functions.values(), *plan.initial.values(), *(kink.time for kink in kinks)]
    relations.include([*origins, *(x for flow in flows for x in (*flow.functions.values(), *flow.start.values()))])
    return relations


class ObservabilityMatrix:
    """Draws the point, and takes the rows that an algorithm gives it, step by step. Only their span is kept."""

    def __init__(self, plan: Plan, relations: Relations, context: Context, index: int, findings: Findings) -> None:
        self.plan, self.context, self.index, self.findings = plan, context, index, findings
        random = Random(f"{context.settings.seed}/{index}")
        self.point = Point(relations, choose_prime(plan.tape, context.settings.seed), random)
        self.space = RowSpace(plan, self.point.prime, context.chooser, random, context.budget)
        if plan.rests:
            self._settle(random)
        unfounded = self._see_kinks()
        self._given = self.space.rank
        self.starts = [self._start(flow) for flow in plan.flows if flow not in unfounded]
        self._pending = set(self.space.unknown_columns)  # the paper's Λ: not shown observable so far
        self._dimension, self._time = -1, time.perf_counter()

    def _start(self, flow: Flow) -> FlowStart:
        return FlowStart(flow, self.point, self.space.unknown_columns)

    def _see_kinks(self) -> list[Flow]:
        """Add a row for the time of each switch that shows. Return the flows that needed one in vain."""
        unfounded = []
        for block in self.plan.blocks:
            for kink in block.kinks:
                if is_visible(kink, self._start, self.context.chooser):
                    self.space.insert(block, self.point.gradient(kink.time, self.space.unknown_columns))
                elif kink.needs_time:
                    unfounded += [kink.before, kink.after]
        return unfounded

    def _settle(self, random: Random) -> None:
        def is_regular() -> bool:
            for flow in self.plan.flows:
                self._start(flow).evaluate(flow.system.nodes())
            return len(self.point.inexact) <= inexact

        inexact = len(self.point.inexact)
        settler = Settler(self.plan, self.plan.rests, self.point, random)
        if not settler.settle(is_regular, self.context.budget.check):
            raise NotExactError
        for rest, equations in settler.equations.items():
            for equation in equations:
                self.space.insert(rest.flow.block, self.point.gradient(equation, self.space.unknown_columns))

    def append(self, row: GradientRow) -> bool:
        """Add a row, and return whether it raised the rank."""
        self.context.budget.check()
        return self.space.insert(row.start.flow.block, row.start.to_columns(row.gradient))

    def end_step(self, rows: int) -> bool:
        """Note the rank and the newly observable variables. Return whether the step told more about the unknowns."""
        findings, order = self.findings, len(self.findings.steps)
        rose, self._dimension = self.space.dimension > self._dimension, self.space.dimension
        if rose:
            findings.last_rise = order
            self._note_observable(order)
        now, rank = time.perf_counter(), self.space.rank - self._given
        findings.steps.append(
            Step(order=order, rank=rank, observable=len(findings.orders), seconds=now - self._time, rows=rows)
        )
        self._time = now
        if self.context.progress:
            self.context.progress(findings.steps[-1], rank + (findings.deficiency or 0))
        return rose

    def _note_observable(self, order: int) -> None:
        """Deleting column i lowers the rank exactly when the unit vector of i is in the row space."""
        found = self.space.observable(self._pending)
        self._pending.difference_update(found)
        self.findings.orders |= dict.fromkeys(found, order)
        self.findings.deficiency = self.space.deficiency

    def moves(self, node: int) -> bool:
        """Return whether a formula in the columns changes along the null space."""
        witness, gradient = self.space.witness(), self.point.gradient(node, self.space.unknown_columns)
        return bool(sum(slope * witness[column] for column, slope in gradient.items()) % self.point.prime)

    def has_shown(self, columns: set[int]) -> bool:
        """Return whether all the unknowns among these columns are observable."""
        return self._pending.isdisjoint(columns)

    def before_next_step(self) -> None:
        limit = self.context.settings.max_order
        if limit is not None and len(self.findings.steps) > limit:
            raise StoppedError(Stop.ORDER_LIMIT(limit))
        self.context.budget.check()

    @cached_property
    def acting(self) -> set[int]:
        """The columns that can be non-zero. No row will ever show the others observable."""
        return self.reachable(lambda start: start.influences(self.measured(start)))

    def measured(self, start: FlowStart) -> frozenset[int]:
        """Return the outputs' variables that order 0 has shown. No later row needs their columns."""
        return self.settled(start, set().union(*start.output_gradients), 1)

    def settled(self, start: FlowStart, variables: Iterable[int], order: int) -> frozenset[int]:
        """Return the variables observable before this order: they and their rates are in the span already."""
        if not self.plan.generic:
            return frozenset()
        orders, columns = self.findings.orders, start.flow.start
        return frozenset([x for x in variables if (at := orders.get(columns.get(x, x))) is not None and at < order])

    def reachable(self, reach: Callable[[FlowStart], Iterable[int]]) -> set[int]:
        """Return the columns that the flows' variables given by `reach`, or a steady state, depend on."""
        columns = {column for start in self.starts for variable in reach(start) for column in start.lift(variable)}
        columns.update(self.plan.tape.variables(kink.time for block in self.plan.blocks for kink in block.kinks))
        for rest in self.plan.rests:
            nodes = [*rest.flow.system.rates.values(), *rest.origin.values(), *rest.states.values()]
            columns.update(rest.flow.start.get(node, node) for node in self.plan.tape.variables(nodes))
        return columns & self.space.unknown_columns
