"""The functions that formulas may call, and the guards that keep SymPy from computing for ever with constants."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import sympy
from sympy import Expr, S

from ...models import ModelError
from ...models.expressions import SMOOTH, SWITCHES, TIME, Cases, GreaterEqual, check_node, power
from ...models.numeric import Evaluator

_ANY = range(1, 2**31)


def raised(base: Expr, exponent: Expr) -> Expr:
    """Return base^exponent, or raise ModelError if it is undefined or vast."""
    if not (base.is_Symbol and exponent.is_Atom):
        _check_constants([base, exponent])
        _check_logarithms(exponent)
    if base.is_Rational and base.p < 0 and exponent.is_Rational and exponent.q > 1:
        raise ModelError("there is a root of a negative number", "Correct its sign")
    return _checked(power(base, exponent))


def _exp(argument: Expr) -> Expr:
    _check_logarithms(argument)
    return sympy.exp(argument)


def _log(argument: Expr) -> Expr:
    """SymPy takes long to find that it knows nothing of a ratio of symbols."""
    factors = [x.base if x.is_Pow and x.exp.is_Integer else x for x in sympy.Mul.make_args(argument)]
    return sympy.log(argument, evaluate=not all(type(x) is sympy.Symbol and x != TIME for x in factors))


_ONE_ARGUMENT: dict[str, Callable[..., Expr]] = {
    **{name: function for name, function in SMOOTH.items() if name != "atan2"},
    **{f"arc{name[1:]}": function for name, function in SMOOTH.items() if name[0] == "a" and name != "atan2"},
    **{name: SWITCHES[name] for name in ("not", "abs", "sign", "floor", "ceil", "factorial")},
    "exp": _exp,
    "log": _log,
    "ln": _log,
    "log2": lambda x: sympy.log(x) / sympy.log(2),
    "log10": lambda x: sympy.log(x) / sympy.log(10),
    "sqrt": lambda x: raised(x, S.Half),
    "cbrt": lambda x: raised(x, S.One / 3),
    "ceiling": SWITCHES["ceil"],
    "heaviside": lambda x: Cases(S.One, GreaterEqual(x, S.Zero), S.Zero),
}
FUNCTIONS: dict[str, tuple[Callable[..., Expr], range]] = {
    **{name: (function, range(1, 2)) for name, function in _ONE_ARGUMENT.items()},
    **{name: (SWITCHES[name], _ANY) for name in ("min", "max", "and", "or", "xor")},
    "atan2": (sympy.atan2, range(2, 3)),
    "pow": (raised, range(2, 3)),
    "ifelse": (lambda condition, value, otherwise: Cases(value, condition, otherwise), range(3, 4)),
    "piecewise": (Cases, _ANY[::2]),
}


def call(name: str, arguments: Sequence[Expr]) -> Expr:
    """Apply one of FUNCTIONS."""
    function, counts = FUNCTIONS[name]
    if len(arguments) not in counts:
        if name == "piecewise":
            raise ModelError("piecewise lacks its last value", "Write piecewise(value, condition, ..., otherwise)")
        remedy = "Write log(x)/log(b) for another base" if name == "log" else "Correct the call"
        cause = f"{name} takes {counts[0]} argument{'s' * (counts[0] > 1)}, not {len(arguments)}"
        raise ModelError(cause, f"{remedy}, and use a point in place of a decimal comma")
    _check_constants(arguments)
    return _checked(function(*arguments))


def _checked(result: Expr) -> Expr:
    """Refuse an undefined value now, before a later operation can hide it, as 1/(1/0) would."""
    for term in sympy.Add.make_args(result):
        for factor in sympy.Mul.make_args(term):
            check_node(factor)
    return result


def _check_constants(arguments: Sequence[Expr]) -> None:
    """SymPy evaluates the constant parts of arguments to find their signs, however many digits that takes."""
    for argument in arguments:
        for term in sympy.Add.make_args(argument):
            for factor in sympy.Mul.make_args(term):
                if factor.args and factor.is_number and not math.isfinite(Evaluator({}, {})(factor)):
                    raise ModelError("a constant is undefined or too large", "Correct it, or use a known constant")


def _check_logarithms(exponent: Expr) -> None:
    """SymPy turns exp(n*log(b)) into b^n."""
    for term in sympy.Add.make_args(exponent):
        coefficient, factors = term.as_coeff_mul()
        for factor in factors:
            if isinstance(factor, sympy.log):
                power(factor.args[0], coefficient)
