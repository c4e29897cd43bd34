"""What the names in an expression stand for."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import sympy
from sympy import Expr, Symbol

from ...models import TIME, Model, ModelError
from ...models.errors import suggest
from .grammar import Parser
from .lexer import shown


def resolver(names: Iterable[str], time: str, otherwise: Callable[[str], Expr] | None = None) -> Callable[[str], Expr]:
    """Return the meaning of names: a declared one is a symbol, else time or pi, else whatever `otherwise` says."""
    declared = dict.fromkeys(names)

    def resolve(name: str) -> Expr:
        if name in declared:
            return Symbol(name)
        if name in (time, "pi"):
            return TIME if name == time else sympy.pi
        if otherwise is None:
            remedy = suggest(name, declared, "Declare it, or correct the spelling")
            raise ModelError(f"{shown(name)} is not declared", remedy)
        return otherwise(name)

    return resolve


def model_parser(model: Model, otherwise: Callable[[str], Expr] | None = None) -> Parser:
    """Return a parser of expressions in a model's names. `otherwise` gives the meaning of any other name."""
    varying = {*model.rates, *model.inputs, *model.unknown_inputs, *model.definitions}
    return Parser(resolver(model.names, "t", otherwise), varying=varying)


def parse_expression(text: str, model: Model) -> Expr:
    """Return an expression in a model's names."""
    return model_parser(model).parse(text)
