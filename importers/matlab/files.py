"""Model scripts and MAT-files as models."""

from __future__ import annotations

import re
from pathlib import Path, PurePosixPath

from ...models import Model, ModelError, UnsupportedError
from ...models.reasons import Doubt
from ..source import decode
from .algebra import Algebra
from .builder import build_model
from .interpreter import Interpreter, OutsideError, UndefinedError
from .matfile import read_variables
from .numerical import is_numerical, read_right_hand_sides
from .structs import from_struct, model_struct
from .variables import INITIAL_VARIABLES, MODEL_VARIABLES, Workspace


def read_script(path: Path, data: bytes) -> dict[str, Model]:
    """Return the models that a script saves, by name, else the one that it leaves, else the one that it solves."""
    run = Interpreter(path)
    program = run.program(data)
    try:
        return _symbolic_models(run, data)
    except ModelError as error:
        if run.saved or not is_numerical(program):
            if isinstance(error, UndefinedError) and error.subject in program.main.parameters:
                cause = f"the function's argument '{error.subject}' has no value"
                remedy = "Assign it in the function; a right-hand side must begin with time, as in dx = f(t, x, p)"
                raise ModelError(cause, remedy, error.path, error.line) from None
            raise error.at(path) from None
    return read_right_hand_sides(path, data, program)


def _symbolic_models(run: Interpreter, data: bytes) -> dict[str, Model]:
    path, results = run.scope.path, run.program(data).main.results
    try:
        run.run(data)
    except ModelError as error:
        run.notes.append(_why_stopped(run, error, decode(data, path)))
    else:
        run.notes += ["The script's call of STRIKE_GOLDD was not run, nor its options read."] * run.started_toolbox
    found = _saved(run) or {path.stem.removeprefix("z_create_"): run.workspace()}
    models: dict[str, Model] = {}
    for target, workspace in found.items():
        name, notes = PurePosixPath(target).name or path.stem, list(run.notes)
        workspace = from_struct(workspace, results, run.algebra, notes) or workspace
        model = build_model(target if name in models else name, workspace, run.algebra, notes)
        models[target if model.name in models else model.name] = model
    return models


def _saved(run: Interpreter) -> dict[str, Workspace]:
    return {target: each for target, each in run.saved.items() if each.has_model or model_struct(each)}


def _why_stopped(run: Interpreter, error: ModelError, source: str) -> str:
    """Return a note for a script that saves its model and goes on to other work. Raise any other error."""
    rest = (line.partition("%")[0] for line in source.split("\n")[run.line - 1 :])
    saves_more = any(re.search(r"\bsave\b", line) for line in rest)
    is_other_work = isinstance(error, OutsideError) or run.started_toolbox
    if not _saved(run) or not (is_other_work or (isinstance(error, UndefinedError) and not saves_more)):
        raise error
    note = f"The script was not run from line {run.line} on, after its model is saved: {error.cause}."
    return Doubt.of(f"{note} What it saves later was not read.", run.line) if saves_more else note


def read_mat(path: Path, data: bytes) -> Model:
    algebra, notes = Algebra(), []
    variables = read_variables(path, data, algebra, MODEL_VARIABLES - INITIAL_VARIABLES)
    try:
        variables |= read_variables(path, data, algebra, INITIAL_VARIABLES)
    except UnsupportedError as error:
        notes.append(Doubt.of(f"{error.cause}, so the initial values are ignored."))
    try:
        return build_model(path.stem, Workspace(variables), algebra, notes)
    except ModelError as error:
        raise error.at(path) from None
