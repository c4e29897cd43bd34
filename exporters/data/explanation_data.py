"""The explanation of a result as columns of a spreadsheet."""

from __future__ import annotations

from sympy import Symbol

from ...models import Explanation, Result
from ..model_files.text_notation import spelt
from ..reports.names import copies
from .result_json import notation_of


def explanation_columns(result: Result) -> dict[str, dict[str, str | int]]:
    """Return further columns for the table of variables, each by variable."""
    explanation, notation = result.explanation or Explanation(), notation_of(result)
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
    chosen_copies = {*chosen, *(copy for copy, name, _ in copies(result) if name in chosen)}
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
