"""What `known_ic` and `funcs_to_check` in a script's calls add to its model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sympy import Expr, S, Symbol

from ...models import Model, ModelError
from ...models.arguments import option
from ...models.edit import with_notes, with_roles, with_start_constants, with_starts
from ...models.expressions import names_in, substitute
from ...models.notation import to_text
from ...models.reasons import listed
from ..expressions import END, JULIA, Parser, Tokens, resolver
from .guesses import doubt_at
from .scripts import Words, list_of, texts, with_adjacent_factors


@dataclass(frozen=True)
class AnalysisCall:
    """The arguments of one call."""

    line: int
    known: Words | None
    functions: Words | None


def with_requests(model: Model, requests: Sequence[AnalysisCall]) -> Model:
    """Ask about the functions of all calls, and know the initial conditions of the last call that gives any."""
    for request in requests:
        if request.functions and texts(request.functions[-2:]) != [".", "parameters"]:
            model = _with_functions(model, request.functions, request.line)
    knowing = [request for request in requests if request.known and list_of(request.known) != []]
    if not knowing:
        return model
    last = knowing[-1]
    if others := [str(each.line) for each in requests if texts(each.known or []) != texts(last.known or [])]:
        cause = (
            f"known_ic is used, though the script also asks without these initial conditions (line {listed(others)})"
        )
        model = with_notes(model, doubt_at(last.line, f"{cause}; remove this call to get that answer"))
    try:
        return _with_known(model, _formulas(model, last.known or []), last.line)
    except ModelError as error:
        remedy = f"use {option('starts')} instead"
        return with_notes(model, doubt_at(last.line, f"known_ic was not used: {error.cause}; {remedy}"))


def _with_functions(model: Model, words: Words, line: int) -> Model:
    try:
        asked = [formula for formula in _formulas(model, words) if not formula.is_Symbol]  # those have their verdicts
        return replace(model, functions={**model.functions, **{to_text(formula): formula for formula in asked}})
    except ModelError as error:
        remedy = f"use {option('functions')} instead"
        return with_notes(model, doubt_at(line, f"funcs_to_check was not used: {error.cause}; {remedy}"))


def _formulas(model: Model, words: Words) -> list[Expr]:
    if texts(words[1:]) == [".", "x_vars"]:
        return list(map(Symbol, model.states))
    items = list_of(words)
    if items is None:
        raise ModelError("it is not a plain list", "Write it out")
    parser, formulas = Parser(resolver(model.names, "t"), varying=model.rates, dialect=JULIA), []
    for item in items:
        tokens = Tokens(texts(with_adjacent_factors(item)))
        formulas.append(parser.expression(tokens, start=True))
        tokens.expect(END)
    return formulas


def _with_known(model: Model, formulas: list[Expr], line: int) -> Model:
    """Let each formula have a known, generic value at time 0."""
    formulas = list(dict.fromkeys(formulas))
    parameters = [formula.name for formula in formulas if formula.is_Symbol and formula.name in model.parameters]
    solved = [_solved(model, each, formulas) for each in formulas if not (each.is_Symbol and each.name in parameters)]
    model, values = with_start_constants(model, [state for state, _, _ in solved])
    model = with_starts(model, {state: (values[state] - rest) / slope for state, slope, rest in solved})
    note = f"The initial values of {listed(map(to_text, formulas))} are known, as known_ic says in line {line}."
    return with_notes(with_roles(model, dict.fromkeys(parameters, "constants")), note)


def _solved(model: Model, formula: Expr, formulas: list[Expr]) -> tuple[str, Expr, Expr]:
    """Return a state to solve for, which no other formula holds, and the formula as slope*state + rest."""
    others = set() if formula.is_Symbol else set(names_in(*(other for other in formulas if other != formula)))
    for state in (name for name in names_in(formula) if name in model.rates and name not in others):
        slope = formula.diff(Symbol(state))
        if slope != 0 and state not in names_in(slope):
            return state, slope, substitute(formula, {Symbol(state): S.Zero})
    raise ModelError(f"{to_text(formula)} cannot be solved for the initial value of a state", "Use a start")
