"""Model scripts and MAT-files as models."""

from __future__ import annotations

from pathlib import Path, PurePosixPath

from ...models import Model, ModelError, UnsupportedError
from ...models.reasons import Doubt
from .algebra import Algebra
from .builder import build_model
from .interpreter import Interpreter
from .matfile import read_variables
from .variables import INITIAL_VARIABLES, MODEL_VARIABLES, Workspace


def read_script(path: Path, data: bytes) -> dict[str, Model]:
    """Return the models that a script saves, by name, or else the one in its variables when it ends."""
    run = Interpreter(path)
    try:
        run.run(data)
        saved = {target: workspace for target, workspace in run.saved.items() if workspace.has_model}
        saved = saved or {path.stem.removeprefix("z_create_"): run.workspace()}
        models: dict[str, Model] = {}
        for target, workspace in saved.items():
            name = PurePosixPath(target).name or path.stem
            model = build_model(target if name in models else name, workspace, run.algebra, run.notes)
            models[target if model.name in models else model.name] = model
        return models
    except ModelError as error:
        raise error.at(path) from None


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
