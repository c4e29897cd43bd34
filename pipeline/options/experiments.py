"""Experiments from plain dicts, as Python and study files give them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sympy import Expr

from ...models import Experiment, Model, SteadyState, UsageError, limits
from ...models.arguments import several
from ...models.edit import with_start_constants
from ...models.model import copy_name
from . import values
from .values import Parse, about

_DEGREES = ("input_derivatives", "unknown_input_derivatives")
_KEYS = ("name", "measure", "starts", "values", "own_parameters", *_DEGREES, "steady_state", "duration")


def with_experiments(model: Model, parse: Parse, descriptions: Any) -> Model:
    """Return the model with these experiments in place of its own."""
    descriptions = [descriptions] if isinstance(descriptions, Mapping) else several(descriptions)
    if not 1 <= len(descriptions) <= limits.EXPERIMENTS:
        raise UsageError(f"{len(descriptions)} experiments are listed", f"List from 1 to {limits.EXPERIMENTS}")
    experiments = []
    for number, description in enumerate(descriptions, 1):
        with about(f"experiment {number}"):
            if not isinstance(description, Mapping):
                raise UsageError(f"{description!r} is not a table of options", 'Write a dict such as {"measure": "x"}')
            values.check_keys(description, _KEYS)
            model, starts = known_starts(model, parse, description.get("starts"), copy_name("_0", number))
            model, rest = steady_state(model, parse, description.get("steady_state"), copy_name("_rest", number))
            experiments.append(replace(_experiment(model, parse, description), starts=starts, steady_state=rest))
    return replace(model, experiments=tuple(experiments))


def _experiment(model: Model, parse: Parse, description: Mapping[str, Any]) -> Experiment:
    get = description.get
    own = [values.select(model, name, model.parameters, "a parameter") for name in several(get("own_parameters"))]
    return Experiment(
        name=str(get("name", "")),
        outputs=None if get("measure") is None else values.outputs(model, parse, get("measure")),
        values=_fixed(model, parse, get("values")),
        own_parameters=tuple(dict.fromkeys(name for names in own for name in names)),
        degrees=values.degrees(model, get("input_derivatives"), known=True)
        | values.degrees(model, get("unknown_input_derivatives"), known=False),
        duration=values.seconds(get("duration")),
    )


def known_starts(model: Model, parse: Parse, given: Any, suffix: str) -> tuple[Model, dict[str, Expr]]:
    """Return the starts, and the model with a new known constant for each that has no value."""
    starts = values.starts(model, parse, given)
    model, generic = with_start_constants(model, [name for name, start in starts.items() if start is None], suffix)
    return model, starts | generic


def steady_state(model: Model, parse: Parse, given: Any, suffix: str) -> tuple[Model, SteadyState | None]:
    """Read true, false or the `values` and `starts` of the resting period."""
    if not isinstance(given, Mapping):
        return model, SteadyState() if values.flag(given) else None
    values.check_keys(given, ("values", "starts"))
    model, starts = known_starts(model, parse, given.get("starts"), suffix)
    return model, SteadyState(values=_fixed(model, parse, given.get("values")), starts=starts)


def _fixed(model: Model, parse: Parse, given: Any) -> dict[str, Expr]:
    settable = (*model.parameters, *model.constants, *model.inputs, *model.unknown_inputs)
    fixed: dict[str, Expr] = {}
    for name, value in values.assignments(given):
        if name is None:
            raise UsageError(f"{value!r} gives no value", "Write NAME=VALUE")
        names = values.select(model, name, settable, "a parameter, constant or input")
        fixed |= dict.fromkeys(names, values.expression(model, parse, value))
    return fixed
