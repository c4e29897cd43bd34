"""Results as JSON. result.schema.json describes the format."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import is_dataclass
from typing import Any

from sympy import Expr

from ...models import Model, Result, Solutions
from ...models.model import copy_name
from ...models.run import Run
from ..model_files.model_json import model_to_dict
from ..model_files.text_notation import ModelNotation, spelt


def result_to_dict(result: Result) -> dict[str, Any]:
    notation = notation_of(result)
    data = {
        "format": "odescope-result",
        "version": 1,
        "odescope_version": result.version,
        "model": result.model,
        "algorithm": result.algorithm.value,
        "settings": dict(vars(result.settings)),
        "warnings": list(result.warnings),
        "assumptions": list(result.assumptions),
        "timeline": list(result.timeline),
        "deficiency": result.deficiency,
        "stopped": result.stopped,
        "error_bound": result.error_bound,
        "seconds": result.seconds,
        "variables": [dict(vars(variable)) for variable in result.variables],
        "functions": _plain(result.functions, notation),
        "groups": [list(group) for group in result.groups],
        "steps": [dict(vars(step)) for step in result.steps],
    }
    if result.solutions is not None:
        data["solutions"] = _solutions(result.solutions, notation)
    if result.explanation is not None:
        data["explanation"] = _plain(result.explanation, notation)
    return data | {"equations": model_to_dict(result.equations)}


def run_to_dict(run: Run) -> dict[str, Any]:
    return vars(run) | {"result": run.result and result_to_dict(run.result)}


def runs_to_dict(runs: Iterable[Run]) -> dict[str, Any]:
    return {"format": "odescope-batch", "version": 1, "runs": [run_to_dict(run) for run in runs]}


def notation_of(result: Result) -> ModelNotation:
    """Return the model's notation, extended to the names of the experiments' copies."""
    notation, model = ModelNotation(result.equations), result.equations
    inputs = (copy_name(u, i + 1) for u in model.inputs for i in range(result.settings.experiments))
    notation.renamed = {**notation.renamed, **{name: spelt(name) for name in (*(v.name for v in result), *inputs)}}
    return notation


def _solutions(solutions: Solutions, notation: Callable[[Expr], str]) -> dict[str, Any]:
    """A map is no more than its formulas by name, so what is known of its signs is in a list beside the maps."""
    data = _plain(solutions, notation)
    maps = data["maps"]
    return dict(data, maps=[each["values"] for each in maps], positivity=[each["positivity"] for each in maps])


def _plain(value: Any, notation: Callable[[Expr], str]) -> Any:
    if isinstance(value, Model):
        return model_to_dict(value)
    if isinstance(value, Expr):
        return notation(value)
    if isinstance(value, tuple):
        return [_plain(item, notation) for item in value]
    if is_dataclass(value) or isinstance(value, Mapping):
        fields = value if isinstance(value, Mapping) else vars(value)
        return {_plain(key, notation): _plain(item, notation) for key, item in fields.items()}
    return value
