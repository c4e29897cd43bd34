"""odescope show"""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

from ... import exporters, importers
from ...importers.locate import locate
from ...importers.source import watching
from ...models import Model, UsageError
from ...pipeline.options import prepare
from . import options as o
from .messages import tolerating_closed_pipe

if TYPE_CHECKING:
    from ...exporters.reports.document import Block

LieOrder = Annotated[
    int | None, o.Option("--lie", metavar="K", min=0, help="Add the outputs' Lie derivatives up to order K.")
]
_FOR_READING = ("latex", "markdown", "html")


def show(
    context: o.MethodContext,
    model: o.ModelName = None,
    lie: LieOrder = None,
    select: o.Select = None,
    options: o.OptionsFile = None,
    format: o.ModelFormat = "text",
    output: o.Outputs = None,
    standalone: o.Standalone = False,
) -> None:
    """Print a model as it was understood: ids, display names, roles, equations and notes."""
    from ...exporters.reports.overview import overview

    location = locate(model, options)
    inputs = location.files
    with watching(inputs.append):
        models = importers.read_all(location.model)
    formats = [exporters.check(path, inputs, model=True) for path in output or []]
    if lie is not None and not {*formats, "latex" if format == "text" else format} <= set(_FOR_READING):
        raise UsageError("a model file cannot hold Lie derivatives", f"Use the terminal, or {', '.join(_FOR_READING)}")
    if len(models) > 1 and select is None and lie is None and not output and format in ("text", "json"):
        _list(models, format)
        return
    with o.naming(location.model):
        chosen = importers.choose(models, select, location.model)
        subject, settings = prepare(chosen, o.keywords(context) | {"options": location.options})
        derivatives = []
        if lie is not None:
            from ...pipeline.local.lie_derivatives import lie_derivatives

            derivatives = lie_derivatives(subject, lie, settings.algorithm, settings)
        with tolerating_closed_pipe():
            if format == "text":
                _print(overview(subject, derivatives))
            else:
                exporters.show(subject, format or "text", standalone=standalone, lie=derivatives)
        for path in output or []:
            exporters.write(subject, path, inputs, standalone=standalone, lie=derivatives)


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
