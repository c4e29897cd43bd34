"""The explanation in a saved result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sympy import Symbol

from ..models import Explanation, Group, Model, Repair
from .expressions import Parser, resolver
from .model_json import model_from_dict
from .records import record


@dataclass(frozen=True)
class _Formulas:
    """The parts of a group or a repair that are written as text."""

    combinations: tuple[str, ...] = ()
    meanings: Mapping[str, str] = field(default_factory=dict)


def explanation_from_dict(data: Any, model: Model, path: Path | None = None) -> Explanation:
    parsed = Parser(resolver(model.names, "t", Symbol)).parse  # the model lacks the names of the experiments' copies

    def group(item: Any, where: str) -> Group:
        return record(Group, item, where, combinations=tuple(map(parsed, record(_Formulas, item, where).combinations)))

    def repair(item: Any, where: str) -> Repair:
        meanings = {name: parsed(text) for name, text in record(_Formulas, item, where).meanings.items()}
        return record(Repair, item, where, model=model_from_dict(item.get("model"), path), meanings=meanings)

    given = data if isinstance(data, dict) else {}
    ready: dict[str, Any] = {
        key: repair(given[key], f"explanation.{key}")
        for key in ("fixed", "reparameterised")
        if given.get(key) is not None
    }
    if isinstance(given.get("groups"), list):
        ready["groups"] = tuple(group(item, f"explanation.groups[{i}]") for i, item in enumerate(given["groups"]))
    return record(Explanation, data, "explanation", **ready)
