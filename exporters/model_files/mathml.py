"""Expressions as the content MathML that SBML allows."""

from __future__ import annotations

from collections.abc import Mapping

import sympy
from lxml import etree
from sympy import Expr, Rational, S

from ...models import TIME
from ...models import expressions as ex

_NAMESPACE = "http://www.w3.org/1998/Math/MathML"
_LARGEST_INTEGER = 2**31 - 1
_OPERATORS = {
    sympy.Add: "plus",
    ex.Less: "lt",
    ex.LessEqual: "leq",
    ex.Greater: "gt",
    ex.GreaterEqual: "geq",
    ex.Equal: "eq",
    ex.NotEqual: "neq",
    ex.Ceiling: "ceiling",
    **{kind: f"arc{name[1:]}" if name[0] == "a" else name for name, kind in ex.SMOOTH.items()},
    sympy.log: "ln",
}


def add_math(parent: etree._Element, expression: Expr, renamed: Mapping[str, str]) -> None:
    """Append a <math> element. `renamed` has the ids that differ from the names."""
    stack = [(etree.SubElement(parent, f"{{{_NAMESPACE}}}math", nsmap={None: _NAMESPACE}), expression)]
    while stack:
        holder, node = stack.pop()
        if node == TIME:
            _add(holder, "csymbol", "time", encoding="text", definitionURL="http://www.sbml.org/sbml/symbols/time")
        elif node.is_Symbol:
            _add(holder, "ci", renamed.get(node.name, node.name))
        elif node.is_Rational:
            _add_number(holder, node)
        elif not node.args:
            _add(holder, "pi" if node is sympy.pi else "exponentiale")
        else:
            stack.extend(reversed(_open(holder, _expressible(node))))


def is_double(value: Rational) -> bool:
    """Tell whether a number reads back exactly from a double, which is all that SBML holds."""
    return bool(value == 0 or (1e-300 < abs(value) < 1e300 and ex.number(value.p / value.q) == value))


def _add(parent: etree._Element, tag: str, text: str | None = None, **attributes: str) -> etree._Element:
    element = etree.SubElement(parent, f"{{{_NAMESPACE}}}{tag}", attributes)
    element.text = text
    return element


def _apply(parent: etree._Element, operator: str) -> etree._Element:
    application = _add(parent, "apply")
    _add(application, operator)
    return application


def _open(parent: etree._Element, node: Expr) -> list[tuple[etree._Element, Expr]]:
    """Add an operator, and return each of its operands with the element that it goes in."""
    if isinstance(node, ex.Cases):
        piecewise = _add(parent, "piecewise")
        holders = [_add(piecewise, "piece") for _ in node.args[1::2]] + [_add(piecewise, "otherwise")]
        return [(holders[index // 2], argument) for index, argument in enumerate(node.args)]
    operator, operands = _operation(node)
    application = _apply(parent, operator)
    return [(application, operand) for operand in operands]


def _operation(node: Expr) -> tuple[str, tuple[Expr, ...]]:
    factors = sympy.Mul.make_args(node)
    below = [f for f in factors if f.is_Pow and f.exp.is_Rational and f.exp.p < 0 and not f.base.is_Rational]
    if below:
        above = sympy.Mul._from_args([factor for factor in factors if factor not in below])
        inverses = [f.base if f.exp == -1 else sympy.Pow(f.base, -f.exp, evaluate=False) for f in below]
        return "divide", (above, sympy.Mul._from_args(inverses))
    if node.is_Mul and factors[0] is S.NegativeOne:
        return "minus", (sympy.Mul._from_args(factors[1:]),)
    if node.is_Mul or node.is_Pow:
        return "times" if node.is_Mul else "power", node.args
    return _OPERATORS.get(type(node)) or node.notation, node.args


def _expressible(node: Expr) -> Expr:
    """Rewrite the two functions that SBML lacks."""
    if isinstance(node, ex.Signum):
        return ex.Cases(S.One, ex.Greater(*node.args, S.Zero), S.NegativeOne, ex.Less(*node.args, S.Zero), S.Zero)
    if isinstance(node, sympy.atan2):
        y, x = node.args
        return 2 * sympy.atan(y / (sympy.sqrt(x**2 + y**2) + x))
    return node


def _add_number(parent: etree._Element, value: Rational) -> None:
    if value.q == 1 and abs(value.p) <= _LARGEST_INTEGER:
        _add(parent, "cn", str(value.p), type="integer")
    elif is_double(value):
        mantissa, _, exponent = repr(value.p / value.q).partition("e")
        if exponent:
            _add_pair(parent, "e-notation", mantissa, int(exponent))
        else:
            _add(parent, "cn", mantissa)
    elif max(abs(value.p), value.q) <= _LARGEST_INTEGER:
        _add_pair(parent, "rational", str(value.p), value.q)
    elif value.q > 1:
        ratio = _apply(parent, "divide")
        _add_number(ratio, Rational(value.p))
        _add_number(ratio, Rational(value.q))
    else:
        _add_long_integer(parent, value.p)


def _add_long_integer(parent: etree._Element, value: int) -> None:
    """Write an integer that no double holds as a sum, nine digits at a time."""
    total, digits = _apply(parent, "plus"), str(abs(value))
    for end in range(len(digits), 0, -9):
        if part := int(digits[max(end - 9, 0) : end]):
            term = _apply(total, "times")
            _add_number(term, Rational(part if value > 0 else -part))
            scale = _apply(term, "power")
            _add_number(scale, Rational(10))
            _add_number(scale, Rational(len(digits) - end))


def _add_pair(parent: etree._Element, kind: str, first: str, second: int) -> None:
    _add(_add(parent, "cn", first, type=kind), "sep").tail = str(second)
