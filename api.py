"""The Python interface. The command line is a thin caller of the same functions."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Unpack

from . import importers
from .exporters.render import notebook
from .importers.examples import example
from .importers.locate import locate
from .importers.python import build
from .importers.text import parse_model
from .models import Model, Result, Step, UsageError
from .models.collector import collector_paused
from .pipeline.options import Options, prepare

__all__ = ["analyze", "build", "edit", "example", "explain", "parse", "read", "write"]

notebook.attach()


@collector_paused()
def read(path: str | os.PathLike[str], select: str | None = None) -> Model:
    """Return the model in a file: text, MATLAB (.m, .mat), SBML, PEtab or model JSON, as its content shows.

    `select` names one of the models, where a script saves several.
    """
    return importers.read(path, select)


@collector_paused()
def parse(text: str, name: str = "model") -> Model:
    """Return the model that a string in the text format describes."""
    return parse_model(text, name)


def edit(model: Model, **options: Unpack[Options]) -> Model:
    """Return the model with the outputs, roles, starts and listed experiments that `analyze` would give it."""
    for key in ("algorithm", "input_derivatives", "unknown_input_derivatives", "seed", "time_limit", "max_order"):
        if options.get(key) is not None:
            raise UsageError(f"{key} belongs to an analysis, not to a model", "Pass it to odescope.analyze")
    if isinstance(options.get("experiments"), int):
        raise UsageError("a number of experiments belongs to an analysis", "Pass it to odescope.analyze, or list them")
    return prepare(model, options)[0]


@collector_paused()
def analyze(
    model: Model | str | os.PathLike[str] | None = None,
    *,
    select: str | None = None,
    explain: bool = False,
    progress: Callable[[Step, int], None] | None = None,
    **options: Unpack[Options],
) -> Result:
    """Return the verdict on every state, parameter and unknown input of a model, a file or a bundled example.

    The options are those of the command line: `algorithm`, `measure`, `known`, `unknown`, `inputs`,
    `unknown_inputs`, `input_derivatives`, `unknown_input_derivatives`, `experiments` (a number, or a list of
    dicts), `starts`, `model_starts`, `steady_state`, `options`, `seed`, `time_limit` and `max_order`.
    `progress` is called with each step and the largest possible rank. A limit or Ctrl-C does not raise: the
    result is partial, and its `stopped` says why.
    """
    from .pipeline.analyze import analyze

    if not isinstance(model, Model):
        location = locate(model, options.get("options"))
        model, options["options"] = read(location.model, select), location.options
    model, settings = prepare(model, options)
    if not model.outputs and not any(experiment.outputs for experiment in model.experiments):
        remedy = f"Say what is measured, as in --measure {next(iter(model.names), 'x')}"
        raise UsageError(f"the model {model.name!r} has no outputs", remedy)
    result = analyze(model, settings, progress)
    return _explain(result) if explain else result


def explain(subject: Result | Model | str | os.PathLike[str], **options: Unpack[Options]) -> Result:
    """Return the result with its `explanation`: what is tied together, and what to fix or measure.

    A model is analysed first, with these options.
    """
    if not isinstance(subject, Result):
        return analyze(subject, explain=True, **options)
    if options:
        raise UsageError("a result's options cannot be changed", "Pass the model in its place")
    return _explain(subject)


def _explain(result: Result) -> Result:
    from .pipeline.explain import explain

    return explain(result)


def write(
    subject: Model | Result | Sequence[Result],
    path: str | os.PathLike[str],
    *,
    parts: Sequence[str] = (),
    standalone: bool = False,
) -> None:
    """Write a model, a result or several results, atomically, in the format of the file's extension.

    Models: .txt .json .m .xml .tex .md .html. Results: .txt .json .csv .tex .md .html .png .pdf .svg.
    `parts` chooses among a report's tables and figures, and `standalone` makes LaTeX a whole document.
    """
    from . import exporters

    exporters.write(subject, Path(path), parts=[parts] if isinstance(parts, str) else parts, standalone=standalone)
