"""The options that add to what a model has: outputs, functions to judge, and names for LaTeX."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from sympy import Expr

from ...models import TIME, Model, UsageError
from ...models.arguments import option, pairs
from ...models.edit import lookup, not_found
from ...models.expressions import names_in, walk
from ...models.notation import to_text
from . import values
from .values import Parse


def with_more_outputs(model: Model, parse: Parse, given: Any) -> Model:
    """Measure these too, in every experiment."""
    more = values.outputs(model, parse, given, _output_names(model))
    experiments = tuple(
        each if each.outputs is None else replace(each, outputs=_joined(each.outputs, more, "outputs"))
        for each in model.experiments
    )
    return replace(model, outputs=_joined(model.outputs, more, "outputs"), experiments=experiments)


def _output_names(model: Model) -> list[str]:
    own = (name for each in model.experiments for name in (*(each.outputs or ()), *each.final_outputs))
    return [*model.outputs, *own]


def with_functions(model: Model, parse: Parse, given: Any) -> Model:
    """Ask about these functions, after those that the model's file asks about. One without a name goes by its text."""
    asked: dict[str, Expr] = {}
    for name, value in _one_by_one(given):
        function = values.expression(model, parse, value, start=True)
        _check_function(model, function)
        name = name or (value.strip() if isinstance(value, str) else to_text(function))
        asked = _joined(asked, {name: function}, "functions")
    return replace(model, functions={**model.functions, **asked})


def _one_by_one(given: Any) -> Iterator[tuple[str | None, Any]]:
    for name, value in pairs(given):
        is_list = name is None and isinstance(value, str)
        yield from values.assignments(values.between_commas(value)) if is_list else [(name, value)]


def _check_function(model: Model, function: Expr) -> None:
    varying = [name for name in names_in(function) if name in (*model.inputs, *model.unknown_inputs)]
    if varying or TIME in walk([function]):
        cause = f"the input {varying[0]!r} varies in time" if varying else "t is time"
        raise UsageError(cause, "Use parameters, known constants and states, which stand for their initial values")


def _joined(old: Mapping[str, Expr], new: Mapping[str, Expr], kind: str) -> dict[str, Expr]:
    for name, value in new.items():
        if old.get(name, value) != value:
            raise UsageError(f"two {kind} are named {name!r}", "Rename one of them, as in NAME=EXPR")
    return {**old, **new}


def with_latex(model: Model, parse: Parse, given: Any) -> Model:
    """Typeset these symbols, outputs or functions as the user spells them in math mode."""
    labels = [*_output_names(model), *model.functions]
    names = dict(model.latex_names)
    for text, latex in values.assignments(given):
        if text is None or not isinstance(latex, str) or not latex.strip("$ "):
            raise UsageError(f"{text or latex!r} is given no LaTeX", f"Write {option('latex_names', 'k1=k_{on}')}")
        name = text if text in labels else lookup(model, text)
        if name is None:
            raise not_found(model, text, [*model.names, *labels], "a name")
        names[name] = latex.strip().removeprefix("$").removesuffix("$")
    return replace(model, latex_names=names)
