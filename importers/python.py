"""Models and expressions from Python values: SymPy expressions, numbers and strings in the text format."""

from __future__ import annotations

import numbers
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from decimal import Decimal
from typing import Any

import sympy
from sympy import Basic, Expr, S, Symbol
from sympy.core.function import AppliedUndef

from ..models import TIME, Model, ModelError, UnsupportedError
from ..models.arguments import name_of, pairs, several
from ..models.edit import named_outputs
from ..models.expressions import SWITCHES, Cases, Switch, check_node, number
from ..models.numeric import Evaluator
from .expressions import FUNCTIONS, Parser, call, model_parser, raised, resolver


def _expression(value: Any, resolve: Callable[[str], Expr], parser: Parser, start: bool) -> Expr:
    """Return a string, a number or a SymPy expression as a model's. Only at the `start` does x(0) mean x."""
    if isinstance(value, str):
        return parser.parse(value, start=start)
    if isinstance(value, Basic):
        return _Converter(resolve, resolve)(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise ModelError(f"{value!r} is not an expression", "Give a string, a number or a SymPy expression")
    if isinstance(value, numbers.Rational):
        return sympy.Rational(int(value.numerator), int(value.denominator))
    return number(str(value))


def in_model(value: Any, model: Model, otherwise: Callable[[str], Expr] | None, start: bool) -> Expr:
    """Return an expression in a model's names. `otherwise` gives the meaning of any other name."""
    return _expression(value, resolver(model.names, "t", otherwise), model_parser(model, otherwise), start)


class _Converter:
    """Drops the assumptions of symbols, makes floats exact and turns SymPy's switches into ours."""

    def __init__(self, resolve: Callable[[str], Expr], signal: Callable[[str], Expr]) -> None:
        self._resolve, self._signal = resolve, signal
        self._done: dict[Basic, Expr] = {TIME: TIME, S.true: S.One, S.false: S.Zero}

    def __call__(self, node: Basic) -> Expr:
        if node not in self._done:
            self._done[node] = self._convert(node)
        return self._done[node]

    def _convert(self, node: Basic) -> Expr:
        if isinstance(node, AppliedUndef):
            if [self(argument) for argument in node.args] != [TIME]:
                raise UnsupportedError(f"{node} is not a function of time alone", "Write out its formula")
            return self._signal(name_of(node))
        if node.is_Symbol or isinstance(node, sympy.Indexed):
            meaning = self._resolve(name_of(node))
            if meaning is sympy.pi:
                raise ModelError("a symbol named 'pi' is not declared", "Declare it, or use sympy.pi for the number")
            return meaning
        if node.is_Float:
            return number(str(node))
        if isinstance(node, sympy.Piecewise):
            if node.args[-1].cond is not S.true:
                raise ModelError("a Piecewise has no value where its conditions fail", "End it with (value, True)")
            return Cases(*[self(part) for pair in node.args for part in pair.args][:-1])
        return self._apply(node) if node.args else _checked(node)

    def _apply(self, node: Basic) -> Expr:
        name = type(node).__name__.lower()
        if node.is_Relational:
            return SWITCHES[node.rel_op](*map(self, node.args))
        if name == "heaviside":
            return call(name, [self(node.args[0])])  # without SymPy's value at 0
        if node.is_Pow:
            return raised(*map(self, node.args))
        if name in FUNCTIONS and not isinstance(node, Switch):
            return call(name, [self(argument) for argument in node.args])
        return _checked(node).func(*map(self, node.args))


def _checked(node: Basic) -> Expr:
    check_node(node)
    return node


def build(
    rates: Mapping[Any, Any] | Iterable[sympy.Eq],
    outputs: Any = (),
    *,
    parameters: Any = None,
    known: Any = (),
    inputs: Any = (),
    unknown_inputs: Any = (),
    definitions: Mapping[Any, Any] | None = None,
    starts: Mapping[Any, Any] | None = None,
    values: Mapping[Any, float] | None = None,
    time: Any = None,
    name: str = "model",
) -> Model:
    """Return a model from SymPy expressions, numbers or strings in the text format's notation.

    `rates` maps each state to its derivative, or lists equations `Eq(x(t).diff(t), ...)`. `outputs` is a mapping
    by name, or a list. The rules are the text format's: without `parameters` every other symbol is one, an
    undeclared `u(t)` is a known input, and `t` is time unless it is declared or `time` names another symbol.
    """
    equations = _equations(rates)
    right = {name_of(left): value for left, value in equations}
    if len(right) < len(equations):
        raise ModelError("a state has two equations", "Keep one of them")
    defined = {name_of(key): value for key, value in (definitions or {}).items()}
    roles = {"parameters": parameters, "constants": known, "inputs": inputs, "unknown_inputs": unknown_inputs}
    time = _time([left for left, _ in equations]) if time is None else name_of(time)
    scope = _Scope({role: _names(names) for role, names in roles.items()}, [*right, *defined], time, parameters is None)
    fields: dict[str, Any] = {
        "rates": scope.each(right),
        "definitions": scope.each(defined),
        "starts": scope.each(starts or {}, start=True),
        "nominal": {key: Evaluator({}, {})(value) for key, value in scope.each(values or {}).items()},
    }
    measured = [(key, scope.expression(value)) for key, value in pairs(outputs)]
    _check_keys(right, scope.names)
    return Model(name=name, outputs=named_outputs(measured, scope.names), **fields, **scope.roles)


class _Scope:
    """The names of a model that is being built, with those that its expressions add."""

    def __init__(self, roles: dict[str, Any], equations: list[str], time: str, open_: bool) -> None:
        self.roles, self._open = roles, open_
        self.names = {*equations, *(name for names in roles.values() for name in names)}
        self._varying = {*equations, *roles["inputs"], *roles["unknown_inputs"]}
        self._declared = resolver(self.names, time)
        self._resolve = resolver(self.names, time, self._parameter)
        self._parser = Parser(self._resolve, self._signal, self._varying, time)
        self._converter = _Converter(self._resolve, self._signal)

    def expression(self, value: Any, start: bool = False) -> Expr:
        if isinstance(value, Basic):
            return self._converter(value)
        return _expression(value, self._resolve, self._parser, start)

    def each(self, values: Mapping[Any, Any], start: bool = False) -> dict[str, Expr]:
        return {name_of(key): self.expression(value, start) for key, value in values.items()}

    def _parameter(self, name: str) -> Expr:
        if name not in self.names:
            if not self._open:
                return self._declared(name)
            self.names.add(name)
            self.roles["parameters"].append(name)
        return Symbol(name)

    def _signal(self, name: str) -> Expr:
        if name not in self.names:
            self.names.add(name)
            self._varying.add(name)
            self.roles["inputs"].append(name)
        elif name not in self._varying:
            raise ModelError(f"{name!r} is used as a constant and as a function of time", "List it in inputs")
        return Symbol(name)


def _equations(rates: Any) -> list[tuple[Any, Any]]:
    if isinstance(rates, Mapping):
        return list(rates.items())
    equations = several(rates)
    if not all(isinstance(each, sympy.Eq) and isinstance(each.lhs, sympy.Derivative) for each in equations):
        remedy = "Give a dict of rates by state, or equations Eq(x(t).diff(t), ...); for a text, use odescope.parse"
        raise ModelError("the rates are not understood", remedy)
    return [equation.args for equation in equations]


def _check_keys(states: Collection[str], names: Collection[str]) -> None:
    """Any text may name a state. So with the key "x'", the x in its rate would be some other symbol."""
    for state in states:
        match = re.fullmatch(r"d(\w+) ?/ ?dt|(\w+)(?:'|'?\(t\))", state)
        if match and (meant := match[1] or match[2]) in names and meant not in states:
            raise ModelError(f"the state {state!r} is not the {meant} of the formulas", f"Use {meant!r} as its key")


def _names(symbols: Any) -> list[str]:
    return symbols.replace(",", " ").split() if isinstance(symbols, str) else [name_of(x) for x in several(symbols)]


def _time(states: list[Any]) -> str:
    functions = (function for state in states if isinstance(state, Basic) for function in state.atoms(AppliedUndef))
    return next((name_of(function.args[0]) for function in functions if function.args), "t")
