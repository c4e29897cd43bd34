"""The branch that each switch takes at one instant, and the guards under which it keeps it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import sympy
from sympy import Expr, Integer

from ...models import expressions as kinds
from ...models.notation import brief
from ...models.reasons import Unfollowed
from ..experiments.conditions import Conditions, Mode
from ..experiments.itinerary import Guard, Motion, NotFollowedError
from ..experiments.system import ModeCompiler
from .position import Position

_HOLDS_FOR = {  # the signs of left minus right
    kinds.Less: {-1},
    kinds.LessEqual: {-1, 0},
    kinds.Greater: {1},
    kinds.GreaterEqual: {0, 1},
    kinds.Equal: {0},
    kinds.NotEqual: {-1, 1},
}
_LARGEST_FACTORIAL = 170


class Moment:
    """Decides switches as they are asked for, so that a branch which is not taken is never looked into."""

    def __init__(self, equations: ModeCompiler, conditions: Conditions, position: Position) -> None:
        self._conditions, self._position = conditions, position
        self._branches: dict[Expr, Expr] = {}
        self._translate = equations.branching(conditions, self._branches)
        self.estimates = position.estimates()
        self.guards: list[Guard] = []
        self.dynamic = 0  # how many of the first guards belong to rates and outputs, and not to events

    @property
    def mode(self) -> Mode:
        return self._conditions.mode(self._branches)

    def decide(self, expressions: Iterable[Expr]) -> None:
        """Decide all switches that these depend on. A deciding generator yields the parts that it needs first."""
        stack = [iter(expressions)]
        while stack:
            if (part := next(stack[-1], None)) is None:
                stack.pop()
            else:
                stack += [self._deciding(x) for x in self._conditions.switches_in(part) if x not in self._branches]

    def node(self, expression: Expr) -> int:
        self.decide([expression])
        return self._translate(expression)

    def holds(self, condition: Expr) -> bool:
        self.decide([condition])
        return self._is_true(condition, condition, -1)

    def _is_true(self, condition: Expr, switch: Expr, side: int) -> bool:
        number = self._position.tape.number(self._translate(condition))
        return bool(self.sign(condition, switch, side) if number is None else number)

    def sign(self, margin: Expr, switch: Expr, side: int = 0) -> int:
        position, node = self._position, self._translate(margin)
        motion = position.motion(node)
        value, error = self._estimate(node)
        if math.isnan(value):
            raise NotFollowedError(Unfollowed.UNDEFINED(brief(switch)))
        if motion is not Motion.CLOCK and self._is_borderline(node, switch):
            position.ties[switch] = None
            value, error = self.estimates[node]
        tied = 0 if position.is_fixed(node) else position.signs.get(node, 0)
        sign = position.signs[node] = tied if abs(value) <= error else 1 if value > 0 else -1
        if motion is not Motion.NONE and position.depends_on_states(node):
            motion = Motion.STATES
        self.guards.append(Guard(switch, side, margin, node, sign, motion))
        return sign

    def _is_borderline(self, node: int, switch: Expr) -> bool:
        """Return whether two quantities are equal at the nominal values only. A flag is compared with a number."""
        position = self._position
        if type(switch) in (kinds.Equal, kinds.NotEqual) or not (position.is_fixed(node) or position.is_at_outset):
            return False
        value, error = position.at_nominal(node)
        variables = position.variables(node)
        return (
            abs(value) <= error
            and len(variables & position.workspace.unknowns) > 1
            and not self.estimates.is_zero(node)
        )

    def _estimate(self, node: int) -> tuple[float, float]:
        return self._position.at_nominal(node) if self._position.is_fixed(node) else self.estimates[node]

    def _deciding(self, switch: Expr) -> Iterator[Expr]:
        if switch in self._branches:
            return
        kind, arguments = type(switch), switch.args
        if kind is kinds.Cases:
            branch = arguments[-1]
            for side, (value, condition) in enumerate(zip(arguments[:-1:2], arguments[1::2], strict=True)):
                if condition in self._position.lapsed:
                    continue
                yield condition
                if self._is_true(condition, switch, side):
                    branch = value
                    break
        elif kind in (kinds.AllOf, kinds.AnyOf):
            branch = Integer(kind is kinds.AllOf)
            for side, condition in enumerate(arguments):
                yield condition
                if self._is_true(condition, switch, side) is (kind is kinds.AnyOf):
                    branch = 1 - branch
                    break
        else:
            yield from arguments
            branch = self._branch(switch)
        yield branch
        self._branches[switch] = branch

    def _branch(self, switch: Expr) -> Expr:
        kind, (first, *others) = type(switch), switch.args
        if kind in _HOLDS_FOR:
            return Integer(self.sign(first - others[0], switch) in _HOLDS_FOR[kind])
        if kind in (kinds.OddOf, kinds.Negation):
            count = sum(self._is_true(x, switch, side) for side, x in enumerate(switch.args))
            return Integer((count + (kind is kinds.Negation)) % 2)
        if kind in (kinds.Least, kinds.Greatest):
            for side, other in enumerate(others):
                sign = self.sign(other - first, switch, side) * (1 if kind is kinds.Greatest else -1)
                first = other if sign > 0 or (sign == 0 and first.is_Number) else first
            return first
        if kind in (kinds.Floor, kinds.Ceiling):
            return self._floor(first, switch) if kind is kinds.Floor else -self._floor(-first, switch)
        if kind is kinds.Factorial:
            return self._factorial(first)
        sign = self.sign(first, switch)
        return Integer(sign) if kind is kinds.Signum else -first if sign < 0 else first

    def _floor(self, argument: Expr, switch: Expr) -> Expr:
        value = self._estimate(self._translate(argument))[0]
        if not math.isfinite(value):
            raise NotFollowedError(Unfollowed.UNDEFINED(brief(switch)))
        nearest = round(value)
        below = self.sign(argument - nearest, switch) < 0
        self.sign(argument - (nearest - 1 if below else nearest + 1), switch)
        return Integer(nearest - below)

    def _factorial(self, n: Expr) -> Expr:
        """Stirling's formula stands in for the gamma function: it is as near, and as generic, as is needed."""
        number = self._position.tape.number(self._translate(n))
        if isinstance(number, int) and 0 <= number <= _LARGEST_FACTORIAL:
            return Integer(math.factorial(number))
        return sympy.exp((n + sympy.S.Half) * sympy.log(n + 1) - n - 1 + 1 / (12 * n + 13) + sympy.Rational(92, 100))
