"""Results as JSON. result.schema.json describes the format."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...models import Result
from ...models.run import Run
from ..model_files.model_json import model_to_dict


def result_to_dict(result: Result) -> dict[str, Any]:
    data = {
        "format": "odescope-result",
        "version": 1,
        "model": result.model,
        "algorithm": result.algorithm.value,
        "settings": dict(vars(result.settings)),
        "assumptions": list(result.assumptions),
        "deficiency": result.deficiency,
        "stopped": result.stopped,
        "error_bound": result.error_bound,
        "seconds": result.seconds,
        "variables": [dict(vars(variable)) for variable in result.variables],
        "groups": [list(group) for group in result.groups],
        "steps": [dict(vars(step)) for step in result.steps],
    }
    if result.explanation is not None:
        from .explanation_data import explanation_to_dict

        data["explanation"] = explanation_to_dict(result)
    return data | {"equations": model_to_dict(result.equations)}


def run_to_dict(run: Run) -> dict[str, Any]:
    return vars(run) | {"result": run.result and result_to_dict(run.result)}


def runs_to_dict(runs: Iterable[Run]) -> dict[str, Any]:
    return {"format": "odescope-batch", "version": 1, "runs": [run_to_dict(run) for run in runs]}
