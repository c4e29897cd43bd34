"""The values that a model file may compute with, and the functions of Python and SymPy that make them."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import sympy
from sympy import Expr, Integer

from ...models import ModelError, UnsupportedError, limits
from ...models.expressions import SMOOTH, SWITCHES, Cases, Greater, Less, number
from ..matlab import Algebra

Value = Any  # an expression, a text, a list, a tuple (for SymPy's column Matrix), a function or MODULE

MODULE = object()
_RANGE = re.compile(r"(.*?)([0-9]*):([0-9]+)")
_SWITCHES = {
    "Abs": "abs",
    "abs": "abs",
    "sign": "sign",
    "floor": "floor",
    "ceiling": "ceil",
    "Min": "min",
    "Max": "max",
}
_ASSUMPTIONS = frozenset({"real", "positive", "nonnegative", "nonzero", "finite"})  # they change no generic rank


def expression(value: Value) -> Expr:
    if not isinstance(value, Expr):
        raise ModelError("a list, text or function is used where a formula is needed", "Pick one element")
    return value


def whole(value: Value) -> int:
    if not expression(value).is_Integer:
        raise ModelError("an index or count is not a whole number", "Correct it")
    return int(value)


def items(value: Value) -> list[Value]:
    if not isinstance(value, list | tuple):
        raise ModelError("one value is used where a list is needed", "Put it in [ ]")
    return list(value)


def entries(value: Value, algebra: Algebra) -> list[Expr]:
    """Return the formulas in [a, b], [[a], [b]] or [[a, b]]."""
    rows = [items(row) if isinstance(row, list | tuple) else [row] for row in items(_listed(value))]
    algebra.spend(sum(map(len, rows)))
    if len(rows) > 1 and any(len(row) != 1 for row in rows):
        raise ModelError("the list is not a vector", "Write [[a], [b], ...], with one formula in each inner list")
    return [expression(item) for row in rows for item in row]


def _listed(value: Value) -> Value:
    return [value] if isinstance(value, Expr) else value


def afford(algebra: Algebra, length: int) -> None:
    if length > limits.SCRIPT_ELEMENTS:
        raise ModelError(f"a list or text has more than {limits.SCRIPT_ELEMENTS} elements", "Make it smaller")
    algebra.spend(max(length, 0))


def _symbol(algebra: Algebra, name: Value, **assumptions: Value) -> Expr:
    if not isinstance(name, str) or not assumptions.keys() <= _ASSUMPTIONS:
        raise TypeError
    return algebra.symbol(name)


def _symbols(algebra: Algebra, names: Value, **assumptions: Value) -> Value:
    """As in SymPy, 'x1:4' is x1, x2 and x3, and one plain name gives a symbol and no list."""
    if not isinstance(names, str):
        return [_symbols(algebra, name, **assumptions) for name in items(names)]
    found = []
    for word in names.replace(",", " ").split():
        span = _RANGE.fullmatch(word) if len(word) < 100 else None
        spelt = (f"{span[1]}{at}" for at in range(int(span[2] or 0), int(span[3]))) if span else [word]
        found += [_symbol(algebra, name, **assumptions) for name in spelt]
    return found[0] if len(found) == 1 and not re.search("[:,]", names) else found


def _number(algebra: Algebra, value: Value, divisor: Value = sympy.S.One) -> Expr:
    if isinstance(value, str) and not re.fullmatch(r"-?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?", value):
        raise TypeError
    value = number(value) if isinstance(value, str) else expression(value)
    return algebra.multiply((value, algebra.invert(expression(divisor))))


def _range(algebra: Algebra, *bounds: Value) -> list[Expr]:
    span = range(*map(whole, bounds))
    afford(algebra, len(span))
    return [*map(Integer, span)]


def _logarithm(algebra: Algebra, value: Value, base: Value = sympy.E) -> Expr:
    above, below = (algebra.function("log", expression(each)) for each in (value, base))
    return algebra.multiply((above, algebra.invert(below)))


def _step(algebra: Algebra, value: Value) -> Expr:
    zero = sympy.S.Zero
    return algebra.apply(Cases, sympy.S.One, Greater(expression(value), zero), zero, Less(value, zero), sympy.S.Half)


def _piecewise(algebra: Algebra, *branches: Value) -> Expr:
    parts = [expression(part) for value, condition in map(items, branches) for part in (value, condition)]
    if len(parts) < 4 or parts[-1] is not sympy.S.One:
        raise UnsupportedError("a Piecewise has no value where its conditions fail", "End it with (value, True)")
    return algebra.apply(Cases, *parts[:-1])


def text(algebra: Algebra, value: Value) -> str:
    return value if isinstance(value, str) else str(whole(value))


def _elementary(name: str, algebra: Algebra, *arguments: Value) -> Expr:
    return algebra.function(name, *map(expression, arguments))


BUILT_IN: dict[str, Callable[..., Value]] = {
    "range": _range,
    "len": lambda algebra, value: Integer(len(items(value))),
    "list": lambda algebra, value: items(value),
    "sum": lambda algebra, terms: algebra.add([*map(expression, items(terms))]),
    "zip": lambda algebra, *lists: [*map(list, zip(*map(items, lists), strict=False))],
    "enumerate": lambda algebra, value: [[Integer(at), item] for at, item in enumerate(items(value))],
    "str": text,
    "abs": partial(_elementary, "abs"),
    "pow": partial(_elementary, "pow"),
}
IMPORTED: dict[str, Callable[..., Value]] = {  # from sympy, math or numpy
    **{name: partial(_elementary, name) for name in (*SMOOTH, "sqrt", "log10", "log2")},
    **{name: partial(_elementary, ours) for name, ours in _SWITCHES.items() if ours in SWITCHES},
    **dict.fromkeys(("log", "ln"), _logarithm),
    **dict.fromkeys(("Rational", "S"), _number),
    **dict.fromkeys(("Float", "simplify", "expand", "factor", "sympify"), lambda algebra, x: _number(algebra, x)),
    "Integer": lambda algebra, value: Integer(whole(value)),
    "Pow": partial(_elementary, "pow"),
    "Symbol": _symbol,
    "symbols": _symbols,
    "Matrix": lambda algebra, value: tuple(entries(value, algebra)),
    "Heaviside": _step,
    "Piecewise": _piecewise,
}
CONSTANTS = {"pi": sympy.pi, "E": sympy.E, "e": sympy.E}
