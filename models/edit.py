"""Changes to a model: other roles, outputs and starts. Each function returns a new Model."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import count
from typing import TypeVar

from sympy import Expr, Symbol

from .arguments import interface
from .errors import ModelError, UsageError, suggest
from .model import Event, Experiment, Model
from .numeric import Evaluator

V = TypeVar("V")

ROLES = {  # by the field of Model that lists them
    "parameters": "an unknown parameter",
    "constants": "a known constant",
    "inputs": "a known input",
    "unknown_inputs": "an unknown input",
}


def lookup(model: Model, text: str) -> str | None:
    """Return the symbol that has this id or, failing that, this display name or alias."""
    names = set(model.names)
    if text in names:
        return text
    found = [name for name, label in model.labels.items() if label.strip() == text.strip() and name in names]
    found = found or [name for name, alias in model.aliases.items() if alias == text.strip() and name in names]
    if len(found) > 1:
        raise UsageError(f"{text!r} is the display name of {len(found)} symbols", f"Use an id: {', '.join(found)}")
    return found[0] if found else None


def matching(model: Model, pattern: str, among: Iterable[str]) -> list[str]:
    """Return those of some names whose id or display name fits a glob pattern."""
    return [name for name in among if fnmatchcase(name, pattern) or fnmatchcase(model.labels.get(name, name), pattern)]


def not_found(model: Model, text: str, among: Collection[str], kind: str, otherwise: str = "") -> UsageError:
    """Return the error for a name or pattern that is none of `among`, which are each `kind`."""
    spellings = [*among, *(model.labels[name] for name in among if name in model.labels)]
    remedy = suggest(text, dict.fromkeys(spellings), otherwise or f"List the names with {interface.get().lister}")
    return UsageError(f"{text!r} is not {kind} of the model", remedy)


def unused_name(stem: str, taken: Collection[str]) -> str:
    while stem in taken:
        stem += "_"
    return stem


def named_outputs(outputs: list[tuple[str | None, Expr]], taken: Iterable[str]) -> dict[str, Expr]:
    """Name each output that has no name: a symbol after itself, and any other y1, y2 and so on."""
    outputs = [(name or (value.name if value.is_Symbol else None), value) for name, value in outputs]
    used = {*taken, *(name for name, _ in outputs)}
    spare = (f"y{index}" for index in count(1) if f"y{index}" not in used)
    named: dict[str, Expr] = {}
    for name, value in outputs:
        if named.setdefault(name or next(spare), value) != value:
            raise ModelError(f"two outputs are named {name!r}", "Rename one of them")
    return named


def with_notes(model: Model, *notes: str) -> Model:
    return replace(model, notes=(*model.notes, *notes)) if notes else model


def with_roles(model: Model, roles: Mapping[str, str]) -> Model:
    """Give each name a role out of ROLES. A new name is added, and a state or definition loses its equation."""
    lists = {role: [name for name in getattr(model, role) if roles.get(name, role) == role] for role in ROLES}
    for role, names in lists.items():
        lists[role] = list(dict.fromkeys([*names, *(name for name, its in roles.items() if its == role)]))
    states = [name for name in roles if name in model.rates]
    unassigned = [*states, *(name for name, role in roles.items() if role in ("inputs", "unknown_inputs"))]
    value = Evaluator(model.nominal, model.definitions)
    values = {name: value(Symbol(name)) for name in roles if name in model.definitions}
    return replace(
        model,
        rates=_without(model.rates, roles),
        definitions=_without(model.definitions, roles),
        outputs=_without(model.outputs, states if model.outputs_assumed else ()),
        parameters=tuple(lists["parameters"]),
        constants=tuple(lists["constants"]),
        inputs=tuple(lists["inputs"]),
        unknown_inputs=tuple(lists["unknown_inputs"]),
        starts=_without(model.starts, states),
        file_starts=_without(model.file_starts, states),
        nominal={**{name: number for name, number in values.items() if math.isfinite(number)}, **model.nominal},
        events=_without_assignments(model.events, unassigned),
        experiments=tuple(_with_roles(_without_starts(each, states), roles, unassigned) for each in model.experiments),
        notes=(*model.notes, *filter(None, (_role_note(model, name, role) for name, role in roles.items()))),
    )


def _with_roles(experiment: Experiment, roles: Mapping[str, str], unassigned: Collection[str]) -> Experiment:
    own = tuple(name for name in experiment.own_parameters if roles.get(name, "parameters") == "parameters")
    constant = [name for name, role in roles.items() if role in ("parameters", "constants")]
    events = _without_assignments(experiment.events, unassigned)
    return replace(experiment, own_parameters=own, degrees=_without(experiment.degrees, constant), events=events)


def _without_assignments(events: Iterable[Event], names: Collection[str]) -> tuple[Event, ...]:
    return tuple(replace(event, assignments=_without(event.assignments, names)) for event in events)


def _role_note(model: Model, name: str, role: str) -> str | None:
    if name in model.rates or name in model.definitions:
        return f"The equation for {name} was set aside, and {name} is taken as {ROLES[role]}."
    if role in ("parameters", "constants") and name in (*model.inputs, *model.unknown_inputs):
        return f"The input {name} is taken as {ROLES[role]}, which does not vary in time."
    return None


def with_outputs(model: Model, outputs: Mapping[str, Expr]) -> Model:
    """Measure these in every experiment, and nothing else."""
    experiments = tuple(replace(experiment, outputs=None, final_outputs={}) for experiment in model.experiments)
    return replace(model, outputs=outputs, outputs_assumed=False, experiments=experiments)


def with_starts(model: Model, starts: Mapping[str, Expr], unknown: Collection[str] = ()) -> Model:
    """Make these starts known, and those of the `unknown` states unknown, in every experiment."""
    experiments = tuple(_without_starts(experiment, [*starts, *unknown]) for experiment in model.experiments)
    return replace(model, starts={**_without(model.starts, unknown), **starts}, experiments=experiments)


def with_start_constants(model: Model, states: Iterable[str], suffix: str = "_0") -> tuple[Model, dict[str, Expr]]:
    """Add a known constant for each state to start at, and return the starts too."""
    taken, names = {*model.names, *model.outputs}, {}
    for state in states:
        names[state] = unused_name(state + suffix, taken)
        taken.add(names[state])
    if names:
        nominal = {name: model.nominal[state] for state, name in names.items() if state in model.nominal}
        model = replace(model, constants=(*model.constants, *names.values()), nominal={**model.nominal, **nominal})
    return model, {state: Symbol(name) for state, name in names.items()}


def _without_starts(experiment: Experiment, states: Collection[str]) -> Experiment:
    rest = experiment.steady_state
    rest = rest and replace(rest, starts=_without(rest.starts, states))
    return replace(experiment, starts=_without(experiment.starts, states), steady_state=rest)


def _without(mapping: Mapping[str, V], keys: Iterable[str]) -> dict[str, V]:
    dropped = set(keys)
    return {key: value for key, value in mapping.items() if key not in dropped}
