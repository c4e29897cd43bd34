"""A model as plain data, without loss. The fields that are empty in most models are left out when they are."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from sympy import Expr

from ...models import Event, Experiment, Model, SteadyState
from .text_notation import ModelNotation


def model_to_dict(model: Model) -> dict[str, Any]:
    """Return the model JSON as a dict."""
    notation = ModelNotation(model)
    valued = {*model.rates, *model.parameters, *model.constants}
    nominal = {name: float(value) for name, value in model.nominal.items()}
    required = {
        "format": "odescope-model",
        "version": 1,
        "name": model.name,
        "states": [{"name": x, "rate": notation(rate), "nominal": nominal.get(x)} for x, rate in model.rates.items()],
        "parameters": [{"name": name, "nominal": nominal.get(name)} for name in model.parameters],
        "constants": [{"name": name, "nominal": nominal.get(name)} for name in model.constants],
        "inputs": list(model.inputs),
        "unknown_inputs": list(model.unknown_inputs),
        "definitions": _named(model.definitions, notation),
        "outputs": _named(model.outputs, notation),
    }
    return required | _present(
        time=notation.time if notation.time != "t" else None,
        starts=_texts(model.starts, notation),
        file_starts=_texts(model.file_starts, notation),
        nominal={name: value for name, value in nominal.items() if name not in valued},
        labels=dict(model.labels),
        events=[_event(event, notation) for event in model.events],
        experiments=[_experiment(experiment, notation) for experiment in model.experiments],
        not_analysed=dict(model.not_analysed),
        outputs_assumed=model.outputs_assumed,
        source=model.source,
        notes=list(model.notes),
        warnings=[{"line": warning.line, "message": warning.message} for warning in model.warnings],
        title=model.title,
        latex_names=dict(model.latex_names),
        aliases=dict(model.aliases),
        functions=_named(model.functions, notation),
    )


def _present(**fields: Any) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value}


def _named(expressions: Mapping[str, Expr], notation: ModelNotation) -> list[dict[str, str]]:
    return [{"name": name, "expression": notation(expression)} for name, expression in expressions.items()]


def _texts(expressions: Mapping[str, Expr], notation: ModelNotation) -> dict[str, str]:
    return {name: notation(expression) for name, expression in expressions.items()}


def _event(event: Event, notation: ModelNotation) -> dict[str, Any]:
    return {
        "name": event.name,
        "trigger": notation(event.trigger),
        "delay": None if event.delay is None else notation(event.delay),
        "assignments": _texts(event.assignments, notation),
        **_present(priority=None if event.priority is None else notation(event.priority)),
        **_present(initial_value=event.initial_value),
        **{flag: False for flag in ("persistent", "values_from_trigger_time") if not getattr(event, flag)},
    }


def _experiment(experiment: Experiment, notation: ModelNotation) -> dict[str, Any]:
    return {
        "name": experiment.name,
        "outputs": None if experiment.outputs is None else _named(experiment.outputs, notation),
        "starts": _texts(experiment.starts, notation),
        "values": _texts(experiment.values, notation),
        "own_parameters": list(experiment.own_parameters),
        "degrees": {name: None if math.isinf(degree) else degree for name, degree in experiment.degrees.items()},
        "steady_state": experiment.steady_state and _steady_state(experiment.steady_state, notation),
        "duration": None if experiment.duration == math.inf else experiment.duration,
    } | _present(
        events=[_event(event, notation) for event in experiment.events],
        start_time=notation(experiment.start_time) if experiment.start_time else None,
        final_outputs=_named(experiment.final_outputs, notation),
    )


def _steady_state(rest: SteadyState, notation: ModelNotation) -> dict[str, Any]:
    settings = {"values": _texts(rest.values, notation), "starts": _texts(rest.starts, notation)}
    return settings | _present(events=rest.events)
