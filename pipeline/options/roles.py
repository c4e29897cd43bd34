"""What the options known, unknown, inputs and unknown_inputs ask for."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from ...models import Model, UsageError
from ...models.arguments import name_of, option, several
from ...models.edit import ROLES, lookup, matching, not_found, with_roles, with_starts
from .values import about, unquoted

_KEYWORDS = {"parameters": "unknown", "constants": "known", "inputs": "inputs", "unknown_inputs": "unknown_inputs"}


def change_roles(model: Model, given: Mapping[str, Any], new_names: Collection[str]) -> Model:
    """Apply the names and patterns given for each role. One of `new_names` may be added to the model.

    Where two requests meet, a name goes over a pattern, and a pattern over one that matches more.
    """
    claims: dict[str, list[tuple[float, str]]] = {}
    for role, keyword in _KEYWORDS.items():
        with about(option(keyword)):
            for text in several(given.get(keyword)):
                for name, breadth in _claimed(model, name_of(text), role, new_names):
                    claims.setdefault(name, []).append((breadth, role))
    roles = {name: _narrowest(name, its) for name, its in claims.items()}
    model = settled(model, [name for name, its in claims.items() if min(its)[0] == 0])
    states = [name for name, role in roles.items() if role == "parameters" and name in model.rates]
    if states:
        model = with_starts(model, {}, unknown=states)
    roles = {name: role for name, role in roles.items() if name not in states}
    return with_roles(model, roles) if roles else model


def settled(model: Model, names: Collection[str]) -> Model:
    """Drop the warnings about a guessed role of these names, now that the user has given it."""
    dropped = [doubt for doubt in model.warnings if doubt.about in names]
    return replace(model, notes=tuple(note for note in model.notes if note not in dropped)) if dropped else model


def _claimed(model: Model, text: str, role: str, new_names: Collection[str]) -> Iterator[tuple[str, int]]:
    name = lookup(model, text) or lookup(model, unquoted(text))
    if name in model.rates and role == "constants":
        start, measure, given = (option(keyword, name) for keyword in ("starts", "measure", "inputs"))
        remedy = f"Use {start} for a known initial value, {measure} if it is measured, or {given}"
        raise UsageError(f"{name!r} is a state, not a constant", remedy)
    if name is not None or (text in new_names and text not in model.outputs):
        yield name or text, 0
    elif "," in text:
        for part in filter(None, map(str.strip, text.split(","))):
            yield from _claimed(model, part, role, new_names)
    else:
        inputs = (*model.inputs, *model.unknown_inputs) if role in ("inputs", "unknown_inputs") else ()
        found = matching(model, text, (*model.parameters, *model.constants, *inputs))
        if not found:
            pattern = any(sign in text for sign in "*?[")
            raise not_found(model, text, model.names, "a pattern that fits a parameter" if pattern else "a name")
        yield from ((name, len(found)) for name in found)


def _narrowest(name: str, claims: list[tuple[float, str]]) -> str:
    least = min(claims)[0]
    first, *others = dict.fromkeys(role for breadth, role in claims if breadth == least)
    if others:
        raise UsageError(f"{name!r} is asked to be {ROLES[first]} and {ROLES[others[0]]}", "Choose one role")
    return first
