"""What a model's expressions are made of.

An expression is SymPy's, built from plain symbols, `TIME`, exact rationals, pi, Euler's number, sums, products,
powers, the functions in `SMOOTH` and the switches in `SWITCHES`. Switches are classes of our own that SymPy leaves
alone: its `Piecewise`, `Abs` and `Max` rewrite themselves, slowly and for complex arguments. A condition is a
number, 1 when it holds and 0 when it does not, and any non-zero number counts as true.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import chain, islice
from operator import attrgetter

import sympy
from sympy import Expr, Function, Rational, Symbol

from . import limits
from .errors import ModelError

TIME = Symbol("t", nonnegative=True)  # differs from Symbol("t"), so a model may have a `t` of its own

_TRIGONOMETRIC = ("sin", "cos", "tan", "cot", "sec", "csc")
SMOOTH: dict[str, type] = {
    name: getattr(sympy, name)
    for name in ("exp", "log", "atan2", *(f"{a}{f}{h}" for f in _TRIGONOMETRIC for a in ("", "a") for h in ("", "h")))
}


class Switch(Function):
    """A function that is smooth only piece by piece. `notation` is its name or operator in the text format."""

    notation: str

    @classmethod
    def _should_evalf(cls, arg: Expr) -> int:
        return -1

    def _eval_evalf(self, prec: int) -> None:
        return None


def _switch(name: str, notation: str, nargs: int | None) -> type[Switch]:
    members = {"notation": notation, "__module__": __name__} | ({"nargs": nargs} if nargs else {})
    return sympy.FunctionClass(name, (Switch,), members)


Cases = _switch("Cases", "piecewise", None)  # Cases(value, condition, value, condition, ..., otherwise)
Less = _switch("Less", "<", 2)
LessEqual = _switch("LessEqual", "<=", 2)
Greater = _switch("Greater", ">", 2)
GreaterEqual = _switch("GreaterEqual", ">=", 2)
Equal = _switch("Equal", "==", 2)
NotEqual = _switch("NotEqual", "!=", 2)
AllOf = _switch("AllOf", "and", None)
AnyOf = _switch("AnyOf", "or", None)
OddOf = _switch("OddOf", "xor", None)
Negation = _switch("Negation", "not", 1)
Absolute = _switch("Absolute", "abs", 1)
Signum = _switch("Signum", "sign", 1)
Least = _switch("Least", "min", None)
Greatest = _switch("Greatest", "max", None)
Floor = _switch("Floor", "floor", 1)
Ceiling = _switch("Ceiling", "ceil", 1)
Factorial = _switch("Factorial", "factorial", 1)

SWITCHES: dict[str, type[Switch]] = {kind.notation: kind for kind in Switch.__subclasses__()}
COMPARISONS = frozenset({Less, LessEqual, Greater, GreaterEqual, Equal, NotEqual})

_SMOOTH_KINDS = frozenset(SMOOTH.values())
_NUMBER_BITS = math.ceil(limits.NUMBER_DIGITS * math.log2(10))
_TOO_LARGE = f"a number has more than {limits.NUMBER_DIGITS} digits", "Rescale the model, or use a known constant"


def number(value: str | float) -> Rational:
    """Return a decimal literal, or the shortest decimal that gives a float, exactly: 0.1 is 1/10."""
    text = value if isinstance(value, str) else repr(float(value))
    mantissa, _, exponent = text.lower().partition("e")
    try:
        too_large = len(text) > limits.NUMBER_DIGITS or abs(int(exponent or 0)) + len(mantissa) > limits.NUMBER_DIGITS
        exact = None if too_large else Fraction(text)
    except (ValueError, ZeroDivisionError):
        raise ModelError(f"'{text}' is not a finite number", "Write a decimal number such as 2.5e-3") from None
    if exact is None:
        raise ModelError(*_TOO_LARGE)
    return Rational(exact.numerator, exact.denominator)


class _NumberPower(sympy.Pow):
    """A fractional power of a number, such as 0.0123^2.4637, which SymPy would factorise into vast integers."""

    def __new__(cls, base: Expr, exponent: Expr, evaluate: bool = False) -> Expr:
        return Expr.__new__(cls, sympy.S(base), sympy.S(exponent))  # SymPy itself may pass ints

    is_commutative = True

    def as_base_exp(self) -> tuple[Expr, Expr]:
        return self, sympy.S.One

    def as_content_primitive(self, radical: bool = False, clear: bool = True) -> tuple[Expr, Expr]:
        return sympy.S.One, self

    def _eval_is_rational(self) -> None:
        return None  # Pow would ask as_base_exp, and so ask this again for ever

    def _eval_power(self, exponent: Expr) -> Expr | None:
        return None if exponent == -1 else power(self.base, self.exp * exponent)

    def _eval_evalf(self, prec: int) -> Expr:
        return self.base._evalf(prec) ** self.exp._evalf(prec)


def power(base: Expr, exponent: Expr) -> Expr:
    """Return base^exponent, refusing first what SymPy would take for ever to compute, such as 9^(9^9)."""
    if exponent.is_Rational:
        _check_exponent(exponent)
        coefficient, rest = base.as_coeff_Mul()
        if _bits(coefficient) * abs(exponent.p) > _NUMBER_BITS * exponent.q:
            raise ModelError(*_TOO_LARGE)
        if exponent.q > 1 and abs(coefficient) not in (0, 1) and (exponent.q > 4 or _bits(coefficient) > 64):
            return _NumberPower(abs(coefficient), exponent) * sympy.Pow(rest if coefficient > 0 else -rest, exponent)
    return sympy.Pow(base, exponent)


def _bits(value: Rational) -> int:
    return int(max(abs(value.p), value.q).bit_length()) - 1


def _check_exponent(exponent: Rational) -> None:
    if abs(exponent.p) > limits.EXPONENT * exponent.q:
        raise ModelError(f"an exponent is larger than {limits.EXPONENT}", "Make the exponent a known constant")


def walk(roots: Iterable[Expr], seen: set[Expr] | None = None) -> Iterator[Expr]:
    """Yield each distinct subexpression once, after its arguments, without recursion; skip those in `seen`."""
    seen = set() if seen is None else seen
    parents: list[tuple[Expr, Iterator[Expr]]] = []  # each with the siblings that follow it
    pending = iter(list(roots))
    while True:
        for node in pending:
            if node not in seen:
                seen.add(node)
                if arguments := node._args:
                    parents.append((node, pending))
                    pending = iter(arguments)
                    break
                yield node
        else:
            if not parents:
                return
            node, pending = parents.pop()
            yield node


def parts_of(roots: Iterable[Expr]) -> list[Expr]:
    """Return all subexpressions, from the top down. This is faster than `walk`, but equal ones may come twice."""
    found: dict[int, Expr] = {}
    level = list(roots)
    while level:
        count = len(found)
        found.update(zip(map(id, level), level, strict=True))
        new = list(islice(reversed(found.values()), len(found) - count))
        level = list(chain.from_iterable(map(attrgetter("_args"), reversed(new))))
    return list(found.values())


def names_in(*expressions: Expr) -> list[str]:
    """Return the names of the symbols that occur, without time, in a repeatable order."""
    return [node.name for node in walk(expressions) if node.is_Symbol and (node.name != TIME.name or node != TIME)]


def deciders(switch: Expr) -> tuple[Expr, ...]:
    """Return the arguments that choose a switch's branch."""
    return switch.args[1::2] if type(switch) is Cases else switch.args


def substitute(expression: Expr, replacements: Mapping[Expr, Expr]) -> Expr:
    """Replace subexpressions all at once, like `xreplace` but without recursion and with `power`'s guards."""
    changed = dict(replacements)
    for node in walk([expression], set(replacements)):
        if any(argument in changed for argument in node.args):
            arguments = [changed.get(argument, argument) for argument in node.args]
            changed[node] = power(*arguments) if node.is_Pow else node.func(*arguments)
    return changed.get(expression, expression)


def check_node(node: Expr) -> None:
    """Raise ModelError unless the top of this expression belongs to the language of models."""
    if node.is_Add or node.is_Mul or node.is_Symbol or type(node) in _SMOOTH_KINDS:
        return
    if node.is_Rational:
        if _bits(node) > _NUMBER_BITS:
            raise ModelError(*_TOO_LARGE)
    elif node.is_Pow:
        if node.exp.is_Rational:
            _check_exponent(node.exp)
    elif isinstance(node, Switch):
        if not node.args or (type(node) is Cases and len(node.args) % 2 == 0):
            raise ModelError(f"{node.notation} lacks an argument", "Write piecewise(value, condition, otherwise)")
    elif node in (sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
        raise ModelError("there is a division by zero or another undefined value", "Correct the expression")
    elif node is sympy.I:
        raise ModelError("there is a root or logarithm of a negative number", "Correct its sign")
    elif node not in (sympy.pi, sympy.E):
        raise ModelError(f"'{type(node).__name__}' is not supported", "Write it with elementary functions")


def partial_factors(node: Expr, index: int) -> tuple[Expr, ...]:
    """Return the factors of a smooth node's derivative with respect to one of its arguments."""
    if node.is_Add or node.is_Mul:
        return () if node.is_Add else node.args[:index] + node.args[index + 1 :]
    if node.is_Pow:
        return (node, sympy.log(node.base)) if index else (node.exp, power(node.base, node.exp - 1))
    return (node.fdiff(index + 1),)
