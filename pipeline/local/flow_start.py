"""A flow at one random point: its values at the start, and the chain rule from its variables to the columns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property

from ...models.dependencies import closure, dependents
from ..algebra.calculus import Gradient
from ..algebra.dense_vector import DenseVector
from ..algebra.field import Vector, add_multiple
from ..algebra.jacobian import Jacobian
from ..algebra.point import Point
from ..algebra.series import taylor_coefficients
from ..algebra.tape import ONE
from ..algebra.values import Values
from ..experiments.plan import Flow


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
                self._lifts[variable] = self._point.gradient(
                    start, self._columns | block.hidden if block.hidden else self._columns
                )
        return self._lifts[variable]

    def to_columns(self, row: Mapping[int, int]) -> Mapping[int, int]:
        """Apply the chain rule to a gradient by the flow's variables."""
        if type(row) is DenseVector and (renamed := row.renamed(self.lift)) is not None:
            return renamed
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

    @cached_property
    def output_gradients(self) -> list[Gradient]:
        system = self.flow.system
        return [system.workspace.gradient(output) for output in system.outputs]

    def jacobian(self, first: Iterable[Gradient], measured: frozenset[int]) -> Jacobian:
        """Return the rows of A that these gradients lead to, without the columns of the measured variables."""
        rates, gradient = self.flow.system.rates, self.flow.system.workspace.gradient.without(measured)
        found = closure(set().union(*first), lambda state: gradient(rates[state]) if state in rates else ())
        return Jacobian({state: gradient(rates[state]) for state in found if state in rates}, rates, gradient)

    def influences(self, measured: frozenset[int]) -> set[int]:
        """Return the unknown variables from which a chain of equations leads to an output. Some stand in one."""
        return set().union(*self.output_gradients, *self.jacobian(self.output_gradients, measured).rows.values())

    def downstream(self, sources: set[int]) -> set[int]:
        """Return the sources, and the states whose rates depend on them through any chain."""
        system = self.flow.system
        return dependents(sources, {state: system.workspace.gradient(rate) for state, rate in system.rates.items()})
