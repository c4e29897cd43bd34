"""The Symbolic Math Toolbox: differentiating."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy
from sympy import Expr

from ....models import UnsupportedError
from ....models.expressions import Switch, partial_factors
from .. import operators
from ..algebra import SYMBOLIC_STEPS
from ..arrays import EMPTY, Array, Kind, filled, row
from .registry import Call, provides
from .symbolic import free_symbols, only_variable, plain_symbols, to_symbolic


def _derivative(call: Call, item: Expr, variable: Expr) -> Expr:
    """Differentiate each distinct part once; SymPy's own `diff` is asked only about single functions."""
    algebra, slopes = call.algebra, {variable: sympy.S.One}
    for node in algebra.nodes([item]):
        moving = [at for at, argument in enumerate(node.args) if slopes.get(argument)]
        if moving and node != variable:
            terms = [algebra.multiply((_partial(call, node, at), slopes[node.args[at]])) for at in moving]
            slopes[node] = algebra.add(terms)
    return slopes.get(item, sympy.S.Zero)


def _partial(call: Call, node: Expr, at: int) -> Expr:
    if isinstance(node, Switch) or not (node.is_Function or node.is_Add or node.is_Mul or node.is_Pow):
        raise UnsupportedError("a switch, or a derivative, cannot be differentiated", "Write the result by hand")
    call.algebra.spend(SYMBOLIC_STEPS)
    return call.algebra.checked(call.algebra.multiply(partial_factors(node, at)))


def _variables(call: Call, array: Array) -> Sequence[Expr]:
    items = call.run.plain(to_symbolic(call, array)).items
    return items if all(item.is_Symbol or item.is_Function for item in items) else plain_symbols(call, array)


@provides("diff")
def differentiate(call: Call, value: Array, *by: Array) -> Array:
    if value.kind is not Kind.SYM and not any(each.kind is Kind.SYM for each in by):
        if by or 1 not in value.shape or len(value.items) < 2:
            raise call.unsupported()
        ends = [row(value.kind, value.items[1:]), row(value.kind, value.items[:-1])]
        differences = operators.chain(call.algebra, ["-"], ends)
        return differences if value.rows == 1 else differences.transposed()
    value = call.run.plain(to_symbolic(call, value))
    orders = [call.count(each) for each in by if each.kind <= Kind.DOUBLE]
    if orders and (len(orders) > 1 or len(by) > 2):
        raise call.unsupported()
    order = orders[0] if orders else 1
    variables = [each for each in by if each.kind > Kind.DOUBLE] or [only_variable(call, value)]
    for variable in variables:
        symbol = row(Kind.SYM, _variables(call, variable)).only()
        call.algebra.spend(order)
        for _ in range(order):
            value = replace(value, items=[_derivative(call, item, symbol) for item in value.items])
    return value


@provides("jacobian")
def jacobian(call: Call, value: Array, variables: Array | None = None) -> Array:
    if min(value.shape) > 1:
        raise call.unsupported()
    items = call.run.plain(to_symbolic(call, value)).items
    symbols = _variables(call, free_symbols(call, value) if variables is None else variables)
    shape = filled(Kind.SYM, len(items), len(symbols))
    return replace(shape, items=[_derivative(call, item, symbol) for symbol in symbols for item in items])


@provides("gradient hessian")
def gradient(call: Call, value: Array, variables: Array = EMPTY) -> Array:
    if value.kind is not Kind.SYM or not value.is_scalar:
        raise call.unsupported()
    variables = variables if variables.items else free_symbols(call, value)
    first = jacobian(call, value, variables).transposed()
    return first if call.name == "gradient" else jacobian(call, first, variables)
