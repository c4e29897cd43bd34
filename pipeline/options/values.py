"""The values of options: numbers, names, patterns, expressions and assignments, each checked."""

from __future__ import annotations

import math
import numbers
import re
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from sympy import Expr, Symbol

from ...models import Model, ModelError, OdescopeError, UsageError, limits
from ...models.arguments import QUOTED, interface, name_of, option, pairs, unquote
from ...models.edit import lookup, matching, named_outputs, not_found
from ...models.errors import suggest

_ASSIGNMENT = re.compile(rf'((?:[^="<>!]|{QUOTED})+)=(?!=)(.*)', re.DOTALL)
Parse = Callable[[Any, Model, Callable[[str], Expr] | None, bool], Expr]  # the importers' grammar


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Say in an error which option it is about."""
    try:
        yield
    except OdescopeError as error:
        raise UsageError(f"in {subject}, {error.cause}", error.remedy) from None


def check_keys(given: Iterable[str], allowed: Collection[str]) -> None:
    for key in given:
        if key not in allowed:
            remedy = suggest(str(key), allowed, f"Choose from {', '.join(allowed)}")
            raise UsageError(f"{key!r} is not an option", remedy)


def whole(value: Any, lowest: int, highest: float = math.inf) -> int:
    if isinstance(value, str) and re.fullmatch(r"\s*[0-9]{1,30}\s*", value):
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not lowest <= int(value) <= highest:
        bounds = f"from {lowest} to {highest}" if highest < math.inf else f"of {lowest} or more"
        raise UsageError(f"{value!r} is not allowed", f"Give a whole number {bounds}")
    return int(value)


def seconds(value: Any) -> float | None:
    if value is None or value == math.inf:
        return None
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 <= float(value) < math.inf:
        raise UsageError(f"{value!r} is not a time", "Give a number that is not negative")
    return float(value)


def flag(value: Any) -> bool:
    if value not in (None, True, False):
        raise UsageError(f"{value!r} is neither true nor false", "Give one of them")
    return bool(value)


def select(model: Model, wanted: Any, among: Collection[str], kind: str) -> list[str]:
    """Return those of `among` that an id, a display name, a glob pattern or a list of them with commas stands for."""
    text = name_of(wanted)
    name = lookup(model, text) or lookup(model, unquoted(text))
    if name is None and "," in text.strip(", "):
        return [found for part in text.split(",") if part.strip() for found in select(model, part.strip(), among, kind)]
    found = matching(model, text, among) if name is None else [name] if name in among else []
    if not found:
        raise not_found(model, text, among, kind)
    return found


def unquoted(text: str) -> str:
    return unquote(text.strip()) if re.fullmatch(QUOTED, text.strip()) else text.strip()


def assignments(values: Any) -> list[tuple[Any, Any]]:
    """Return the pairs of a mapping or of strings `NAME=VALUE`, and `(None, item)` for any other item."""
    return [
        (unquoted(match[1]), match[2].strip())
        if name is None and isinstance(value, str) and (match := _ASSIGNMENT.fullmatch(value))
        else (name, value)
        for name, value in pairs(values)
    ]


def expression(model: Model, parse: Parse, value: Any, start: bool = False) -> Expr:
    """Return an expression in a model's ids, display names and output names. Only at the `start` does x(0) mean x."""

    def other(name: str) -> Expr:
        if name in model.outputs:
            return model.outputs[name]
        if found := lookup(model, name):
            return Symbol(found)
        roles = f"{option('unknown')} or {option('known')}"
        remedy = f"List the names with {interface.get().lister}, or add it with {roles}"
        raise not_found(model, name, [*model.names, *model.outputs], "a name", remedy)

    if isinstance(value, str) and (name := _symbol(model, parse, value.strip())):
        return Symbol(name)
    return parse(value, model, other, start)


def _symbol(model: Model, parse: Parse, text: str) -> str | None:
    """Return the symbol that a whole text names. A display name goes before a formula, but not before a number."""
    if text in model.rates or text in model.names:
        return text
    name = None if text in model.outputs or re.fullmatch(r"[-+.0-9]+|t|pi", text) else lookup(model, text)
    if name:
        with suppress(ModelError):
            parse(text, model, None, True)
            note = f"{text!r} is taken as the display name of {name}; as a formula, write ({text})."
            warnings.warn(note, stacklevel=2)
    return name


def outputs(model: Model, parse: Parse, measure: Any, taken: Collection[str] = ()) -> dict[str, Expr]:
    """Return the outputs that `measure` names. Those without a name get one that is not `taken`."""
    found: list[tuple[str | None, Expr]] = []
    for name, value in pairs(measure):
        found += _measured(model, parse, value) if name is None else [(name, expression(model, parse, value))]
    return named_outputs(found, [*model.names, *taken])


def _measured(model: Model, parse: Parse, value: Any) -> list[tuple[str | None, Expr]]:
    if not isinstance(value, str):
        return [(None, expression(model, parse, value))]
    text = unquoted(value)
    if text in model.outputs and text not in model.names:
        return [(text, model.outputs[text])]
    if name := _symbol(model, parse, text):
        return [(name, Symbol(name))]
    if len(parts := between_commas(value)) > 1:
        return [output for part in parts for output in _measured(model, parse, part)]
    if re.fullmatch(r"\*[^()=]*|[^()=]*\*|[^()=]*[?\[][^()=]*", text):  # a pattern that cannot be an expression
        return [(name, Symbol(name)) for name in select(model, text, model.states, "a state")]
    [(name, formula)] = assignments(value)
    return [(name, expression(model, parse, formula))]


def between_commas(text: str) -> list[str]:
    """Split at the commas that are outside parentheses and quotes, and cannot be decimal commas."""
    depth, cuts = 0, [-1]
    for match in re.finditer(rf"{QUOTED}|[()]|,(?![0-9])", text):
        depth += (match[0] == "(") - (match[0] == ")")
        if match[0] == "," and depth == 0:
            cuts.append(match.start())
    return [text[start + 1 : end] for start, end in zip(cuts, [*cuts[1:], len(text)], strict=True)]


def starts(model: Model, parse: Parse, values: Any) -> dict[str, Expr | None]:
    """Return the start of each state that is named, or None where it is only said to be known."""
    found: dict[str, Expr | None] = {}
    for name, value in assignments(values):
        name, value = (value, None) if name is None else (name, None if value is True else value)
        states = select(model, name.removesuffix("(0)") if isinstance(name, str) else name, model.rates, "a state")
        found |= dict.fromkeys(states, None if value is None else expression(model, parse, value, start=True))
    return found


def degrees(model: Model, values: Any, *, known: bool) -> dict[str, float]:
    """Return the highest non-zero derivative by input, from `K`, `NAME=K` or several. A name goes over a bare `K`."""
    inputs, kind = (model.inputs, "a known input") if known else (model.unknown_inputs, "an unknown input")
    found: dict[str, float] = {}
    for name, value in sorted(assignments(values), key=lambda pair: pair[0] is not None):
        found |= dict.fromkeys(inputs if name is None else select(model, name, inputs, kind), _degree(value))
    return found


def _degree(value: Any) -> float:
    if value is None or str(value).strip().lower() in ("inf", "infinity", "∞", "oo"):
        return math.inf
    try:
        return whole(value, 0, limits.INPUT_DEGREE)
    except UsageError as error:
        raise UsageError(error.cause, f"{error.remedy}, or inf") from None


def mentioned(values: Any) -> set[str]:
    """Return every word in the strings and SymPy expressions of an option, at any depth."""
    if isinstance(values, Mapping):
        return mentioned(list(values.values()))
    if isinstance(values, list | tuple):
        return {word for value in values for word in mentioned(value)}
    return set(re.findall(r"\w+", str(values))) if values is not None else set()
