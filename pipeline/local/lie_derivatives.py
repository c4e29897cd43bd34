"""FISPO and ORC-DF as Martínez and Villaverde (2020) state them: symbolic Lie derivatives.

This is for showing small models. It shares nothing with the engine, so the tests check one against the other.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import count

import sympy
from sympy import Expr, Symbol

from ...models import TIME, Algorithm, Model, NotAffineError, Settings, UsageError
from ...models.dependencies import names_behind
from ...models.expressions import Switch, substitute, walk
from .symbolic import TooLargeError, derivative, tidy, written_size

SHOWN_SIZE = 200_000  # symbols and operations in all the Lie derivatives that are asked for

Rows = list[tuple[str, Expr]]


def lie_derivatives(
    model: Model, order: int, algorithm: str = "fispo", settings: Settings | None = None
) -> list[tuple[str, int, Expr]]:
    """Return (label, order, expression) for the Lie derivatives of the outputs up to an order.

    FISPO's label is the output's name. ORC-DF's adds the input that the output is the coefficient of, if any, and
    the vector fields in the order applied, `f` being the drift: `y[u] f u`. Its zero rows are left out.
    The derivatives of an input u are the symbols u', u'' and so on, as far as `settings` lets them be non-zero.
    """
    found: list[tuple[str, int, Expr]] = []
    room = SHOWN_SIZE
    steps = stages(model, Algorithm(algorithm), settings or Settings(), SHOWN_SIZE)
    for k in range(order + 1):
        try:
            rows = next(steps)
            room -= sum(written_size(row) for _, row in rows)
            if room < 0:
                raise TooLargeError
        except TooLargeError:
            remedy = f"Ask for order {k - 1} or less" if k else "Leave them out"
            cause = f"the Lie derivatives of order {k} are too large to write out"
            raise UsageError(cause, f"{remedy}; the analysis itself does not need them") from None
        found += [(label, k, row) for label, row in rows]
    return found


def stages(model: Model, algorithm: Algorithm, settings: Settings, limit: float) -> Iterator[Rows]:
    """Yield the functions whose differentials each step adds to the matrix."""
    rates, outputs = _inlined(model, limit)
    controls: dict[str, dict[Expr, Expr]]
    degrees = {w: settings.unknown_input_derivatives.get(w, math.inf) for w in model.unknown_inputs}
    if algorithm == Algorithm.FISPO:
        degrees |= {u: settings.input_derivatives.get(u, math.inf) for u in model.inputs}
        drift, controls, rows = rates, {}, list(outputs.items())
    else:
        drift, controls, rows = _affine_parts(model, rates, outputs)
    field = {TIME: sympy.S.One} | {Symbol(state): rate for state, rate in drift.items()}
    for k in count():
        yield rows
        field |= {Symbol(u + "'" * k): Symbol(u + "'" * (k + 1)) for u, degree in degrees.items() if k < degree}
        fields = [("" if algorithm == Algorithm.FISPO else " f", field), *controls.items()]
        rows = list(_differentiated(rows, fields, limit))
        if algorithm == Algorithm.ORC_DF:
            rows = [(label, row) for label, row in rows if row != 0]


def _differentiated(rows: Rows, fields: list[tuple[str, dict[Expr, Expr]]], room: float) -> Iterator[tuple[str, Expr]]:
    for suffix, field in fields:
        for label, row in rows:
            result = derivative(row, field, room)
            room -= written_size(result)
            yield label + suffix, tidy(result)


def _inlined(model: Model, limit: float) -> tuple[dict[str, Expr], dict[str, Expr]]:
    """Return the rates and the outputs with the definitions that they use written out."""
    equations = [*model.rates.values(), *model.outputs.values()]
    names = names_behind(equations, model.definitions)
    definitions = {name: value for name, value in model.definitions.items() if name in names}
    needed = walk([*equations, *definitions.values()])
    if switch := min((node.notation for node in needed if isinstance(node, Switch)), default=None):
        raise UsageError(f"the model has a switch ({switch}), so it has no Lie derivatives", "Write out one branch")
    meanings: dict[Expr, Expr] = {}

    def inline(expression: Expr) -> Expr:
        result = substitute(expression, {node: meanings[node] for node in walk([expression]) if node in meanings})
        written_size(result, limit)
        return result

    for name, expression in definitions.items():
        meanings[Symbol(name)] = inline(expression)
    return {x: inline(f) for x, f in model.rates.items()}, {y: inline(h) for y, h in model.outputs.items()}


def _affine_parts(
    model: Model, rates: Mapping[str, Expr], outputs: Mapping[str, Expr]
) -> tuple[dict[str, Expr], dict[str, dict[Expr, Expr]], Rows]:
    """Return the drift, the vector field of each known input, and the parts of the outputs."""
    inputs = [Symbol(name) for name in (*model.inputs, *model.unknown_inputs)]
    at_rest = {Symbol(u): sympy.S.Zero for u in model.inputs}

    def slope(expression: Expr, name: str) -> Expr:
        return tidy(derivative(expression, {Symbol(name): sympy.S.One}))

    for name, expression in (*rates.items(), *outputs.items()):
        for u in inputs:
            if slope(expression, u.name).has(*inputs):
                raise NotAffineError(f"the equation of '{name}' is not affine in the input '{u}'", "Use FISPO")
    drift = {x: substitute(f, at_rest) for x, f in rates.items()}
    controls = {f" {u}": {Symbol(x): slope(f, u) for x, f in rates.items()} for u in model.inputs}
    rows = [(y, substitute(h, at_rest)) for y, h in outputs.items()]
    rows += [(f"{y}[{u}]", slope(h, u)) for u in model.inputs for y, h in outputs.items()]
    return drift, controls, [(label, row) for label, row in rows if row != 0]
