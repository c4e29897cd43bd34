"""Where a simulation stands, and the signs that it gives to margins."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cache

from sympy import Expr

from ..algebra.floats import Estimates, to_float
from ..experiments.itinerary import Guard, Motion
from .scenario import Scenario

RELATIVE, ABSOLUTE = 1e-8, 1e-15  # the solver's tolerances; the second is a share of a state's scale
_SAFETY = 200  # errors may be this much larger


class Position:
    """A margin within its error keeps the sign that it last had, or has sign 0 until it is seen to depart."""

    def __init__(self, scenario: Scenario) -> None:
        self.workspace = workspace = scenario.workspace
        self.tape, self.resting = workspace.tape, False
        self.states = {workspace.nodes[name] for name in workspace.model.rates}
        self.values = {node: to_float(value) for node, value in scenario.values.items()}
        self.nominal = self.values | {node: scenario.draw.nominal(name) for name, node in workspace.nodes.items()}
        self.scales: dict[int, float] = {}  # of the states that the solver has moved
        self.signs: dict[int, int] = {}
        self.ties: dict[Expr, None] = {}  # switches that values near the nominal ones put on either side
        self.lapsed: set[Expr] = set()  # conditions that the clock has made false for good
        self.is_at_outset = True  # no state has moved yet
        self._from_states: set[int] = set()  # held variables whose values came from a state
        self.variables = cache(lambda node: frozenset(self.tape.variables([node])))

    @property
    def time(self) -> float:
        return self.values[self.workspace.time]

    def estimates(self, moved: Mapping[int, float] | None = None) -> Estimates:
        values = self.values | dict(moved) if moved else self.values
        errors = {x: RELATIVE * abs(values[x]) + ABSOLUTE * self.scales.get(x, 0.0) for x in self.states}
        return Estimates(self.tape, values, {x: _SAFETY * error for x, error in errors.items()})

    def motion(self, margin: int) -> Motion:
        variables, time = self.variables(margin), self.workspace.time
        if not variables.isdisjoint(self.states):
            return Motion.STATES
        if time not in variables or self.resting:
            return Motion.NONE
        return Motion.TIME if time in self.variables(self.workspace.by_time(margin).get(time, 0)) else Motion.CLOCK

    def depends_on_states(self, node: int) -> bool:
        return not (self.variables(node).isdisjoint(self.states) and self.variables(node).isdisjoint(self._from_states))

    def is_fixed(self, node: int) -> bool:
        return self.workspace.time not in self.variables(node) and not self.depends_on_states(node)

    def at_nominal(self, node: int) -> tuple[float, float]:
        """Flags and other fixed conditions are decided by the nominal values themselves."""
        return Estimates(self.tape, self.nominal, {})[node]

    def assign(self, formulas: Mapping[int, int]) -> None:
        before, nominal = self.estimates(), Estimates(self.tape, self.nominal | self._moving(), {})
        margins = {node: before[node][0] for node in self.signs if not self.variables(node).isdisjoint(formulas)}
        values = {x: 0.0 if before.is_zero(node) else before[node][0] for x, node in formulas.items()}
        self.nominal |= {x: nominal[node][0] for x, node in formulas.items()}
        self._from_states = self._from_states - formulas.keys() | {
            x for x, n in formulas.items() if self.depends_on_states(n)
        }
        self.values = self.values | values
        self.scales = {x: scale for x, scale in self.scales.items() if x not in formulas}
        after = self.estimates()
        for node, margin in margins.items():
            if abs(after[node][0] - margin) > after[node][1] + before[node][1]:
                del self.signs[node]

    def _moving(self) -> dict[int, float]:
        return {node: self.values[node] for node in (*self.states, self.workspace.time)}

    def arrive(self, crossed: Guard, guards: Iterable[Guard]) -> None:
        """Put the guard that ended a phase at zero, and those that reach zero with it."""
        here = Estimates(self.tape, self.values, {x: RELATIVE * abs(self.values[x]) for x in self.states})
        for guard in guards:
            if guard.motion is not Motion.NONE and here.is_zero(guard.node) and self.signs.get(guard.node):
                self.signs[guard.node] = 0
        self.signs[crossed.node] = 0
        rough = self.estimates()
        self.values = self.values | {x: 0.0 for x in self.variables(crossed.node) & self.states if rough.is_zero(x)}
