"""Saved results: the JSON of one analysis, or of a batch."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from sympy import Expr, Symbol

from ..models import Model, ModelError, Result
from ..models.run import Run
from ..models.solutions import Positivity
from .expressions import Parser, resolver
from .model_json import model_from_dict
from .records import Readers, record
from .source import read_text

_REMEDY = "Give a file that `odescope analyze` or `odescope batch` wrote with -o FILE.json"


def read_results(path: Path) -> Result | list[Run]:
    try:
        data = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise ModelError(f"this is not valid JSON ({error.msg.lower()})", _REMEDY, path, error.lineno) from None
    except (RecursionError, ValueError) as error:
        if isinstance(error, ModelError):
            raise
        raise ModelError("the JSON is nested too deeply or has a vast number", _REMEDY, path) from None
    try:
        if _format(data, "odescope-result", "odescope-batch") == "odescope-result":
            return result_from_dict(data, path)
        if not isinstance(data.get("runs"), list) or not data["runs"]:
            raise ModelError("the batch has no runs", _REMEDY)
        return [run_from_dict(run, path) for run in data["runs"]]
    except ModelError as error:
        raise error.at(path) from None


def result_from_dict(data: Any, path: Path | None = None) -> Result:
    _format(data, "odescope-result")
    if "equations" not in data:
        raise ModelError("the result lacks 'equations'", _REMEDY, path)
    model = model_from_dict(data["equations"], path)
    parser = Parser(resolver(model.names, "t", Symbol))  # the model lacks the names of the experiments' copies

    def formula(text: Any, where: str) -> Expr:
        if not isinstance(text, str):
            raise ModelError(f"{where} is not a formula", _REMEDY)
        return parser.parse(text)

    readers: Readers = {Expr: formula, Model: lambda item, _: model_from_dict(item, path)}
    fields = data | {"solutions": _by_map(data.get("solutions")), "version": data.get("odescope_version", "0.1.0")}
    return record(Result, fields, "result", readers, equations=model)


def _by_map(solutions: Any) -> Any:
    """Put each map together with its entry in the list `positivity`, as the record has them."""
    if not isinstance(solutions, dict) or not isinstance(maps := solutions.get("maps"), list):
        return solutions
    signs = solutions.get("positivity")
    if not isinstance(signs, list) or len(signs) != len(maps):
        signs = [Positivity.UNDETERMINED] * len(maps)
    return solutions | {"maps": [{"values": each, "positivity": sign} for each, sign in zip(maps, signs, strict=True)]}


def run_from_dict(data: Any, path: Path | None = None) -> Run:
    saved = data.get("result") if isinstance(data, dict) else None
    return record(Run, data, "run", {}, result=None if saved is None else result_from_dict(saved, path))


def _format(data: Any, *expected: str) -> str:
    if not isinstance(data, dict) or data.get("format") not in expected:
        raise ModelError("this is not a saved result", _REMEDY)
    if data.get("version") not in (1, "1"):
        raise ModelError(f"version {data.get('version')!r} of the format is not known", "Upgrade odescope")
    return str(data["format"])
