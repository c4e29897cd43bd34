"""The Python interface. The command line is a thin caller of the same functions."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from threading import Event
from typing import Unpack

from sympy import Expr

from . import importers
from .importers.examples import example
from .importers.locate import locate
from .importers.python import build, in_model
from .importers.text import parse_model
from .models import Model, Result, Settings, Step, UsageError
from .models.arguments import option
from .models.budget import Budget
from .pipeline.options import Options, apply_options

__all__ = ["analyze", "build", "edit", "example", "explain", "parse", "read", "write"]


def read(path: str | os.PathLike[str], select: str | None = None) -> Model:
    """Return the model in a file: text, MATLAB (.m, .mat), SBML, PEtab or model JSON, as its content shows.

    `select` names one of the models, where a script saves several.
    """
    return importers.read(path, select)


def parse(text: str, name: str = "model") -> Model:
    """Return the model that a string in the text format describes."""
    return parse_model(text, name)


def prepare(model: Model, options: Options) -> tuple[Model, Settings]:
    """Return the model and the settings that the options amount to."""
    return apply_options(model, options, in_model, _apply_options_file)


def _apply_options_file(path: Path, model: Model) -> tuple[Model, Settings]:
    from .importers.matlab import read_options

    return read_options(path).apply(model)


def lie_derivatives(model: Model, order: int, settings: Settings) -> list[tuple[str, int, Expr]]:
    """Return the label, order and formula of each Lie derivative of the outputs, up to an order."""
    from .pipeline.local.lie_derivatives import lie_derivatives

    return lie_derivatives(model, order, settings.algorithm, settings)


def edit(model: Model, **options: Unpack[Options]) -> Model:
    """Return the model with the outputs, roles, starts and listed experiments that `analyze` would give it."""
    for key in ("algorithm", "input_derivatives", "unknown_input_derivatives", "seed", "time_limit", "max_order"):
        if options.get(key) is not None:
            raise UsageError(f"{key} belongs to an analysis, not to a model", "Pass it to odescope.analyze")
    if isinstance(options.get("experiments"), int):
        raise UsageError("a number of experiments belongs to an analysis", "Pass it to odescope.analyze, or list them")
    return prepare(model, options)[0]


def analyze(
    model: Model | str | os.PathLike[str] | None = None,
    *,
    select: str | None = None,
    explain: bool = False,
    progress: Callable[[Step, int], None] | None = None,
    cancel: Event | None = None,
    **options: Unpack[Options],
) -> Result:
    """Return the verdict on every state, parameter and unknown input of a model, a file or a bundled example.

    The options are those of the command line: `algorithm`, `measure`, `known`, `unknown`, `inputs`,
    `unknown_inputs`, `input_derivatives`, `unknown_input_derivatives`, `experiments` (a number, or a list of
    dicts), `starts`, `model_starts`, `steady_state`, `options`, `seed`, `time_limit` and `max_order`.
    `progress` is called with each step and the largest possible rank. Another thread can set `cancel`. That, a limit
    or Ctrl-C does not raise: the result is partial, and its `stopped` says why.
    """
    from .pipeline.analyze import analyze

    if not isinstance(model, Model):
        location = locate(model, options.get("options"))
        model, options["options"] = read(location.model, select), location.options
    model, settings = prepare(model, options)
    if not model.outputs and not any(experiment.outputs for experiment in model.experiments):
        remedy = f"Say what is measured, as in {option('measure', next(iter(model.names), 'x'))}"
        raise UsageError(f"the model {model.name!r} has no outputs", remedy)
    budget = Budget(settings.time_limit, cancel or Event())
    result = analyze(model, settings, budget, progress)
    return _explain(result, budget) if explain else result


def explain(
    subject: Result | Model | str | os.PathLike[str], *, cancel: Event | None = None, **options: Unpack[Options]
) -> Result:
    """Return the result with its `explanation`: what is tied together, and what to fix or measure.

    A model is analysed first, with these options.
    """
    if not isinstance(subject, Result):
        return analyze(subject, explain=True, cancel=cancel, **options)
    if options:
        raise UsageError("a result's options cannot be changed", "Pass the model in its place")
    return _explain(
        subject, Budget(subject.settings.time_limit, cancel or Event(), time.perf_counter() - subject.seconds)
    )


def _explain(result: Result, budget: Budget) -> Result:
    from .pipeline.explain import explain

    return explain(result, budget)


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
