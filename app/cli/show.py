"""odescope show"""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ... import api, exporters, importers
from ...importers.locate import locate
from ...importers.source import watching
from ...models import Model, UsageError
from . import options as o
from .messages import tolerating_closed_pipe

if TYPE_CHECKING:
    from ...exporters.reports.document import Block

_FOR_READING = ("latex", "markdown", "html")
_LIE = o.one("--lie", "K", "Add the outputs' Lie derivatives up to order K.", type=click.IntRange(0))
_PART = o.repeatable("--part parts", "NAME", "Only this part: equations, or graph for the diagram.")


@o.command(*o.MODEL, *o.CHANGES, *o.METHOD, _LIE, _PART, *o.MODEL_FILE)
def show(model: str | None, lie: int | None, output: list[Path], standalone: bool, **given: Any) -> None:
    """Print a model as it was understood: ids, display names, roles, equations and notes."""
    from ...exporters.reports.overview import overview

    location, select, format = locate(model, given["options"]), given.pop("select"), given.pop("format") or "text"
    inputs, parts = location.files, given.pop("parts")
    with watching(inputs.append):
        models = importers.read_all(location.model)
    formats = [exporters.check(path, inputs, model=True, parts=parts) for path in output]
    if lie is not None and not {*formats, "latex" if format == "text" else format} <= set(_FOR_READING):
        raise UsageError("a model file cannot hold Lie derivatives", f"Use the terminal, or {', '.join(_FOR_READING)}")
    if len(models) > 1 and select is None and lie is None and not output and format in ("text", "json"):
        _list(models, format)
        return
    with o.naming(location.model):
        chosen = importers.choose(models, select, location.model)
        subject, settings = api.prepare_read(chosen, location, o.keywords(given))
        derivatives = [] if lie is None else api.lie_derivatives(subject, lie, settings)
        with tolerating_closed_pipe():
            if format == "text":
                _print(overview(subject, derivatives, parts))
            else:
                exporters.show(subject, format, parts=parts, standalone=standalone, lie=derivatives)
        for path in output:
            exporters.write(subject, path, inputs, parts=parts, standalone=standalone, lie=derivatives)


def _list(models: dict[str, Model], format: str | None) -> None:
    from ...exporters.reports.overview import listing

    with tolerating_closed_pipe():
        if format == "json":
            print(json.dumps({"format": "odescope-models", "version": 1, "models": list(models)}, indent=1), flush=True)
        else:
            _print(listing(models))


def _print(blocks: Iterable[Block]) -> None:
    from ...exporters.render.terminal import Terminal

    print(Terminal.of(sys.stdout).write(blocks), end="", flush=True)
