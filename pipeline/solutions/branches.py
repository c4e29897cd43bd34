"""Which branch of a switch holds just after the start, where known values decide that for every solution."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from random import Random

from sympy import Expr, Integer

from ...models import TIME, Event, Model
from ...models.dependencies import closure
from ...models.expressions import (
    COMPARISONS,
    Absolute,
    AllOf,
    AnyOf,
    Cases,
    Equal,
    Greater,
    GreaterEqual,
    Greatest,
    Least,
    Negation,
    NotEqual,
    Switch,
    deciders,
)
from ...models.numeric import Evaluator

_MOMENTS = (1e-9, 1e-12, 1e-30)  # after the start; the last only after a start at 0, where it is not rounded away
_CLOSE = 0.03  # the local analysis moves each nominal value by up to 1%
_GUESSES = [2 ** (n / 2) for n in range(-8, 9)]  # without a nominal value; wider than the local analysis tries


class KnownBranches:
    """`values` and `starts` are the formulas that hold. A state with a start stands for that."""

    def __init__(
        self,
        model: Model,
        start: float,
        values: Mapping[str, Expr],
        starts: Mapping[str, Expr],
        resting: bool = False,
    ) -> None:
        self._model, self._starts, self._resting = model, starts, resting
        self._start, self._soon = start, _MOMENTS[:2] if start else _MOMENTS
        self._formulas = {**model.definitions, **starts, **values}
        self._known = set(model.constants) - values.keys()
        self._values = values
        self._evaluators: dict[float, list[Evaluator]] = {}

    def forget(self, names: Iterable[str]) -> None:
        """Take these names as unknown from now on."""
        for name in names:
            self._known.discard(name)
            self._formulas.pop(name, None)

    def is_fixed(self, switch: Expr) -> bool:
        """Whether a switch that known values decide never changes."""
        symbols = self._symbols(deciders(switch))
        return (self._resting or TIME not in symbols) and not any(x.name in self._starts for x in symbols - {TIME})

    def at_start(self, switch: Expr, at_once: bool) -> Expr | None:
        """With `at_once` the branch must hold at the very start as well."""
        if not self._is_decided(deciders(switch)):
            return None
        moments = (0.0, *self._moments()) if at_once else self._moments()
        found = {_branch(switch, value) for moment in moments for value in self._at(moment)}
        return found.pop() if len(found) == 1 else None

    def fires_at_start(self, event: Event) -> bool | None:
        if not self._is_decided([event.trigger]):
            return None
        before, *after = ({_holds(x(event.trigger)) for x in self._at(moment)} for moment in (0.0, *self._soon))
        later = set().union(*after)
        if len(before) > 1 or len(later) > 1 or None in before | later:
            return None
        return not event.initial_value if before.pop() else later.pop()

    def is_quiet(self, event: Event) -> bool:
        """Whether an event does not fire at the start in the true solution, whatever it does in others."""
        if any(self._is_close(x) for x in self._nodes([event.trigger]) if type(x) in COMPARISONS):
            return False
        return all(value(event.trigger) == 0 for moment in (0.0, *self._soon) for value in self._at(moment))

    def _is_close(self, comparison: Expr) -> bool:
        """Whether a state's first motion, or true values a little off the nominal ones, could turn it."""
        exact = self._known | (self._formulas.keys() - self._starts.keys())
        if all(x == TIME or x.name in exact for x in self._symbols([comparison])):
            return False
        return any(math.isclose(*map(value, comparison.args), rel_tol=_CLOSE) for value in self._at(0.0))

    def first_change(self, equations: Iterable[Expr], triggers: Iterable[Expr]) -> tuple[float, Expr] | None:
        """Return the first time at which a switch or trigger changes, and its formula, if that is plain to see."""
        switches = (node for node in self._nodes(equations) if isinstance(node, Switch))
        pending, times = (
            [*triggers, *(x for node in switches for x in ([node] if type(node) is not Cases else deciders(node)))],
            [],
        )
        while pending:
            node = pending.pop()
            if TIME not in self._symbols([node]) and self._is_decided([node]) and self.is_fixed(AllOf(node)):
                continue
            if node.is_Symbol and node != TIME and node.name in self._formulas:
                pending.append(self._formulas[node.name])
            elif (time := self._time_of(node)) is not None:
                times.append(time)
            elif type(node) is AllOf and (guards := [x for x in node.args if self._is_waiting(x)]):
                pending.append(guards[0])
            elif type(node) in (AllOf, AnyOf, Negation):
                pending += node.args
            else:
                return None
        return min((time for time in times if time[0] > self._start), key=lambda time: time[0], default=None)

    def _time_of(self, comparison: Expr) -> tuple[float, Expr] | None:
        if type(comparison) not in COMPARISONS - {Equal, NotEqual} or TIME not in comparison.args:
            return None
        other = comparison.args[comparison.args[0] == TIME]
        if not self._is_decided([other]) or not self.is_fixed(AllOf(other)):
            return None
        values = {value(other) for value in self._at(0.0)}
        return (values.pop(), other) if len(values) == 1 else None

    def _is_waiting(self, node: Expr) -> bool:
        time = self._time_of(node)
        return (
            time is not None
            and time[0] > self._start
            and type(node) in (Greater, GreaterEqual)
            and node.args[0] == TIME
        )

    def _moments(self) -> tuple[float, ...]:
        return (0.0,) if self._resting else self._soon

    def _nodes(self, expressions: Iterable[Expr]) -> set[Expr]:
        def parts(node: Expr) -> tuple[Expr, ...]:
            is_formula = node.is_Symbol and node != TIME and node.name in self._formulas
            return (self._formulas[node.name],) if is_formula else node.args

        return closure(expressions, parts)

    def _symbols(self, expressions: Iterable[Expr]) -> set[Expr]:
        return {node for node in self._nodes(expressions) if node.is_Symbol}

    def _is_decided(self, expressions: Iterable[Expr]) -> bool:
        """A state leaves its start at once, so it decides only a comparison that is not on the edge there."""
        expressions = list(expressions)
        nodes = self._nodes(expressions)
        names = {node.name for node in nodes if node.is_Symbol and node != TIME}
        reused = {x.name for name in names & self._values.keys() for x in self._symbols([self._values[name]]) - {TIME}}
        if names - self._known - self._formulas.keys() or reused & self._values.keys():
            return False
        if names.isdisjoint(self._starts):
            return True
        switches = [node for node in nodes if isinstance(node, Switch)]
        if any(type(node) not in COMPARISONS for node in [*expressions, *switches]):
            return False
        sides = ((value(node.args[0]), value(node.args[1])) for node in switches for value in self._at(0.0))
        return all(math.isfinite(a - b) and not math.isclose(a, b, rel_tol=1e-9) for a, b in sides)

    def _at(self, moment: float) -> list[Evaluator]:
        if moment not in self._evaluators:
            time, random = self._start + moment * max(1.0, 1e3 * abs(self._start)), Random(0)
            orders = {x: random.sample(_GUESSES, len(_GUESSES)) for x in self._model.names}
            guesses = (
                {x: each[n] * random.uniform(1, 1.1) for x, each in orders.items()} for n in range(len(_GUESSES))
            )
            self._evaluators[moment] = [Evaluator(x | dict(self._model.nominal), self._formulas, time) for x in guesses]
        return self._evaluators[moment]


def _holds(value: float) -> bool | None:
    return None if math.isnan(value) else value != 0


def _branch(switch: Expr, value: Evaluator) -> Expr | None:
    kind, arguments = type(switch), switch.args
    if any(math.isnan(value(x)) for x in deciders(switch)):
        return None
    if kind is Cases:
        pairs = zip(arguments[:-1:2], arguments[1::2], strict=True)
        return next((branch for branch, condition in pairs if value(condition)), arguments[-1])
    if kind is Absolute:
        return -arguments[0] if value(arguments[0]) < 0 else arguments[0]
    if kind in (Least, Greatest):
        return (min if kind is Least else max)(arguments, key=value)
    number = value(switch)
    return Integer(round(number)) if math.isfinite(number) and number == round(number) else None
