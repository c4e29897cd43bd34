"""Lists of outputs, and the windows in which they are watched."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from sympy import Expr, Symbol

from ...models import ModelError
from ...models.edit import named_outputs
from ...models.errors import suggest
from ...models.expressions import AnyOf
from ...models.notation import to_text
from ...models.schedules import WINDOW_WORDS, Window, watched
from ..expressions import END, Tokens, is_name, shown
from .events import constant_time
from .formulas import TextFormulas
from .names import NameKind
from .statements import Statement, list_items


@dataclass(frozen=True)
class Measured:
    """`name`, `name = formula` or `formula`."""

    name: str
    formula: Expr | None
    line: int | None


def items(statements: Iterable[Statement], formulas: TextFormulas) -> list[Measured]:
    return [_item(tokens, formulas) for tokens in list_items(statements)]


def _item(tokens: Tokens, formulas: TextFormulas) -> Measured:
    line, start, names = tokens.line, tokens.position, formulas.names
    if is_name(tokens.peek()):
        name = tokens.name()
        if names.kinds.get(name, NameKind.FUNCTION) is not NameKind.FUNCTION or tokens.peek(3) == "=":
            tokens.accept("(", names.time, ")")
        if tokens.accept("="):
            return Measured(name, formulas.next(tokens), line)
        if tokens.peek() in (END, ",", ";") or is_name(tokens.peek()):
            return Measured(name, None, line)
    tokens.position = start
    return Measured("", formulas.next(tokens), line)


def named_as_written(item: Measured) -> Measured:
    return item if item.name else replace(item, name=to_text(item.formula))


def outputs_of(listed: Iterable[Measured], formulas: TextFormulas, named: Mapping[str, Expr]) -> dict[str, Expr]:
    """Return the outputs of a list, in which a bare name is one of `named` or else a symbol."""
    names, outputs = formulas.names, dict[str | int, tuple[str | None, Expr]]()
    for index, item in enumerate(listed):
        name = item.name
        if name in outputs:
            raise ModelError(f"the output {shown(name)} is listed twice", "Keep one of them", line=item.line)
        if item.formula is None and name not in named and names.kinds.get(name, NameKind.FUNCTION) is NameKind.FUNCTION:
            remedy = suggest(name, {*names.kinds, *named} - {name}, f"Define it, as in {name} = ...")
            raise ModelError(f"the output {shown(name)} is not in the model", remedy, line=item.line)
        outputs[name or index] = name, named.get(name, Symbol(name)) if item.formula is None else item.formula
        names.lines.setdefault(name, item.line)
    return named_outputs(list(outputs.values()), names.kinds)


@dataclass(frozen=True)
class Observation:
    """`observe: y, z from 2 to 5`. Without names it is about every output."""

    outputs: tuple[str, ...]
    condition: Expr
    line: int


def observations(statements: Iterable[Statement], formulas: TextFormulas) -> list[Observation]:
    return [_observation(statement, formulas) for statement in statements]


def _observation(statement: Statement, formulas: TextFormulas) -> Observation:
    tokens, outputs = statement.tokens(), []
    while tokens.peek() not in WINDOW_WORDS:
        if not is_name(tokens.peek()):
            remedy = "Write observe: y from 2 to 5 or observe: y while x > 1, and list what is measured under outputs"
            raise tokens.error("the line does not say when the outputs are watched", remedy)
        outputs.append(tokens.name())
        tokens.accept(",")
    if tokens.accept("while"):
        condition = formulas.next(tokens)
    else:
        start = constant_time(tokens, formulas) if tokens.accept("from") else None
        end = constant_time(tokens, formulas) if tokens.accept("to") or tokens.accept("until") else None
        if start is not None and end is not None and (end - start).is_Rational and end - start <= 0:
            raise tokens.error("the window does not end after it begins", "Correct one of the times")
        condition = Window(start, end).condition()
    tokens.expect(END)
    return Observation(tuple(outputs), condition, statement.line)


def windowed(outputs: Mapping[str, Expr], *layers: list[Observation]) -> dict[str, Expr]:
    """Return the outputs, each watched in the windows of the first layer that has any for it."""
    result = dict(outputs)
    for layer in reversed(layers):
        conditions: dict[str, list[Expr]] = {}
        for observation in layer:
            for name in outputs.keys() & (observation.outputs or outputs):
                conditions.setdefault(name, []).append(observation.condition)
        result |= {name: watched(outputs[name], AnyOf(*its) if its[1:] else its[0]) for name, its in conditions.items()}
    return result


def check_observed(found: Iterable[Observation], outputs: Iterable[str]) -> None:
    known = list(outputs)
    for observation in found:
        if not known:
            raise ModelError("there is no output to watch", "List them, as in outputs: x", line=observation.line)
        for name in (name for name in observation.outputs if name not in known):
            remedy = suggest(name, known, "List it under outputs")
            raise ModelError(f"{shown(name)} is not an output", remedy, line=observation.line)
