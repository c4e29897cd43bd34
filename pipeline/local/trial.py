"""One evaluation of a plan at one random point."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from random import Random

from ...models import Settings, Step
from ..algebra.calculus import Gradient
from ..algebra.field import PRIMES, Vector, add_multiple
from ..algebra.kernels import Chooser
from ..algebra.point import Point
from ..algebra.relations import Relations
from ..algebra.series import taylor_coefficients
from ..algebra.tape import ONE, SUM, Tape
from ..algebra.values import Values
from ..experiments.plan import Flow, Plan
from ..experiments.steady import Settler
from .row_space import RowSpace

Progress = Callable[[Step, int], None]


class StoppedError(Exception):
    """A limit was reached. The argument is a clause for the report."""


@dataclass
class Context:
    """What all trials of an analysis share."""

    settings: Settings
    progress: Progress | None = None
    chooser: Chooser = field(default_factory=Chooser)
    began: float = field(default_factory=time.perf_counter)

    def check(self) -> None:
        limit = self.settings.time_limit
        if limit is not None and time.perf_counter() - self.began > limit:
            raise StoppedError(f"the time limit of {limit:g} s was reached")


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
    flows = [*plan.flows, *(rest.flow for rest in plan.rests)]
    origins = [x for rest in plan.rests for x in rest.origin.values()] + [x for b in plan.blocks for x in b.ties]
    relations.include([*origins, *(x for flow in flows for x in (*flow.functions.values(), *flow.start.values()))])
    return relations


class FlowStart(Values):
    """The values of a flow's nodes at its start."""

    def __init__(self, flow: Flow, point: Point, columns: set[int]) -> None:
        super().__init__(point.tape, point.prime, {})
        self.flow, self._point, self._columns = flow, point, columns
        self._lifts: dict[int, Vector] = {}
        self._own_columns: dict[int, int] = {}  # the usual case: a variable starts at a column that no other has taken
        self._taken: set[int] = set()

    def leaf(self, node: int) -> int:
        return self._point[self.flow.start.get(node, self.flow.functions.get(node, node))]

    def signals(self, length: int) -> dict[int, list[int]]:
        """Return the Taylor coefficients of each input."""
        found = {}
        for node, signal in self.flow.signals.items():
            higher = (self._point[signal.derivative(self.tape, order)] for order in signal.orders(length))
            found[node] = taylor_coefficients([self[node], *higher], self.prime)
        return found

    def lift(self, variable: int) -> Vector:
        """Return the gradient of a variable's start by the columns."""
        if variable not in self._lifts:
            start, block = self.flow.start.get(variable, variable), self.flow.block
            if start in self._columns or start in block.hidden or start in block.arbitrary:
                self._lifts[variable] = {start: 1}
                if start not in self._taken:
                    self._taken.add(start)
                    self._own_columns[variable] = start
            else:
                self._lifts[variable] = self._point.gradient(start, self._columns)
        return self._lifts[variable]

    def to_columns(self, row: Vector) -> Vector:
        """Apply the chain rule to a gradient by the flow's variables."""
        own = self._own_columns
        result = {own[variable]: value for variable, value in row.items() if variable in own}
        for variable in [x for x in row if x not in own] if len(result) < len(row) else ():
            add_multiple(result, self.lift(variable), row[variable], self.prime)
        return result

    def chain(self, length: int) -> dict[int, Gradient]:
        """Return the rows of A that take each unknown input's derivative to the next."""
        return {
            self.flow.derivative(signal, order - 1): {self.flow.derivative(signal, order): ONE}
            for signal in self.flow.signals.values()
            if not signal.known
            for order in signal.orders(length)
        }


class Trial:
    """Draws the point and collects the rows that an algorithm gives it, step by step."""

    def __init__(self, plan: Plan, relations: Relations, context: Context, index: int, findings: Findings) -> None:
        self.plan, self.context, self.index, self.findings = plan, context, index, findings
        random = Random(f"{context.settings.seed}/{index}")
        self.point = Point(relations, choose_prime(plan.tape, context.settings.seed), random)
        self.space = RowSpace(plan, self.point.prime, context.chooser, random)
        self.unsettled = bool(plan.rests) and not self._settle(random)
        self._given = self.space.rank
        self.starts = [self._start(flow) for flow in plan.flows if not (self.unsettled and flow.block.rest)]
        self._pending = set(self.space.judged)
        self._dimension, self._time = -1, time.perf_counter()

    def _start(self, flow: Flow) -> FlowStart:
        return FlowStart(flow, self.point, self.space.judged)

    def _settle(self, random: Random) -> bool:
        def is_regular() -> bool:
            for flow in self.plan.flows:
                self._start(flow).evaluate(flow.system.nodes())
            return len(self.point.inexact) <= inexact

        inexact = len(self.point.inexact)
        settler = Settler(self.plan, self.plan.rests, self.point, random)
        if not settler.settle(is_regular, self.context.check):
            return False
        for rest, equations in settler.equations.items():
            for equation in equations:
                self.space.insert(rest.flow.block, self.point.gradient(equation, self.space.judged))
        return True

    def insert(self, start: FlowStart, row: Vector) -> bool:
        """Add a gradient by a flow's variables, and return whether it raised the rank."""
        self.context.check()
        return self.space.insert(start.flow.block, start.to_columns(row))

    def end_step(self, rows: int) -> bool:
        """Record a step, and return whether it told more about the unknowns."""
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
        witness = self.space.witness()
        found = [column for column in self._pending if witness.get(column) == 0]
        self._pending.difference_update(found)
        self.findings.orders |= dict.fromkeys(found, order)
        self.findings.deficiency = self.space.deficiency

    def has_shown(self, columns: set[int]) -> bool:
        """Return whether all the judged ones among these columns are observable."""
        return self._pending.isdisjoint(columns)

    def before_next_step(self) -> None:
        limit = self.context.settings.max_order
        if limit is not None and len(self.findings.steps) > limit:
            raise StoppedError(f"the order limit of {limit} was reached")
        self.context.check()

    def reachable(self, reach: Callable[[FlowStart], Iterable[int]]) -> set[int]:
        """Return the columns that the flows' variables given by `reach`, or a steady state, depend on."""
        columns = {column for start in self.starts for variable in reach(start) for column in start.lift(variable)}
        if self.plan.rests and not self.unsettled:
            for rest in self.plan.rests:
                nodes = [*rest.flow.system.rates.values(), *rest.origin.values(), *rest.states.values()]
                columns.update(rest.flow.start.get(node, node) for node in self.plan.tape.variables(nodes))
        return columns & self.space.judged
