"""Constants, operators by name, and functions that act on each element."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr, Integer, Rational, S

from ....models import expressions as switch
from ....models.expressions import SMOOTH, SWITCHES
from .. import operators
from ..algebra import Algebra
from ..arrays import Array, Kind, real, scalar
from .registry import Call, provides

_OPERATORS = {
    **{"plus": "+", "minus": "-", "times": ".*", "mtimes": "*", "rdivide": "./", "mrdivide": "/", "ldivide": ".\\"},
    **{"mldivide": "\\", "linsolve": "\\", "power": ".^", "mpower": "^", "and": "&", "or": "|", "xor": "xor"},
    **{"eq": "==", "ne": "~=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="},
}
_UNARY = {"uminus": "-", "uplus": "+", "not": "~", "transpose": "'", "ctranspose": "'", "conj": "+", "real": "+"}
_FORMULAS: dict[str, Callable[[Algebra, Expr], Expr]] = {
    "log1p": lambda algebra, x: algebra.function("log", x + 1),
    "expm1": lambda algebra, x: algebra.function("exp", x) - 1,
    "deg2rad": lambda algebra, x: algebra.multiply((x, sympy.pi / 180)),
    "rad2deg": lambda algebra, x: algebra.multiply((x, 180 / sympy.pi)),
    "sind": lambda algebra, x: algebra.function("sin", x * sympy.pi / 180),
    "cosd": lambda algebra, x: algebra.function("cos", x * sympy.pi / 180),
    "tand": lambda algebra, x: algebra.function("tan", x * sympy.pi / 180),
}
_OF_NUMBERS: dict[str, Callable[[Any], Any]] = {
    "sign": lambda x: bool(x > 0) - bool(x < 0),
    "floor": math.floor,
    "ceil": math.ceil,
    "fix": lambda x: math.floor(x) if x > 0 else math.ceil(x),
    "round": lambda x: math.floor(x + S.Half) if x > 0 else math.ceil(x - S.Half),
    "factorial": lambda x: math.factorial(min(x, 1000)),  # 1000! passes the limit on digits
}


@provides("pi eps")
def constant(call: Call) -> Array:
    return scalar(Kind.DOUBLE, sympy.pi if call.name == "pi" else Rational(1, 2**52))


@provides(" ".join(_OPERATORS))
def binary(call: Call, left: Array, right: Array) -> Array:
    return operators.chain(call.algebra, [_OPERATORS[call.name]], [left, right])


@provides(" ".join(_UNARY))
def unary(call: Call, operand: Array) -> Array:
    return operators.unary(call.algebra, _UNARY[call.name], operand)


@provides("sqrt log2 log10 " + " ".join(SMOOTH), numbers=None)
def smooth(call: Call, *arguments: Array) -> Array:
    if len(arguments) != (2 if call.name == "atan2" else 1):
        raise call.unsupported()
    return operators.elementwise(call.algebra, lambda *x: call.algebra.function(call.name, *x), arguments)


@provides(" ".join(_FORMULAS), numbers=None)
def formula(call: Call, argument: Array) -> Array:
    return operators.elementwise(call.algebra, lambda x: _FORMULAS[call.name](call.algebra, x), [argument])


@provides("nthroot", numbers=None)
def root(call: Call, argument: Array, degree: Array) -> Array:
    def one(x: Expr, n: Expr) -> Expr:
        if x.is_Rational and x.p < 0 and n.is_odd:
            return -one(-x, n)
        return call.algebra.power(x, call.algebra.invert(n))

    if not all(n.is_Integer or not n.is_number for n in degree.numeric().items):
        raise call.unsupported()
    return operators.elementwise(call.algebra, one, [argument, degree])


def is_number(call: Call, item: Expr) -> bool:
    return item is not S.NaN and not any(node.is_Symbol for node in call.algebra.nodes([item]))


@provides("abs " + " ".join(_OF_NUMBERS), numbers=None)
def stepped(call: Call, argument: Array) -> Array:
    """Of a number, its value; of a symbol, a switch of the model."""

    def one(x: Expr) -> Expr:
        if x is S.NaN:
            return x
        if is_number(call, x):
            value = real(x)
            if call.name == "factorial" and not (x.is_Integer and value >= 0):
                raise call.unsupported()
            if call.name == "abs":
                return -x if value < 0 else x
            if call.name != "sign" and value in (math.inf, -math.inf):
                return x
            return call.algebra.checked(Integer(_OF_NUMBERS[call.name](value)))
        if call.name not in SWITCHES:
            raise call.unsupported()
        return call.algebra.apply(SWITCHES[call.name], x)

    return operators.elementwise(call.algebra, one, [argument])


@provides("mod rem", numbers=None)
def remainder(call: Call, dividend: Array, divisor: Array) -> Array:
    if any(item.is_infinite for item in divisor.numeric().items if item.is_Number):
        raise call.unsupported()
    quotient = operators.chain(call.algebra, ["./"], [dividend, divisor])
    rounded = stepped(call._replace(name="floor" if call.name == "mod" else "fix"), quotient)
    return operators.chain(call.algebra, ["-"], [dividend, operators.chain(call.algebra, [".*"], [rounded, divisor])])


@provides("heaviside", numbers=None)
def heaviside(call: Call, argument: Array) -> Array:
    signs = stepped(call._replace(name="sign"), argument)
    return operators.elementwise(call.algebra, lambda sign: (1 + sign) / 2, [signs])


@provides("piecewise", numbers=None)
def piecewise(call: Call, condition: Array, value: Array, *more: Array) -> Array:
    if len(more) % 2 == 0:
        call.run.notes.append("A piecewise expression has no default, so its last branch holds wherever no other does.")

    def cases(*parts: Expr) -> Expr:
        if parts[1:] == (S.One, S.Zero) and type(parts[0]) in operators.CONDITIONS:
            return parts[0]
        branches = [part for at in range(0, len(parts) - 2, 2) for part in (parts[at + 1], parts[at])]
        return call.algebra.apply(switch.Cases, *branches, parts[-1]) if branches else parts[-1]

    return operators.broadcast(call.algebra, cases, [part.numeric() for part in (condition, value, *more)], Kind.SYM)
