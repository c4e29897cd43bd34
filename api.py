"""The Python interface. The command line is a thin caller of the same functions."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Any, Unpack

from sympy import Expr

from . import importers
from .importers.examples import example
from .importers.locate import Location, locate
from .importers.python import build, in_model
from .importers.text import parse_model
from .models import Model, Result, Settings, Step, UsageError
from .models.arguments import option
from .models.budget import Budget
from .models.reasons import Clause, Stop
from .models.solutions import GlobalProgress
from .pipeline.options import Options, apply_options, budget_for, general_settings

if TYPE_CHECKING:
    from .exporters.display import ReportView

__all__ = ["analyze", "build", "edit", "example", "explain", "parse", "read", "report", "write"]

_READING = 3.0  # seconds that reading may take under any time limit, so that a partial result can name the variables


def read(path: str | os.PathLike[str], select: str | None = None) -> Model:
    """Return the model in a file: in whichever format its content shows.

    `select` names one of the models, where a file holds several.
    """
    return importers.read(path, select)


def parse(text: str, name: str = "model") -> Model:
    """Return the model that a string in the text format describes."""
    return importers.warned(parse_model(text, name))


def prepare(model: Model, options: Options) -> tuple[Model, Settings]:
    """Return the model and the settings that the options amount to."""
    return apply_options(model, options, in_model, _apply_options_file)


def prepare_read(model: Model, location: Location, options: Options) -> tuple[Model, Settings]:
    """Apply the options to a model that was just read, and issue the warnings that they do not settle."""
    try:
        model, settings = prepare(model, options | {"options": location.options})
    finally:
        importers.warned(model, location.model)
    return model, settings


def load(location: Location, select: str | None, options: Options) -> tuple[Model, Settings]:
    """Return the model in a file, with the options applied."""
    model = importers.choose(importers.read_all(location.model), select, location.model)
    return prepare_read(model, location, options)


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
    globally: bool = False,
    memory_limit: int | str | None = None,
    progress: Callable[[Step, int], None] | None = None,
    global_progress: Callable[[GlobalProgress], None] | None = None,
    cancel: Event | None = None,
    **options: Unpack[Options],
) -> Result:
    """Return the verdict on every state, parameter and unknown input of a model, a file or a bundled example.

    `globally` also asks whether one value fits or several. The options are those of the command line: `algorithm`,
    `measure`, `also_measure`, `functions`, `known`, `unknown`, `inputs`, `unknown_inputs`, `input_derivatives`,
    `unknown_input_derivatives`, `experiments` (a number, or a list of dicts), `starts`, `model_starts`,
    `steady_state`, `latex_names`, `title`, `options`, `seed`, `time_limit` and `max_order`.
    `progress` is called with each step and the largest possible rank, and `global_progress` as uniqueness is decided.
    Another thread can set `cancel`. That, a limit or Ctrl-C does not raise: the result is partial, and its
    `incomplete` says why.
    """
    from .pipeline.analyze import analyze

    budget = budget_for(options.get("time_limit"), memory_limit, cancel)
    source = model if isinstance(model, Model) else locate(model, options.get("options"))
    with budget.at_least(_READING).guard() as reading:
        model, settings = prepare(source, options) if isinstance(source, Model) else load(source, select, options)
    if reading.why:
        return _unread(source.name if isinstance(source, Model) else select or source.model.stem, reading.why, options)
    assert isinstance(model, Model)
    if not model.outputs and not any(each.outputs or each.final_outputs for each in model.experiments):
        remedy = f"Say what is measured, as in {option('measure', next(iter(model.names), 'x'))}"
        raise UsageError(f"the model {model.name!r} has no outputs", remedy)
    return _deepened(analyze(model, settings, budget, progress), budget, explain, globally, global_progress)


def _unread(name: str, why: Clause, options: Options) -> Result:
    """Return the result, without variables, of a run that ended before it had its model."""
    if Stop.INTERRUPTED.is_in(why):
        raise KeyboardInterrupt
    if Stop.OUT_OF_MEMORY.is_in(why):
        raise MemoryError
    settings = general_settings(options)
    why = Stop.TIME_LIMIT(settings.time_limit) if Stop.TIME_LIMIT.is_in(why) else why
    nothing: dict[str, Any] = {"assumptions": (), "deficiency": 0, "variables": (), "steps": ()}
    return Result(equations=Model(name=name, rates={}), settings=settings, stopped=Stop.UNREAD().after(why), **nothing)


def explain(subject: Result | Model | str | os.PathLike[str], *, cancel: Event | None = None, **options: Any) -> Result:
    """Return the result with its `explanation`: what is tied together, and what to fix or measure.

    A model is analysed first, with these keywords of `analyze`.
    """
    if not isinstance(subject, Result):
        return analyze(subject, explain=True, cancel=cancel, **options)
    if options:
        raise UsageError("a result's options cannot be changed", "Pass the model in its place")
    budget = Budget(subject.settings.time_limit, cancel or Event(), time.perf_counter() - subject.seconds)
    return _deepened(subject, budget, explain=True, globally=subject.solutions is not None)


def _deepened(
    result: Result,
    budget: Budget,
    explain: bool,
    globally: bool,
    progress: Callable[[GlobalProgress], None] | None = None,
) -> Result:
    """Add to the local verdicts. The global step is last, since it also judges the explanation's combinations."""
    if explain:
        from .pipeline.explain import explain as with_explanation

        result = with_explanation(result, budget)
    if globally:
        from .pipeline.solutions import find_solutions

        result = find_solutions(result, budget, progress)
    return result


def report(results: Result | Sequence[Result], parts: Sequence[str] = ()) -> ReportView:
    """Return the report on a result, or the comparison of several: for a notebook to display, to print or to `plot`."""
    from .exporters.display import ReportView

    return ReportView(results, parts)


def write(
    subject: Model | Result | Sequence[Result],
    path: str | os.PathLike[str],
    *,
    parts: Sequence[str] = (),
    standalone: bool = False,
) -> None:
    """Write a model, a result or several results, atomically, in the format of the file's extension.

    Both: .txt .json .tex .md .html .png .pdf .svg. Models also .m and .xml, and results .csv.
    `parts` chooses among a report's tables and figures, and `standalone` makes LaTeX a whole document.
    """
    from . import exporters

    exporters.write(subject, Path(path), parts=[parts] if isinstance(parts, str) else parts, standalone=standalone)
