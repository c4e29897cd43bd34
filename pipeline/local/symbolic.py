"""SymPy expressions differentiated, tidied and evaluated, with a bound on the work."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import mpmath
import sympy
from sympy import Add, Expr, Mul

from ...models.expressions import partial_factors, walk

DIGITS = 300  # of the real arithmetic that checks identities between expressions
_DEPTH = 100  # SymPy compares and prints by recursion
_EXPANDED_TERMS = 150


class TooLargeError(Exception):
    """An expression has outgrown what can be written out."""


def written_size(expression: Expr, limit: float = math.inf) -> int:
    """Return the number of symbols and operations in the written expression; raise TooLargeError past the limit."""
    return _Sizes(limit).of(expression)


class _Sizes:
    def __init__(self, limit: float) -> None:
        self._limit, self._seen = limit, set[Expr]()
        self._known: dict[Expr, tuple[int, int]] = {}

    def of(self, expression: Expr) -> int:
        for node in walk([expression], self._seen):
            parts = [self._known[argument] for argument in node.args]
            size, depth = 1 + sum(part[0] for part in parts), 1 + max((part[1] for part in parts), default=0)
            if size > self._limit or (depth > _DEPTH and self._limit < math.inf):
                raise TooLargeError
            self._known[node] = size, depth
        return self._known[expression][0]


def derivative(expression: Expr, field: Mapping[Expr, Expr], limit: float = math.inf) -> Expr:
    """Return the derivative along a vector field, which gives the rate of each symbol that has one."""
    sizes = _Sizes(limit)
    rates: dict[Expr, Expr] = {}
    for node in walk([expression]):
        if node.is_Symbol:
            rate = field.get(node, sympy.S.Zero)
        else:
            rate = Add(*(Mul(*partial_factors(node, i), rates[x]) for i, x in enumerate(node.args) if x in rates))
        if rate != 0:
            sizes.of(rate)
            rates[node] = rate
    return rates.get(expression, sympy.S.Zero)


def multiplied_out(expression: Expr) -> Expr:
    """Return the expression with its products of sums expanded, unless that would give many terms."""
    terms: dict[Expr, float] = {}
    for node in walk([expression]):
        parts = [terms[argument] for argument in node.args]
        if node.is_Pow and node.exp.is_Rational:
            terms[node] = parts[0] ** min(math.ceil(abs(node.exp)), 10)
        else:
            terms[node] = sum(parts) if node.is_Add else math.prod(parts)
        if terms[node] > _EXPANDED_TERMS:
            return expression
    if terms[expression] == 1:
        return expression
    return expression.expand(power_base=False, power_exp=False, log=False)


def tidy(expression: Expr) -> Expr:
    """Return the shorter of an expression and its expansion."""
    return min(multiplied_out(expression), expression, key=written_size)


def evaluate(expressions: Iterable[Expr], point: Mapping[Expr, mpmath.mpf]) -> list[mpmath.mpf]:
    """Return the values of smooth expressions, at mpmath's working precision."""
    expressions = list(expressions)
    values = dict(point)
    for node in walk(expressions, set(point)):
        arguments = [values[argument] for argument in node.args]
        if node.is_Rational:
            values[node] = mpmath.mpf(node.p) / node.q
        else:
            name = type(node).__name__
            values[node] = (mpmath.power if node.is_Pow else _OPERATIONS.get(name) or getattr(mpmath, name))(*arguments)
    return [values[expression] for expression in expressions]


_OPERATIONS = {
    "Add": lambda *terms: mpmath.fsum(terms),
    "Mul": lambda *factors: mpmath.fprod(factors),
    "Pi": lambda: +mpmath.pi,
    "Exp1": lambda: +mpmath.e,
}
