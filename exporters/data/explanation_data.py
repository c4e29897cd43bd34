"""The explanation of a result as plain data, for JSON and for spreadsheets."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from typing import Any

from sympy import Expr, Symbol

from ...models import Explanation, Model, Result
from ..model_files.model_json import model_to_dict
from ..model_files.text_notation import ModelNotation, spelt


def explanation_to_dict(result: Result) -> dict[str, Any]:
    return dict(_plain(result.explanation, _notation(result)))


def explanation_columns(result: Result) -> dict[str, dict[str, str | int]]:
    """Return further columns for the table of variables, each by variable."""
    explanation, notation = result.explanation or Explanation(), _notation(result)
    groups = {name: group for group in explanation.groups for name in group.variables}
    combinations = {
        name: "; ".join(notation(c) for c in group.combinations if Symbol(name) in c.free_symbols)
        for name, group in groups.items()
    }
    scalings = {
        name: "; ".join(
            ", ".join(f"{spelt(z)}: {a}" for z, a in scaling.items()) for scaling in group.scalings if name in scaling
        )
        for name, group in groups.items()
    }
    revealers: dict[str, list[str]] = {}
    for gain in explanation.gains:
        for name in gain.observable:
            revealers.setdefault(name, []).append(gain.measure)
    chosen = explanation.measurements.measure if explanation.measurements else ()
    chosen_copies = {*chosen, *(f"{name}_exp{i + 1}" for name in chosen for i in range(result.settings.experiments))}
    thresholds = {"experiments_needed": explanation.experiments, "input_degree_needed": explanation.input_degree}
    columns: dict[str, dict[str, str | int]] = {
        "group_deficiency": {name: group.deficiency for name, group in groups.items()},
        "fix": {name: _yes(name in group.fix) for name, group in groups.items()},
        "combinations": {name: text for name, text in combinations.items() if text},
        "combinations_complete": {name: _yes(group.complete) for name, group in groups.items()},
        "scaling_exponents": {name: text for name, text in scalings.items() if text},
        "revealed_by_measuring": {name: "; ".join(measures) for name, measures in revealers.items()},
        "measure": {v.name: "yes" for v in result if v.name in chosen_copies},
    }
    return columns | {
        column: {v.name: "none is enough" if threshold.needed is None else threshold.needed for v in result}
        for column, threshold in thresholds.items()
        if threshold
    }


def _yes(flag: bool) -> str:
    return "yes" if flag else "no"


def _notation(result: Result) -> ModelNotation:
    """The model's notation, extended to the names of the experiments' copies."""
    notation, model = ModelNotation(result.equations), result.equations
    inputs = (f"{u}_exp{i + 1}" for u in model.inputs for i in range(result.settings.experiments))
    notation.renamed = {**notation.renamed, **{name: spelt(name) for name in (*(v.name for v in result), *inputs)}}
    return notation


def _plain(value: Any, notation: Callable[[Expr], str]) -> Any:
    if isinstance(value, Model):
        return model_to_dict(value)
    if isinstance(value, Expr):
        return notation(value)
    if isinstance(value, tuple):
        return [_plain(item, notation) for item in value]
    if is_dataclass(value) or isinstance(value, Mapping):
        fields = value if isinstance(value, Mapping) else vars(value)
        return {key: _plain(item, notation) for key, item in fields.items()}
    return value
