"""Which branch of each switch holds, and when that changes.

A switch is *timed* if only time and known constants decide it: the experiment then runs through phases, each smooth.
Any other switch is held in the branch that applies at the nominal values.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property

from sympy import Expr, Integer

from ...models import TIME, Model
from ...models.expressions import (
    COMPARISONS,
    Absolute,
    Cases,
    Ceiling,
    Factorial,
    Floor,
    Greatest,
    Least,
    Signum,
    Switch,
)
from ...models.numeric import Evaluator

_TIME, _KNOWN, _UNKNOWN = 1, 2, 4
START = 1e-9  # a time just after 0
_JUST_AFTER = 1 + 1e-7  # as a factor
_TINY = 1e-18
_PROBES = (0.37, 170.3, 3.1, 23.9, 90_001.7)
_GRID = [10 ** (n / 8) for n in range(-24, 49)]  # for conditions that are not linear in time
_MOST_TIMES = 2000


class Switches:
    """The switches of one experiment, collected as they are met."""

    def __init__(self, model: Model, values: Mapping[str, Expr], starts: Mapping[str, Expr]) -> None:
        self._model, self._starts = model, starts
        self._formulas = {**model.definitions, **values}
        self._dependence: dict[Expr, int] = {}
        self._evaluators: dict[float, Evaluator] = {}
        self._exact: dict[float, Fraction] = {}
        self.timed: dict[Expr, None] = {}
        self.held: dict[Expr, None] = {}  # those for which one branch stands for all

    def branch(self, switch: Expr, time: float) -> Expr:
        """Return what the switch equals at this time."""
        if self._depends(*_deciders(switch)) and not self.is_timed(switch):
            self.held[switch] = None
        return _branch(switch, self._evaluator(time))

    def is_timed(self, switch: Expr) -> bool:
        self._depends(switch)
        return switch in self.timed

    def is_signal(self, node: Expr) -> bool:
        """Return whether time, and at most known constants beside it, determine this expression."""
        return self._depends(node) in (_TIME, _TIME | _KNOWN)

    def holds_at_start(self, condition: Expr) -> bool:
        return _true(self._evaluator(START)(condition))

    def collect(self, expressions: Iterable[Expr]) -> None:
        self._depends(*expressions)

    def phases(self, duration: float | None) -> list[float]:
        """Return a time just inside each phase: wherever the timed switches come to other branches."""
        if not self.timed:
            return [START]
        end = math.inf if duration is None else duration
        crossings = {time for at in (START, *_GRID[::8]) for time in self._crossings(at)}
        later = sorted(time * _JUST_AFTER for time in {*crossings, *_GRID} if START < time < end)
        times = [START, *later[:_MOST_TIMES]]
        signatures = [self._signature(time) for time in times]
        return [time for n, time in enumerate(times) if n == 0 or signatures[n] != signatures[n - 1]]

    def beginning(self, phase: float) -> Fraction | None:
        """Return the time at which a phase begins, if the model gives it as a number."""
        is_numeric = not self._depends(*(x for switch in self.timed for x in _deciders(switch))) & _KNOWN
        return self._exact.get(phase) if is_numeric else None

    def are_all_found(self) -> bool:
        """Return whether `phases` can miss none, because every condition is linear in time."""
        first, second, *others = (self._evaluator(time) for time in _PROBES)
        for switch in self.timed:
            if type(switch) in (Floor, Ceiling, Factorial) or (type(switch) in (Least, Greatest) and switch.args[2:]):
                return False
            if type(switch) in (*COMPARISONS, Least, Greatest, Absolute, Signum):
                slope = (_margin(switch, second) - _margin(switch, first)) / (_PROBES[1] - _PROBES[0])
                for time, other in zip(_PROBES[2:], others, strict=True):
                    line = _margin(switch, first) + slope * (time - _PROBES[0])
                    if not math.isclose(line, _margin(switch, other), rel_tol=1e-6, abs_tol=1e-9):
                        return False
        return True

    def _crossings(self, time: float) -> list[float]:
        """Return where each condition would change if it went on in a straight line from this time."""
        step = max(time, 1.0) / 64
        here, there = self._evaluator(time), self._evaluator(time + step)
        found = []
        for switch in self.timed:
            now, then = _margin(switch, here), _margin(switch, there)
            for target in (math.floor(now) + 1, math.floor(now) + 2) if _counts(switch, now) else (0,):
                if now != then and math.isfinite(crossing := time + step * (target - now) / (then - now)):
                    found.append(float(decimal := f"{crossing:.8g}"))
                    if math.isclose(crossing, found[-1], rel_tol=1e-12):
                        self._exact[found[-1] * _JUST_AFTER] = Fraction(decimal)
        return found

    def _signature(self, time: float) -> list[Expr]:
        """Return the branches at this time. A staircase counts only for its first two steps."""
        now, first = self._evaluator(time), self._evaluator(START)
        return [
            max(-2, min(2, _branch(switch, now) - _branch(switch, first)))
            if type(switch) in (Floor, Ceiling)
            else _branch(switch, now)
            for switch in self.timed
        ]

    def _evaluator(self, time: float) -> Evaluator:
        if time not in self._evaluators:
            self._evaluators[time] = Evaluator(self._nominal, self._formulas, time)
        return self._evaluators[time]

    @cached_property
    def _nominal(self) -> dict[str, float]:
        """The values that decide branches, without ties: defaults differ, and known starts have begun to move."""
        model = self._model
        values = {name: 1 + n / (100 * len(model.names)) for n, name in enumerate(model.names, 1)} | dict(model.nominal)
        values |= {state: _TINY for state in model.rates if not values[state]}  # states are positive
        at_start = Evaluator(values, {**self._starts, **self._formulas}, START)
        for state, start in self._starts.items():
            rate = at_start(model.rates[state])
            values[state] = at_start(start) + (START * rate if math.isfinite(rate) else 0) or _TINY
        return values

    def _depends(self, *roots: Expr) -> int:
        """Return what the expressions depend on, and collect the timed switches in them."""
        known, stack, entered = self._dependence, list(roots), set()
        while stack:
            node = stack[-1]
            formula = self._formulas.get(node.name) if node.is_Symbol and node != TIME else None
            parts = node.args if formula is None else (formula,)
            if node not in entered and node not in known:
                entered.add(node)
                stack.extend(parts)
            elif stack.pop() not in known:
                known[node] = self._combine(parts) if parts else self._of_leaf(node)
                if isinstance(node, Switch) and self._combine(_deciders(node)) in (_TIME, _TIME | _KNOWN):
                    self.timed[node] = None
        return self._combine(roots)

    def _combine(self, nodes: tuple[Expr, ...]) -> int:
        total = 0
        for node in nodes:
            total |= self._dependence.get(node, _UNKNOWN)
        return total

    def _of_leaf(self, node: Expr) -> int:
        if not node.is_Symbol:
            return 0
        return _TIME if node == TIME else _KNOWN if node.name in self._model.constants else _UNKNOWN


def _true(value: float) -> bool:
    return value != 0 and not math.isnan(value)


def _deciders(switch: Expr) -> tuple[Expr, ...]:
    return switch.args[1::2] if type(switch) is Cases else switch.args


def _counts(switch: Expr, value: float) -> bool:
    return type(switch) in (Floor, Ceiling) and math.isfinite(value)


def _margin(switch: Expr, value: Evaluator) -> float:
    """Return a quantity whose sign, or whole part, decides the switch."""
    compares = type(switch) in (*COMPARISONS, Least, Greatest) and len(switch.args) > 1
    return value(switch.args[0]) - (value(switch.args[1]) if compares else 0)


def _branch(switch: Expr, value: Evaluator) -> Expr:
    kind, arguments = type(switch), switch.args
    if kind is Cases:
        pairs = zip(arguments[:-1:2], arguments[1::2], strict=True)
        return next((branch for branch, condition in pairs if _true(value(condition))), arguments[-1])
    if kind is Absolute:
        return -arguments[0] if value(arguments[0]) < 0 else arguments[0]
    if kind in (Least, Greatest):  # in a tie, the argument that is no mere number
        return min(arguments, key=lambda x: (value(x) if kind is Least else -value(x), bool(x.is_Rational)))
    number = value(switch)
    return Integer(round(number) if math.isfinite(number) else 0)
