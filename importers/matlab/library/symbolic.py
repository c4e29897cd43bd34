"""The Symbolic Math Toolbox: declaring symbols and substituting."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import sympy
from sympy import Expr, Function, Symbol

from ....models import ModelError, UnsupportedError
from ....models.expressions import COMPARISONS
from .. import operators, syntax
from ..algebra import FUNCTION_STEPS, SYMBOLIC_STEPS
from ..arrays import Array, Kind, characters, row, scalar
from ..evaluator import Scope
from ..formatting import formatted
from ..lexer import Type, tokens
from ..parser import parse
from .matrices import shape_from
from .registry import FUNCTIONS, Call, provides

_ASSUMPTIONS = frozenset({"real", "positive", "integer", "rational", "clear", "unreal"})
_HOW_TO_REWRITE = frozenset(
    {"Steps", "Seconds", "Criterion", "default", "preferReal", "IgnoreAnalyticConstraints", "ArithmeticOnly", "Expand"}
    | {"atan", "exp", "gamma", "int", "log", "sincos", "sinhcosh"}
)
_SYMBOLIC_FUNCTION = re.compile(r"(\w+)\(([\w\s,]+)\)")


@provides("syms")
def declare(call: Call, *arguments: Array) -> None:
    words = [word for argument in arguments for word in _words(call, argument)]
    while len(words) > 1 and (words[-1] in _ASSUMPTIONS or words[-1] == "matrix"):
        words.pop()
    shape = None
    if words and re.fullmatch(r"\[[0-9\s,]+\]|[0-9]+", words[-1]):
        shape = shape_from(call, [from_text(call, words.pop())])
    for word in words:
        if function := _SYMBOLIC_FUNCTION.fullmatch(word):
            if shape:
                raise call.unsupported()
            _declare_function(call, function[1], function[2])
        elif shape:
            array = _numbered(call, word, *shape)
            call.run.scope.variables |= {item.name: scalar(Kind.SYM, item) for item in array.items}
            call.run.scope.variables[word.partition("%")[0].rstrip("_") if "%" in word else word] = array
        else:
            call.run.scope.variables[word] = scalar(Kind.SYM, call.algebra.symbol(word))


def _words(call: Call, argument: Array) -> list[str]:
    if argument.kind is Kind.DOUBLE:
        return [str(list(shape_from(call, [argument])))]
    return [symbol.name for symbol in plain_symbols(call, argument)] if argument.kind is Kind.SYM else argument.texts()


def _declare_function(call: Call, name: str, parameters: str) -> None:
    symbols = tuple(call.algebra.symbol(parameter.strip()) for parameter in parameters.split(","))
    call.run.scope.variables |= {symbol.name: scalar(Kind.SYM, symbol) for symbol in symbols}
    call.run.scope.variables[name] = Array(Kind.SYM, 1, 1, (_applied(call, name, symbols),), symbols)


def _applied(call: Call, name: str, arguments: Sequence[Expr]) -> Expr:
    call.algebra.spend(FUNCTION_STEPS)
    return Function(call.algebra.symbol(name).name)(*arguments)


def _numbered(call: Call, name: str, rows: int, columns: int) -> Array:
    """Return x1, x2, ... for a vector and A1_1, A1_2, ... for a matrix, or the names that a format gives."""
    call.algebra.spend(rows * columns)
    is_vector = 1 in (rows, columns) and name.count("%") < 2
    template = name if "%" in name else name + ("%d" if is_vector else "%d_%d")
    places = [(i + j + 1,) if is_vector else (i + 1, j + 1) for j in range(columns) for i in range(rows)]
    names = (formatted(call.algebra, template, [row(Kind.DOUBLE, map(sympy.Integer, place))]) for place in places)
    return Array(Kind.SYM, rows, columns, [call.algebra.symbol(name) for name in names])


@provides("sym")
def make_symbolic(call: Call, value: Array, *options: Array) -> Array:
    sizes, _ = call.flags(options, " ".join(_ASSUMPTIONS) if value.is_text else "r f d")  # numbers stay exact
    if len(sizes) > 1:
        raise call.unsupported()
    return _numbered(call, value.text(), *shape_from(call, sizes)) if sizes else to_symbolic(call, value)


@provides("str2sym cell2sym")
def to_symbolic(call: Call, value: Array) -> Array:
    if value.is_text:
        name = value.text()
        if name.isidentifier() and name.lower() not in ("inf", "nan") and (name, call.name) != ("pi", "str2sym"):
            return scalar(Kind.SYM, call.algebra.symbol(name))
        return from_text(call, name)
    if value.kind not in (Kind.CELL, Kind.STRING):
        return replace(value.numeric(), kind=Kind.SYM)
    parts = value.items if value.kind is Kind.CELL else map(characters, value.items)
    return Array(Kind.SYM, *value.shape, [to_symbolic(call, call.run.paid(part)).only() for part in parts])


def from_text(call: Call, text: str) -> Array:
    """Return the expression in a text, in which every name that is not a called function is a new symbol."""
    call.algebra.spend(6 * len(text))
    try:
        found, body = tokens(f"({text})"), parse(f"({text})").body
        if len(body) != 1 or not isinstance(body[0], syntax.Assignment):
            raise ModelError("it is not one expression", "Correct it")
        called = {token.text for token, after in pairwise(found) if after.text == "("}
        names = {token.text for token in found if token.type is Type.NAME} - (called & FUNCTIONS.keys()) - {"pi"}
        scope = Scope(call.run.scope.path)
        for name in names - {"inf", "Inf", "nan", "NaN"}:
            scope.variables[name] = _undefined(call, name) if name in called else scalar(Kind.SYM, Symbol(name))
        with call.run.within(scope):
            return replace(call.run.value(body[0].value).numeric(), kind=Kind.SYM)
    except ModelError as error:
        raise type(error)(f"in the text {text[:60]!r}, {error.cause}", error.remedy) from None


def _undefined(call: Call, name: str) -> Array:
    def run(arguments: Sequence[Array], wanted: int) -> Sequence[Array]:
        return (scalar(Kind.SYM, _applied(call, name, [argument.numeric().only() for argument in arguments])),)

    return scalar(Kind.FUNCTION_HANDLE, run)


def plain_symbols(call: Call, array: Array) -> Sequence[Symbol]:
    items = call.run.plain(to_symbolic(call, array)).items
    if not all(item.is_Symbol for item in items):
        raise ModelError(f"'{call.name}' is given an expression where it needs symbols", "Pass plain symbols")
    return items


@provides("symfun")
def symbolic_function(call: Call, formula: Array, arguments: Array) -> Array:
    return replace(formula.numeric(), kind=Kind.SYM, arguments=tuple(plain_symbols(call, arguments)))


@provides("formula")
def formula_of(call: Call, function: Array) -> Array:
    return replace(function, arguments=())


@provides("simplify simplifyFraction expand collect combine horner", numbers=1)
def rewritten(call: Call, value: Array, *options: Array) -> Array:
    """These change how a value is written, which changes no verdict. Neither do the options that are let through."""
    words = [option.text() for option in options if option.is_text and call.name not in ("collect", "horner")]
    if not set(words) <= _HOW_TO_REWRITE or any(option.kind > Kind.STRING for option in options):
        raise call.unsupported()
    return value


@provides("vpa")
def with_digits(call: Call, value: Array, digits: Array | None = None) -> Array:
    """MATLAB keeps at least the digits that are asked for; here all are kept."""
    if digits is not None:
        call.count(digits, 1)
    return to_symbolic(call, value)


@provides("full squeeze", numbers=1)
def same_value(call: Call, value: Array) -> Array:
    return value


@provides("double")
def to_double(call: Call, value: Array) -> Array:
    value = call.run.plain(value).numeric()
    if any(type(item) in operators.CONDITIONS for item in value.items):
        value = operators.truths(call.algebra, value)
    if free_symbols(call, value).items:
        raise ModelError("'double' is given an expression with symbols", "Substitute numbers for them first")
    return replace(value, kind=Kind.DOUBLE, arguments=())


@provides("lhs rhs")
def side(call: Call, equations: Array) -> Array:
    equations = call.run.plain(equations).numeric()
    if not all(type(item) in COMPARISONS for item in equations.items):
        raise ModelError(f"'{call.name}' is given something that is not an equation", "Write it with ==")
    return equations.map(lambda equation: equation.args[call.name == "rhs"])


@provides("symvar")
def free_symbols(call: Call, value: Array) -> Array:
    nodes = call.algebra.nodes(call.run.plain(value).numeric().items)
    return row(Kind.SYM, sorted((node for node in nodes if node.is_Symbol), key=lambda symbol: symbol.name))


def only_variable(call: Call, value: Array) -> Array:
    """Return the variable that is meant when none is given, if there can be no doubt."""
    symbols = value.arguments or free_symbols(call, value).items or (Symbol("x"),)
    if len(symbols) > 1:
        raise UnsupportedError(f"'{call.name}' is not told which variable is meant", "Name the variable in the call")
    return row(Kind.SYM, symbols)


@provides("subs")
def substitute(call: Call, value: Array, old: Array | None = None, new: Array | None = None) -> Array:
    value = call.run.plain(to_symbolic(call, value))
    if old is None:  # the values come from the workspace
        known = call.run.scope.variables
        names = [symbol for symbol in free_symbols(call, value).items if symbol.name in known]
        old, new = row(Kind.SYM, names), row(Kind.CELL, (known[symbol.name] for symbol in names))
    elif new is None and old.kind is Kind.STRUCT:
        old, new = row(Kind.STRING, old.fields()), row(Kind.CELL, old.fields().values())
    elif new is None:
        old, new = only_variable(call, value), old
    targets = [item for part in _parts(call, old) for item in part.items]
    values = _parts(call, new)
    if len(values) != len(targets):
        values = [scalar(Kind.SYM, item) for part in values for item in part.items]
    if len(values) != len(targets):
        raise ModelError(f"'subs' is given {len(values)} value(s) for {len(targets)} symbol(s)", "Give one for each")
    if not value.is_scalar and not all(part.is_scalar for part in values):
        raise call.unsupported()  # MATLAB would make a block of each element
    return operators.elementwise(call.algebra, lambda item, *by: _replaced(call, item, targets, by), [value, *values])


def _parts(call: Call, value: Array) -> list[Array]:
    parts = value.items if value.kind is Kind.CELL else [value]
    return [replace(call.run.plain(to_symbolic(call, part)), arguments=()) for part in parts]


def _replaced(call: Call, item: Expr, targets: Sequence[Expr], values: Sequence[Expr]) -> Expr:
    if not any(target.is_Add or target.is_Mul or target.is_Pow for target in targets):
        return call.algebra.rebuilt(item, dict(zip(targets, values, strict=True)), {})
    marks = [sympy.Dummy() for _ in targets]  # SymPy finds a part of a sum or product; the values go in guarded
    for target, mark in zip(targets, marks, strict=True):
        if {node for node in call.algebra.nodes([target]) if node.is_Symbol} <= set(call.algebra.nodes([item])):
            call.algebra.spend(SYMBOLIC_STEPS * call.algebra.size(item))
            item = item.subs(target, mark)
    return call.algebra.rebuilt(item, dict(zip(marks, values, strict=True)), {})
