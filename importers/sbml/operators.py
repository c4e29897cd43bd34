"""MathML's operators, other than sums, products and piecewise, in the language of models."""

from __future__ import annotations

from collections.abc import Callable, Container
from itertools import pairwise

import libsbml
from sympy import Expr, Integer, S

from ...models import expressions as ex
from ..expressions import call, raised

Build = Callable[..., Expr]


def _function(name: str) -> Build:
    return lambda *arguments: call(name, arguments)


def _inverse(value: Expr) -> Expr:
    return raised(value, S.NegativeOne)


def _root(*arguments: Expr) -> Expr:
    *degree, radicand = arguments
    exponent = _inverse(degree[0]) if degree else S.Half
    if radicand.is_Rational and radicand.p < 0 and exponent.is_Rational and exponent.p == 1 and exponent.q % 2:
        return -raised(-radicand, exponent)
    return raised(radicand, exponent)


def _logarithm(*arguments: Expr) -> Expr:
    *base, value = arguments
    return call("ln", [value]) * _inverse(call("ln", base or [Integer(10)]))


def _quotient(dividend: Expr, divisor: Expr) -> Expr:
    """Division that rounds towards zero."""
    ratio = dividend * _inverse(divisor)
    return ex.Cases(ex.Ceiling(ratio), ex.Less(ratio, S.Zero), ex.Floor(ratio))


def _joined(junction: type[Expr], empty: Expr) -> Build:
    def join(*conditions: Expr) -> Expr:
        if len(conditions) == 1 and type(conditions[0]) in ex.COMPARISONS:
            return conditions[0]
        return junction(*conditions) if conditions else empty

    return join


def _chain(comparison: type[Expr]) -> Build:
    return lambda *sides: _joined(ex.AllOf, S.One)(*(comparison(*pair) for pair in pairwise(sides)))


_ANY = range(2**31)
_TRIGONOMETRIC = [
    f"{a}{f}{h}" for f in ("sin", "cos", "tan", "cot", "sec", "csc") for a in ("", "arc") for h in ("", "h")
]
_UNARY = ("exp", "ln", "abs", "floor", "ceiling", "factorial", *_TRIGONOMETRIC)
_BY_NAME: dict[str, tuple[Container[int], Build]] = {
    **{f"FUNCTION_{name.upper()}": ((1,), _function(name)) for name in _UNARY},
    "POWER": ((2,), raised),
    "FUNCTION_POWER": ((2,), raised),
    "FUNCTION_ROOT": ((1, 2), _root),
    "FUNCTION_LOG": ((1, 2), _logarithm),
    "FUNCTION_MIN": (_ANY[1:], ex.Least),
    "FUNCTION_MAX": (_ANY[1:], ex.Greatest),
    "FUNCTION_QUOTIENT": ((2,), _quotient),
    "FUNCTION_REM": ((2,), lambda a, b: a - b * _quotient(a, b)),
    "LOGICAL_AND": (_ANY, _joined(ex.AllOf, S.One)),
    "LOGICAL_OR": (_ANY, _joined(ex.AnyOf, S.Zero)),
    "LOGICAL_XOR": (_ANY, _joined(ex.OddOf, S.Zero)),
    "LOGICAL_NOT": ((1,), ex.Negation),
    "LOGICAL_IMPLIES": ((2,), lambda a, b: ex.AnyOf(ex.Negation(a), b)),
    "RELATIONAL_EQ": (_ANY, _chain(ex.Equal)),
    "RELATIONAL_NEQ": ((2,), ex.NotEqual),
    "RELATIONAL_LT": (_ANY, _chain(ex.Less)),
    "RELATIONAL_LEQ": (_ANY, _chain(ex.LessEqual)),
    "RELATIONAL_GT": (_ANY, _chain(ex.Greater)),
    "RELATIONAL_GEQ": (_ANY, _chain(ex.GreaterEqual)),
}
# By libSBML's type of node: the numbers of arguments that it takes, and what it builds.
OPERATORS = {getattr(libsbml, f"AST_{name}"): operator for name, operator in _BY_NAME.items()}

_OPPOSITES = {ex.Less: ex.GreaterEqual, ex.Greater: ex.LessEqual, ex.Equal: ex.NotEqual}
_OPPOSITES |= {second: first for first, second in _OPPOSITES.items()}


def opposite(condition: Expr) -> Expr:
    kind = _OPPOSITES.get(type(condition))
    return kind(*condition.args) if kind else ex.Negation(condition)
